"""The production model's posterior, for NumPy and JAX alike.

The yearly biomasses are themselves the parameters, so no trajectory falls off the cliff where catch exceeds biomass.
Catchability has a prior in logs and is integrated out exactly, which removes its ridge with carrying capacity.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Layout, Priors, Values, bounded, penalty, unpack
from mse.population.biomass import msy_depletion, surplus
from mse.population.selectivity import index_response, log_catchability

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class ProductionShape:
    layout: Layout
    by_msy: bool


class LogCatchability(NamedTuple):
    """The priors of log catchability, each [series]: a truncated normal, which is flat if its precision is 0."""

    centre: Array
    precision: Array
    lower: Array
    upper: Array
    log_height: Array  # of the density at the centre
    fixed: Array


class ProductionData(NamedTuple):
    priors: Priors
    killed: Array  # [year]
    logs: Array  # [series, year], where a series is one period of one index
    used: Array
    catchability: LogCatchability
    contraction_below: Array  # [series]
    bias_correction: Array
    stretch: Array  # on the unbounded scale: the K at which catches start to matter, and the size of a unit of log K


class Production:
    """The model at parameter vectors [..., parameter]."""

    def __init__(self, backend: Backend, shape: ProductionShape, data: ProductionData, vector: Array) -> None:
        self.backend, self.data, self.p = backend, data, unpack(shape.layout, vector)
        xp, p = backend.xp, self.p
        self.b_msy, self.r = _b_msy_and_r(xp, shape, p)
        self.depletion = xp.concatenate([p["initial_depletion"], p["depletion"]], axis=-1)
        self.biomass = self.depletion * p["k"]
        self.growth = surplus(xp, self.depletion, self.r, p["shape"])
        self.expected = xp.maximum(self.depletion + self.growth - data.killed / p["k"], 1e-12)  # of the next year
        self.log_correction = -data.bias_correction * p["process_sd"] ** 2 / 2
        self.errors = xp.log(p["depletion"] / self.expected[..., :-1]) - self.log_correction
        power, contraction, below = p["power"], p["contraction"], data.contraction_below * p["k"]
        response = index_response(
            xp, self.biomass[..., None, :], power[..., None], contraction[..., None], below[..., None]
        )
        self.log_response = xp.log(response)
        self.count = xp.sum(data.used, axis=-1)
        self.best_log_q = log_catchability(xp, data.logs, self.log_response, data.used)

    def log_q_posterior(self) -> tuple[Array, Array]:
        """The mean and precision of log catchability before truncation, given everything else."""
        prior, precision = self.data.catchability, self.count / self.p["sd"] ** 2 + 1e-12
        total = precision + prior.precision
        return (precision * self.best_log_q + prior.precision * prior.centre) / total, total

    def log_likelihood(self) -> Array:
        """The log density of the log indices and of the later biomasses."""
        xp, p, prior, cdf = self.backend.xp, self.p, self.data.catchability, self.backend.normal_cdf
        squares = xp.sum(
            self.data.used * (self.data.logs - self.log_response - self.best_log_q[..., None]) ** 2, axis=-1
        )
        indices = -self.count * (_LOG_ROOT_2PI + xp.log(p["sd"])) - squares / (2 * p["sd"] ** 2)
        mean, precision = self.log_q_posterior()
        own, distance, root = precision - prior.precision, (self.best_log_q - prior.centre) ** 2, xp.sqrt(precision)
        inside = cdf((prior.upper - mean) * root) - cdf((prior.lower - mean) * root)
        integral = prior.log_height + _LOG_ROOT_2PI + xp.log(inside / root + 1e-300)
        integral = integral - own * prior.precision / precision * distance / 2
        indices = indices + (self.count > 0) * xp.where(prior.fixed, -own * distance / 2, integral)
        process = -_LOG_ROOT_2PI - xp.log(p["process_sd"] * p["depletion"]) - (self.errors / p["process_sd"]) ** 2 / 2
        return xp.sum(indices, axis=-1) + xp.sum(process, axis=-1)


def _b_msy_and_r(xp: Any, shape: ProductionShape, p: Values) -> tuple[Array, Array]:
    b_msy = p["k"] * msy_depletion(xp, p["shape"])
    return b_msy, p["msy"] * p["shape"] / b_msy if shape.by_msy else p["r"]


def _needed(xp: Any, shape: ProductionShape, data: ProductionData, p: Values) -> Array:
    """The depletion that each later year needs for its catch to leave anything. The iteration never overstates it."""
    r, catch = _b_msy_and_r(xp, shape, p)[1], xp.append(data.killed[1:-1], 0) / p["k"]  # no state follows the last
    needed = xp.zeros_like(catch)
    for _ in range(3):
        needed = catch / (1 + xp.maximum(surplus(xp, needed + 1e-12, r, p["shape"]) / (needed + 1e-12), 0))
    return needed


def vectors_at(backend: Backend, shape: ProductionShape, data: ProductionData, y: Array) -> tuple[Array, Array]:
    """Parameter vectors, and the log Jacobian, at a point of the sampler's space.

    Once K is small enough for catches to matter, the biomasses pin it ever more tightly. That space stretches small K to
    match, so that one step size suits the whole posterior. It also measures each year's biomass from the least that its
    catch needs, where the density falls too steeply for the sampler to follow.
    """
    xp, (knee, scale) = backend.xp, data.stretch
    y = y[..., xp.maximum(xp.cumsum(data.priors.free) - 1, 0)]
    k = y[..., :1]  # K comes first
    stretched = knee + scale * xp.arcsinh(k) + xp.logaddexp(0, k)
    vector, log_slopes = bounded(xp, data.priors, xp.concatenate([stretched, y[..., 1:]], axis=-1))
    log_stretch = xp.log(scale / xp.sqrt(1 + k**2) + (1 + xp.tanh(k / 2)) / 2) * data.priors.free[0]
    p, highest = unpack(shape.layout, vector), data.priors.upper[-1]  # the depletions come last
    floor = xp.minimum(_needed(xp, shape, data, p), 0.99 * highest)
    room = 1 - floor / highest
    vector = xp.concatenate([vector[..., : -floor.shape[-1]], floor + room * p["depletion"]], axis=-1)
    return vector, xp.sum(log_slopes, axis=-1) + log_stretch[..., 0] + xp.sum(xp.log(room), axis=-1)


def potential(backend: Backend, shape: ProductionShape, data: ProductionData, y: Array) -> Array:
    """Minus the log of likelihood times prior on the unbounded scale, less the priors' constants."""
    vector, log_slopes = vectors_at(backend, shape, data, y)
    prior = backend.xp.sum(penalty(backend.xp, data.priors, vector, density=True), axis=-1) - log_slopes
    return prior - Production(backend, shape, data, vector).log_likelihood()
