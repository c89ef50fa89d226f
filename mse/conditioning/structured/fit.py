"""Fits a cohort model, and draws from its uncertainty. A point z is on the unbounded scale."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from mse.base.arrays import NUMPY, TINY, Array
from mse.base.deferred import deferred
from mse.base.errors import InputError
from mse.conditioning.cache import Fit
from mse.conditioning.conditioned import Setting
from mse.conditioning.jax_backend import JAX
from mse.conditioning.laplace import ACCEPTABLE, as_mode
from mse.conditioning.mode import Mode, Objective, best_converged, descend
from mse.conditioning.parameter_set import SINGLE
from mse.conditioning.priors import NO_PRIOR, bounded, unbounded
from mse.conditioning.structured.about_mode import AboutMode
from mse.conditioning.structured.data import FitData, FitShape
from mse.conditioning.structured.draws import FEWEST_SURVIVING, rerun, surviving
from mse.conditioning.structured.estimate import Estimate, bias_of_mode, joint_estimate, marginal_estimate, marginal_of
from mse.conditioning.structured.likelihood import Comparison, source_name
from mse.conditioning.structured.problem import Draws, Problem

sample = deferred("mse.conditioning.structured.sampler", "sample")  # it imports NumPyro

_ABOUT_AS_WELL = 20  # in the objective
_JITTER = 0.4  # the sd by which later starts differ from the first
_PEEL_CONVERGED = 1e-3  # how far the objective could still fall at a peel's mode
_UNTAKEN = 1e-3  # the share of a catch that the mode may fall short of
_DRIFT = 0.1  # the median drawn biomass may be this far from the estimate without a warning
_WIDEST = 1.0  # likewise, the sd of its log
_MOST_REWEIGHTINGS = 10
_SETTLED = 0.02  # the relative change in sample sizes at which reweighting stops
_SPARE = 8  # one draw in this many is proposed in addition, to make up for those that are left out


def fit(problem: Problem, shape: FitShape, data: FitData, setting: Setting) -> Fit:
    """The mode, and draws by the chosen method. Only the free parameters are kept."""
    generator = np.random.default_rng(setting.seed)
    spec = setting.conditioning
    objective = _objective_of(shape, data)
    mode = _best_mode(_with_sd_held(objective, problem), problem, np.random.default_rng(setting.seed))
    factors, mode, unsettled = _francis_factors(problem, shape, data, mode)
    data = data.reweighted(factors)
    objective = _objective_of(shape, data)
    _check_catches(problem, shape, data, mode)
    estimate = _estimate(objective, problem, mode, setting)
    mode = estimate.mode
    at_mode = _compared(shape, data, mode)
    diagnostics: dict[str, Any] = {
        "objective": mode.value,
        **{f"objective: {name}": float(term) for name, term in at_mode.terms().items()},
        "parameters": len(mode.gradient),
        "AIC": 2 * mode.value + 2 * len(mode.gradient),
        "largest gradient": float(np.abs(mode.gradient).max(initial=0)),
    }
    for ages, multiple in zip(shape.ages, factors, strict=True):
        if ages.reweighted:
            diagnostics[f"Francis's factor: {source_name('ages', ages.source)}"] = float(multiple)
    if estimate.is_marginal:
        diagnostics["values integrated out"] = len(objective.free) - len(mode.gradient)

    if spec.method == "nuts":
        factor = estimate.about.steps[:, objective.free].T
        labels = problem.parameters.labels
        sampled, mixing, warnings = sample(shape, data, mode.z, factor, labels, at_mode.past.spawning, spec, generator)
        draws, _ = rerun(problem, sampled)
        diagnostics |= mixing
    else:
        method = spec.method or estimate.method
        draws, share, doubts = _draws(estimate.about, method, spec.draws, generator)
        diagnostics["share of draws that survive"] = share
        warnings = estimate.warnings + doubts
    draws["parameters"] = draws["parameters"][:, objective.free]
    kind = {"is_marginal": np.array(estimate.is_marginal), "by_medians": np.array(estimate.method == "laplace")}
    arrays = {"best": at_mode.vector[objective.free], "age_factors": factors, **kind, **draws}
    return Fit(arrays, diagnostics, warnings + unsettled)


def peeled_biomass(
    problem: Problem, shape: FitShape, data: FitData, best: Array, years: int, is_marginal: bool
) -> Array:
    """Spawning biomass at the mode without the last years of data, [year]. NaN if that fit does not converge."""
    data = data.peeled(years)
    objective = _objective_of(shape, data)
    mode = descend(_with_sd_held(objective, problem), unbounded(data.priors, best))
    has_converged = mode.remaining < _PEEL_CONVERGED
    if is_marginal:
        found = marginal_of(objective, problem).minimise(mode.z)
        mode = as_mode(*found) if found else mode
        has_converged = found is not None and mode.remaining < ACCEPTABLE
    spawning = _compared(shape, data, mode).past.spawning[: -1 - years]
    return spawning if has_converged else spawning * np.nan


def _compared(shape: FitShape, data: FitData, mode: Mode) -> Comparison:
    vector, _ = bounded(np, data.priors, mode.z)
    return Comparison(NUMPY, shape, data, vector)


def _francis_factors(problem: Problem, shape: FitShape, data: FitData, mode: Mode) -> tuple[Array, Mode, list[str]]:
    """Refit until the factor on each source's sample sizes settles. Gives them, the mode under them, and any warning."""
    factors = np.ones(len(shape.ages))
    for _ in range(_MOST_REWEIGHTINGS):
        comparison = _compared(shape, data.reweighted(factors), mode)
        changes = np.array([ages.francis_factor() if ages.shape.reweighted else 1.0 for ages in comparison.ages()])
        if np.allclose(changes, 1, atol=_SETTLED):
            return factors, mode, []
        factors = factors * changes
        mode = descend(_with_sd_held(_objective_of(shape, data.reweighted(factors)), problem), mode.z)
    unsettled = "Francis's reweighting did not settle. Use the Dirichlet-multinomial, or state sample sizes."
    return factors, mode, [unsettled]


