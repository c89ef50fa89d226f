"""Statistics of each metric over replicates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.store.evaluation import Measured
from mse.store.yearly import quantiles

MOST_VALUES_READ = 20_000_000  # at a time


@dataclass(frozen=True)
class Summary:
    """Each is [model, procedure, measure], with NaN for a failed cell. A measure is a metric for one stock or for all.

    A statistic over replicates is in `mean`. It has no median or quartiles.
    """

    mean: Array
    median: Array
    q25: Array
    q75: Array
    mc_error: Array  # the standard error of the mean
    median_error: Array  # and of the median, from the order statistics two standard errors either side


def is_over_replicates(measured: Measured) -> Array:
    """For each measure, whether it is a statistic over replicates, stored as pseudo-values."""
    metrics = measured.about["metrics"]
    return np.array([metrics[name].get("over_replicates", False) for name, _ in measured.measures], dtype=bool)


def summarise(measured: Measured) -> Summary:
    at_a_time = max(MOST_VALUES_READ // max(measured.replicates * len(measured.measures), 1), 1)
    groups = [slice(first, first + at_a_time) for first in range(0, len(measured.procedures), at_a_time)]
    by_model = [
        np.hstack([_statistics(measured.metrics(model, procedures)) for procedures in groups])
        for model in range(len(measured.models))
    ]
    summary = Summary(*np.array(by_model).swapaxes(0, 1))
    for meaningless in (summary.median, summary.q25, summary.q75, summary.median_error):
        meaningless[..., is_over_replicates(measured)] = np.nan
    return summary


def mean_and_error(values: Array) -> tuple[Array, Array]:
    """Over the last axis. One replicate has no error."""
    count = values.shape[-1]
    mean = values.mean(axis=-1, dtype=np.float64)
    squares = np.square(values - mean[..., None].astype(values.dtype)).sum(axis=-1, dtype=np.float64)
    return mean, (np.sqrt(squares / (count * (count - 1))) if count > 1 else mean * np.nan)


def _statistics(values: Array) -> Array:
    """In the order of `Summary`."""
    mean, error = mean_and_error(values)
    reach = min(1 / np.sqrt(values.shape[-1]), 0.5)  # two standard errors of the median's rank, as a share
    median, q25, q75, low, high = np.moveaxis(quantiles(values, (0.5, 0.25, 0.75, 0.5 - reach, 0.5 + reach)), -1, 0)
    return np.array([mean, median, q25, q75, error, (high - low) / 4], dtype=float)
