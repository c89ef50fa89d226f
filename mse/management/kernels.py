"""Compiled loops across replicates, for what the manager does with every answer of a procedure."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled


@compiled
def mark_outside(values: Array, bounds: Array, outside: Array) -> None:
    """Fill in whether values [year, stock, replicate] are outside their bounds, [year, stock, 2]. NaN is not."""
    years, stocks, replicates = values.shape
    for year in range(years):
        for stock in range(stocks):
            low, high = bounds[year, stock]
            for r in range(replicates):
                outside[year, stock, r] = (values[year, stock, r] < low) | (values[year, stock, r] > high)


@compiled
def set_limits(amounts: Array, limits: Array) -> bool:
    """Copy amounts [limit, replicate], or sum them if there is one limit. False if any is negative or not finite."""
    impossible = 0
    limits[:] = 0
    for row in range(len(amounts)):
        limit = limits[min(row, len(limits) - 1)]
        for r in range(len(limit)):
            limit[r] += amounts[row, r]
            impossible += not ((amounts[row, r] >= 0) & (amounts[row, r] < np.inf))
    return impossible == 0
