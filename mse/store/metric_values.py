"""Each replicate's metrics, put together from the parts of a cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import Array
from mse.simulation.measuring import Metric
from mse.store.parts import Part, labels_of


def yearly_name(metric: str) -> str:
    """Of a part's array [stock or 1, year, replicate], from which a statistic over replicates is made."""
    return f"yearly:{metric}"


def metric_values(cells: Sequence[Sequence[Part]], weights: Array, metrics: Sequence[Metric], first_year: int) -> Array:
    """[measure, replicate] of one procedure, pooled over some models, each with its parts and its weight.

    A plain metric is averaged over the models. A statistic over replicates gets its pseudo-values.
    """

    def joined(name: str) -> Array:
        return np.array([np.concatenate([part[name] for part in parts], axis=-1) for parts in cells])

    plain = joined("metrics")
    values = plain[0] if len(cells) == 1 else np.tensordot(weights, plain, 1).astype(np.float32)
    names = [name for name, _ in labels_of(cells[0][0]).measures]
    for metric in metrics:
        if reducer := metric.reducer:
            by_stock = joined(yearly_name(metric.name)).swapaxes(0, 1).astype(float)
            years = first_year + (metric.years[0] - 1 if metric.years else 0) + np.arange(by_stock.shape[2])
            for row, yearly in enumerate(by_stock, names.index(metric.name)):
                values[row] = reducer(yearly, weights, years)
    return values
