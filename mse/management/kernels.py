"""Compiled loops across replicates, for what every procedure does every year. A series' first axis is the year."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled_exactly


@compiled_exactly
def log_terms(series: Array) -> tuple[Array, Array]:
    """The product of the values that are not NaN, and one over their number."""
    product, count = np.ones(series.shape[1:]), np.zeros(series.shape[1:])
    products, counts = product.ravel(), count.ravel()
    for t in range(len(series)):
        values = series[t].ravel()
        for i in range(len(values)):
            products[i] *= values[i] if values[i] == values[i] else 1.0
            counts[i] += 1.0 if values[i] == values[i] else 0.0
    return product, 1 / count


@compiled_exactly
def highest_of_latest(series: Array, wanted: int) -> Array:
    """The highest of the last `wanted` values that are not NaN. NaN if there are too few."""
    result = np.full(series.shape[1:], -np.inf)
    highest, needed = result.ravel(), np.full(result.size, float(wanted))
    for t in range(len(series) - 1, -1, -1):
        values, waiting = series[t].ravel(), 0
        for i in range(len(values)):
            counts = (values[i] == values[i]) & (needed[i] > 0)
            highest[i] = values[i] if counts & (values[i] > highest[i]) else highest[i]
            needed[i] -= 1.0 if counts else 0.0
            waiting += needed[i] > 0
        if not waiting:
            return result
    for i in range(len(highest)):
        highest[i] = np.nan if needed[i] > 0 else highest[i]
    return result


@compiled_exactly
def years_missing(series: Array) -> Array:
    """How many of the last values running are NaN. NaN if all are."""
    result = np.full(series.shape[1:], np.nan)
    since = result.ravel()
    for back in range(len(series)):
        values, waiting = series[len(series) - 1 - back].ravel(), 0
        for i in range(len(values)):
            since[i] = back if (since[i] != since[i]) & (values[i] == values[i]) else since[i]
            waiting += since[i] != since[i]
        if not waiting:
            break
    return result


@compiled_exactly
def mark_outside(values: Array, bounds: Array, outside: Array) -> None:
    """Whether values [stock, replicate] are outside their bounds, [stock, 2]. NaN is not."""
    for s in range(len(values)):
        low, high = bounds[s, 0], bounds[s, 1]
        for r in range(values.shape[1]):
            outside[s, r] = (values[s, r] < low) | (values[s, r] > high)


@compiled_exactly
def set_limits(amounts: Array, limits: Array) -> bool:
    """Copy amounts [limit, replicate], or sum them if there is one limit. False if any is negative or not finite."""
    bad = 0
    limits[:] = 0
    for s in range(len(amounts)):
        limit = limits[min(s, len(limits) - 1)]
        for r in range(len(limit)):
            limit[r] += amounts[s, r]
            bad += not ((amounts[s, r] >= 0) & (amounts[s, r] < np.inf))
    return bad == 0
