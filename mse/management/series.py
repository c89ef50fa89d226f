"""Statistics of a series over its first axis, the year, that pass over the years without data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled

_SHORT = 8  # years of an index whose product cannot overflow


def geometric_mean(series: Array) -> Array:
    """NaN if there is no value."""
    if len(series) > _SHORT:
        return np.exp(np.nansum(np.log(series), axis=0) / np.sum(~np.isnan(series), axis=0))
    mean, power = _product_and_power(_flat(series))
    np.log(mean, out=mean)
    mean *= power
    return np.exp(mean, out=mean).reshape(series.shape[1:])


def arithmetic_mean(series: Array) -> Array:
    """NaN if there is no value."""
    return np.nansum(series, axis=0) / np.sum(~np.isnan(series), axis=0)


def latest(series: Array) -> Array:
    """The last value. NaN if there is none."""
    return _latest(_flat(series)).reshape(series.shape[1:])


def log_slope(series: Array) -> Array:
    """The least-squares slope of the log of the values, per year. Zero with under two values."""
    logs = np.log(np.maximum(series, TINY))
    years = np.arange(len(logs)).reshape(-1, *[1] * (logs.ndim - 1))
    years = np.where(np.isnan(logs), np.nan, years)
    centred = years - np.nan_to_num(arithmetic_mean(years))
    return np.nansum(centred * logs, axis=0) / np.maximum(np.nansum(centred**2, axis=0), TINY)


def weighted_index(indices: Array, weights: Sequence[float], scaled_over: int) -> Array:
    """The weighted mean of the indices, [survey, year, ...], that each year has, once they are on one scale.

    Each is divided by its mean in those of the first `scaled_over` years that have them all or, with none, in its own.
    """
    past = indices[:, :scaled_over].swapaxes(0, 1)
    shared = np.where(np.isnan(past).any(axis=1, keepdims=True), np.nan, past)
    scale = arithmetic_mean(shared)
    scale = np.where(np.isnan(scale), arithmetic_mean(past), scale)
    scaled = indices / scale[:, None]
    weight = np.reshape(weights, (-1, *[1] * (indices.ndim - 1)))
    return np.nansum(weight * scaled, axis=0) / np.sum(weight * ~np.isnan(scaled), axis=0)


def lowest(series: Array) -> Array:
    """NaN if there is no value."""
    return np.fmin.reduce(series, axis=0, initial=np.nan)


def highest_of_latest(series: Array, wanted: int) -> Array:
    """The highest of the last `wanted` values. NaN if there are too few."""
    return _highest_of_latest(_flat(series), wanted).reshape(series.shape[1:])


def years_missing(series: Array) -> Array:
    """How many of the last years running have no value. NaN if none has one."""
    return _years_missing(_flat(series)).reshape(series.shape[1:])


def _flat(series: Array) -> Array:
    """As [year, everything else], so that one kernel serves every shape."""
    return series.reshape(len(series), -1) if len(series) else np.empty((0, int(np.prod(series.shape[1:]))))


@compiled
def _product_and_power(series: Array) -> tuple[Array, Array]:
    """The product of the values, and one over their number."""
    product, count = np.ones(series.shape[1]), np.zeros(series.shape[1])
    for year in range(len(series)):
        values = np.ascontiguousarray(series[year])
        for i in range(len(values)):
            missing = np.isnan(values[i])
            product[i] *= 1.0 if missing else values[i]
            count[i] += 0.0 if missing else 1.0
    for i in range(len(count)):
        count[i] = 1 / count[i]
    return product, count


@compiled
def _latest(series: Array) -> Array:
    values = np.full(series.shape[1], np.nan)
    for i in range(len(values)):
        for year in range(len(series) - 1, -1, -1):
            if not np.isnan(series[year, i]):
                values[i] = series[year, i]
                break
    return values


@compiled
def _highest_of_latest(series: Array, wanted: int) -> Array:
    highest, needed = np.full(series.shape[1], -np.inf), np.full(series.shape[1], float(wanted))
    for year in range(len(series) - 1, -1, -1):
        values = np.ascontiguousarray(series[year])
        waiting = 0
        for i in range(len(values)):
            counts = ~np.isnan(values[i]) & (needed[i] > 0)
            highest[i] = values[i] if counts & (values[i] > highest[i]) else highest[i]
            needed[i] -= 1.0 if counts else 0.0
            waiting += needed[i] > 0
        if not waiting:
            return highest
    for i in range(len(highest)):
        highest[i] = np.nan if needed[i] > 0 else highest[i]
    return highest


@compiled
def _years_missing(series: Array) -> Array:
    since = np.full(series.shape[1], np.nan)
    for back in range(len(series)):
        values = np.ascontiguousarray(series[len(series) - 1 - back])
        waiting = 0
        for i in range(len(values)):
            since[i] = back if np.isnan(since[i]) & ~np.isnan(values[i]) else since[i]
            waiting += np.isnan(since[i])
        if not waiting:
            break
    return since
