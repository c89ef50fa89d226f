"""The hockey stick."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array


def ramp(status: Array, lower: float, upper: float) -> Array:
    """0 up to `lower`, 1 from `upper`, and a straight line between."""
    if np.any(np.greater(lower, upper)):
        raise ValueError("`lower` is over `upper`; swap them")
    return np.clip((status - lower) / np.maximum(upper - lower, 1e-12), 0, 1)
