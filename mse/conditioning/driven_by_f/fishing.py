"""Each draw's F in every year of the history, from the years in which it is stated."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from mse.base.arrays import Array
from mse.base.bisection import bisect
from mse.conditioning.past_data import Where
from mse.conditioning.priors import Distribution, priors_of
from mse.population.age_dynamics import AgeDynamics
from mse.settings.driven_schema import PastFishingSpec
from mse.settings.parameters import Parameter

_HALVINGS = 40  # of the range of F


def past_rates(
    course: Mapping[int, PastFishingSpec], dynamics: AgeDynamics, generator: np.random.Generator, where: Where
) -> Array:
    """[year, draw]"""
    listed = _listed_rates(course, dynamics, generator, where)
    rates = [listed[min(listed)][None]]
    for before, year in itertools.pairwise(listed):
        start, end = listed[before], listed[year]
        if course[year].interpolation == "linear":
            rates.append(np.linspace(start, end, year - before + 1)[1:])
        elif start.all() and end.all():
            rates.append(np.geomspace(start, end, year - before + 1)[1:])
        else:
            cure = "Keep F above zero at both ends, or make the interpolation linear."
            raise where("fishing", str(year)).error("no geometric series reaches zero", cure)
    return np.concatenate(rates)


def crash_rate(dynamics: AgeDynamics) -> Array:
    """F_crash, [draw], by bisection: where recruits at equilibrium reach zero. NaN if it is over the highest rate."""
    per_recruit = dynamics.per_recruit(dynamics.baseline)

    def persists(rate: Array) -> Array:
        return dynamics.recruitment.equilibrium(per_recruit(rate)[0]) > 0

    highest = np.full(len(dynamics.numbers), float(dynamics.max_rate))
    _, high = bisect(persists, np.zeros_like(highest), highest, _HALVINGS)
    return np.where(persists(highest), np.nan, high)


def _listed_rates(
    course: Mapping[int, PastFishingSpec], dynamics: AgeDynamics, generator: np.random.Generator, where: Where
) -> dict[int, Array]:
    """By listed year, [draw]."""
    draws = len(dynamics.numbers)
    finders = {
        "f": lambda: np.ones(draws),
        "f_msy": lambda: dynamics.msy().rate,
        "f_crash": lambda: crash_rate(dynamics),
    }
    units = {unit: finders[unit]() for unit in {unit for point in course.values() for unit in point.stated}}
    listed: dict[int, Array] = {}
    for year, point in course.items():
        if not point.stated:
            listed[year] = listed[max(listed)]
        for unit, value in point.stated.items():
            listed[year] = units[unit] * _drawn(value, generator, draws)
            place = where("fishing", str(year), unit)
            if np.isnan(listed[year]).any():
                problem = f"the stock has no F_crash up to the highest rate, {dynamics.max_rate:g}"
                raise place.error(problem, "Give `f` or `f_msy` instead, or raise `max_harvest_rate`.")
            if listed[year].max() > dynamics.max_rate:
                problem = f"F reaches {listed[year].max():.3g}, over the highest rate, {dynamics.max_rate:g}"
                raise place.error(problem, "Lower it or bound it by `upper`, or raise `max_harvest_rate`.")
    return listed


def _drawn(value: Parameter, generator: np.random.Generator, draws: int) -> Array | float:
    return value.initial if value.fixed else Distribution(priors_of([value]), 0).draw(generator, draws)
