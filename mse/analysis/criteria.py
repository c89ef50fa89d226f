"""What a ranking depends on: the deciding models, the weights of the metrics, and the objectives."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place, suggest
from mse.store.evaluation import Measured
from mse.store.parts import Label
from mse.store.provenance import deciding_models, shares_of

TOLERANCE = 1e-6  # metrics are stored in single precision, so a value this near a threshold meets it


@dataclass(frozen=True)
class Objective:
    metric: str
    threshold: float
    is_floor: bool  # the value must be at least the threshold, rather than at most
    statistic: str = "mean"
    is_pooled: bool = False  # over the deciding models, rather than met in each
    stock: str | None = None  # the only one that it is tested for

    @classmethod
    def stored(cls, about: Mapping[str, Any]) -> Objective:
        is_floor = about["at_least"] is not None
        threshold = about["at_least" if is_floor else "at_most"]
        return cls(about["metric"], threshold, is_floor, about["statistic"], about.get("models") == "pooled")

    def shortfall(self, values: Any) -> Any:
        """How far values are from meeting it, as shares of its threshold. Negative where they do."""
        gap = self.threshold - values if self.is_floor else values - self.threshold
        return gap / (abs(self.threshold) or 1)


@dataclass(frozen=True)
class Criteria:
    measures: Sequence[Label]
    models: dict[str, float]  # those that decide, with their weights
    weights: dict[str, float]  # by metric, negative where lower is better
    objectives: Mapping[str, Objective]

    @classmethod
    def of(
        cls,
        measured: Measured,
        weights: Mapping[str, float] | None = None,
        models: Mapping[str, float] | None = None,
        thresholds: Mapping[str, float] | None = None,
    ) -> Criteria:
        """The scenario's, unless others are given."""
        about = measured.about
        _check("weights", weights, about["metrics"], "metrics")
        _check("models", models, about["models"], "models")
        _check("thresholds", thresholds, about["objectives"], "objectives")
        if weights is None:
            weights = {name: metric["weight"] for name, metric in about["metrics"].items()}
        signs = {name: -1 if metric["better"] == "lower" else 1 for name, metric in about["metrics"].items()}
        objectives = {name: Objective.stored(objective) for name, objective in about["objectives"].items()}
        for name, threshold in (thresholds or {}).items():
            objectives[name] = replace(objectives[name], threshold=threshold)
        signed = {name: signs[name] * weight for name, weight in weights.items() if weight}
        return cls(measured.measures, dict(models or deciding_models(about)), signed, objectives)

    def columns(self, metric: str, stock: str | None = None) -> list[int]:
        """The positions of a metric's measures, for one stock or for any."""
        return [i for i, (name, own) in enumerate(self.measures) if name == metric and stock in (None, own)]

    @property
    def model_weights(self) -> Array:
        return shares_of(self.models)

    def scores(self, mean: Array) -> Array:
        """From 0 to 1 for each procedure, given means [deciding model, procedure, measure].

        Each metric is averaged over models and stocks, then scaled from the worst procedure to the best.
        """
        scores = np.zeros(mean.shape[1])
        for metric, weight in self.weights.items():
            goodness = np.sign(weight) * self.model_weights @ mean[..., self.columns(metric)].mean(axis=-1)
            differs = np.ptp(goodness) > TOLERANCE * np.abs(goodness).max()
            scores += abs(weight) * ((goodness - goodness.min()) / np.ptp(goodness) if differs else 1)
        return scores / (sum(map(abs, self.weights.values())) or 1)


def _check(option: str, given: Mapping[str, float] | None, known: Mapping[str, Any], what: str) -> None:
    place = Place("the options", option)
    is_weight = option != "thresholds"
    for name, value in (given or {}).items():
        if name not in known:
            raise place.error(f"'{name}' is not among the {what}", suggest(name, known))
        if math.isnan(value) or (is_weight and math.isinf(value)):
            raise place.error(f"'{name}' is given {value}", "Give a finite number.")
        if is_weight and value < 0:
            raise place.error(f"the weight of '{name}' is negative", "Give zero or more.")
