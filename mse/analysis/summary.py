"""Statistics of each metric over replicates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.store.evaluation import Measured
from mse.store.yearly import quantiles


@dataclass(frozen=True)
class Summary:
    """Each is [model, procedure, measure], with NaN for a failed cell. A measure is a metric for one stock or for all."""

    mean: Array
    median: Array
    q25: Array
    q75: Array
    mc_error: Array  # the standard error of the mean
    median_error: Array  # and of the median, from the order statistics two standard errors either side


def summarise(file: Measured) -> Summary:
    step = max(20_000_000 // (file.replicates * len(file.measures) or 1), 1)  # procedures read at a time
    groups = [slice(first, first + step) for first in range(0, len(file.procedures), step)]
    rows = [np.hstack([_statistics(file.metrics(m, g)) for g in groups]) for m in range(len(file.models))]
    return Summary(*np.array(rows).swapaxes(0, 1))


def _statistics(values: Array) -> Array:
    count = values.shape[-1]
    reach = min(1 / np.sqrt(count), 0.5)
    mean = values.mean(axis=-1, dtype=np.float64)
    squares = np.square(values - mean[..., None].astype(np.float32)).sum(axis=-1, dtype=np.float64)
    error = np.sqrt(squares / (count * (count - 1))) if count > 1 else mean * np.nan
    median, q25, q75, low, high = np.moveaxis(quantiles(values, (0.5, 0.25, 0.75, 0.5 - reach, 0.5 + reach)), -1, 0)
    return np.array([mean, median, q25, q75, error, (high - low) / 4], dtype=float)
