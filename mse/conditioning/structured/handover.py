"""Draws of a cohort model as the arrays that the loop takes."""

from __future__ import annotations

from mse.base.arrays import Array
from mse.conditioning.changes import recruitment_factors
from mse.conditioning.conditioned import ConditionedStock, Strengths
from mse.conditioning.structured.model import CohortModel, SurveyShape
from mse.conditioning.structured.problem import Draws, Problem
from mse.conditioning.surveys import future_survey
from mse.settings.model_schema import SizesSpec
from mse.simulation.model import Survey


def hand_over(
    problem: Problem, draws: Draws, best: Array | None, sizes: SizesSpec, warnings: list[str]
) -> ConditionedStock:
    """`best` is the fitted parameter vector, if there is one. The future resamples its cohort strengths."""
    model, dynamics = problem.model(draws["parameters"]), problem.dynamics(draws, sizes)
    p, count = model.p, len(draws["parameters"])
    surveys = {
        s.name: survey_of(problem, model, s, draws) for s in problem.shape.surveys if problem.surveys[s.name].projected
    }
    sd = p["recruitment.sd"][:, 0]
    values = (p if best is None else problem.values(best[None]))["recruitment.strengths"]
    strengths = Strengths(sd, problem.birth_years, values, -(sd**2) / 2)
    return ConditionedStock(
        dynamics=dynamics,
        draws=count,
        past=problem.past,
        spawning=draws["spawning"],
        rate=draws["rate"],
        surveys=surveys,
        strengths=strengths,
        warnings=warnings,
        recruits=draws["recruits"],
        recruitment_factors=recruitment_factors(problem.periods),
    )


def survey_of(problem: Problem, model: CohortModel, survey: SurveyShape, draws: Draws) -> Survey:
    name, past = survey.name, problem.past
    estimated = {key: model.p[f"surveys.{name}.{key}"] for key in ("sd", "power", "contraction")}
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
