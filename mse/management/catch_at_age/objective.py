"""The model's negative log posterior for one replicate, with its gradient and its Gauss-Newton curvature.

The unknowns are each year's log numbers and log F at age, and then the log catchabilities and mean log recruitment. A
year touches only itself, the next year and those last unknowns, so the curvature is banded.
tests/support/plain_catch_at_age.py states the same objective without derivatives.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled, inlined
from mse.management.catch_at_age.banded import System, add, add_to_right_side

FIRST_YEAR_SD = 1.0  # of the first year's log numbers, about those that its own mortality would leave at the next age
TERM_SIZE = 5  # the most unknowns in one residual of the dynamics


class Model(NamedTuple):
    """What all replicates share. A source is the catch, which comes first, or a survey."""

    per_year: int  # unknowns
    f_position: Array  # [age]: of its log F, among a year's unknowns
    mortality: Array  # [year, age]
    survival_sd: float
    linear_unknowns: Array  # [term, unknown]: the priors whose standardised residuals are linear in the unknowns
    linear_slopes: Array  # [term, unknown], which end with zeros
    timing: Array  # [source]
    q_position: Array  # [source, age]: of its log catchability among all unknowns; not read for the catch
    is_composition: Array  # [source]
    reading: Array  # [source, age read, age]
    counted: Array  # [source, age]: `reading`, summed over the ages read
    precision: Array  # [source, year, age read]: 1 / sd², or a composition's sample size
    total_precision: Array  # [source]


class Data(NamedTuple):
    """Of one replicate. NaN marks what was not observed."""

    fished: Array  # [year, age]: 1, or 0 where nothing is caught
    values: Array  # [source, year, age read]: proportions, or log numbers
    log_totals: Array  # [source, year]: of the catch in weight, or an index
    weights: Array  # [source, year, age]: what a fish adds to that total


class Work(NamedTuple):
    """Room for one year. Arrays are [age] unless marked."""

    numbers: Array
    fishing: Array
    survival: Array
    expected: Array  # the numbers that a source catches
    by_f: Array  # the derivative of their log by log F
    shares: Array
    slope: Array  # of the objective, by log `expected`
    curvature: Array  # [age, age], likewise
    unknowns: Array  # [TERM_SIZE]
    slopes: Array  # [TERM_SIZE]


def empty_work(ages: int) -> Work:
    return Work(
        numbers=np.zeros(ages),
        fishing=np.zeros(ages),
        survival=np.zeros(ages),
        expected=np.zeros(ages),
        by_f=np.zeros(ages),
        shares=np.zeros(ages),
        slope=np.zeros(ages),
        curvature=np.zeros((ages, ages)),
        unknowns=np.zeros(TERM_SIZE, dtype=np.int64),
        slopes=np.zeros(TERM_SIZE),
    )


@inlined
def _add_residual(system: System, residual: float, unknowns: Array, slopes: Array, count: int) -> float:
    """A standard normal residual, with its derivatives by the first `count` of these unknowns."""
    for i in range(count):
        add_to_right_side(system, unknowns[i], -residual * slopes[i])
        for j in range(count):
            add(system, unknowns[i], unknowns[j], slopes[i] * slopes[j])
    return residual**2 / 2


@inlined
def _linear_priors(model: Model, x: Array, system: System) -> float:
    value = 0.0
    for term in range(len(model.linear_slopes)):
        unknowns = model.linear_unknowns[term]
        slopes = model.linear_slopes[term]
        residual = 0.0
        count = 0
        while count < len(slopes) and slopes[count] != 0.0:
            residual += slopes[count] * x[unknowns[count]]
            count += 1
        value += _add_residual(system, residual, unknowns, slopes, count)
    return value


@inlined
def _survival(model: Model, x: Array, work: Work, system: System, year: int, later: int, sd: float) -> float:
    """The numbers of the year `later` are lognormal about the survivors of `year`. The oldest age is a plus group."""
    ages = len(work.numbers)
    value = 0.0
    for age in range(1, ages):
        stop = ages if age == ages - 1 else age
        survivors = 0.0
        for parent in range(age - 1, stop):
            survivors += work.numbers[parent] * work.survival[parent]
        work.unknowns[0] = later * model.per_year + age
        work.slopes[0] = 1 / sd
        count = 1
        for parent in range(age - 1, stop):
            share = work.numbers[parent] * work.survival[parent] / survivors
            work.unknowns[count] = year * model.per_year + parent
            work.slopes[count] = -share / sd
            work.unknowns[count + 1] = year * model.per_year + model.f_position[parent]
            work.slopes[count + 1] = share * work.fishing[parent] / sd
            count += 2
        residual = (x[work.unknowns[0]] - np.log(survivors)) / sd
        value += _add_residual(system, residual, work.unknowns, work.slopes, count)
    return value


@inlined
def _expect(model: Model, x: Array, work: Work, source: int, year: int) -> None:
    """Baranov's catch, N F (1 - exp(-Z)) / Z, or a survey's q N exp(-Z t)."""
    for age in range(len(work.numbers)):
        f = work.fishing[age]
        z = f + model.mortality[year, age]
        if source == 0:
            dying = 1 - work.survival[age]
            work.expected[age] = work.numbers[age] * dying * f / z
            work.by_f[age] = 1 - f / z + f * work.survival[age] / dying
        else:
            timing = model.timing[source]
            work.expected[age] = work.numbers[age] * np.exp(x[model.q_position[source, age]] - z * timing)
            work.by_f[age] = -f * timing
        work.slope[age] = 0.0
        for other in range(len(work.numbers)):
            work.curvature[age, other] = 0.0


@inlined
def _weighted_sum(work: Work, weights: Array) -> float:
    """Of the expected numbers. Its parts are left in `shares`."""
    total = 0.0
    for age in range(len(weights)):
        work.shares[age] = weights[age] * work.expected[age]
        total += work.shares[age]
    return total


@inlined
def _add_sum(work: Work, total: float, slope: float, curvature: float) -> None:
    """Given the objective's slope and curvature by the log of the last weighted sum."""
    for age in range(len(work.shares)):
        if work.shares[age] != 0.0:
            share = work.shares[age] / total
            work.slope[age] += slope * share
            scale = curvature * share / total
            for other in range(len(work.shares)):
                work.curvature[age, other] += scale * work.shares[other]


