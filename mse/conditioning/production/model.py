"""The production model's posterior, for NumPy and JAX alike.

The yearly biomasses are themselves the parameters, so no trajectory falls off the cliff where catch exceeds biomass.
Catchability has a prior in logs and is integrated out exactly, which removes its ridge with carrying capacity.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from mse.base.arrays import TINY, Array, Backend
from mse.conditioning.parameter_set import Layout, Values, unpack
from mse.conditioning.priors import Priors
from mse.population.biomass import msy_depletion, surplus
from mse.population.selectivity import index_response, log_catchability

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
SMALL = 1e-12  # keeps a depletion or a precision above zero


@dataclass(frozen=True)
class ProductionShape:
    """What the compiled model is specific to."""

    layout: Layout  # K comes first, and the depletions of the later years last
    by_msy: bool  # whether productivity is stated as MSY, rather than as r


class LogCatchability(NamedTuple):
    """The priors of log catchability, each [series]: a truncated normal, which is flat if its precision is 0."""

    centre: Array
    precision: Array
    lower: Array
    upper: Array
    log_height: Array  # of the density at the centre
    fixed: Array


class Stretch(NamedTuple):
    """How the sampler's space stretches small K. Both are on K's unbounded scale."""

    knee: Array  # the K at which catches start to matter
    scale: Array  # the size of a unit of log K there


class ProductionData(NamedTuple):
    """The numbers that the compiled model takes."""

    priors: Priors
    killed: Array  # [year]
    logs: Array  # of the indices, [series, year], where a series is one period of one index
    used: Array  # [series, year]: 1 where there is an observation, and 0 elsewhere
    sampling_variances: Array  # [series, year]: the squares of any standard errors, and 1 without an observation
    catchability: LogCatchability
    contraction_below: Array  # [series], as a share of K
    bias_correction: Array  # 1 if process errors have a mean of 1, and 0 if they have a median of 1
    stretch: Stretch


class Production:
    """The Pella-Tomlinson model with lognormal process and observation errors, at parameter vectors [..., parameter].

    Single values are [..., 1], histories are [..., year], and what belongs to the indices is [..., series].
    """

    def __init__(self, backend: Backend, shape: ProductionShape, data: ProductionData, vector: Array) -> None:
        xp = backend.xp
        self.backend = backend
        self.data = data
        self.p = p = unpack(shape.layout, vector)
        self.b_msy, self.r = b_msy_and_r(xp, shape, p)

        # The process. Growth and the next year's expected biomass are shares of K, like depletion.
        self.depletion = xp.concatenate([p["initial_depletion"], p["depletion"]], axis=-1)
        self.biomass = self.depletion * p["k"]
        self.growth = surplus(xp, self.depletion, self.r, p["shape"])
        self.expected = xp.maximum(self.depletion + self.growth - data.killed / p["k"], SMALL)
        self.log_correction = -data.bias_correction * p["process_sd"] ** 2 / 2
        self.errors = xp.log(p["depletion"] / self.expected[..., :-1]) - self.log_correction  # from the second year

        # The observations. An index is its catchability times its response to biomass, [..., series, year].
        contracts_below = data.contraction_below * p["k"]
        response = index_response(
            xp,
            self.biomass[..., None, :],
            p["power"][..., None],
            p["contraction"][..., None],
            contracts_below[..., None],
        )
        self.log_response = xp.log(response)
        self.count = xp.sum(data.used, axis=-1)
        self.variances = p["sd"][..., None] ** 2 + data.sampling_variances
        self.precisions = data.used / self.variances
        self.best_log_q = log_catchability(xp, data.logs, self.log_response, self.precisions)

    def log_q_posterior(self) -> tuple[Array, Array]:
        """The mean and precision of log catchability before truncation, given everything else: a normal update."""
        prior = self.data.catchability
        data_precision = self.backend.xp.sum(self.precisions, axis=-1) + SMALL
        precision = data_precision + prior.precision
        mean = (data_precision * self.best_log_q + prior.precision * prior.centre) / precision
        return mean, precision

    def log_likelihood(self) -> Array:
        """The log density of the log indices and of the later biomasses, [...]."""
        xp = self.backend.xp
        indices = self._indices_at_best_q() + (self.count > 0) * self._catchability_term()
        return xp.sum(indices, axis=-1) + xp.sum(self._process_term(), axis=-1)

    def _indices_at_best_q(self) -> Array:
        """The normal log density of each series' logs, at the catchability that fits it best."""
        xp = self.backend.xp
        residuals = self.data.logs - self.log_response - self.best_log_q[..., None]
        log_sds = xp.log(self.variances) / 2
        return -xp.sum(self.data.used * (_LOG_ROOT_2PI + log_sds) + self.precisions * residuals**2 / 2, axis=-1)

    def _catchability_term(self) -> Array:
        """What each series' log density gains when its catchability is integrated over its prior, or is fixed."""
        xp = self.backend.xp
        cdf = self.backend.normal_cdf
        prior = self.data.catchability
        mean, precision = self.log_q_posterior()
        data_precision = precision - prior.precision
        squared_distance = (self.best_log_q - prior.centre) ** 2
        inverse_sd = xp.sqrt(precision)
        within_bounds = cdf((prior.upper - mean) * inverse_sd) - cdf((prior.lower - mean) * inverse_sd)
        log_area = prior.log_height + _LOG_ROOT_2PI + xp.log(within_bounds / inverse_sd + TINY)
        integrated = log_area - data_precision * prior.precision / precision * squared_distance / 2
        return xp.where(prior.fixed, -data_precision * squared_distance / 2, integrated)

    def _process_term(self) -> Array:
        """The lognormal log density of each later year's depletion, given the year before."""
        sd = self.p["process_sd"]
        return -_LOG_ROOT_2PI - self.backend.xp.log(sd * self.p["depletion"]) - (self.errors / sd) ** 2 / 2


def b_msy_and_r(xp: Any, shape: ProductionShape, p: Values) -> tuple[Array, Array]:
    """The biomass at MSY and the intrinsic rate of increase per year, each [..., 1]."""
    b_msy = p["k"] * msy_depletion(xp, p["shape"])
    r = p["msy"] * p["shape"] / b_msy if shape.by_msy else p["r"]
    return b_msy, r