def _check_catches(problem: Problem, shape: FitShape, data: FitData, mode: Mode) -> None:
    past = _compared(shape, data, mode).past
    short = problem.past.years[past.killed < past.wanted * (1 - _UNTAKEN)]
    if len(short):
        cure = "Check that year's catch, the selectivity, `max_harvest_rate` and any fixed catchability."
        raise problem.where("catch").error(f"the fit failed: it cannot take the catch of {short[0]}", cure)


def _estimate(objective: Objective, problem: Problem, mode: Mode, setting: Setting) -> Estimate:
    """The joint mode or the marginal one, as the method asks. With none stated, the marginal one where it matters."""
    method = setting.conditioning.method
    if method == "laplace" or not problem.spec.recruitment.sd.fixed:
        return marginal_estimate(objective, problem, mode)
    joint = joint_estimate(objective, problem, mode)
    if method is not None or not problem.spec.recruitment.estimate:
        return joint
    ratio = bias_of_mode(objective, problem, joint)
    if abs(ratio - 1) < _DRIFT:
        return joint
    misplaced = f"the joint mode puts the last biomass at {ratio:.2f} times its median over the cohorts"
    try:
        marginal = marginal_estimate(objective, problem, joint.mode)
    except InputError:
        return replace(joint, warnings=[*joint.warnings, f"{misplaced}, and Laplace's approximation fails. Try nuts."])
    switched = f'{misplaced}, so they are integrated out instead. Set conditioning.method = "laplace" to say so.'
    return replace(marginal, warnings=[*marginal.warnings, switched])


def _with_sd_held(objective: Objective, problem: Problem) -> Objective:
    """The joint objective falls without limit as the cohorts and their sd shrink together."""
    return objective.only(~problem.parameters.named("recruitment.sd"))


