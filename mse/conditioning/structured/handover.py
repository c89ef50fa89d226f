"""Draws of an age-structured stock as the arrays that the loop takes."""

from __future__ import annotations

import numpy as np

from mse.conditioning.conditioned import ConditionedStock, Strengths, future_survey
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_model import AgeModel, SurveyShape
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.draws import Draws
from mse.inputs.age_schema import ChangeSpec
from mse.inputs.model_schema import SizesSpec
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.arrays import NUMPY, Array
from mse.population.recruitment import StockRecruit
from mse.population.selectivity import log_catchability
from mse.simulation.model import Survey


def hand_over(
    problem: AgeProblem, draws: Draws, best: Array | None, sizes: SizesSpec, warnings: list[str]
) -> ConditionedStock:
    """`best` is the fitted parameter vector, if there is one. The future resamples its cohort strengths."""
    spec, shape = problem.spec, problem.shape
    p = problem.values(draws["parameters"])
    model, count = AgeModel(NUMPY, shape, p), len(draws["parameters"])
    r0, steepness = p["recruitment.r0"][:, 0], p["recruitment.steepness"][:, 0]
    b0 = r0 * np.sum(model.unfished() * model.fecundity(), axis=-1)
    before = np.broadcast_to(b0[:, None] * p["initial_depletion"], (count, shape.ages[0]))
    dynamics = AgeDynamics(
        numbers=draws["numbers"],
        recruit_age=shape.ages[0],
        earlier_spawning=np.hstack([before, draws["spawning"]])[:, ::-1][:, : max(shape.ages[0] - 1, 0)][:, ::-1],
        recruitment=StockRecruit(shape.curve, r0, steepness, b0),
        baseline=_schedule(problem, p, [], sizes),
        schedules={start: _schedule(problem, p, changes, sizes) for start, changes in _periods(problem).items()},
        baranov=shape.baranov,
        max_rate=spec.max_harvest_rate,
    )
    surveys = {s.name: _survey(problem, model, s, draws) for s in shape.surveys if spec.surveys[s.name].projected}
    sd = p["recruitment.sd"][:, 0]
    values = (p if best is None else problem.values(best[None]))["recruitment.strengths"]
    strengths = Strengths(sd, problem.birth_years, values, -(sd**2) / 2)
    return ConditionedStock(
        dynamics, count, problem.past, draws["spawning"], draws["rate"], surveys, strengths, warnings
    )


def catchability(problem: AgeProblem, model: AgeModel, survey: SurveyShape, biomass: Array) -> Array:
    """Each draw's catchability: as stated, or else the value that fits the index."""
    stated, index = problem.spec.surveys[survey.name].catchability, problem.past.indices[survey.name]
    made = ~np.isnan(index)
    if stated is not None and stated.fixed:
        return np.array([stated.initial])
    if stated is not None and not made.any():
        place = problem.where("surveys", survey.name, "catchability")
        raise place.error("there is no index to estimate this from", "Fix it, or give `index`.")
    response = np.log(model.response(survey, biomass[:, made]))
    return np.exp(log_catchability(np, np.log(index[made]), response, made[made]))


def _survey(problem: AgeProblem, model: AgeModel, survey: SurveyShape, draws: Draws) -> Survey:
    name = survey.name
    return future_survey(
        problem.spec.surveys[name],
        problem.past.indices[name],
        problem.past.years,
        survey.timing,
        catchability=catchability(problem, model, survey, draws[f"survey.{name}"]),
        contracts_below=model.contracts_below(survey),
        **{key: model.p[f"surveys.{name}.{key}"] for key in ("sd", "power", "contraction")},
    )


def _periods(problem: AgeProblem) -> dict[int, list[ChangeSpec]]:
    """The changes in force from each projected year, counted from 0, in which they differ from the year before."""
    first, spans = int(problem.past.years[-1]) + 1, []
    for name, change in problem.spec.changes.items():
        start = 0 if change.first_year is None else change.first_year - first
        stop = np.inf if change.last_year is None else change.last_year + 1 - first
        if not 0 <= start < stop:
            cure = f"Changes are for the future: give years from {first} on, the earlier first."
            raise problem.where("changes", name).error("the change's years are past or out of order", cure)
        spans.append((start, stop, change))
    turns = sorted({0, *(int(year) for span in spans for year in span[:2] if year < np.inf)})
    return {turn: [change for start, stop, change in spans if start <= turn < stop] for turn in turns}


def _schedule(problem: AgeProblem, p: Values, changes: list[ChangeSpec], sizes: SizesSpec) -> Schedule:
    shape, block, changed = problem.shape, problem.shape.blocks[-1], dict(p)
    for change in changes:
        if change.fishery is not None:
            block = next(other for other in shape.blocks if other.name == change.fishery)
            changed[f"fishery.{block.name}.min_age"] = p[f"fishery.{block.name}.min_age"]
        if change.min_age is not None:
            changed[f"fishery.{block.name}.min_age"] = np.array([change.min_age])
        for factor in ("mortality_factor", "length_factor"):
            changed[factor] = changed[factor] * getattr(change, factor)
    model = AgeModel(NUMPY, shape, changed)
    gear, lengths = model.gear(block), model.classes
    groups = [(lengths >= group.min) & (lengths <= group.max) for group in sizes.groups.values()]
    surveys = [survey for survey in shape.surveys if problem.spec.surveys[survey.name].projected]
    sizes_at_age = gear.lengths @ np.array([lengths**0, lengths, lengths**2, *groups]).T
    return Schedule(
        mortality=model.mortality,
        fecundity=model.fecundity(),
        vulnerability=gear.vulnerability,
        catch_weight=gear.catch_weight,
        landed_weight=gear.landed_weight,
        surveys={survey.name: model.survey_weight(survey) for survey in surveys},
        sizes=sizes_at_age.swapaxes(1, 2),
    )
