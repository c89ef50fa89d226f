"""Builds a procedure from its document."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from mse.base.errors import InputError, collected, raise_all, suggest
from mse.management.checks import CHECKS
from mse.management.procedure import Check, Procedure, Stage
from mse.management.rules import RULES
from mse.management.steps import STEPS
from mse.settings.documents import Document
from mse.settings.plugins import Plugin
from mse.settings.schema import salvage
from mse.settings.signatures import resolve
from mse.settings.study_schema import CheckSpec, FunctionSpec, ProcedureSpec, StepSpec, TimedSpec


def build_procedure(document: Document) -> Procedure:
    errors: list[InputError] = []
    spec = salvage(ProcedureSpec, document, errors, {})
    plugins: dict[tuple[str, ...], Plugin] = {}
    tables: list[tuple[tuple[str, ...], FunctionSpec, Mapping[str, Callable[..., Any]], int]]
    tables = [(("rule",), spec.rule, RULES, 1)]
    tables += [(("steps", name), step, STEPS, 2) for name, step in spec.steps.items()]
    tables += [(("checks", name), check, CHECKS, 1) for name, check in spec.checks.items()]
    for key, table, built_in, leading in tables:
        with collected(errors):
            plugins[key] = resolve(table, built_in, document, key, leading)
    raise_all(errors)
    steps = [Stage(name, plugins["steps", name], *_years(spec.steps[name])) for name in _order(spec.steps, document)]
    seasonal = [step for step in steps if getattr(step.plugin.function, "in_season", False)]
    rule = plugins["rule",]
    own = [
        Check(f.__name__, Plugin(f, {}, rule.place), above=0, of_rule=True)
        for f in getattr(rule.function, "checks", ())
    ]
    return Procedure(
        rule=Stage("rule", rule),
        steps=tuple(step for step in steps if step not in seasonal),
        checks=(*own, *(_check(name, check, plugins["checks", name]) for name, check in spec.checks.items())),
        in_season=tuple(seasonal),
        by_stock=spec.limits == "by_stock",
        lag=spec.lag,
        interval=spec.interval,
        description=spec.description,
    )


def _order(steps: dict[str, StepSpec], document: Document) -> list[str]:
    order = list(steps)
    for name, step in steps.items():
        if step.before is not None:
            order.remove(name)
            if step.before not in order:
                place = document.place("steps", name, "before")
                raise place.error(f"there is no other step '{step.before}'", suggest(step.before, order))
            order.insert(order.index(step.before), name)
    return order


def _years(spec: TimedSpec) -> tuple[float, float]:
    return _or(spec.first_year, -math.inf), _or(spec.last_year, math.inf)


def _check(name: str, spec: CheckSpec, plugin: Plugin) -> Check:
    yes_or_no = spec.below is None and spec.above is None and spec.band is None
    if yes_or_no and plugin.target in CHECKS.values():
        raise plugin.place.error("the check has nothing to test its value against", "Give `below`, `above` or `band`.")
    below, above = _or(spec.below, -math.inf), 0 if yes_or_no else _or(spec.above, math.inf)
    band = tuple(spec.band) if spec.band else None
    return Check(
        name,
        plugin,
        *_years(spec),
        below,
        above,
        band,
        spec.response,
        spec.cut or 0,
        spec.advice_only,
        description=spec.description,
    )


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
