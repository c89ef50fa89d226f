"""Which procedures meet the objectives, and their order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.analysis.summary import Summary
from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.store.axes import ALL
from mse.store.evaluation import Measured

TOLERANCE = 1e-6  # metrics are stored in single precision, so a value this near a threshold meets it


@dataclass(frozen=True)
class Test:
    """One objective for one procedure, at the model and stock where it fares worst."""

    objective: str
    metric: str
    statistic: str
    threshold: float
    value: float
    mean: float
    error: float
    model: str
    stock: str
    shortfall: float  # how far the value is from passing, as a share of the threshold; negative if it passes

    @property
    def passes(self) -> bool:
        return self.shortfall <= TOLERANCE

    @property
    def close(self) -> bool:
        """Other replicates could well give the other verdict."""
        return abs(self.value - self.threshold) < 2 * self.error

    @property
    def shown(self) -> str:
        """The value, with enough figures to tell it from the threshold."""
        return f"{self.value:.{3 if f'{self.value:.3g}' != f'{self.threshold:.3g}' else 6}g}"

    def __str__(self) -> str:
        subject = self.metric if self.stock == ALL else f"{self.stock} {self.metric}"
        mean = f" (mean {self.mean:.3g})" if self.statistic == "median" else ""
        return f"{subject} in {self.model}: {self.statistic} {self.shown}{mean} against {self.threshold:g}"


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


@dataclass(frozen=True)
class Criteria:
    """What a ranking depends on."""

    measures: Sequence[tuple[str, str]]
    models: dict[str, float]  # those that decide, with their weights
    weights: dict[str, float]  # by metric, negative where lower is better
    objectives: Mapping[str, Mapping[str, Any]]

    @classmethod
    def of(
        cls,
        file: Measured,
        weights: Mapping[str, float] | None = None,
        models: Mapping[str, float] | None = None,
        thresholds: Mapping[str, float] | None = None,
    ) -> Criteria:
        """The scenario's, unless others are given. With no core model among the results, all models decide."""
        about = file.about
        for what, given, known in (
            ("weights", weights, "metrics"),
            ("models", models, "models"),
            ("thresholds", thresholds, "objectives"),
        ):
            for name, value in (given or {}).items():
                if name not in about[known]:
                    raise InputError(
                        "the ranking's options", what, f"'{name}' is not among the {known}", suggest(name, about[known])
                    )
                if value < 0 and what != "thresholds":
                    raise InputError(
                        "the ranking's options", what, f"the weight of '{name}' is negative", "Give zero or more."
                    )
        core = {name: model["weight"] for name, model in about["models"].items() if model["role"] != "stress"}
        stated = {name: metric["weight"] for name, metric in about["metrics"].items()} if weights is None else weights
        signed = {name: -w if about["metrics"][name]["better"] == "lower" else w for name, w in stated.items() if w}
        objectives = {name: dict(objective) for name, objective in about["objectives"].items()}
        for name, value in (thresholds or {}).items():
            objectives[name]["at_most" if objectives[name]["at_least"] is None else "at_least"] = value
        return cls(file.measures, dict(models or core or dict.fromkeys(file.models, 1.0)), signed, objectives)

    def columns(self, metric: str) -> list[int]:
        return [i for i, (name, _) in enumerate(self.measures) if name == metric]

    @property
    def model_weights(self) -> Array:
        weights = np.array(list(self.models.values()), dtype=float)
        return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))

    def scores(self, mean: Array) -> Array:
        """From 0 to 1 for each procedure, given means [deciding model, procedure, measure].

        Each metric is averaged over models and stocks, then scaled from the worst procedure to the best.
        """
        scores = np.zeros(mean.shape[1])
        for metric, weight in self.weights.items():
            values = np.sign(weight) * self.model_weights @ mean[..., self.columns(metric)].mean(axis=-1)
            if np.ptp(values) > TOLERANCE * np.abs(values).max():
                scores += abs(weight) * (values - values.min()) / np.ptp(values)
            else:
                scores += abs(weight)
        return scores / (sum(map(abs, self.weights.values())) or 1)

    def shortfalls(self, objective: str, values: Array) -> Array:
        """How far values are from meeting an objective, as shares of its threshold."""
        at_least, at_most = (self.objectives[objective][key] for key in ("at_least", "at_most"))
        return (
            (values - at_most) / (abs(at_most) or 1) if at_least is None else (at_least - values) / (abs(at_least) or 1)
        )


def order(shortfall: Array, score: Array) -> Array:
    """Passing procedures by score, then the others from the nearest to passing. Ties keep the scenario's order."""
    return np.lexsort((-np.round(score, 9), np.round(shortfall, 5), shortfall > 0))


def rank(file: Measured, summary: Summary, criteria: Criteria) -> list[Standing]:
    """The procedures, best first. One that failed under any model is left out."""
    usable = [p for p in range(len(file.procedures)) if not any(file.failures[:, p])]
    if not usable:
        return []
    deciding = [file.models.index(name) for name in criteria.models]
    scores = criteria.scores(summary.mean[deciding][:, usable])
    standings = [
        Standing(
            file.procedures[p], score, [_test(summary, criteria, name, deciding, p) for name in criteria.objectives]
        )
        for p, score in zip(usable, scores.tolist(), strict=True)
    ]
    return [standings[i] for i in order(np.array([standing.shortfall for standing in standings]), scores)]


def _test(summary: Summary, criteria: Criteria, name: str, deciding: list[int], p: int) -> Test:
    objective = criteria.objectives[name]
    columns, statistic = criteria.columns(objective["metric"]), objective["statistic"]
    values, errors = (summary.mean, summary.mc_error) if statistic == "mean" else (summary.median, summary.median_error)
    shortfalls = criteria.shortfalls(name, values[deciding, p][:, columns])
    m, c = np.unravel_index(np.argmax(shortfalls), shortfalls.shape)
    worst = (deciding[m], p, columns[c])
    threshold = objective["at_most"] if objective["at_least"] is None else objective["at_least"]
    model, stock = list(criteria.models)[m], criteria.measures[columns[c]][1]
    value, mean, error = (float(array[worst]) for array in (values, summary.mean, errors))
    return Test(
        name, objective["metric"], statistic, threshold, value, mean, error, model, stock, float(shortfalls[m, c])
    )
