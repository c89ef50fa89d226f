"""A management procedure: an assessment if it has one, a rule, the steps after it, and the checks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.management.declarations import may_read
from mse.settings.plugins import Plugin


@dataclass(frozen=True)
class Stage:
    name: str
    plugin: Plugin
    first_year: float = -math.inf
    last_year: float = math.inf
    every_year: bool = False  # a step that follows the calendar

    def applies(self, year: int) -> bool:
        return self.first_year <= year <= self.last_year

    def is_due(self, year: int, is_first: bool) -> bool:
        """Whether a step must be taken anew between decisions: it follows the calendar, or its own years begin or end."""
        if self.applies(year):
            is_dated = math.isfinite(self.first_year) or math.isfinite(self.last_year)
            return self.every_year or year == self.first_year or (is_first and is_dated)
        return year == self.last_year + 1


@dataclass(frozen=True)
class Check(Stage):
    below: float = -math.inf
    above: float = math.inf
    band: tuple[float, ...] | None = None
    response: str = "record"
    cut: float = 0
    advice_only: bool = False
    of_rule: bool = False  # it comes with the rule, and shares its memory
    description: str = field(default="", compare=False)


@dataclass(frozen=True)
class Reopening:
    """The limit to go on from after a closure: for the whole fishery, or by stock."""

    amount: float | dict[str, float]
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Procedure:
    rule: Stage
    steps: tuple[Stage, ...] = ()
    checks: tuple[Check, ...] = ()
    in_season: tuple[Stage, ...] = ()
    by_stock: bool = False
    lag: int = 1
    interval: int = 1
    first_decision: int | None = None
    reopening: Reopening | None = None
    assessment: Stage | None = None
    fallback: str = "hold"  # where the assessment fails
    advises_effort: bool = False  # its "limit" is then a multiple of each fleet's last effort
    minimum_size: float | dict[str, float] | None = None
    description: str = field(default="", compare=False)

    def decides(self, year: int, first_projected: int) -> bool:
        """Whether the rule is applied in this year."""
        first = first_projected if self.first_decision is None else self.first_decision
        return year >= first and (year - first) % self.interval == 0

    def minimum_sizes(self, stocks: Sequence[str]) -> dict[str, float]:
        """By stock, for those that have one."""
        if self.minimum_size is None or isinstance(self.minimum_size, dict):
            return self.minimum_size or {}
        return dict.fromkeys(stocks, self.minimum_size)

    def reopening_limit(self, stocks: Sequence[str], shares: Array) -> Array | None:
        """In the form of this procedure's limit, [stock or 1, 1]. `shares` split a total among the stocks."""
        if self.reopening is None:
            return None
        amount = self.reopening.amount
        if not isinstance(amount, dict):
            return amount * shares if self.by_stock else np.full((1, 1), float(amount))
        if set(amount) != set(stocks):
            problem = f"it is given for {', '.join(amount)}, but the stocks are {', '.join(stocks)}"
            raise self.reopening.place.error(problem, "Give one number, or one for each stock.")
        each = np.array([[amount[stock]] for stock in stocks], dtype=float)
        return each if self.by_stock else each.sum(axis=0, keepdims=True)

    @property
    def stage_names(self) -> list[str]:
        """Everything that can set a year's limit, in order."""
        responding = [check for check in self.checks if check.response != "record"]
        return [stage.name for stage in (self.rule, *self.steps, *responding, *self.in_season)]

    @property
    def sees_truth(self) -> bool:
        return getattr(self.rule.plugin.function, "sees_truth", False)

    @property
    def assesses_truth(self) -> bool:
        """Whether the assessment starts from the true state, as the shortcut does."""
        return self.assessment is not None and getattr(self.assessment.plugin.function, "sees_truth", False)

    @property
    def has_bands(self) -> bool:
        return any(check.band for check in self.checks)

    def without_idle_checks(self) -> Procedure:
        """Without the checks that only record."""
        return replace(self, checks=tuple(check for check in self.checks if check.response != "record"))

    def in_loop(self) -> Procedure:
        """Without the checks that are only for real advice."""
        return replace(self, checks=tuple(check for check in self.checks if not check.advice_only))

    def needs(self, data: str) -> bool:
        """Whether any of its functions declares that it reads these data."""
        return any(data in getattr(stage.plugin.function, "needs", ()) for stage in self.stages)

    def may_read(self, data: str) -> bool:
        return any(may_read(stage.plugin, data) for stage in self.stages)

    @property
    def stages(self) -> tuple[Stage, ...]:
        assessment = [self.assessment] if self.assessment else []
        return (*assessment, self.rule, *self.steps, *self.checks, *self.in_season)

    def plugins(self) -> Iterator[Plugin]:
        return (stage.plugin for stage in self.stages)
