"""Compiled loops across replicates, for surveys, for the sizes of the catch and for counting a projection's events."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled, inlined
from mse.population.interface import FIRST_GROUP, FIRST_SURVEY, LENGTH, LENGTH_SQUARED, NUMBER, VULNERABLE

_SLIGHT = 1e-100  # stands in for a biomass of zero, and leaves room to multiply the quotient


@compiled
def survey(sums: Array, scale: Array, indices: Array, now: int) -> None:
    """Fill in a year of the indices, [survey, year, stock, replicate], as multiples of the year's sums."""
    for row in range(len(scale)):
        for stock in range(len(sums)):
            biomass = sums[stock, FIRST_SURVEY + row]
            factor = scale[row, stock]
            index = indices[row, now, stock]
            for r in range(len(index)):
                index[r] = biomass[r] * factor[r]


@compiled
def group_shares(sums: Array, first_size: int, catch: Array, otherwise: Array, shares: Array) -> None:
    """Fill in each size group's share by number, [year, group, replicate], of a catch or, without any, of `otherwise`.

    The catches are [year, stock, replicate]. Each stock gives the same share of every group as of its vulnerable biomass.
    """
    years, stocks, replicates = catch.shape
    total_catch = np.empty(replicates)
    fish_caught = np.empty(replicates)
    rate = np.empty(replicates)
    for t in range(years):
        total_catch[:] = 0
        fish_caught[:] = TINY
        shares[t] = 0
        for stock in range(stocks):
            for r in range(replicates):
                total_catch[r] += catch[t, stock, r]
        for stock in range(stocks):
            own = sums[t, stock]
            _fill_rate(rate, catch[t, stock], otherwise[t, stock], total_catch, own[VULNERABLE])
            _add_caught(fish_caught, rate, own[first_size + NUMBER])
            for group in range(shares.shape[1]):
                _add_caught(shares[t, group], rate, own[first_size + FIRST_GROUP + group])
        for group in range(shares.shape[1]):
            share = shares[t, group]
            for r in range(replicates):
                share[r] /= fish_caught[r]


@inlined
def _fill_rate(rate: Array, catch: Array, otherwise: Array, total_catch: Array, vulnerable: Array) -> None:
    for r in range(len(rate)):
        caught = catch[r]  # both are read before the choice, so that the loop has no branch
        instead = otherwise[r]
        rate[r] = (caught if total_catch[r] > 0 else instead) / (vulnerable[r] + _SLIGHT)


@inlined
def _add_caught(caught: Array, rate: Array, fish: Array) -> None:
    for r in range(len(rate)):
        caught[r] += rate[r] * fish[r]


@compiled
def length_moments(sums: Array, first_size: int, taken: Array, mean: Array, spread: Array) -> None:
    """Fill in the mean and sd of the vulnerable fish's lengths, [stock, replicate]. NaN where none was taken to measure."""
    for stock in range(len(sums)):
        number = sums[stock, first_size + NUMBER]
        lengths = sums[stock, first_size + LENGTH]
        squares = sums[stock, first_size + LENGTH_SQUARED]
        for r in range(len(number)):
            per_fish = (1.0 if taken[stock, r] > 0 else np.nan) / number[r]
            mean[stock, r] = lengths[r] * per_fish
            spread[stock, r] = np.sqrt(abs(squares[r] * per_fish - (lengths[r] * per_fish) ** 2))


@compiled
def count_setters(stages: Array) -> Array:
    """In how many replicates each stage was the last to change the limit, [stage, year]."""
    years, stage_count, limits, replicates = stages.shape
    counts = np.zeros((stage_count, years), dtype=np.int32)
    setter = np.empty(replicates)
    for t in range(years):
        setter[:] = 0
        for stage in range(1, stage_count):
            for limit in range(limits):
                before = stages[t, stage - 1, limit]
                after = stages[t, stage, limit]
                for r in range(replicates):
                    setter[r] = stage if after[r] != before[r] else setter[r]
        for stage in range(stage_count):
            total = 0
            for r in range(replicates):
                total += setter[r] == stage
            counts[stage, t] = total
    return counts
