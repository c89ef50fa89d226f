"""Statistics over replicates, such as the risk in the worst year or a median pooled over years.

Such a statistic has no value in any one replicate. So each function here gives pseudo-values, one for each replicate: the
statistic plus that replicate's influence on it. Their mean is the statistic, and the standard error of their mean is its Monte
Carlo error. Differences, resampling and ranking can then treat them as they treat any metric.

Each takes `values` [model, year, replicate], the models' `weights`, which add up to 1, and the `years`. A replicate meets the
same random numbers in every model, so it stays one sample however many models are pooled.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.base.arrays import Array

Reducer = Callable[[Array, Array, Array], Array]

_ERRORS = 2  # an error is read off an interval of this many standard errors either side, as in Woodruff (1952)


def chance_in_worst_year(happened: Array, weights: Array, years: Array) -> Array:
    """The highest of the yearly chances. With few replicates, the highest of many noisy chances errs upward."""
    pooled = np.tensordot(weights, happened, 1)
    return pooled[np.argmax(pooled.mean(axis=1))]


def pooled_quantile(values: Array, weights: Array, years: Array, *, level: float) -> Array:
    """A quantile of all the values that are not NaN. With equal weights it is NumPy's, and R's type 7."""
    counts = np.broadcast_to(weights[:, None, None], values.shape) * ~np.isnan(values)
    if not counts.any():
        return np.zeros(values.shape[-1])
    at_level = _quantile_function(values[counts > 0], counts[counts > 0])
    estimate = at_level(level)

    is_over = (values > estimate) + 0.5 * (values == estimate)
    influence = np.sum(counts * (is_over - (1 - level)), axis=(0, 1)) / counts.sum(axis=(0, 1)).mean()
    reach = _ERRORS * _standard_error(influence)
    return _pseudo_values(estimate, (at_level(level + reach) - at_level(level - reach)) / (2 * _ERRORS), influence)


def first_year_with_chance(happened: Array, weights: Array, years: Array, *, chance: float, for_years: int) -> Array:
    """The first of `for_years` running in which the chance is at least this. If none is, the year after the last."""
    pooled = np.tensordot(weights, happened, 1)
    yearly, errors = pooled.mean(axis=1), _ERRORS * _standard_error(pooled)

    def first(chances: Array) -> int:
        starts = range(len(years) - for_years + 1)
        return next((t for t in starts if chances[t : t + for_years].min() >= chance - 1e-9), len(years))

    earliest, latest = first(yearly + errors), first(yearly - errors)
    years_not_there = (1 - pooled[earliest:latest]).sum(axis=0)
    return _pseudo_values(years[0] + first(yearly), (latest - earliest) / (2 * _ERRORS), years_not_there)


def _quantile_function(values: Array, weights: Array) -> Callable[[float], float]:
    """Linear between the sorted values, each of which stands in the middle of its weight."""
    if np.ptp(weights) == 0:
        values = np.sort(values)
    else:
        rising = np.argsort(values, kind="stable")
        values, weights = values[rising], weights[rising]
    middles = np.cumsum(weights) - weights / 2
    return lambda level: float(np.interp(middles[0] + level * (middles[-1] - middles[0]), middles, values))


def _standard_error(values: Array) -> Array:
    """Of the mean over the last axis; 0 for one replicate."""
    return values.std(axis=-1) / np.sqrt(max(values.shape[-1] - 1, 1))


def _pseudo_values(estimate: float, error: float, influence: Array) -> Array:
    """Values in line with `influence`, whose mean is the estimate and whose standard error is `error`."""
    spread = _standard_error(influence)
    return estimate + (influence - influence.mean()) * (error / spread if spread > 0 else 0)
