"""Applies a procedure year by year. The closed loop and real advice both go through here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.base.arrays import Array, read_only
from mse.management.calling import Caller, spread
from mse.management.declarations import Truth
from mse.management.kernels import set_limits
from mse.management.observations import BlockObservations, Observations
from mse.management.procedure import Check, Procedure
from mse.management.record import Record
from mse.management.watch import Bands, Watch


class Manager:
    """Holds the decisions so far. Projected years, `t`, are counted from 0.

    A limit is [1, replicate] for a mixed catch, or [stock, replicate]. `stages[t]` has the limit after the rule, each step,
    each response and each in-season step. `limits` has the last limit of the history, and then each year's.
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
        self.procedure = procedure
        self.record = record
        self.first_year = record.last_historical_year + 1
        self.sees_truth = procedure.sees_truth

        shape = (stocks if procedure.by_stock else 1, replicates)
        self.stages = np.empty((years, len(procedure.stage_names), *shape))
        self.limits = np.empty((years + 1, *shape))
        self.limits[0] = last_limit if procedure.by_stock else last_limit.sum(axis=0)

        self.rule = Caller(procedure.rule, record.stocks, replicates, "the rule")
        self.steps = [Caller(step, record.stocks, replicates) for step in procedure.steps]
        self.in_season = [Caller(step, record.stocks, replicates) for step in procedure.in_season]
        self.watch = Watch(procedure, record, years, bands, self.rule.memory, keep_values)
        self.responding = [(i, check) for i, check in enumerate(procedure.checks) if check.response != "record"]

    def look(self, t: int) -> Observations:
        """The data that the procedure may see when it sets this year's limit."""
        return BlockObservations(self.record, self.first_year + t, self.procedure.lag, self.limits[t])

    def advise(self, t: int, seen: Observations, truth: Callable[[], Truth]) -> Array:
        """The limit after the rule and the steps. Between decisions, their last answers stand."""
        stages = self.stages[t, : 1 + len(self.steps)]
        if t % self.procedure.interval:
            stages[:] = self.stages[t - 1, : len(stages)]
        else:
            self._set(stages[0], self.rule, seen, *([truth()] if self.sees_truth else []))
            self._take_steps(self.steps, stages, seen)
        return stages[-1]

    def check(self, t: int, seen: Observations, advised: Array) -> Array:
        """What may be caught this year, after the checks, their responses and the in-season steps."""
        self.watch.look(t, seen)
        stages = self.stages[t, len(self.steps) :]
        strictest: Array | float = np.nan  # the lowest of the responses triggered so far
        for stage, (i, check) in enumerate(self.responding, 1):
            triggered = self.watch.triggered[i, t]
            triggered = triggered if self.procedure.by_stock else triggered.any(axis=0)
            strictest = np.where(triggered, np.fmin(self._response(check, t, advised), strictest), strictest)
            stages[stage] = np.where(np.isnan(strictest), advised, strictest)

        stages = stages[len(self.responding) :]
        self.limits[t + 1] = stages[0]
        self._take_steps(self.in_season, stages, seen)
        return stages[-1]

    def stand(self, t: int, limit: Array) -> None:
        """Replace a year's decision, which then stands until the next."""
        self.limits[t + 1] = limit
        self.stages[t, len(self.steps) :] = limit

    def _response(self, check: Check, t: int, advised: Array) -> Array | float:
        if check.response == "hold":
            return self.limits[t]
        return advised * (1 - check.cut) if check.response == "cut" else 0.0

    def _take_steps(self, steps: list[Caller], stages: Array, seen: Observations) -> None:
        """`stages` starts with the limit before the first step."""
        for before, step in enumerate(steps):
            if step.stage.applies(seen.year):
                self._set(stages[before + 1], step, seen, read_only(stages[before]))
            else:
                stages[before + 1] = stages[before]

    def _set(self, limit: Array, caller: Caller, seen: Observations, *arguments: Any) -> None:
        """Fill in `limit` with a stage's answer, summed or split among the stocks as need be."""
        answer = amounts = caller(seen, *arguments)
        if answer.shape != limit.shape and answer.shape != caller.by_stock:
            amounts = seen.by_stock(answer) if self.procedure.by_stock else answer
            amounts = spread(amounts, (len(amounts) if amounts.ndim == 2 else 1, limit.shape[1]))
        if not set_limits(amounts, limit):
            impossible = answer[~((answer >= 0) & (answer < np.inf))].flat[0]
            raise caller.failure(seen, f"gave a limit of {impossible:g}; a limit must be a number, zero or more")
