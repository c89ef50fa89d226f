"""The space in which the production model is sampled, shaped so that one step size suits the whole posterior.

Once K is small enough for catches to matter, the biomasses pin it ever more tightly, so the space stretches small K. It
also measures each year's biomass from the least that its catch needs, where the density falls too steeply to follow.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values, unpack
from mse.conditioning.priors import Priors, bounded, penalty, unbounded
from mse.conditioning.production.model import SMALL, Production, ProductionData, ProductionShape, Stretch, b_msy_and_r
from mse.population.biomass import surplus

_FLOOR_ITERATIONS = 3
_HIGHEST_FLOOR = 0.99  # of the highest depletion allowed
_LOG_STEP = 1e-4  # in K, for a finite difference
_LEAST_SCALE = 0.1
_HUGE = 1e100  # stands in for a missing bound on K, as its inverse does for a bound of zero


def stretch_for(priors: Priors, killed: Array, process_sd: float) -> Stretch:
    """The knee is the K at which the catches, [year], are half the size of the process errors, kept clear of K's bounds."""
    knee = 2 * np.linalg.norm(killed) / process_sd + 1e-9
    lower = max(priors.lower[0], 1 / _HUGE)
    upper = min(priors.upper[0], _HUGE)
    margin = min(np.log(upper / lower) / 3, 1)  # in logs
    knee = np.clip(knee, lower * np.exp(margin), upper * np.exp(-margin))

    vectors = np.tile(priors.initial, (2, 1))
    vectors[:, 0] = knee * np.exp([0, -_LOG_STEP])
    at_knee, just_below = unbounded(priors, vectors)[:, 0]
    return Stretch(np.array(at_knee), np.array(max((at_knee - just_below) / _LOG_STEP, _LEAST_SCALE)))


def vectors_at(backend: Backend, shape: ProductionShape, data: ProductionData, y: Array) -> tuple[Array, Array]:
    """Parameter vectors [..., parameter] and the log Jacobian [...], at points of the space, [..., free parameter]."""
    xp = backend.xp
    priors = data.priors
    y = y[..., xp.maximum(xp.cumsum(priors.free) - 1, 0)]  # a fixed parameter borrows a value that `bounded` ignores

    knee, scale = data.stretch
    k = y[..., :1]
    stretched_k = knee + scale * xp.arcsinh(k) + xp.logaddexp(0, k)
    vector, log_slopes = bounded(xp, priors, xp.concatenate([stretched_k, y[..., 1:]], axis=-1))
    stretch_slope = scale / xp.sqrt(1 + k**2) + (1 + xp.tanh(k / 2)) / 2
    log_stretch = xp.log(stretch_slope) * priors.free[0]

    p = unpack(shape.layout, vector)
    highest = priors.upper[-1]
    floor = xp.minimum(_least_depletion(xp, shape, data, p), _HIGHEST_FLOOR * highest)
    room = 1 - floor / highest
    later_years = floor.shape[-1]
    vector = xp.concatenate([vector[..., :-later_years], floor + room * p["depletion"]], axis=-1)
    return vector, xp.sum(log_slopes, axis=-1) + log_stretch[..., 0] + xp.sum(xp.log(room), axis=-1)


def potential(backend: Backend, shape: ProductionShape, data: ProductionData, y: Array) -> Array:
    """Minus the log of likelihood times prior at points of the space, less the priors' constants."""
    vector, log_jacobian = vectors_at(backend, shape, data, y)
    prior = backend.xp.sum(penalty(backend.xp, data.priors, vector, density=True), axis=-1) - log_jacobian
    return prior - Production(backend, shape, data, vector).log_likelihood()


def _least_depletion(xp: Any, shape: ProductionShape, data: ProductionData, p: Values) -> Array:
    """The depletion that each later year needs for its catch to leave anything. The iteration never overstates it."""
    _, r = b_msy_and_r(xp, shape, p)
    catch = xp.append(data.killed[1:-1], 0) / p["k"]  # no state follows the last year
    needed = xp.zeros_like(catch)
    for _ in range(_FLOOR_ITERATIONS):
        growth_rate = surplus(xp, needed + SMALL, r, p["shape"]) / (needed + SMALL)
        needed = catch / (1 + xp.maximum(growth_rate, 0))
    return needed
