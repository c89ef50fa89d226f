"""Compiled loops across replicates, for the sizes of the catch and for counting a projection's events."""

from __future__ import annotations

import numpy as np

from mse.population.arrays import TINY, Array
from mse.population.compiling import compiled_exactly
from mse.population.interface import FIRST_GROUP, LENGTH, LENGTH_SQUARED, NUMBER, VULNERABLE


@compiled_exactly
def group_shares(sums: Array, first_size: int, catch: Array, otherwise: Array, shares: Array) -> None:
    """Fill in each size group's share by number of a catch [stock, replicate] or, where there is none, of `otherwise`."""
    stocks, _, replicates = sums.shape
    total, number, rate = np.zeros(replicates), np.full(replicates, TINY), np.empty(replicates)
    for s in range(stocks):
        for r in range(replicates):
            total[r] += catch[s, r]
    caught = np.zeros((len(shares), replicates))
    for s in range(stocks):
        for r in range(replicates):
            rate[r] = (catch[s, r] if total[r] > 0 else otherwise[s, r]) / (sums[s, VULNERABLE, r] + 1e-100)
        for r in range(replicates):
            number[r] += rate[r] * sums[s, first_size + NUMBER, r]
        for g in range(len(shares)):
            group = np.uint64(first_size + FIRST_GROUP + g)
            for r in range(replicates):
                caught[g, r] += rate[r] * sums[s, group, r]
    for g in range(len(shares)):
        for r in range(replicates):
            shares[g, r] = caught[g, r] / number[r]


@compiled_exactly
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


@compiled_exactly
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
