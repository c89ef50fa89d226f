"""Variants of one procedure, run on common random numbers."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from mse.analysis.ranking import Criteria, Standing, rank
from mse.analysis.summary import summarise
from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.base.saved import write_text
from mse.batch.evaluator import Evaluator
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.workers import Workers
from mse.management.procedure import Procedure
from mse.settings.documents import Document
from mse.store.provenance import caveats_of
from mse.study.entries import build_procedures
from mse.study.scenario import Scenario


class Candidates:
    def __init__(
        self, scenario: Scenario, procedure: str, ranges: Mapping[str, tuple[float, float]], metric: str, stock: str | None,
        statistic: str, target: dict[str, Any] | None, workers: int | None,
    ) -> None:  # fmt: skip
        self.name, self.entry = scenario.one_procedure(procedure)
        self.scenario, self.metric, self.stock, self.statistic, self.target = scenario, metric, stock, statistic, target
        self.workers, self.keys, self.caveats = Workers(workers), list(ranges), list[str]()
        self.low, self.high = np.array(list(ranges.values()), dtype=float).T
        for key, (low, high) in ranges.items():
            if not -np.inf < low < high < np.inf:
                raise InputError(
                    "the options", key, f"the range {low:g} to {high:g} is empty", "Put the smaller first."
                )
        self.whole = np.ones(len(self.keys), dtype=bool)  # a parameter takes whole numbers only if it refuses others
        for i in range(len(self.keys)):
            self.whole[i] = False
            try:
                self._variant(self.high)
            except InputError as error:
                self.whole[i] = "integer" in str(error) and self.keys[i].rpartition(".")[2] in str(error)
        for end in (self.low, self.high):
            self._variant(end)
        tuned = replace(scenario, procedures=build_procedures(self.name, self._document(self.high), scenario.document))
        conditioned = prepare(tuned, Progress())
        self.evaluator = Evaluator(tuned, conditioned, self.workers, keeps_futures=True)
        self.fresh_evaluator = Evaluator(tuned.with_settings(seed=scenario.spec.seed + 1), conditioned, self.workers)

    def named(self, point: Array) -> dict[str, float]:
        values = zip(self.keys, point, self.whole, strict=True)
        return {key: round(value) if whole else float(f"{value:.4g}") for key, value, whole in values}

    def evaluate(self, points: Array, fresh: bool = False) -> list[tuple[Array, Standing | None, float]]:
        """Each point with its standing under the target or the objectives, and its value of the metric."""
        variants = {str(i): self._variant(point) for i, point in enumerate(points)}
        evaluation = (self.fresh_evaluator if fresh else self.evaluator).evaluate(variants)
        if all(any(reasons) for reasons in evaluation.failures.T):
            reason = next(filter(None, evaluation.failures.flat))
            raise self.entry.document.place().error(
                f"every variant failed: {reason}", "Correct it, or narrow the range."
            )
        summary = summarise(evaluation)
        weights = {name: model["weight"] for name, model in evaluation.about["models"].items()}
        criteria = Criteria.of(evaluation, models=weights)
        columns = [c for c in criteria.columns(self.metric) if self.stock in (None, evaluation.measures[c][1])]
        if not columns:
            stocks = [evaluation.measures[c][1] for c in criteria.columns(self.metric)]
            raise InputError(
                "the options", "", f"{self.metric} has no stock '{self.stock}'", suggest(str(self.stock), stocks)
            )
        if self.target:
            measures = [measure if c in columns else ("", "") for c, measure in enumerate(evaluation.measures)]
            criteria = replace(
                criteria, measures=measures, weights={}, objectives={"target": self.target | {"metric": self.metric}}
            )
        self.caveats = caveats_of(evaluation.about)
        standings = {standing.procedure: standing for standing in rank(evaluation, summary, criteria)}
        values = criteria.model_weights @ getattr(summary, self.statistic)[..., columns].mean(axis=-1)
        return [
            (point, standings.get(name), value) for point, name, value in zip(points, variants, values, strict=True)
        ]

    def write(self, point: Array, path: Path, note: str) -> None:
        def portable(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: portable(item) for key, item in value.items()}
            if callable(value):
                raise InputError(
                    path, "", "a function given from Python cannot be written to a file", "Leave out `out`."
                )
            if isinstance(value, str) and ".py:" in value and Path(value).anchor == path.resolve().anchor:
                return Path(os.path.relpath(value, path.resolve().parent)).as_posix()
            return value

        setting = ", ".join(f"{key} = {value:g}" for key, value in self.named(point).items())
        data = portable(self._document(point).data) | {"description": f"{self.name}, tuned: {setting}."}
        write_text(path, "".join(f"# {line}\n" for line in note.splitlines()) + tomli_w.dumps(data))

    def _variant(self, point: Array) -> Procedure:
        (entry,) = build_procedures("", self._document(point), self.scenario.document).values()
        return entry.procedure

    def _document(self, point: Array) -> Document:
        document, stocks = self.entry.document, list(next(iter(self.scenario.models.values())).spec.stocks)
        for name, value in self.named(point).items():
            key = tuple(name.split("."))
            if len(key) > 2 and key[-1] in stocks:  # one stock's value; the others keep theirs
                current = self._current(document, key[:-1])
                document = document.with_value(
                    key[:-1], current if isinstance(current, dict) else dict.fromkeys(stocks, current)
                )
            try:
                document = document.with_value(key, value)
            except (AttributeError, TypeError):
                raise InputError(
                    "the options", name, "the procedure has no such table", "Write it like rule.slope."
                ) from None
        return document

    def _current(self, document: Document, key: tuple[str, ...]) -> Any:
        """A parameter as stated, or its function's default."""
        table, procedure = document.data, self.entry.procedure
        for part in key[:-1]:
            table = table.get(part, {})
        for stage in (procedure.rule, *procedure.steps, *procedure.in_season):
            if stage.name == key[-2] and (declared := inspect.signature(stage.plugin.function).parameters.get(key[-1])):
                return table.get(key[-1], declared.default)
        return table.get(key[-1], 0)
