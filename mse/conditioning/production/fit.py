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
from mse.conditioning.priors import unbounded
from mse.conditioning.production.evidence import log_evidence
from mse.conditioning.production.model import Production, ProductionData
from mse.conditioning.production.problem import ProductionProblem
from mse.conditioning.production.space import potential, vectors_at

_potential = partial(potential, JAX)

_MOST_REWEIGHTINGS = 8
_SETTLED = 0.02  # the relative change in each sd at which reweighting stops
_LEAST_TO_REWEIGHT = 3  # observations in a series
_MOST_RESTARTS = 2
_NEGLIGIBLE = 0.01  # a chain's posterior mass, over that of the best chain
# The sds of the chains' starting points, in the sampler's space.
_SCATTER = 0.3
_DEPLETION_SCATTER = 0.01


def fit(problem: ProductionProblem, data: ProductionData, setting: Setting) -> Fit:
    """Sample by NUTS, reweighting the indices if asked. `data` are the problem's, perhaps without their last years."""
    generator = np.random.default_rng(setting.seed)
    warnings = []
    for attempt in range(_MOST_REWEIGHTINGS + 1):
        chains, met = sample_chains(problem, data, setting, generator)
        vectors, _ = vectors_at(NUMPY, problem.shape, data, chains)  # [chain, sample, parameter]
        model = Production(NUMPY, problem.shape, data, vectors)
        if not problem.spec.reweight:
            break
        reweighted = _reweighted(problem, data, model)
        if np.allclose(reweighted, data.priors.initial, rtol=_SETTLED):
            break
        if attempt == _MOST_REWEIGHTINGS:
            warnings.append("the reweighting did not settle. Give the index sds priors instead.")
        else:
            data = data._replace(priors=data.priors._replace(initial=reweighted))

    parameters = problem.parameters
    free_labels = [parameters.labels[i] for i in parameters.free]
    diagnostics, mixing_warnings = nuts.mixing(vectors[..., parameters.free], free_labels, met)
    evidence, evidence_error = _evidence(problem, data, chains, generator)
    diagnostics["log marginal likelihood"] = evidence + parameters.log_constant()
    diagnostics["its Monte Carlo error"] = evidence_error

    draws = setting.conditioning.draws
    arrays = {
        "parameters": nuts.thinned(vectors, draws),
        "q": _draw_catchability(model, draws, generator),
        "next_error": generator.standard_normal(draws),  # the process error into the first projected year, in sds
        "biomass": np.median(model.biomass, axis=(0, 1)),
    }
    return Fit(arrays, diagnostics, warnings + mixing_warnings)


def sample_chains(
    problem: ProductionProblem, data: ProductionData, setting: Setting, generator: np.random.Generator
) -> tuple[Array, dict[str, Any]]:
    """Chains [chain, sample, free parameter] in the sampler's space, and what the sampler met.

    A chain can be trapped where the posterior has a negligible share of its mass. It then starts again beside the best.
    Chains in modes of comparable mass are left apart, for R-hat to report.
    """
    starts = _starts(problem, data, setting.conditioning.chains, generator)
    restarted = 0
    for attempt in range(_MOST_RESTARTS + 1):
        chains, met = nuts.sample(_potential, problem.shape, data, starts, setting.conditioning, generator, dense=True)
        log_masses = np.array([_evidence(problem, data, chain[None], generator)[0] for chain in chains])
        trapped = log_masses < log_masses.max() + np.log(_NEGLIGIBLE)
        if attempt == _MOST_RESTARTS or not trapped.any():
            break
        from_best_chain = generator.choice(chains[log_masses.argmax()], len(chains))
        starts = np.where(trapped[:, None], from_best_chain, chains[:, -1])
        restarted += int(trapped.sum())
    return chains, met | {"trapped chains restarted": restarted}


def _evidence(
    problem: ProductionProblem, data: ProductionData, chains: Array, generator: np.random.Generator
) -> tuple[float, float]:
    """The log of the posterior mass that these chains explore, less the priors' constants, and its standard error."""
    return log_evidence(lambda y: -potential(NUMPY, problem.shape, data, y), chains, generator)


def _starts(problem: ProductionProblem, data: ProductionData, chains: int, generator: np.random.Generator) -> Array:
    """Points [chain, free parameter], scattered about a steady stock that is large enough for its catches."""
    free = problem.parameters.free
    centre = unbounded(data.priors, data.priors.initial)
    centre[0] = 0  # the knee of the stretch in K
    is_depletion = [problem.parameters.labels[i].startswith("depletion.") for i in free]
    scatter = np.where(is_depletion, _DEPLETION_SCATTER, _SCATTER)
    return centre[free] + scatter * generator.standard_normal((chains, len(free)))


def _reweighted(problem: ProductionProblem, data: ProductionData, model: Production) -> Array:
    """The initial values, with each fixed sd replaced by that of its residuals about the posterior median."""
    predicted = np.median(model.log_response + model.best_log_q[..., None], axis=(0, 1))  # [series, year]
    squares = np.sum(data.used * (data.logs - predicted) ** 2, axis=1)
    sds = np.sqrt(squares / np.maximum(model.count - 1, 1))
    initial = data.priors.initial.copy()
    for period, sd, count in zip(problem.periods, sds, model.count, strict=True):
        if period.sd.fixed and count >= _LEAST_TO_REWEIGHT:
            initial[problem.parameters.labels.index(f"sd.{period.label}")] = sd
    return initial


def _draw_catchability(model: Production, draws: int, generator: np.random.Generator) -> Array:
    """[draw, series]. It was integrated out, so each thinned sample draws its log from a truncated normal."""
    prior = model.data.catchability
    every_mean, every_precision = np.broadcast_arrays(*model.log_q_posterior())
    mean = nuts.thinned(every_mean, draws)
    precision = nuts.thinned(every_precision, draws)
    lowest = (prior.lower - mean) * np.sqrt(precision)  # in sds
    highest = (prior.upper - mean) * np.sqrt(precision)
    log_q = stats.truncnorm.rvs(lowest, highest, mean, precision**-0.5, size=mean.shape, random_state=generator)
    return np.exp(np.where(prior.fixed, prior.centre, log_q))
