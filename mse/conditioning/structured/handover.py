"""Draws of a cohort model as the arrays that the loop takes."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.changes import recruitment_factors
from mse.conditioning.conditioned import ConditionedStock, FirstCohort, Strengths
from mse.conditioning.fleets.fitted import FittedFleet
from mse.conditioning.structured.age_model import AgeModel
from mse.conditioning.structured.model import CohortModel, SurveyShape
from mse.conditioning.structured.problem import Draws, Problem, takes_sd_from_residuals
from mse.conditioning.surveys import future_survey
from mse.settings.model_schema import SizesSpec
from mse.simulation.model import Survey


def hand_over(
    problem: Problem, draws: Draws, best: Array | None, sizes: SizesSpec, warnings: list[str]
) -> ConditionedStock:
    """`best` is the fitted parameter vector, if there is one. The future resamples its cohort strengths."""
    model = problem.model(draws["parameters"])
    p = model.p
    surveys = {
        s.name: survey_of(problem, model, s, draws) for s in problem.shape.surveys if problem.surveys[s.name].projected
    }
    sd = p["recruitment.sd"][:, 0]
    values = (p if best is None else problem.values(best[None]))["recruitment.strengths"]
    strengths = Strengths(sd, problem.birth_years, values, -(sd**2) / 2)
    return ConditionedStock(
        dynamics=problem.dynamics(draws, sizes),
        draws=len(draws["parameters"]),
        past=problem.past,
        spawning=draws["spawning"],
        rate=draws["rate"],
        surveys=surveys,
        strengths=strengths,
        first_cohort=_first_cohort(problem, model),
        warnings=warnings,
        recruits=draws["recruits"],
        fleets=_fitted_fleets(problem, model),
        recruitment_factors=recruitment_factors(problem.periods),
    )


def _fitted_fleets(problem: Problem, model: CohortModel) -> dict[str, FittedFleet]:
    if not isinstance(model, AgeModel):
        return {}
    return {
        name: FittedFleet(
            rate=model.fishery.fleet_rates(fleet),
            selectivity=model.curve(fleet.selectivity),
            retention=model.retention(fleet) * np.ones((1, 1, 1)),
            discard_survival=model.p[f"{fleet.name}.discard_survival"][:, 0],
        )
        for name, fleet in zip(problem.past.killed_by_fleet, model.shape.fleets, strict=True)
    }


def _first_cohort(problem: Problem, model: CohortModel) -> FirstCohort:
    """It recruits after the last data, so the history knows it only if the model file states its strength."""
    multipliers = model.multipliers()[..., 0]  # [year, draw or 1]
    first = multipliers[-1]
    if problem.stated_cohorts[-1]:
        return FirstCohort(first, "known")
    if problem.spec.recruitment.estimate:
        return FirstCohort(first, "drawn", multipliers[-2] if len(multipliers) > 1 else None)
    if not problem.stated_cohorts.any():
        return FirstCohort(first, "curve")
    years_since = int(problem.stated_cohorts[::-1].argmax())
    return FirstCohort(first, "curve", multipliers[-1 - years_since], years_since)


def survey_of(problem: Problem, model: CohortModel, survey: SurveyShape, draws: Draws) -> Survey:
    """A survey as the loop takes it, with each draw's catchability from that draw's own history."""
    name = survey.name
    past = problem.past
    estimated = {key: model.p[f"surveys.{name}.{key}"] for key in ("sd", "power", "contraction")}
    if takes_sd_from_residuals(problem.surveys[name]):
        del estimated["sd"]
    return future_survey(
        problem.surveys[name],
        past.indices[name],
        past.years,
        draws[f"survey.{name}"],
        problem.where("surveys", name, "catchability"),
        survey.timing,
        contracts_below=model.contracts_below(survey),
        **estimated,
    )
