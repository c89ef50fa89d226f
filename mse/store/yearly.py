"""Yearly statistics of a projection. Sorting is dear, so they come from the first block of replicates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mse.base.arrays import Array

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
POINTS = ("b0", "b_msy", "b_ref", "lrp", "usr")
RAW = ("raw_series", "raw_stages", "raw_points")  # what the statistics are made from; each ends with a replicate axis


def statistics(raw: Mapping[str, Array]) -> dict[str, Array]:
    """Sorts the raw arrays in place."""
    return {
        "quantiles": quantiles(raw["raw_series"]),
        "stage_limit": raw["raw_stages"].mean(axis=-1, dtype=np.float64),
        "points": quantiles(raw["raw_points"], [0.5])[..., 0],
    }


def first_block(parts: Sequence[Mapping[str, Array]]) -> Mapping[str, Array]:
    """The statistics of a cell, whose first block is either one finished part or pieces with raw arrays."""
    pieces = [part for part in parts if RAW[0] in part]
    return (
        statistics({name: np.concatenate([p[name] for p in pieces], axis=-1) for name in RAW}) if pieces else parts[0]
    )


def quantiles(values: Array, levels: Sequence[float] = QUANTILES) -> Array:
    """Over the last axis, which the levels replace, skipping NaN. Sorts `values` in place."""
    values.sort(axis=-1)
    count = np.full((*values.shape[:-1], 1), values.shape[-1])
    gaps = np.isnan(values[..., -1])
    count[gaps] = (~np.isnan(values[gaps])).sum(axis=-1, keepdims=True)
    position = np.maximum(count - 1, 0) * np.array(levels)
    low, high = (np.take_along_axis(values, end(position).astype(int), axis=-1) for end in (np.floor, np.ceil))
    return (low + (high - low) * (position % 1)).astype(values.dtype)
