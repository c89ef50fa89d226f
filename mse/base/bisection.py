"""Bisection, for many replicates at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.base.arrays import Array


def bisect(is_too_low: Callable[[Array], Array], low: Array, high: Array, halvings: int) -> tuple[Array, Array]:
    """Narrows each range onto the value at which `is_too_low` stops being true, and returns its two ends."""
    for _ in range(halvings):
        middle = (low + high) / 2
        goes_up = is_too_low(middle)
        low = np.where(goes_up, middle, low)
        high = np.where(goes_up, high, middle)
    return low, high
