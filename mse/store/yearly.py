"""Yearly statistics of a projection. Quantiles are dear, so they come from the first block of replicates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mse.base.arrays import Array
from mse.store.selection import neighbours_of_quantiles

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
POINTS = ("b0", "b_msy", "b_ref", "lrp", "usr")
RAW = ("raw_series", "raw_stages", "raw_points")  # what the statistics are made from; each ends with a replicate axis


def statistics(raw: Mapping[str, Array]) -> dict[str, Array]:
    series = raw["raw_series"]
    (lower, higher), share_of_higher = neighbours_of_quantiles(
        series.reshape(-1, series.shape[-1]), np.array(QUANTILES)
    )
    return {
        "quantiles": _between(lower, higher, share_of_higher).reshape(*series.shape[:-1], len(QUANTILES)),
        "stage_limit": raw["raw_stages"].mean(axis=-1, dtype=np.float64),
        "points": quantiles(raw["raw_points"], [0.5])[..., 0],
    }


def first_block(parts: Sequence[Mapping[str, Array]]) -> Mapping[str, Array]:
    """The statistics of a cell, whose first block is either one finished part or pieces with raw arrays."""
    pieces = [part for part in parts if RAW[0] in part]
    if not pieces:
        return parts[0]
    return statistics({name: np.concatenate([piece[name] for piece in pieces], axis=-1) for name in RAW})


def quantiles(values: Array, levels: Sequence[float] = QUANTILES) -> Array:
    """As `np.nanquantile` over the last axis, which the levels replace, but much quicker. Sorts `values` in place."""
    values.sort(axis=-1)
    count = np.full((*values.shape[:-1], 1), values.shape[-1])
    has_gaps = np.isnan(values[..., -1])
    count[has_gaps] = (~np.isnan(values[has_gaps])).sum(axis=-1, keepdims=True)
    position = np.maximum(count - 1, 0) * np.array(levels)
    lower = np.take_along_axis(values, np.floor(position).astype(int), axis=-1)
    higher = np.take_along_axis(values, np.ceil(position).astype(int), axis=-1)
    return _between(lower, higher, position % 1)


def _between(lower: Array, higher: Array, share_of_higher: Array) -> Array:
    return (lower + (higher - lower) * share_of_higher).astype(lower.dtype)
