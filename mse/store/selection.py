"""Finds quantiles without sorting, by bisection on how many values lie at or under a trial value.

Counting is done by vector instructions, so a dozen counts for each quantile cost less than one sort. The values are
compared as whole numbers in the same order, among which bisection always ends.
"""

from __future__ import annotations

import math

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled, inlined

_LOWEST, _HIGHEST = np.int32(-(2**31)), np.int32(2**31 - 1)
_FARTHEST = np.uint32(2**32 - 1)


@inlined
def _in_order(bits: np.int32) -> np.int32:
    """From the bits of a float to a whole number that sorts as the float does, and back."""
    return np.int32(bits ^ _HIGHEST) if bits < 0 else bits


@inlined
def _count_up_to(keys: Array, trial: int) -> int:
    count, limit = np.int32(0), np.int32(trial)
    for i in range(len(keys)):
        count = np.int32(count + np.int32(keys[i] <= limit))
    return int(count)


@inlined
def _either_side(keys: Array, trial: int) -> tuple[np.int32, np.int32]:
    """The highest key at or under a trial value, and the lowest over it.

    Distances have no sign, so one to the wrong side wraps round and is longer than any to the right side.
    """
    down = up = _FARTHEST
    for i in range(len(keys)):
        down = min(down, np.uint32(trial - keys[i]))
        up = min(up, np.uint32(keys[i] - trial - 1))
    return np.int32(trial - down), np.int32(trial + 1 + up)


@inlined
def _ranked_pair(keys: Array, rank: int, least: int, most: int) -> tuple[np.int32, np.int32]:
    """The keys that would stand at `rank` and after it, if sorted. The first is from `least` to `most`."""
    trial = least  # the two ends are tried first, since many replicates may sit on a floor or a cap
    trials = 0
    while least < most:
        if trials:
            trial = most - 1 if trials == 1 else (least + most) // 2
        trials += 1
        count = _count_up_to(keys, trial)
        if count > rank:
            most = trial
        else:
            least = trial + 1
        if count == rank + 1:
            break
    lower, higher = _either_side(keys, most)
    is_tied = _count_up_to(keys, most) > rank + 1
    return lower, (lower if is_tied else higher)


@compiled
def neighbours_of_quantiles(values: Array, levels: Array) -> tuple[Array, Array]:
    """For values [row, replicate] in single precision, and rising levels. NaN is skipped.

    Returns the value at or under each quantile and the next, [2, row, level]; and how far it lies towards the second.
    """
    rows, replicates = values.shape
    neighbours = np.full((2, rows, len(levels)), np.nan, dtype=np.float32)
    share_of_higher = np.zeros((rows, len(levels)))
    found, bits = neighbours.view(np.int32), values.view(np.int32)
    keys = np.empty(replicates, dtype=np.int32)
    for row in range(rows):
        for r in range(replicates):
            key = _in_order(bits[row, r])
            keys[r] = _HIGHEST if np.isnan(values[row, r]) else key
        count = _count_up_to(keys, _HIGHEST - 1)
        least = _either_side(keys, _LOWEST)[1]
        most = _either_side(keys, _HIGHEST - 1)[0]
        for level in range(len(levels) if count else 0):
            position = (count - 1) * levels[level]
            rank = math.floor(position)
            least, higher = _ranked_pair(keys, rank, np.int64(least), np.int64(most))
            found[0, row, level] = _in_order(least)
            found[1, row, level] = _in_order(higher if position > rank else least)
            share_of_higher[row, level] = position - rank
    return neighbours, share_of_higher