def _minus_log_posterior(shape: FitShape, data: FitData, z: Array) -> Any:
    vector, _ = bounded(JAX.xp, data.priors, z)
    return sum(Comparison(JAX, shape, data, vector).terms().values())


def _objective_of(shape: FitShape, data: FitData) -> Objective:
    return Objective(_minus_log_posterior, shape, jax.device_put(data), data.priors)


def _draws(about: AboutMode, method: str, count: int, generator: np.random.Generator) -> tuple[Draws, float, list[str]]:
    """With the share of those proposed that could be kept, and warnings."""
    warnings = []
    if method == "normal":
        draws, share = surviving(about.problem, partial(about.normal, generator=generator), count)
    else:
        draws, share = _matched_draws(about, count, generator)
        if share < FEWEST_SURVIVING:
            warnings.append(f"only {share:.0%} of the draws about the mode can be made to give the catches. Try nuts.")
    return draws, share, warnings + _doubts(draws, about.central_biomass, method)


def _matched_draws(about: AboutMode, count: int, generator: np.random.Generator) -> tuple[Draws, float]:
    """With the share that could be made to give the catches. If next to none can, they are plain normal ones."""
    try:
        return surviving(about.problem, partial(about.matched, generator=generator), count, count // _SPARE)
    except InputError:
        draws, _ = surviving(about.problem, partial(about.normal, generator=generator), count)
        return draws, 0.0


def _doubts(draws: Draws, estimate: float, method: str) -> list[str]:
    """Warnings about draws from a normal approximation, given the estimate of the last spawning biomass."""
    doubts = []
    last = draws["spawning"][:, -1]
    drift = np.median(last) / estimate
    width = np.log(last + TINY).std()
    sampling_error = 0 if method == "normal" else 4 * width / np.sqrt(len(last))
    if abs(drift - 1) > _DRIFT + sampling_error and len(last) > 1:
        doubts.append(
            f"the {method} draws drift: their median final biomass is {drift:.2f} times the estimate. Use another method."
        )
    if width > _WIDEST:
        doubts.append(
            f"the data hardly determine the biomass (its log has an sd of {width:.1f}), so the draws are unreliable."
        )
    return doubts


def _best_mode(objective: Objective, problem: Problem, generator: np.random.Generator) -> Mode:
    """The best converged mode from the stock's `starts`. Later starts jitter all but the vectors that have priors."""
    priors = objective.priors
    r0 = problem.parameters.labels.index("recruitment.r0")
    first = unbounded(priors, priors.initial)
    singles = [slot.start for slot in problem.parameters.layout if slot.length == SINGLE]
    jittered = priors.free * (np.isin(np.arange(len(first)), singles) | (priors.kind == NO_PRIOR))
    modes = []
    for attempt in range(problem.spec.starts):
        is_later = attempt > 0
        z = first + is_later * jittered * generator.normal(0, _JITTER, len(first))
        if priors.free[r0]:
            z = _rescaled(objective, z, r0)
            z[r0] += is_later * generator.uniform(0, 1)
        modes.append(descend(objective, z))
    return best_converged(objective, modes) if len(modes) > 1 else modes[0]


def _rescaled(objective: Objective, z: Array, r0: int) -> Array:
    """With the smallest R0 that fits about as well as any, on a coarse grid and then a fine one.

    The stated start may be far from the scale of the catches. The best R0 alone will not do, since before the rest is
    fitted it is often a boundless stock, from which no gradient leads back.
    """
    for shifts in (np.arange(-12.0, 13), np.arange(-1, 1.01, 0.1)):
        trials = [np.where(np.arange(len(z)) == r0, z + shift, z) for shift in shifts]
        values = np.array([objective(trial)[0] for trial in trials])
        z = trials[np.argmax(values <= values.min() + _ABOUT_AS_WELL)]
    return z
