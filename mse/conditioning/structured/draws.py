"""Draws of a cohort model's parameters, history and final state."""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.structured.depletion import at_depletion
from mse.conditioning.structured.model import CohortModel, Past
from mse.conditioning.structured.problem import Draws, Problem

_MOST_ROUNDS = 50


def outcomes(model: CohortModel, past: Past) -> dict[str, Any]:
    """What a projection and a report need of a history, each [..., n]."""
    last_axis = {"spawning": past.spawning[:-1], "rate": past.rate, "recruits": past.numbers[:-1, ..., 0]}
    series = {name: model.xp.moveaxis(values, 0, -1) for name, values in last_axis.items()}
    surveys = {f"survey.{survey.name}": model.survey_biomass(survey, past) for survey in model.shape.surveys}
    return {"numbers": past.numbers[-1], **series, **surveys}


def rerun(problem: Problem, vectors: Array) -> tuple[Draws, Array]:
    """The history at each parameter vector, and whether the catch was taken in each year, [draw, year]."""
    model = problem.model(vectors)
    past = model.history()
    draws = {"parameters": vectors, **outcomes(model, past)}
    taken = past.wanted.T * (1 - 1e-6) <= past.killed.T
    return {name: _rows(values, len(vectors)) for name, values in draws.items()}, _rows(taken, len(vectors))


def surviving(problem: Problem, propose: Any, count: int) -> tuple[Draws, float]:
    """Draws whose stock could have given its catches, from batches of proposed vectors; and the share that could."""
    kept, found, tried = [], 0, 0
    while found < count:
        draws, taken = rerun(problem, propose(count))
        good = taken.all(axis=1)
        kept.append({name: values[good] for name, values in draws.items()})
        found, tried = found + good.sum(), tried + count
        if found < count and (tried >= _MOST_ROUNDS * count or (not found and tried >= min(count * 3, 3000))):
            if problem.spec.depletion:
                cure = "Check it against the catches and steepness. With no fishing, it would stay near 1."
                raise problem.where("depletion").error("no size of stock is left at this depletion", cure)
            year = problem.past.years[np.argmin(taken.all(axis=0))]
            cure = "Raise `r0` or steepness, or check that catches and weights times numbers are in one unit."
            raise problem.where("recruitment", "r0").error(
                f"the stock is too small to have given its catch of {year}", cure
            )
    return {name: np.concatenate([batch[name] for batch in kept])[:count] for name in kept[0]}, found / tried


def from_priors(problem: Problem, count: int, generator: np.random.Generator) -> tuple[Draws, float]:
    """For a stock with no data to fit. With every parameter fixed, there is one draw."""
    parameters = problem.parameters
    parameters.require_priors(problem.where)

    def propose(n: int) -> Array:
        vectors = parameters.draw(generator, n)
        return at_depletion(problem, vectors) if problem.spec.depletion else vectors

    return surviving(problem, propose, count if len(parameters.free) > bool(problem.spec.depletion) else 1)


def _rows(values: Array, count: int) -> Array:
    return np.array(np.broadcast_to(values, (count, values.shape[-1])))
