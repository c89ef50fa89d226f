"""Which procedures meet the objectives, and their order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mse.analysis.criteria import TOLERANCE, Criteria
from mse.analysis.pooling import POOLED, pooled_values
from mse.analysis.summary import Summary, is_over_replicates, mean_and_error
from mse.base.arrays import Array
from mse.store.axes import ALL
from mse.store.evaluation import Measured

CLOSE = 2  # standard errors within which other replicates could well give the other verdict


@dataclass(frozen=True)
class Test:
    """One objective for one procedure, at the model and stock where it fares worst."""

    objective: str
    metric: str
    statistic: str  # "mean" or "median"; empty for a statistic over replicates
    threshold: float
    value: float
    mean: float
    error: float  # Monte Carlo error of the value
    model: str
    stock: str
    shortfall: float  # how far the value is from passing, as a share of the threshold; negative if it passes

    @property
    def passes(self) -> bool:
        return self.shortfall <= TOLERANCE

    @property
    def close(self) -> bool:
        """Other replicates could well give the other verdict."""
        return abs(self.value - self.threshold) < CLOSE * self.error

    def replicates_to_settle(self, replicates: int) -> int | None:
        """How many would put this value two standard errors from the threshold, to two figures. None if it is on it."""
        if abs(self.shortfall) <= TOLERANCE:
            return None
        needed = math.ceil(replicates * (CLOSE * self.error / (self.value - self.threshold)) ** 2)
        unit = 10 ** max(len(str(needed)) - 2, 0)
        return math.ceil(needed / unit) * unit

    @property
    def shown(self) -> str:
        """The value, with enough figures to tell it from the threshold."""
        figures = 6 if f"{self.value:.3g}" == f"{self.threshold:.3g}" or abs(self.value) >= 1000 else 3
        return f"{self.value:.{figures}g}"

    def __str__(self) -> str:
        subject = self.metric if self.stock == ALL else f"{self.stock} {self.metric}"
        value = f"{self.statistic} {self.shown}".lstrip()
        mean = f" (mean {self.mean:.3g})" if self.statistic == "median" else ""
        return f"{subject} in {self.model}: {value}{mean} against {self.threshold:g}"


@dataclass(frozen=True)
class Standing:
    procedure: str
    score: float
    tests: list[Test]

    @property
    def passes(self) -> bool:
        return all(test.passes for test in self.tests)

    @property
    def shortfall(self) -> float:
        return sum(test.shortfall for test in self.tests if not test.passes)

    @property
    def doubtful(self) -> list[Test]:
        """The tests that put the verdict within Monte Carlo error. There is none if any objective is clearly missed."""
        missed = [test for test in self.tests if not test.passes]
        if not all(test.close for test in missed):
            return []
        return missed or [test for test in self.tests if test.close]


def order(shortfall: Array, score: Array) -> Array:
    """Passing procedures by score, then the others from the nearest to passing. Ties keep the scenario's order."""
    return np.lexsort((-np.round(score, 9), np.round(shortfall, 5), shortfall > 0))


def rank(measured: Measured, summary: Summary, criteria: Criteria) -> list[Standing]:
    """The procedures, best first. One that failed under any model is left out."""
    usable = [p for p in range(len(measured.procedures)) if not any(measured.failures[:, p])]
    if not usable:
        return []
    deciding = [measured.models.index(name) for name in criteria.models]
    scores = criteria.scores(summary.mean[deciding][:, usable])
    tests = [list(_tests(measured, summary, criteria, name, usable)) for name in criteria.objectives]
    standings = [
        Standing(measured.procedures[p], score, own_tests)
        for p, score, *own_tests in zip(usable, scores.tolist(), *tests, strict=True)
    ]
    return [standings[i] for i in order(np.array([standing.shortfall for standing in standings]), scores)]


def _tests(
    measured: Measured, summary: Summary, criteria: Criteria, name: str, procedures: list[int]
) -> Iterator[Test]:
    """One objective's test of each procedure."""
    objective = criteria.objectives[name]
    columns = criteria.columns(objective.metric, objective.stock)
    statistic = "" if is_over_replicates(measured)[columns[0]] else objective.statistic
    models = list(criteria.models)
    cells = np.ix_([measured.models.index(model) for model in models], procedures, columns)
    means = summary.mean[cells]  # [model, procedure, column], like the values and errors
    if objective.is_pooled and len(models) > 1:
        models = [POOLED]
        means = np.tensordot(criteria.model_weights, means, 1)[None]
        pooled = pooled_values(measured, criteria, procedures, columns, objective.statistic)
        values, errors = np.stack([mean_and_error(each[None]) for each in pooled], axis=2)
    elif objective.statistic == "median":
        values, errors = summary.median[cells], summary.median_error[cells]
    else:
        values, errors = means, summary.mc_error[cells]

    shortfalls = objective.shortfall(values)
    for p in range(len(procedures)):
        model, column = divmod(int(np.argmax(shortfalls[:, p])), len(columns))
        worst = (model, p, column)
        yield Test(
            objective=name,
            metric=objective.metric,
            statistic=statistic,
            threshold=objective.threshold,
            value=float(values[worst]),
            mean=float(means[worst]),
            error=float(errors[worst]),
            model=models[model],
            stock=criteria.measures[columns[column]][1],
            shortfall=float(shortfalls[worst]),
        )
