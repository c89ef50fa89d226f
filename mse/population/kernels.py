"""The compiled year of an age-structured stock. tests/support/reference.py states the same in plain NumPy.

Each kernel works on one group of replicates at a time, as `base/lanes.py` explains. Tables are laid out by `in_lanes`, and
their classes are the ages of one sex after another. Rates, recruits and catches are [replicate]. A rate is F under
Baranov's equation, or else the harvest rate of a pulse.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled, inlined
from mse.base.lanes import (
    LANES,
    Lanes,
    at,
    every_lane,
    in_any_lane,
    larger,
    put,
    read,
    smaller,
    surviving,
    where,
    write,
)

_SETTLED = 1e-12  # after a step of Newton's method, F is off by about the step squared. This is that, as a share of F
_MOST_STEPS = 1000  # far from the root, a step still raises F by about 1


class Deaths(NamedTuple):
    """What kills fish in a year. Each is a table by class."""

    baranov: bool
    mortality: Array  # M. To solve for one fleet among several, add the other fleets' F
    natural_survival: Array  # exp(-M)
    vulnerability: Array


class Classes(NamedTuple):
    """How the classes follow one another."""

    sex_shares: Array  # of the recruits
    plus_group: bool


class Weights(NamedTuple):
    """What each fish adds to some of the year's sums."""

    shared: Array  # [sum, 1, class, 1]: tables that every replicate shares
    shared_rows: Array  # the row of the year's sums that each fills
    own: Array  # [sum, group, class, lane]
    own_rows: Array
    repeats: Array  # [repeat, 2]: a row, and another with the same weights that it copies


class Measures(NamedTuple):
    """The sums to take at the start of a year."""

    of_all: Weights
    of_vulnerable: Weights
    vulnerability: Array
    vulnerable: Array  # [1, class, lane]: room to work in


@inlined
def escaping_share(baranov: bool, fishing: Lanes) -> Lanes:
    """The share that fishing leaves. `fishing` is the rate times vulnerability."""
    return surviving(fishing) if baranov else 1.0 - fishing


@inlined
def _survival(deaths: Deaths, group: int, c: int, rate: Lanes) -> Lanes:
    fishing = at(deaths.vulnerability, group, c) * rate
    return at(deaths.natural_survival, group, c) * escaping_share(deaths.baranov, fishing)


@inlined
def _caught_share(deaths: Deaths, group: int, c: int, rate: Lanes) -> Lanes:
    """Baranov's F / Z (1 - exp(-Z)), or a pulse's share. When the pulse comes is part of the catch weights."""
    fishing = at(deaths.vulnerability, group, c) * rate
    if not deaths.baranov:
        return fishing
    total = at(deaths.mortality, group, c) + fishing
    return fishing / total * (1.0 - surviving(total))


@inlined
def _grow_older(numbers: Array, group: int, rate: Lanes, deaths: Deaths, classes: Classes) -> None:
    ages = numbers.shape[1] // len(classes.sex_shares)
    for youngest in range(0, numbers.shape[1], ages):
        oldest = youngest + ages - 1
        younger = staying = every_lane(0.0)
        for c in range(youngest, oldest + 1):
            survivors = at(numbers, group, c) * _survival(deaths, group, c, rate)
            put(numbers, group, c, younger)
            staying, younger = younger, survivors
        if classes.plus_group:
            put(numbers, group, oldest, staying + younger)


@inlined
def _recruit(numbers: Array, group: int, recruits: Lanes, classes: Classes) -> None:
    ages = numbers.shape[1] // len(classes.sex_shares)
    for sex in range(len(classes.sex_shares)):
        put(numbers, group, sex * ages, recruits * classes.sex_shares[sex])


@inlined
def _weighed(fish: Array, weight: Array, group: int) -> Lanes:
    """The sum over classes of one group's `fish`, [1, class, lane], times their weights."""
    total = every_lane(0.0)
    for c in range(fish.shape[1]):
        total += at(fish, 0, c) * at(weight, group, c)
    return total


