"""A Beverton-Holt curve through pairs of spawning biomass and recruits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.population.recruitment import relative_recruits

STEEPNESS_RANGE = (0.21, 1.0)


class CurveFit(NamedTuple):
    r0: float  # of the curve through the median
    steepness: float
    residuals: Array  # in logs


def fit_curve(
    spawning: Array, recruits: Array, per_recruit: float, r0: float | None = None, steepness: float | None = None
) -> CurveFit:
    """By least squares in logs, for whichever of `r0` and `steepness` is not given. `per_recruit` is when unfished."""
    from scipy.optimize import least_squares

    def parameters(x: Array) -> tuple[float, float]:
        return r0 or float(np.exp(x[0])), steepness or float(x[1])

    def residuals(x: Array) -> Array:
        level, h = parameters(x)
        return np.log(recruits / (level * relative_recruits(np, False, spawning / (level * per_recruit), np.array(h))))

    centre = np.log(recruits).mean()
    bounds = list(zip((centre - 10, centre + 10), STEEPNESS_RANGE, strict=True))
    best = min((least_squares(residuals, [centre, h], bounds=bounds) for h in (0.4, 0.9)), key=lambda fit: fit.cost)
    return CurveFit(*parameters(best.x), best.fun)
