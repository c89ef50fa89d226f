"""What a year's advice says."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.management.manager import Manager
from mse.store.provenance import check_description

TRIGGERED = "triggered"
NOT_ASSESSED = "not assessed"
NOT_IN_FORCE = "not in force"
CLEAR = "clear"
_GRAVEST_FIRST = (TRIGGERED, NOT_ASSESSED, NOT_IN_FORCE, CLEAR)

# What to call the amount that this year's limit builds on, by where it came from.
LAST_LIMIT_NAMES = {
    "given": "Last year's limit",
    "model": "Last year's limit, as the model states it",
    "procedure": "What the procedure would have set last year",
    "catch": "Last year's catch",
}


@dataclass(frozen=True)
class Advice:
    procedure: str
    year: int
    units: str
    catch_limit: float
    """For the whole fishery."""
    catch_limit_by_stock: dict[str, float] | None
    """If the procedure sets one for each."""
    allowed_catch: float
    """The limit after in-season steps."""
    last_limit: float
    """What rules and steps take as last year's limit. `last_limit_source` says whether it really was."""
    index_ratio: dict[str, float | None]
    """By stock: the recent index over its reference mean."""
    steps: list[dict[str, Any]]
    """The `limit` after each `step`."""
    exceptional_circumstances: list[str]
    """The checks that are triggered."""
    checks: list[dict[str, Any]]
    """Every check: its `name`, `description`, `status`, `response`, and each stock's value and bounds."""
    checklist: list[str]
    """Questions for people to answer."""
    notes: list[str]
    last_limit_source: str = "given"
    """`given`; stated in the `model`; what the `procedure` would have set; or last year's `catch`, for want of a limit."""
    revisions: list[dict[str, Any]] = field(default_factory=list)
    """Each past value that differs from the model's: its `series`, `stock` and `year`, as `tested` and as `given`."""
    catch_options: list[dict[str, Any]] = field(default_factory=list)
    """With an assessment, by `stock` and `basis`: the `f`, `catch`, `landings`, spawning `biomass` and `next_biomass`, and
    the `biomass_change` and `limit_change` as shares."""
    findings: dict[str, dict[str, float | None]] = field(default_factory=dict)
    """What the rule worked out, such as its `status` or `f`, by stock."""

    @property
    def last_limit_name(self) -> str:
        """What `last_limit` is, in words."""
        return LAST_LIMIT_NAMES[self.last_limit_source]


def check_finding(manager: Manager, position: int, year: int) -> dict[str, Any]:
    """What one of the procedure's checks found in the last year that the manager went through."""
    check = manager.procedure.checks[position]
    watch = manager.watch
    stocks: dict[str, dict[str, Any]] = {}
    for s, stock in enumerate(manager.record.stocks):
        value = watch.values[position, -1, s, 0]
        lower, upper = watch.bounds[position, -1, s]
        if not check.applies(year):
            status = NOT_IN_FORCE
        elif watch.triggered[position, -1, s, 0]:
            status = TRIGGERED
        else:
            status = NOT_ASSESSED if np.isnan([value, lower]).any() else CLEAR
        stocks[stock] = {"status": status, "value": finite(value), "lower": finite(lower), "upper": finite(upper)}
    return {
        "name": check.name,
        "description": check_description(check),
        "response": check.response,
        "status": min((each["status"] for each in stocks.values()), key=_GRAVEST_FIRST.index),
        "stocks": stocks,
    }


def finite(value: float) -> float | None:
    """As JSON can hold it."""
    return float(value) if np.isfinite(value) else None