@inlined
def _weigh(fish: Array, weights: Weights, group: int, sums: Array) -> None:
    for i in range(len(weights.own_rows)):
        write(sums[weights.own_rows[i]], group, _weighed(fish, weights.own[i], group))
    for i in range(len(weights.shared_rows)):
        write(sums[weights.shared_rows[i]], group, _weighed(fish, weights.shared[i], group))
    for i in range(len(weights.repeats)):
        row, original = weights.repeats[i, 0], weights.repeats[i, 1]
        write(sums[row], group, read(sums[original], group))


@inlined
def _measure(numbers: Array, group: int, measures: Measures, sums: Array) -> None:
    _weigh(numbers[group : group + 1], measures.of_all, group, sums)
    for c in range(numbers.shape[1]):
        put(measures.vulnerable, 0, c, at(numbers, group, c) * at(measures.vulnerability, group, c))
    _weigh(measures.vulnerable, measures.of_vulnerable, group, sums)


@compiled
def advance(
    numbers: Array, rate: Array, recruits: Array, deaths: Deaths, classes: Classes, measures: Measures, sums: Array
) -> None:
    """Move `numbers` on by a year, and fill in the new year's `sums`, [row, replicate]."""
    for group in range(len(numbers)):
        _grow_older(numbers, group, read(rate, group), deaths, classes)
        _recruit(numbers, group, read(recruits, group), classes)
        _measure(numbers, group, measures, sums)


@compiled
def recruit(numbers: Array, recruits: Array, classes: Classes) -> None:
    """Set the numbers of the youngest age."""
    for group in range(len(numbers)):
        _recruit(numbers, group, read(recruits, group), classes)


@compiled
def measure(numbers: Array, measures: Measures, sums: Array) -> None:
    """Fill in the year's `sums`, [row, replicate]."""
    for group in range(len(numbers)):
        _measure(numbers, group, measures, sums)


@compiled
def catch(numbers: Array, rate: Array, deaths: Deaths, weight: Array) -> Array:
    """The weight caught at this rate."""
    caught = np.empty(len(rate))
    for group in range(len(numbers)):
        group_rate, total = read(rate, group), every_lane(0.0)
        for c in range(numbers.shape[1]):
            total += at(numbers, group, c) * at(weight, group, c) * _caught_share(deaths, group, c, group_rate)
        write(caught, group, total)
    return caught


@compiled
def left_by_fishing(numbers: Array, rate: Array, baranov: bool, exposure: Array, weight: Array) -> Array:
    """The weight that is left part-way through the year, for a survey or for spawning.

    `exposure` is vulnerability times the share of the year's fishing that is past. `weight` includes natural survival.
    """
    left = np.empty(len(rate))
    for group in range(len(numbers)):
        group_rate, total = read(rate, group), every_lane(0.0)
        for c in range(numbers.shape[1]):
            escaping = escaping_share(baranov, at(exposure, group, c) * group_rate)
            total += at(numbers, group, c) * at(weight, group, c) * escaping
        write(left, group, total)
    return left


@compiled
def pulse(wanted: Array, vulnerable: Array, highest: float) -> tuple[Array, Array]:
    """The harvest rate that takes the wanted biomass, up to the highest rate, and the biomass that it takes."""
    rate, taken = np.empty(len(wanted)), np.empty(len(wanted))
    for r in range(len(wanted)):
        taken[r] = min(wanted[r], highest * vulnerable[r])
        rate[r] = taken[r] / (vulnerable[r] + TINY)
    return rate, taken


