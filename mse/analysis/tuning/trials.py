"""Tries points in the ranges of some parameters, on common random numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mse.analysis.criteria import TOLERANCE, Criteria, Objective
from mse.analysis.option_error import option_error
from mse.analysis.ranking import Standing, Test, rank
from mse.analysis.summary import summarise
from mse.analysis.tuning.variants import Variants
from mse.base.arrays import Array
from mse.base.errors import suggest
from mse.batch.evaluator import Evaluator
from mse.store.evaluation import Evaluation

_FIGURES = 4  # significant figures of a value, so that a file can state exactly what was tried


@dataclass(frozen=True)
class Goal:
    """The metric that is sought, and the target that it must meet. Without one, the scenario's objectives must be met."""

    metric: str
    stock: str | None
    statistic: str
    target: Objective | None


@dataclass(frozen=True)
class Trial:
    point: Array  # [parameter]
    standing: Standing | None  # None if the procedure failed
    value: float  # of the metric sought

    @property
    def tests(self) -> list[Test]:
        return self.standing.tests if self.standing else []

    @property
    def passes(self) -> bool:
        return self.shortfall() == 0

    def shortfall(self, margin: float = 0) -> float:
        """The sum of its misses, were each test worse by this many standard errors."""
        if self.standing is None:
            return np.inf
        misses = [
            test.shortfall + margin * np.nan_to_num(test.error) / (abs(test.threshold) or 1) for test in self.tests
        ]
        return float(sum(miss for miss in misses if miss > TOLERANCE))


class Space:
    """The ranges searched. A point has a number for each."""

    def __init__(self, variants: Variants, ranges: Mapping[str, tuple[float, float]]) -> None:
        for key, (low, high) in ranges.items():
            if not -np.inf < low < high < np.inf:
                raise option_error(key, f"the range {low:g} to {high:g} is empty", "Put the smaller first.")
        self.variants = variants
        self.keys = list(ranges)
        self.low, self.high = np.array(list(ranges.values()), dtype=float).T
        self.is_whole = [variants.takes_whole_numbers(key, high) for key, (_, high) in ranges.items()]
        for end in (self.low, self.high):
            variants.build(self.values(end))

    def values(self, point: Array) -> dict[str, float]:
        named = zip(self.keys, point, self.is_whole, strict=True)
        return {key: round(value) if is_whole else float(f"{value:.{_FIGURES}g}") for key, value, is_whole in named}


def try_points(points: Array, space: Space, goal: Goal, evaluator: Evaluator) -> list[Trial]:
    procedures = {str(i): space.variants.build(space.values(point)).procedure for i, point in enumerate(points)}
    evaluation = evaluator.evaluate(procedures)
    if all(any(reasons) for reasons in evaluation.failures.T):
        reason = next(filter(None, evaluation.failures.flat))
        place = space.variants.entry.document.place()
        raise place.error(f"every variant failed: {reason}", "Correct it, or narrow the range.")

    summary = summarise(evaluation)
    criteria = _criteria(evaluation, goal)
    standings = {standing.procedure: standing for standing in rank(evaluation, summary, criteria)}
    sought = getattr(summary, goal.statistic)[..., criteria.columns(goal.metric, goal.stock)]
    values = criteria.model_weights @ sought.mean(axis=-1)
    return [
        Trial(point, standings.get(name), value) for point, name, value in zip(points, procedures, values, strict=True)
    ]


def _criteria(evaluation: Evaluation, goal: Goal) -> Criteria:
    """Every model that was chosen decides."""
    weights = {name: model["weight"] for name, model in evaluation.about["models"].items()}
    criteria = Criteria.of(evaluation, models=weights)
    if not criteria.columns(goal.metric, goal.stock):
        stocks = [evaluation.measures[column][1] for column in criteria.columns(goal.metric)]
        problem = f"{goal.metric} has no stock '{goal.stock}'"
        raise option_error("", problem, suggest(str(goal.stock), stocks))
    return replace(criteria, weights={}, objectives={"target": goal.target}) if goal.target else criteria
