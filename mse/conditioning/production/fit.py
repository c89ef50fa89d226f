"""Samples the production model's posterior."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mse.base.arrays import NUMPY, Array
from mse.conditioning import nuts
from mse.conditioning.cache import Fit
from mse.conditioning.conditioned import Setting
from mse.conditioning.jax_backend import JAX
from mse.conditioning.parameter_set import unbounded
from mse.conditioning.production.evidence import log_evidence
from mse.conditioning.production.model import Production, ProductionData, potential, vectors_at
from mse.conditioning.production.problem import ProductionProblem

_potential = partial(potential, JAX)
_MOST_REWEIGHTINGS, _SETTLED = 8, 0.02
_MOST_RESTARTS, _NEGLIGIBLE = 2, 0.01


def fit(problem: ProductionProblem, data: ProductionData, setting: Setting) -> Fit:
    generator, shape, parameters = np.random.default_rng(setting.seed), problem.shape, problem.parameters
    warnings = []
    for attempt in range(_MOST_REWEIGHTINGS + 1):
        chains, met = _sample(problem, data, setting, generator)
        vectors = vectors_at(NUMPY, shape, data, chains)[0]
        model = Production(NUMPY, shape, data, vectors)
        if not problem.spec.reweight:
            break
        initial = _reweighted(problem, data, model)
        if np.allclose(initial, data.priors.initial, rtol=_SETTLED):
            break
        if attempt == _MOST_REWEIGHTINGS:
            warnings.append("the reweighting did not settle. Give the index sds priors instead.")
        else:
            data = data._replace(priors=data.priors._replace(initial=initial))
    diagnostics: dict[str, Any]
    diagnostics, poor = nuts.mixing(vectors[..., parameters.free], [parameters.labels[i] for i in parameters.free], met)
    evidence, error = _evidence(problem, data, chains, generator)
    diagnostics |= {"log marginal likelihood": evidence + parameters.log_constant(), "its Monte Carlo error": error}
    count, prior = setting.conditioning.draws, data.catchability
    mean, precision = (
        nuts.thinned(np.broadcast_to(part, model.best_log_q.shape), count) for part in model.log_q_posterior()
    )
    low, high = ((bound - mean) * np.sqrt(precision) for bound in (prior.lower, prior.upper))
    log_q = stats.truncnorm.rvs(low, high, mean, precision**-0.5, size=mean.shape, random_state=generator)
    arrays = {"parameters": nuts.thinned(vectors, count), "q": np.exp(np.where(prior.fixed, prior.centre, log_q))}
    arrays |= {"next_error": generator.standard_normal(count), "biomass": np.median(model.biomass, axis=(0, 1))}
    return Fit(arrays, diagnostics, warnings + poor)


def _sample(
    problem: ProductionProblem, data: ProductionData, setting: Setting, generator: np.random.Generator
) -> tuple[Array, dict[str, Any]]:
    """A chain can be trapped where the posterior has a negligible share of its mass. It then starts again beside the best.

    Chains in modes of comparable mass are left apart, for R-hat to report.
    """
    starts, moved = _starts(problem, data, setting.conditioning.chains, generator), 0
    for attempt in range(_MOST_RESTARTS + 1):
        chains, met = nuts.sample(_potential, problem.shape, data, starts, setting.conditioning, generator, dense=True)
        masses = np.array([_evidence(problem, data, chain[None], generator)[0] for chain in chains])
        trapped = masses < masses.max() + np.log(_NEGLIGIBLE)
        if attempt == _MOST_RESTARTS or not trapped.any():
            break
        starts = np.where(trapped[:, None], generator.choice(chains[masses.argmax()], len(chains)), chains[:, -1])
        moved += int(trapped.sum())
    return chains, met | {"trapped chains restarted": moved}


def _evidence(
    problem: ProductionProblem, data: ProductionData, chains: Array, generator: np.random.Generator
) -> tuple[float, float]:
    return log_evidence(lambda y: -potential(NUMPY, problem.shape, data, y), chains, generator)


def _starts(problem: ProductionProblem, data: ProductionData, chains: int, generator: np.random.Generator) -> Array:
    """Scattered about a steady stock that is large enough for its catches."""
    priors, labels = data.priors, problem.parameters.labels
    centre = unbounded(priors, priors.initial)
    centre[0] = 0  # the knee of the stretch in K
    centre = centre[problem.parameters.free]
    scatter = np.array([0.01 if labels[i].startswith("depletion.") else 0.3 for i in problem.parameters.free])
    return centre + scatter * generator.standard_normal((chains, len(centre)))


def _reweighted(problem: ProductionProblem, data: ProductionData, model: Production) -> Array:
    """The fixed values, with each fixed sd replaced by that of its residuals about the posterior median."""
    residuals = data.logs - np.median(model.log_response + model.best_log_q[..., None], axis=(0, 1))
    sds = np.sqrt(np.sum(data.used * residuals**2, axis=1) / np.maximum(model.count - 1, 1))
    initial = data.priors.initial.copy()
    for period, sd, count in zip(problem.periods, sds, model.count, strict=True):
        if period.sd.fixed and count > 2:
            initial[problem.parameters.labels.index(f"sd.{period.label}")] = sd
    return initial
