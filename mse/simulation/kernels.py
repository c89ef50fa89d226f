"""Compiled loops across replicates, for surveys, for the sizes of the catch and for counting a projection's events."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled
from mse.population.interface import FIRST_GROUP, FIRST_SURVEY, LENGTH, LENGTH_SQUARED, NUMBER, VULNERABLE


@compiled
def survey(sums: Array, scale: Array, indices: Array, now: int) -> None:
    """Fill in a year of the indices, [survey, year, stock, replicate], as multiples of the year's sums."""
    for i in range(len(scale)):
        for s in range(len(sums)):
            biomass, factor, index = sums[s, FIRST_SURVEY + i], scale[i, s], indices[i, now, s]
            for r in range(len(index)):
                index[r] = biomass[r] * factor[r]


@compiled
def group_shares(sums: Array, first_size: int, catch: Array, otherwise: Array, shares: Array) -> None:
    """Fill in each size group's share by number, [year, group, replicate], of a catch or, without any, of `otherwise`."""
    years, stocks, replicates = catch.shape
    total, number, rate = np.empty(replicates), np.empty(replicates), np.empty(replicates)
    for t in range(years):
        total[:], number[:], shares[t] = 0, TINY, 0
        for s in range(stocks):
            for r in range(replicates):
                total[r] += catch[t, s, r]
        for s in range(stocks):
            caught, instead, own = catch[t, s], otherwise[t, s], sums[t, s]
            vulnerable, count = own[VULNERABLE], own[first_size + NUMBER]
            for r in range(replicates):
                amount, other = caught[r], instead[r]
                rate[r] = (amount if total[r] > 0 else other) / (vulnerable[r] + 1e-100)
            for r in range(replicates):
                number[r] += rate[r] * count[r]
            for g in range(shares.shape[1]):
                share, group = shares[t, g], own[first_size + FIRST_GROUP + g]
                for r in range(replicates):
                    share[r] += rate[r] * group[r]
        for r in range(replicates):
            number[r] = 1 / number[r]
        for g in range(shares.shape[1]):
            share = shares[t, g]
            for r in range(replicates):
                share[r] *= number[r]


@compiled
def length_moments(sums: Array, first_size: int, mean: Array, spread: Array) -> None:
    """Fill in the mean and sd of the vulnerable fish's lengths, [stock, replicate]."""
    for s in range(len(sums)):
        number, first, second = (
            sums[s, first_size + NUMBER],
            sums[s, first_size + LENGTH],
            sums[s, first_size + LENGTH_SQUARED],
        )
        for r in range(len(number)):
            each = 1 / number[r]
            mean[s, r] = first[r] * each
            spread[s, r] = np.sqrt(abs(second[r] * each - (first[r] * each) ** 2))


@compiled
def count_setters(stages: Array) -> Array:
    """In how many replicates each stage was the last to change the limit, [stage, year]."""
    years, count, limits, replicates = stages.shape
    counts, setter = np.zeros((count, years), dtype=np.int32), np.empty(replicates)
    for t in range(years):
        setter[:] = 0
        for stage in range(1, count):
            for limit in range(limits):
                before, after = stages[t, stage - 1, limit], stages[t, stage, limit]
                for r in range(replicates):
                    setter[r] = stage if after[r] != before[r] else setter[r]
        for stage in range(count):
            total = 0
            for r in range(replicates):
                total += setter[r] == stage
            counts[stage, t] = total
    return counts
