"""Draws of a cohort model's parameters, history and final state."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.conditioning.structured.depletion import at_depletion
from mse.conditioning.structured.model import Past
from mse.conditioning.structured.problem import Draws, Problem

FEWEST_SURVIVING = 0.8  # the share of the draws proposed under which there is a warning
_MOST_ROUNDS = 50
_HOPELESS_ROUNDS = 3  # a search that has found nothing stops after this many rounds, or this many draws
_HOPELESS_DRAWS = 3000
_ROUNDING = 1e-6  # of a catch
_BATCH = 500


def batches(count: int) -> list[slice]:
    """Of this many draws. Histories are quickest when a batch's arrays at age fit in the processor's cache."""
    return [slice(start, start + _BATCH) for start in range(0, count, _BATCH)]


def taken_catches(past: Past) -> Array:
    """Whether the stock gave the whole catch, [draw, year]."""
    return past.wanted.T * (1 - _ROUNDING) <= past.killed.T


def rerun(problem: Problem, vectors: Array) -> tuple[Draws, Array]:
    """What a projection and a report need of the history at each parameter vector; and `taken_catches`."""
    draws, taken = zip(*(_rerun_batch(problem, vectors[rows]) for rows in batches(len(vectors))), strict=True)
    return _joined(draws), np.concatenate(taken)


def _rerun_batch(problem: Problem, vectors: Array) -> tuple[Draws, Array]:
    model = problem.model(vectors)
    past = model.history()
    draws = {
        "parameters": vectors,
        "numbers": past.numbers[-1],
        "spawning": past.spawning[:-1].T,
        "rate": past.rate.T,
        "recruits": past.numbers[:-1, :, 0].T,
    }
    for survey in model.shape.surveys:
        draws[f"survey.{survey.name}"] = model.survey_biomass(survey, past)
    count = len(vectors)
    return {name: _rows(values, count) for name, values in draws.items()}, _rows(taken_catches(past), count)


def surviving(problem: Problem, propose: Callable[[int], Array], count: int, spare: int = 0) -> tuple[Draws, float]:
    """Draws whose stock could have given its catches, by rejection sampling; and the share that could.

    `propose` gives so many parameter vectors. It is asked for `count` at a time or, given some `spare`, for `count` and
    those, and from then on for `spare` at a time.
    """
    kept: list[Draws] = []
    found = 0
    tried = 0
    while found < count:
        size = (spare or count) if tried else count + spare
        with np.errstate(invalid="ignore"):
            draws, taken = rerun(problem, propose(size))
        good = taken.all(axis=1)
        kept.append({name: values[good] for name, values in draws.items()})
        found += good.sum()
        tried += size
        hopeless = not found and tried >= min(_HOPELESS_ROUNDS * count, _HOPELESS_DRAWS)
        if hopeless or (found < count and tried >= _MOST_ROUNDS * count):
            raise _too_small(problem, taken)
    return {name: values[:count] for name, values in _joined(kept).items()}, found / tried


def from_priors(problem: Problem, count: int, generator: np.random.Generator) -> tuple[Draws, float]:
    """For a stock with no data to fit. With every parameter fixed, there is one draw."""
    parameters = problem.parameters
    parameters.require_priors(problem.where)

    def propose(size: int) -> Array:
        vectors = _at_own_sd(problem, parameters.draw(generator, size))
        return at_depletion(problem, vectors) if problem.spec.depletion else vectors

    solved = 1 if problem.spec.depletion else 0  # r0 is then among the free parameters, but is not drawn
    return surviving(problem, propose, count if len(parameters.free) > solved else 1)


def _at_own_sd(problem: Problem, vectors: Array) -> Array:
    """Draws from the priors, with the cohort strengths scaled to each draw's own sd if that is uncertain."""
    parameters = problem.parameters
    if problem.spec.recruitment.sd.fixed:
        return vectors
    cohorts = parameters.named("recruitment.strengths")
    medians = parameters.priors.a[cohorts]
    scale = vectors[:, parameters.named("recruitment.sd")] / parameters.priors.b[cohorts]
    vectors[:, cohorts] = medians * (vectors[:, cohorts] / medians) ** scale
    return vectors


def _too_small(problem: Problem, taken: Array) -> InputError:
    if problem.spec.depletion:
        cure = "Check it against the catches and steepness. With no fishing, it would stay near 1."
        return problem.where("depletion").error("no size of stock is left at this depletion", cure)
    year = problem.past.years[np.argmin(taken.all(axis=0))]
    cure = "Raise `r0` or steepness, or check that catches and weights times numbers are in one unit."
    return problem.where("recruitment", "r0").error(f"the stock is too small to have given its catch of {year}", cure)


def _joined(parts: Sequence[Draws]) -> Draws:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _rows(values: Array, count: int) -> Array:
    return np.array(np.broadcast_to(values, (count, values.shape[-1])))
