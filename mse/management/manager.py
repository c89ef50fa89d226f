"""Applies a procedure year by year. The closed loop and real advice both go through here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.base.arrays import Array, read_only
from mse.management.declarations import Truth
from mse.management.kernels import mark_outside, set_limits
from mse.management.observations import Observations, Record
from mse.management.procedure import Procedure, Stage
from mse.settings.plugins import PluginFailure, describe_error

Bands = dict[str, Array]  # by check: its lower and upper bounds, [2, year, stock]


class Manager:
    """Holds the decisions so far: `stages` is [year, stage, limit, replicate], with 1 limit or one for each stock.

    `triggered` is [check, year, stock, replicate], and so is `check_values`, which is filled only with `keep_values`.
    """

    def __init__(
        self,
        procedure: Procedure,
        record: Record,
        years: int,
        last_limit: Array,
        bands: Bands,
        keep_values: bool = False,
    ) -> None:
        stocks, replicates = record.catch.shape[1:]
        self.procedure, self.record = procedure, record
        self.first_year = record.last_historical_year + 1
        self.shape = (stocks if procedure.by_stock else 1, replicates)
        self.stages = np.empty((years, len(procedure.stage_names), *self.shape))
        self.limits = np.empty((years + 1, *self.shape))  # the last historical limit, then each year's
        self.limits[0] = last_limit if procedure.by_stock else last_limit.sum(axis=0)
        self.triggered = np.zeros((len(procedure.checks), years, stocks, replicates), dtype=bool)
        self.check_values = np.full(self.triggered.shape if keep_values else 0, np.nan)
        self.bounds = np.empty((len(procedure.checks), years, stocks, 2))
        for i, check in enumerate(procedure.checks):
            band = bands.get(check.name)
            self.bounds[i] = (check.below, check.above) if band is None else np.moveaxis(band[:, :years], 0, -1)
        self._full = (stocks, replicates)
        self._shapes = {self._full, (1, replicates), (), (replicates,), (stocks, 1), (1, 1)}
        stages = (procedure.rule, *procedure.steps, *procedure.checks, *procedure.in_season)
        self._functions = {id(stage): (stage.plugin.bind(record.stocks), dict[str, Any]()) for stage in stages}
        for check in (check for check in procedure.checks if check.of_rule):
            self._functions[id(check)] = (check.plugin.function, self._functions[id(procedure.rule)][1])
        self._sees_truth = procedure.sees_truth

    def look(self, t: int) -> Observations:
        return Observations(self.record, self.first_year + t, self.procedure.lag, self.limits[t])

    def advise(self, t: int, seen: Observations, truth: Callable[[], Truth]) -> None:
        """Run the rule and the steps or, between decisions, let their last answers stand."""
        procedure, stages = self.procedure, self.stages[t]
        if t % procedure.interval:
            stages[:] = self.stages[t - 1]
            return
        self._set(stages[0], procedure.rule, seen, *([truth()] if self._sees_truth else []))
        self._take_steps(procedure.steps, stages, 1, seen)

    def check(self, t: int, seen: Observations) -> Array:
        """Run the checks, their responses and the in-season steps. Returns what may be caught this year."""
        stages, stage = self.stages[t], 1 + len(self.procedure.steps)
        advised = stages[stage - 1]
        strictest: Array | float = np.nan  # the lowest of the responses triggered so far
        for i, check in enumerate(self.procedure.checks):
            if check.applies(seen.year):
                values = _spread(self._call(check, seen), self._full)
                mark_outside(values, self.bounds[i, t], self.triggered[i, t])
                if self.check_values.size:
                    self.check_values[i, t] = values
            if check.response != "record":
                hit = self.triggered[i, t] if self.procedure.by_stock else np.logical_or.reduce(self.triggered[i, t])
                response = {"hold": self.limits[t], "cut": advised * (1 - check.cut), "close": 0.0}[check.response]
                strictest = np.where(hit, np.fmin(response, strictest), strictest)
                stages[stage] = np.where(np.isnan(strictest), advised, strictest)
                stage += 1
        self.limits[t + 1] = stages[stage - 1]
        self._take_steps(self.procedure.in_season, stages, stage, seen)
        return stages[-1]

    def stand(self, t: int, limit: Array) -> None:
        """Replace a year's decision, which then stands until the next."""
        self.stages[t, len(self.procedure.steps) :] = limit

    def _take_steps(self, steps: tuple[Stage, ...], stages: Array, first: int, seen: Observations) -> None:
        for i, step in enumerate(steps, first):
            if step.applies(seen.year):
                self._set(stages[i], step, seen, read_only(stages[i - 1]))
            else:
                stages[i] = stages[i - 1]

    def _set(self, out: Array, stage: Stage, seen: Observations, *arguments: Any) -> None:
        answer = self._call(stage, seen, *arguments)
        whole = answer.shape == out.shape or answer.shape == self._full
        if not whole and self.procedure.by_stock and answer.min() >= 0:
            answer = seen.by_stock(answer)
        if not set_limits(
            answer if whole else _spread(answer, (len(answer) if answer.ndim == 2 else 1, self.shape[1])), out
        ):
            bad = answer[~((answer >= 0) & (answer < np.inf))].flat[0]
            raise self._failure(stage, seen, f"gave a limit of {bad:g}; a limit must be a number, zero or more")

    def _call(self, stage: Stage, seen: Observations, *arguments: Any) -> Array:
        function, seen.memory = self._functions[id(stage)]
        try:
            answer = function(seen, *arguments)
            if answer is None:
                raise TypeError("the function returned nothing")
            answer = np.asarray(answer, dtype=float)
        except (Exception, SystemExit) as error:
            raise self._failure(stage, seen, f"raised {describe_error(error)}") from error
        if answer.shape not in self._shapes:
            wanted = f"[stock, replicate] = {self._full}, or [replicate] for the whole fishery"
            raise self._failure(stage, seen, f"gave an array of shape {answer.shape}; it must be {wanted}")
        return answer

    def _failure(self, stage: Stage, seen: Observations, what: str) -> PluginFailure:
        subject = "the rule" if stage is self.procedure.rule else f"'{stage.name}'"
        return PluginFailure(f"in {seen.year}, {subject} {what}")


def _spread(values: Array, shape: tuple[int, int]) -> Array:
    """Broadcast to a plain array, so that the kernels need compiling for no other kind."""
    if values.shape == shape:
        return values
    full = np.empty(shape)
    full[:] = values
    return full
