"""Compiled loops across replicates, for what every procedure does every year. Series are [year, column]."""

from __future__ import annotations

import numpy as np

from mse.population.arrays import Array
from mse.population.compiling import compiled_exactly


@compiled_exactly
def product_and_count(series: Array) -> tuple[Array, Array]:
    """Of the values that are not NaN."""
    product, count = np.ones(series.shape[1]), np.zeros(series.shape[1])
    for t in range(len(series)):
        for i in range(series.shape[1]):
            value = series[t, i]
            product[i] *= value if value == value else 1.0
            count[i] += 1.0 if value == value else 0.0
    return product, count


@compiled_exactly
def latest(series: Array, wanted: int) -> tuple[Array, Array]:
    """The highest of the last `wanted` values that are not NaN, and the years since the first of them. NaN if too few."""
    highest, found, since = np.full(series.shape[1], -np.inf), np.zeros(series.shape[1]), np.zeros(series.shape[1])
    for t in range(len(series) - 1, -1, -1):
        waiting = 0
        for i in range(series.shape[1]):
            value, count = series[t, i], found[i]
            counts = (value == value) & (count < wanted)
            highest[i] = value if counts & (value > highest[i]) else highest[i]
            count += 1.0 if counts else 0.0
            found[i] = count
            since[i] += 1.0 if count < wanted else 0.0
            waiting += count < wanted
        if not waiting:
            return highest, since
    return np.where(found < wanted, np.nan, highest), np.where(found < wanted, np.nan, since)


@compiled_exactly
def all_limits(values: Array) -> bool:
    """Whether every value is finite and not negative."""
    bad = 0
    for i in range(len(values)):
        bad += not ((values[i] >= 0) & (values[i] < np.inf))
    return bad == 0