@inlined
def _pope_rate(numbers: Array, group: int, wanted: Lanes, deaths: Deaths, weight: Array) -> Lanes:
    """A first guess of F, by Pope's approximation, mended so that it is right to the second order in F.

    The catch meets the fish that are alive on average over the year, and each unit of F thins them a little.
    """
    available = thinning = every_lane(TINY)
    for c in range(numbers.shape[1]):
        vulnerability, mortality = at(deaths.vulnerability, group, c), smaller(at(deaths.mortality, group, c), 2.0)
        mean_alive = (1.0 + at(deaths.natural_survival, group, c)) * (0.5 - mortality * mortality * (1 / 24))
        biomass = at(numbers, group, c) * mean_alive * at(weight, group, c) * vulnerability
        available += biomass
        thinning += biomass * vulnerability * (0.5 - mortality * (1 / 12))
    return wanted / larger(available - thinning * (wanted / available), TINY)


@inlined
def _catch_and_slope(numbers: Array, group: int, rate: Lanes, deaths: Deaths, weight: Array) -> tuple[Lanes, Lanes]:
    """Baranov's catch, and its derivative in F."""
    caught = slope = every_lane(0.0)
    for c in range(numbers.shape[1]):
        vulnerability = at(deaths.vulnerability, group, c)
        fishing = vulnerability * rate
        total = at(deaths.mortality, group, c) + fishing
        survival, per_total = surviving(total), 1.0 / total
        mean_alive = (1.0 - survival) * per_total
        biomass = at(numbers, group, c) * at(weight, group, c)
        caught += biomass * fishing * mean_alive
        slope += biomass * vulnerability * (mean_alive + fishing * (survival - mean_alive) * per_total)
    return caught, slope


@compiled
def solve_baranov(numbers: Array, wanted: Array, deaths: Deaths, weight: Array, highest: float) -> tuple[Array, Array]:
    """The F that takes the wanted weight, up to the highest F, and the weight that it takes.

    Catch is concave in F, so Newton's method, held between 0 and `highest`, converges from any start. A replicate that has
    settled keeps its answer while the rest of its group goes on.
    """
    rates, catches = np.empty(len(wanted)), np.empty(len(wanted))
    for group in range(len(numbers)):
        goal = read(wanted, group)
        rate = smaller(_pope_rate(numbers, group, goal, deaths, weight), highest)
        taken, unsettled = every_lane(0.0), every_lane(1.0)
        for _ in range(_MOST_STEPS):
            caught, slope = _catch_and_slope(numbers, group, rate, deaths, weight)
            better = smaller(larger(rate + (goal - caught) / larger(slope, TINY), 0.0), highest)
            step = better - rate
            taken = where(unsettled > 0.0, where(highest > better, goal, caught + slope * step), taken)
            rate = where(unsettled > 0.0, better, rate)
            unsettled = where(step * step > _SETTLED * rate, unsettled, 0.0)
            if not in_any_lane(unsettled > 0.0):
                break
        write(rates, group, rate)
        write(catches, group, taken)
    return rates, catches


@compiled
def per_recruit(
    rate: Array, deaths: Deaths, classes: Classes, fecundity: Array, exposure: Array, landed_weight: Array
) -> tuple[Array, Array]:
    """Equilibrium spawning biomass and landings for one recruit. `exposure` is the vulnerability before spawning."""
    spawning, landings = np.empty(len(rate)), np.empty(len(rate))
    ages = fecundity.shape[1] // len(classes.sex_shares)
    for group in range((len(rate) + LANES - 1) // LANES):
        group_rate = read(rate, group)
        spawned = landed = every_lane(0.0)
        for sex in range(len(classes.sex_shares)):
            alive, oldest = every_lane(classes.sex_shares[sex]), (sex + 1) * ages - 1
            for c in range(sex * ages, oldest + 1):
                survival = _survival(deaths, group, c, group_rate)
                if classes.plus_group and c == oldest:
                    alive = alive / (1.0 - survival)
                escaping = escaping_share(deaths.baranov, at(exposure, group, c) * group_rate)
                spawned += alive * escaping * at(fecundity, group, c)
                landed += alive * _caught_share(deaths, group, c, group_rate) * at(landed_weight, group, c)
                alive *= survival
        write(spawning, group, spawned)
        write(landings, group, landed)
    return spawning, landings
