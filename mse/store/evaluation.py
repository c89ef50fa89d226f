"""Metrics by model, procedure and replicate: what a summary and a ranking need, and such metrics held in memory."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from mse.base.arrays import Array
from mse.store.metric_values import metric_values
from mse.store.parts import MIXED_MEASURES, Label, Part, labels_of
from mse.store.provenance import deciding_models, shares_of
from mse.study.scenario import Scenario


class Measured(Protocol):
    """A results file, or an evaluation in memory."""

    about: dict[str, Any]  # as `provenance.describe` gives it
    models: list[str]
    procedures: list[str]
    replicates: int

    @property
    def measures(self) -> list[Label]:
        """Each is a metric and a stock, or a metric and the whole fishery."""

    @property
    def failures(self) -> Array:
        """[model, procedure]: why a cell failed, or empty text."""

    def metrics(self, model: int, procedures: slice) -> Array:
        """A copy, [procedure, measure, replicate], with NaN for a failed cell."""

    def pooled_metrics(self, procedures: list[int]) -> Array:
        """[procedure, measure, replicate], pooled over the scenario's deciding models, of which there are several."""


class Evaluation:
    """It is filled in part by part, and read once it is whole."""

    def __init__(self, about: dict[str, Any], procedures: list[str], scenario: Scenario, first_year: int) -> None:
        self.about = about
        self._metrics = scenario.metrics
        self._first_year = first_year
        self.models = list(about["models"])
        self.procedures = procedures
        self.replicates = scenario.spec.replicates
        self._parts: dict[tuple[str, str], dict[int, Part]] = defaultdict(dict)  # by their first replicate
        self._reasons: dict[tuple[str, str], str] = {}

    def add(self, model: str, procedure: str, replicates: range, part: Part | str) -> None:
        """The arrays of some replicates, or why they failed."""
        if isinstance(part, str):
            self._reasons[model, procedure] = part
        else:
            self._parts[model, procedure][replicates.start] = part

    def fail(self, procedure: str, reason: str) -> None:
        """Under every model."""
        self._reasons |= {(model, procedure): reason for model in self.models}

    def parts(self, model: str, procedure: str) -> list[Part]:
        """In the order of their replicates."""
        parts = self._parts[model, procedure]
        return [parts[first] for first in sorted(parts)]

    @cached_property
    def measures(self) -> list[Label]:
        every = (
            label for parts in self._parts.values() for part in parts.values() for label in labels_of(part).measures
        )
        return list(dict.fromkeys(every))

    @cached_property
    def failures(self) -> Array:
        reasons = np.full((len(self.models), len(self.procedures)), "", dtype=object)
        for m, model in enumerate(self.models):
            for p, procedure in enumerate(self.procedures):
                mixed = any(labels_of(part).measures != self.measures for part in self.parts(model, procedure))
                reasons[m, p] = self._reasons.get((model, procedure), MIXED_MEASURES if mixed else "")
        return reasons

    def metrics(self, model: int, procedures: slice) -> Array:
        names, reasons = self.procedures[procedures], self.failures[model, procedures]
        values = np.full((len(names), len(self.measures), self.replicates), np.nan, dtype=np.float32)
        for row, name, reason in zip(values, names, reasons, strict=True):
            if not reason:
                row[:] = self._pooled({self.models[model]: 1}, name)
        return values

    def pooled_metrics(self, procedures: list[int]) -> Array:
        weights = deciding_models(self.about)
        return np.array([self._pooled(weights, self.procedures[position]) for position in procedures])

    def _pooled(self, weights: dict[str, float], procedure: str) -> Array:
        cells = [self.parts(model, procedure) for model in weights]
        return metric_values(cells, shares_of(weights), self._metrics, self._first_year)
