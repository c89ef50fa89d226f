"""Multinomial samples from given uniform numbers, so that similar stocks give similar samples."""

from __future__ import annotations

import math

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled, inlined

_TAIL_SDS = 10  # a count this far under its mean, and ten more, has no chance worth adding


@inlined
def _binomial_quantile(level: float, trials: int, chance: float) -> int:
    """By adding up the chances of the counts, from the lowest that can happen."""
    if not 0 < chance < 1 or not trials:
        return trials if chance >= 1 else 0
    mean = trials * chance
    count = max(int(mean - _TAIL_SDS * (math.sqrt(mean * (1 - chance)) + 1)), 0)
    ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
    of_count = math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))
    so_far = of_count
    while so_far < level and count < trials and (of_count > 0 or count < mean):
        of_count *= (trials - count) * chance / ((count + 1) * (1 - chance))
        count += 1
        so_far += of_count
    return count


@compiled
def sampled_shares(expected: Array, fish: int, uniform: Array) -> Array:
    """Proportions at age in a sample of so many fish. Arrays are [age, replicate]. NaN where none is expected.

    Each age in turn is a binomial share of the fish that are left.
    """
    ages, replicates = expected.shape
    shares = np.empty((ages, replicates))
    this_age_and_older = np.empty(ages)
    for r in range(replicates):
        total = 0.0
        for age in range(ages - 1, -1, -1):
            total += expected[age, r]
            this_age_and_older[age] = total
        left = fish
        for age in range(ages):
            count = _binomial_quantile(uniform[age, r], left, expected[age, r] / this_age_and_older[age])
            left -= count
            shares[age, r] = count / fish if total > 0 else np.nan
    return shares