@inlined
def _lognormal(work: Work, weights: Array, log_observed: float, precision: float) -> float:
    total = _weighted_sum(work, weights)
    residual = np.log(total) - log_observed
    _add_sum(work, total, precision * residual, precision)
    return precision * residual**2 / 2


@inlined
def _multinomial(model: Model, work: Work, source: int, observed: Array, fish: float) -> float:
    """Half the deviance. The curvature is Fisher's information."""
    total = _weighted_sum(work, model.counted[source])
    _add_sum(work, total, fish, -fish)
    value = 0.0
    for read in range(len(observed)):
        if not np.isnan(observed[read]):
            part = _weighted_sum(work, model.reading[source, read])
            _add_sum(work, part, -fish * observed[read], fish * part / total)
            if observed[read] > 0.0:
                value += fish * observed[read] * np.log(observed[read] * total / part)
    return value


@inlined
def _chain(model: Model, work: Work, system: System, source: int, year: int) -> None:
    """From derivatives by the log expected numbers to those by log N, log F and log q."""
    start = year * model.per_year
    for age in range(len(work.slope)):
        n = start + age
        f = start + model.f_position[age]
        q = model.q_position[source, age]
        add_to_right_side(system, n, -work.slope[age])
        add_to_right_side(system, f, -work.slope[age] * work.by_f[age])
        if source:
            add_to_right_side(system, q, -work.slope[age])
        for other in range(len(work.slope)):
            curvature = work.curvature[age, other]
            if curvature == 0.0:
                continue
            other_f = start + model.f_position[other]
            add(system, n, start + other, curvature)
            add(system, n, other_f, curvature * work.by_f[other])
            add(system, f, other_f, curvature * work.by_f[age] * work.by_f[other])
            if source:
                other_q = model.q_position[source, other]
                add(system, n, other_q, curvature)
                add(system, f, other_q, curvature * work.by_f[age])
                add(system, q, other_q, curvature)


@inlined
def _observations(model: Model, data: Data, work: Work, source: int, year: int) -> float:
    observed = data.values[source, year]
    precision = model.precision[source, year]
    value = 0.0
    if not np.isnan(data.log_totals[source, year]):
        weights = data.weights[source, year]
        value += _lognormal(work, weights, data.log_totals[source, year], model.total_precision[source])
    if not model.is_composition[source]:
        for read in range(len(observed)):
            if not np.isnan(observed[read]):
                value += _lognormal(work, model.reading[source, read], observed[read], precision[read])
    elif not np.isnan(observed[0]):
        value += _multinomial(model, work, source, observed, precision[0])
    return value


@compiled
def objective(model: Model, data: Data, x: Array, work: Work, system: System) -> float:
    """Its value at `x`, less constants. The Gauss-Newton step from there is added to `system`, which must be empty."""
    years, ages = model.mortality.shape
    value = _linear_priors(model, x, system)
    for year in range(years):
        start = year * model.per_year
        for age in range(ages):
            work.numbers[age] = np.exp(x[start + age])
            work.fishing[age] = np.exp(x[start + model.f_position[age]]) * data.fished[year, age]
            work.survival[age] = np.exp(-work.fishing[age] - model.mortality[year, age])
        for later in range(year + 1 if year else 0, min(year + 2, years)):
            value += _survival(model, x, work, system, year, later, model.survival_sd if later else FIRST_YEAR_SD)
        for source in range(len(model.timing)):
            _expect(model, x, work, source, year)
            value += _observations(model, data, work, source, year)
            _chain(model, work, system, source, year)
    return value
