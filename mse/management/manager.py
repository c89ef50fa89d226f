"""Applies a procedure year by year. The closed loop and real advice both go through here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.base.arrays import Array, read_only
from mse.management.calling import Assessor, Caller, spread
from mse.management.declarations import Truth
from mse.management.estimate import Estimate
from mse.management.kernels import set_limits
from mse.management.observations import BlockObservations, Observations
from mse.management.past_limits import PastLimits, last_catch_above_zero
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
        if procedure.advises_effort:
            last_limit = np.ones((1, 1))  # times each fleet's last effort
        self.limits[0] = last_limit if procedure.by_stock else last_limit.sum(axis=0)
        self.estimates: tuple[Estimate, ...] = ()
        self.findings: dict[str, Array] = {}

        self.assessor = Assessor(procedure.assessment, record.stocks, replicates) if procedure.assessment else None
        self.rule = Caller(procedure.rule, record.stocks, replicates, "the rule")
        self.steps = [Caller(step, record.stocks, replicates) for step in procedure.steps]
        self.in_season = [Caller(step, record.stocks, replicates) for step in procedure.in_season]
        self.watch = Watch(procedure, record, years, bands, self.rule.memory, keep_values)
        self.responding = [(i, check) for i, check in enumerate(procedure.checks) if check.response != "record"]

        self._reopening = procedure.reopening_limit(record.stocks, record.catch_shares)
        self._before_history_closed: Array | float = 0
        if not self.limits[0].all():
            history = record.catch[: self.first_year - record.first_year]
            self._before_history_closed = last_catch_above_zero(history, procedure.by_stock)
        self._standing = self.limits[[0] * (1 + len(self.steps))]  # last year's limit after the rule and each step
        self._has_decided = False
        self._actual: Array | None = None  # a limit that was really set in place of the last of those

    def decides(self, t: int) -> bool:
        """Whether the rule is applied in this year."""
        return self.procedure.decides(self.first_year + t, self.first_year)

    def look(self, t: int) -> Observations:
        """The data that the procedure may see when it sets this year's limit."""
        limits = PastLimits(self.limits[: t + 1], self._reopening, self._before_history_closed)
        seen = BlockObservations(self.record, self.first_year + t, self.procedure.lag, limits)
        seen.estimates = self.estimates
        seen.findings = self.findings
        return seen

    def assess(self, t: int, seen: Observations, truth: Callable[[], Any]) -> tuple[Estimate, ...]:
        """An estimate of each stock, if the procedure has an assessment. Between decisions, the last one stands."""
        if self.assessor and self.decides(t):
            return self.assessor.estimates(seen, truth)
        return self.estimates

    def advise(self, t: int, seen: Observations, estimates: tuple[Estimate, ...], truth: Callable[[], Truth]) -> Array:
        """The limit after the rule and the steps."""
        self.estimates = seen.estimates = estimates
        stages = self.stages[t, : 1 + len(self.steps)]
        if self.decides(t):
            self._apply_rule(stages[0], seen, truth)
            self._take_steps(self.steps, stages, seen)
            self._has_decided = True
            self._standing = stages
            self._actual = None
        else:
            self._carry_on(t, stages, seen)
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
        """Replace a year's limit by the one that was really set. It stands until a decision or a dated step moves it."""
        self._standing = self._standing.copy()
        self._actual = limit
        self.limits[t + 1] = limit
        self.stages[t, len(self.steps) :] = limit

    def _apply_rule(self, limit: Array, seen: Observations, truth: Callable[[], Truth]) -> None:
        """Fill in `limit` with the rule's answer or, for a stock whose assessment failed, the fallback."""
        answer = self.rule(seen, truth()) if self.sees_truth else self.rule(seen)
        if self.assessor and (failed := self.assessor.failures(seen.estimates)).any():
            self.rule.memory["failed"] = failed  # for the check that counts them
            fallback = seen.by_stock(seen.previous_limit) if self.procedure.fallback == "hold" else 0.0
            if not self.procedure.by_stock and answer.shape != failed.shape:
                failed = np.atleast_2d(failed.any(axis=0))  # one answer for the whole fishery rests on every stock
            answer = np.where(failed, fallback, seen.by_stock(answer))
        self._set(limit, answer, self.rule, seen)

    def _carry_on(self, t: int, stages: Array, seen: Observations) -> None:
        """Between decisions each stage's last answer stands, unless the calendar or the stage before it has moved it."""
        seen.has_decided = self._has_decided
        standing = self._standing
        stages[0] = standing[0]
        may_have_moved = False
        for before, step in enumerate(self.steps):
            after = before + 1
            is_due = step.stage.is_due(seen.year, is_first=t == 0)
            if is_due or may_have_moved:
                self._take_steps([step], stages[before:], seen)
            if not is_due:
                moved = (stages[before] != standing[before]).any(axis=0)
                stages[after] = np.where(moved, stages[after], standing[after])
            may_have_moved |= is_due

        self._standing = stages.copy()
        if self._actual is not None and np.array_equal(stages[-1], standing[-1]):
            stages[-1] = self._actual
        else:
            self._actual = None

    def _response(self, check: Check, t: int, advised: Array) -> Array | float:
        if check.response == "hold":
            return self.limits[t]
        return advised * (1 - check.cut) if check.response == "cut" else 0.0

    def _take_steps(self, steps: list[Caller], stages: Array, seen: Observations) -> None:
        """`stages` starts with the limit before the first step."""
        for before, step in enumerate(steps):
            if step.stage.applies(seen.year):
                self._set(stages[before + 1], step(seen, read_only(stages[before])), step, seen)
            else:
                stages[before + 1] = stages[before]

    def _set(self, limit: Array, answer: Array, caller: Caller, seen: Observations) -> None:
        """Fill in `limit` with a stage's answer, summed or split among the stocks as need be."""
        amounts = answer
        if answer.shape != limit.shape and answer.shape != caller.by_stock:
            amounts = seen.by_stock(answer) if self.procedure.by_stock else answer
            amounts = spread(amounts, (len(amounts) if amounts.ndim == 2 else 1, limit.shape[1]))
        if not set_limits(amounts, limit):
            impossible = answer[~((answer >= 0) & (answer < np.inf))].flat[0]
            raise caller.failure(seen, f"gave a limit of {impossible:g}; a limit must be a number, zero or more")
