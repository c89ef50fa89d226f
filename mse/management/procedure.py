"""A management procedure: a rule, the steps after it, and the checks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from mse.management.declarations import may_read
from mse.settings.plugins import Plugin


@dataclass(frozen=True)
class Stage:
    name: str
    plugin: Plugin
    first_year: float = -math.inf
    last_year: float = math.inf

    def applies(self, year: int) -> bool:
        return self.first_year <= year <= self.last_year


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
class Procedure:
    rule: Stage
    steps: tuple[Stage, ...] = ()
    checks: tuple[Check, ...] = ()
    in_season: tuple[Stage, ...] = ()
    by_stock: bool = False
    lag: int = 1
    interval: int = 1
    description: str = field(default="", compare=False)

    @property
    def stage_names(self) -> list[str]:
        """Everything that can set a year's limit, in order."""
        responding = [check for check in self.checks if check.response != "record"]
        return [stage.name for stage in (self.rule, *self.steps, *responding, *self.in_season)]

    @property
    def sees_truth(self) -> bool:
        return getattr(self.rule.plugin.function, "sees_truth", False)

    @property
    def has_bands(self) -> bool:
        return any(check.band for check in self.checks)

    def without_idle_checks(self) -> Procedure:
        """Without the checks that only record."""
        return replace(self, checks=tuple(check for check in self.checks if check.response != "record"))

    def in_loop(self) -> Procedure:
        """Without the checks that are only for real advice."""
        return replace(self, checks=tuple(check for check in self.checks if not check.advice_only))

    def may_read(self, data: str) -> bool:
        return any(may_read(stage.plugin, data) for stage in self.stages)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (self.rule, *self.steps, *self.checks, *self.in_season)

    def plugins(self) -> Iterator[Plugin]:
        return (stage.plugin for stage in self.stages)
