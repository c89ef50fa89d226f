"""A cohort model's estimate and its normal approximation: at the joint mode, or with the cohorts integrated out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.laplace import Conditional, Marginal, as_mode
from mse.conditioning.mode import Mode, Objective, spread, with_accurate_hessian
from mse.conditioning.priors import bounded
from mse.conditioning.structured.about_mode import AboutMode
from mse.conditioning.structured.problem import Problem

_INTEGRATED = ("recruitment.strengths", "recruitment.initial_strengths", "rates")
_WIDEST_COHORTS = 1.7  # their sd in any direction given the data, over their prior's, at which Laplace's method holds


@dataclass(frozen=True)
class Estimate:
    method: str  # "mode" or "laplace"
    mode: Mode
    about: AboutMode
    warnings: list[str]
    is_marginal: bool = False  # whether the mode is that of the marginal objective


def joint_estimate(objective: Objective, problem: Problem, mode: Mode) -> Estimate:
    mode = with_accurate_hessian(objective, mode)
    factor, warnings = spread(objective, mode, problem.parameters.labels, problem.where())
    steps = factor.T @ np.eye(len(mode.z))[objective.free]
    return Estimate("mode", mode, AboutMode(problem, mode.z, steps), warnings)


def marginal_estimate(objective: Objective, problem: Problem, joint_mode: Mode) -> Estimate:
    """By Laplace's approximation or, where that is not sound, by its first-order correction to the joint mode."""
    marginal = marginal_of(objective, problem)
    if found := marginal.minimise(joint_mode.z):
        point, hessian = found
        steps, warnings = marginal.factor(point, hessian, problem.parameters.labels, problem.where())
        about = _centred(problem, point, steps, point.skew)
        return Estimate("laplace", as_mode(point, hessian), about, warnings, is_marginal=True)

    failure = "the fit failed: the cohort strengths are too far from normal for Laplace's approximation"
    if not problem.spec.recruitment.sd.fixed:
        raise problem.where("recruitment", "sd").error(
            f"{failure} to estimate their sd", "Fix it, or narrow its prior."
        )
    joint = joint_estimate(objective, problem, joint_mode)
    start = marginal.at(joint_mode.z)
    if start is None:
        raise problem.where().error(failure, "Use the method mode or nuts.")
    about = _centred(problem, start, joint.about.steps, start.skew + marginal.first_order_shift(start))
    note = "the cohorts are too variable for the whole of Laplace's approximation, so it is taken to first order."
    return Estimate("laplace", joint.mode, about, [*joint.warnings, note])


def bias_of_mode(objective: Objective, problem: Problem, joint: Estimate) -> float:
    """The last biomass at the joint mode, over its median across the cohorts. It is 1 if that cannot be worked out."""
    point = marginal_of(objective, problem).at(joint.mode.z)
    if point is None:
        return 1.0
    about = _centred(problem, point, joint.about.steps, point.skew)
    return about.last_biomass / about.central_biomass


def marginal_of(objective: Objective, problem: Problem) -> Marginal:
    return Marginal(objective, problem.parameters.named(*_INTEGRATED), partial(_is_sound, problem))


def _is_sound(problem: Problem, point: Conditional) -> bool:
    """Data should narrow the cohorts. They seem far wider where their mode is about to split, as one takes all the load."""
    parameters = problem.parameters
    of_cohorts = point.axes[:, parameters.named("recruitment.strengths")]
    if not of_cohorts.size:
        return True
    vector, _ = bounded(np, parameters.priors, point.z)
    sd = problem.values(vector[None])["recruitment.sd"].item()
    return bool(np.linalg.norm(of_cohorts, ord=2) < _WIDEST_COHORTS * sd)


def _centred(problem: Problem, point: Conditional, steps: Array, shift: Array) -> AboutMode:
    about = AboutMode(problem, point.z, steps)
    if len(point.axes):
        about.centre_on_mean(point.axes, shift)
    return about
