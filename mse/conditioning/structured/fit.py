"""Fits a cohort model, and draws from its uncertainty."""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.conditioning.cache import Fit
from mse.conditioning.conditioned import Setting
from mse.conditioning.jax_backend import JAX
from mse.conditioning.mode import Mode, Objective, descend, spread
from mse.conditioning.parameter_set import bounded, unbounded
from mse.conditioning.structured.data import FitData, FitShape
from mse.conditioning.structured.draws import outcomes, rerun, surviving
from mse.conditioning.structured.likelihood import Comparison
from mse.conditioning.structured.problem import Draws, Problem

_ABOUT_AS_WELL = 20  # in the objective
_DRIFT = 0.1  # the median drawn biomass may be this far from the estimate without a warning


def _objective(shape: FitShape, data: FitData, z: Array) -> Any:
    return sum(Comparison(JAX, shape, data, bounded(JAX.xp, data.priors, z)[0]).terms().values())


@partial(jax.jit, static_argnums=0)
def _log_outcomes(shape: FitShape, data: FitData, z: Array, directions: Array) -> Any:
    """The logs of what a projection needs, and their derivatives in each direction."""

    def logs(z: Array) -> Any:
        comparison = Comparison(JAX, shape, data, bounded(JAX.xp, data.priors, z)[0])
        return {name: JAX.xp.log(value + 1e-100) for name, value in outcomes(comparison.model, comparison.past).items()}

    return jax.vmap(lambda way: jax.jvp(logs, (z,), (way,)), out_axes=(None, 0))(directions)


def fit(problem: Problem, shape: FitShape, data: FitData, setting: Setting) -> Fit:
    generator, spec, labels = np.random.default_rng(setting.seed), setting.conditioning, problem.parameters.labels
    objective = Objective(_objective, shape, jax.device_put(data), data.priors)
    mode = _best_mode(objective, problem, np.random.default_rng(setting.seed))
    best = bounded(np, data.priors, mode.z)[0]
    at_mode = Comparison(NUMPY, shape, data, best)
    if len(short := np.flatnonzero(at_mode.past.killed < at_mode.past.wanted * (1 - 1e-3))):
        cure = "Check that year's catch, the selectivity, `max_harvest_rate` and any fixed catchability."
        raise setting.where("catch").error(
            f"the fit failed: it cannot take the catch of {problem.past.years[short[0]]}", cure
        )
    factor, warnings = spread(objective, mode, labels, setting.where())
    diagnostics: dict[str, Any] = {
        "objective": mode.value,
        **{f"objective: {name}": float(term) for name, term in at_mode.terms().items()},
        "parameters": len(objective.free),
        "AIC": 2 * mode.value + 2 * len(objective.free),
        "largest gradient": float(np.abs(mode.gradient).max(initial=0)),
    }

    def vectors(steps: Array) -> Array:
        return bounded(np, data.priors, mode.z + steps @ objective.directions()[: len(factor)])[0]

    def normal_steps(count: int) -> Array:
        return generator.standard_normal((count, len(factor))) @ factor.T

    draws: Draws
    if spec.method == "nuts":
        from mse.conditioning.structured.sampler import sample

        sampled, mixing, warnings = sample(shape, data, mode.z, factor, labels, at_mode.past.spawning, spec, generator)
        draws, diagnostics = rerun(problem, sampled)[0], diagnostics | mixing
    elif spec.method == "normal":
        draws, diagnostics["share of draws that survive"] = surviving(
            problem, lambda n: vectors(normal_steps(n)), spec.draws
        )
    else:
        steps = normal_steps(spec.draws)
        logs, slopes = jax.device_get(_log_outcomes(shape, objective.data, mode.z, objective.directions()))
        with np.errstate(over="ignore"):
            draws = {name: np.exp(logs[name] + steps @ slopes[name][: len(factor)]) for name in logs}
        draws["parameters"] = vectors(steps)
    drift = np.median(draws["spawning"][:, -1]) / at_mode.past.spawning[-2]
    if spec.method == "normal" and abs(drift - 1) > _DRIFT:
        warnings.append(
            f"the normal draws drift: their median final biomass is {drift:.2f} times the estimate. Use another method."
        )
    if spec.method != "nuts" and (width := np.log(draws["spawning"][:, -1] + 1e-100).std()) > 1:
        warnings.append(
            f"the data hardly determine the biomass (its log has an sd of {width:.1f}), so the draws are unreliable."
        )
    draws["parameters"] = draws["parameters"][:, objective.free]
    return Fit({"best": best[objective.free], **draws}, diagnostics, warnings)


def peeled_biomass(shape: FitShape, data: FitData, best: Array, years: int) -> Array:
    """Spawning biomass at the mode without the last years of data. NaN if that fit does not converge."""
    data = data.peeled(years)
    mode = descend(Objective(_objective, shape, jax.device_put(data), data.priors), unbounded(data.priors, best))
    spawning = Comparison(NUMPY, shape, data, bounded(np, data.priors, mode.z)[0]).past.spawning[: -1 - years]
    return spawning if mode.remaining < 1e-3 else spawning * np.nan


def _best_mode(objective: Objective, problem: Problem, generator: np.random.Generator) -> Mode:
    priors, r0 = objective.priors, problem.parameters.labels.index("recruitment.r0")
    first, modes = unbounded(priors, priors.initial), []
    singles = [at for _, at, length in problem.parameters.layout if length < 0]
    jittered = priors.free * (np.isin(np.arange(len(first)), singles) | (priors.kind < 0))
    for attempt in range(problem.spec.starts):
        z = first + (attempt > 0) * jittered * generator.normal(0, 0.4, len(first))
        if priors.free[r0]:
            z = _rescaled(objective, z, r0)
            z[r0] += (attempt > 0) * generator.uniform(0, 1)
        modes.append(descend(objective, z))
    return min(modes, key=lambda mode: (mode.remaining > 1e-4, mode.value))


def _rescaled(objective: Objective, z: Array, r0: int) -> Array:
    """With the smallest R0 that fits about as well as any.

    The stated start may be far from the scale of the catches. The best R0 alone will not do, since before the rest is
    fitted it is often a boundless stock, from which no gradient leads back.
    """
    for shifts in (np.arange(-12.0, 13), np.arange(-1, 1.01, 0.1)):
        trials = [np.where(np.arange(len(z)) == r0, z + shift, z) for shift in shifts]
        values = np.array([objective(trial)[0] for trial in trials])
        z = trials[np.argmax(values <= values.min() + _ABOUT_AS_WELL)]
    return z
