"""The table of catch options: what the advice, and other choices, would mean for the stock."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mse.management.estimate import Estimate
from mse.management.forecast import catch_options
from mse.management.manager import Manager

_CHANGE = 0.15  # of last year's limit, up and down


def option_rows(manager: Manager, last_limit_name: str) -> Iterator[dict[str, Any]]:
    """For the last year that the manager went through, and each stock with a sound estimate."""
    for s, estimate in enumerate(manager.estimates):
        if not (np.any(estimate.failed) or np.isnan(estimate.biomass).any()):
            yield from _Options(manager, s).rows(last_limit_name)


class _Options:
    """Of one stock, by the same forecast as the rule's."""

    def __init__(self, manager: Manager, stock: int) -> None:
        self.manager = manager
        self.stock = stock
        self.name = manager.record.stocks[stock]
        self.estimate: Estimate = manager.estimates[stock]
        self.seen = manager.look(len(manager.stages) - 1)
        self.settings = manager.procedure.rule.plugin.arguments

    def rows(self, last_limit_name: str) -> Iterator[dict[str, Any]]:
        last_limit = self._share(self.seen.previous_limit)
        catches = {"The advice": self._share(self.manager.limits[-1])}
        if not np.isclose(by_rule := self._share(self.manager.stages[-1, 0]), catches["The advice"]):
            catches["The rule, before its steps"] = by_rule
        others = {
            last_limit_name: last_limit,
            f"{_CHANGE:.0%} less": last_limit * (1 - _CHANGE),
            f"{_CHANGE:.0%} more": last_limit * (1 + _CHANGE),
        }
        for kind, choices in (
            ("catch", catches),
            ("f", self._rates()),
            ("catch", others),
            ("next_biomass", self._left()),
        ):
            for basis, wanted in choices.items():
                yield self._row(basis, kind, wanted, last_limit)

    def _row(self, basis: str, kind: str, wanted: float, last_limit: float) -> dict[str, Any]:
        """`kind` names the field of the option that should come out as `wanted`."""
        to_limits = self.settings.get("intermediate") == "limit" or self.estimate.f is None
        (option,) = catch_options(
            self.estimate, self.seen.year, intermediate_catch=self._limit_in if to_limits else None, **{kind: [wanted]}
        )
        is_reached = np.isclose(getattr(option, kind), wanted, rtol=1e-3)
        return {
            "stock": self.name,
            "basis": basis if is_reached else f"{basis} (out of reach)",
            **option._asdict(),
            "biomass_change": _change(option.biomass, option.next_biomass),
            "limit_change": _change(last_limit, option.catch),
        }

    def _rates(self) -> dict[str, float]:
        rates = {"No fishing": 0.0, "Status quo F": self.estimate.f, "F_MSY": self.estimate.f_msy}
        if self.settings.get("f_in") == "f":
            rates["The target F"] = self._setting("target")
        return {basis: float(np.ravel(f)[0]) for basis, f in rates.items() if f is not None}

    def _left(self) -> dict[str, float]:
        """Spawning biomasses to be left next year."""
        if "biomass_in" not in self.settings:
            return {}
        unit = self.settings["biomass_in"]
        scale = 1 if unit == "amount" else np.ravel(getattr(self.estimate, unit))[0]
        points = {"Leaves B_lim": self._setting("b_lim"), "Leaves the trigger": self._setting("trigger")}
        return {basis: float(point * scale) for basis, point in points.items() if point}

    def _setting(self, name: str) -> float | None:
        value = self.settings.get(name)
        return value[self.name] if isinstance(value, dict) else value

    def _limit_in(self, year: int) -> float:
        return self._share(self.seen.limit_in(year))

    def _share(self, limit: Any) -> float:
        """This stock's part of a limit."""
        return float(self.seen.by_stock(limit)[self.stock, 0])


def _change(before: float, after: float) -> float | None:
    """As a share. The solver's rounding is no change."""
    if not before:
        return None
    return 0.0 if np.isclose(before, after) else after / before - 1
