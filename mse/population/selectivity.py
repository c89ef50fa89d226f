"""The shapes of selectivity, retention and maturity, and of an index's response to biomass."""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.base.arrays import Array

_NO_OVERFLOW = 100  # the largest exponent


def logistic(xp: Any, x: Array, midpoint: Array | float, slope: Array | float) -> Array:
    """Rises from 0 to 1, through one half at `midpoint`. `slope` is its scale, in the unit of x."""
    return 1 / (1 + xp.exp(xp.minimum((midpoint - x) / slope, _NO_OVERFLOW)))


def piecewise(xp: Any, x: Array, knots: Array, values: Array, decline: Array) -> Array:
    """Linear between the knots, and exponential outside them. From `values`, [..., knot], to [..., x], with a peak of 1."""
    weights = np.array([np.interp(x, knots, unit) for unit in np.eye(len(knots))])
    first_ratio = 1 + (values[..., 1:2] / values[..., :1] - 1) / max(knots[1] - knots[0], 1)
    below = first_ratio ** np.minimum(x - knots[0], 0)
    above = xp.exp(-decline * np.maximum(x - knots[-1], 0))
    return (values @ weights) * xp.minimum(below, 1) * above / xp.max(values, axis=-1, keepdims=True)


def index_response(xp: Any, biomass: Array, power: Array, contraction: Array, contracts_below: Array) -> Array:
    """What an index is proportional to, under hyperstability or hyperdepletion and range contraction."""
    occupied = contraction + (1 - contraction) * xp.minimum(biomass / contracts_below, 1)
    return biomass**power / occupied


def log_catchability(xp: Any, log_index: Array, log_response: Array, weights: Array) -> Array:
    """The weighted mean log residual over the years (the last axis), which is the value that best fits an index.

    A year's weight is its precision, or anything in proportion to that, and is 0 without a survey.
    """
    total = xp.sum(weights, axis=-1)
    return xp.sum(weights * (log_index - log_response), axis=-1) / xp.where(total > 0, total, 1)
