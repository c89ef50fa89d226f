"""Runs a procedure's exceptional-circumstance checks, and keeps what they found."""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.management.calling import Caller, spread
from mse.management.declarations import is_built_in
from mse.management.hindsight import Hindsight
from mse.management.kernels import mark_outside
from mse.management.observations import Observations
from mse.management.procedure import Check, Procedure
from mse.management.record import Record

Bands = dict[str, Array]  # by check: its lower and upper bounds, [2, year, stock]


class Watch:
    """`triggered` is [check, year, stock, replicate]. So is `values`, which is kept only on request."""

    def __init__(
        self,
        procedure: Procedure,
        record: Record,
        years: int,
        bands: Bands,
        rule_memory: dict[str, Any],
        keep_values: bool,
    ) -> None:
        stocks, replicates = record.catch.shape[1:]
        self.checks = procedure.checks
        self.lag = procedure.lag
        self.past = record.last_historical_year - record.first_year + 1
        self.years = record.last_historical_year + 1 + np.arange(years)
        self.triggered = np.zeros((len(self.checks), years, stocks, replicates), dtype=bool)
        self.values = np.full(self.triggered.shape if keep_values else 0, np.nan)
        self.bounds = np.empty((len(self.checks), years, stocks, 2))
        for i, check in enumerate(self.checks):
            band = bands.get(check.name)
            self.bounds[i] = (check.below, check.above) if band is None else np.moveaxis(band[:, :years], 0, -1)
        self.callers = [
            Caller(check, record.stocks, replicates, memory=rule_memory if check.of_rule else None)
            for check in self.checks
        ]
        self.yearly = list(range(len(self.checks)))
        self.postponed: list[int] = []
        self._assessed: set[int] = set()

    @property
    def never_assessed(self) -> list[str]:
        """The checks that have had no value to test, in any year, stock or replicate."""
        return [check.name for i, check in enumerate(self.checks) if i not in self._assessed]

    def postpone(self) -> None:
        """Leave to `catch_up` the checks that would find the same then."""
        self.postponed = [i for i, check in enumerate(self.checks) if self._can_wait(check)]
        self.yearly = [i for i in self.yearly if i not in self.postponed]

    def look(self, t: int, seen: Observations) -> None:
        """Run the checks of one projected year."""
        for i in self.yearly:
            if self.checks[i].applies(seen.year):
                self._note(i, slice(t, t + 1), self.callers[i](seen))

    def catch_up(self, padded_record: Record) -> None:
        """Run the postponed checks, over all years."""
        hindsight = Hindsight(padded_record, len(self.years), self.lag)
        for i in self.postponed:
            check = self.checks[i]
            in_force = np.flatnonzero((self.years >= check.first_year) & (self.years <= check.last_year))
            if len(in_force):
                years = slice(in_force[0], in_force[-1] + 1)
                self._note(i, years, self.callers[i].unchecked(hindsight)[years])

    def _can_wait(self, check: Check) -> bool:
        """Without a lag, a year's later data would fill a row that was still empty when the limit was set."""
        return (
            is_built_in(check.plugin) and check.response == "record" and not check.of_rule and 0 < self.lag <= self.past
        )

    def _note(self, i: int, years: slice, values: Array) -> None:
        triggered = self.triggered[i, years]
        mark_outside(spread(values, triggered.shape), self.bounds[i, years], triggered)
        if i not in self._assessed and not (np.isnan(values).all() or np.isnan(self.bounds[i, years]).all()):
            self._assessed.add(i)
        if self.values.size:
            self.values[i, years] = values
