"""Builds a procedure from its document."""

from __future__ import annotations

import math

from mse.base.errors import InputError, collected, raise_all, suggest
from mse.management.assessments import ASSESSMENTS, shortcut
from mse.management.checks import CHECKS, failed_fit
from mse.management.declarations import is_built_in, may_read
from mse.management.procedure import Check, Procedure, Reopening, Stage
from mse.management.rules import EFFORT_RULES, RULES, status_quo_effort
from mse.management.steps import STEPS
from mse.settings.documents import Document
from mse.settings.plugins import Plugin
from mse.settings.schema import salvage
from mse.settings.signatures import resolve
from mse.settings.study_schema import CheckSpec, ProcedureSpec, StepSpec
from mse.settings.trees import Key


def build_procedure(document: Document) -> Procedure:
    errors: list[InputError] = []
    spec = salvage(ProcedureSpec, document, errors, {})
    plugins = _plugins(spec, document, errors)
    raise_all(errors)

    rule = plugins["rule",]
    assessment = plugins.get(("assessment",))
    _match_rule_to_assessment(rule, assessment)
    _match_rule_to_limits(rule, spec)
    steps = [_step(name, spec.steps[name], plugins["steps", name]) for name in _order(spec.steps, document)]
    seasonal = [step for step in steps if getattr(step.plugin.function, "in_season", False)]
    checks = [_check(name, check, plugins["checks", name]) for name, check in spec.checks.items()]
    return Procedure(
        rule=Stage("rule", rule),
        steps=tuple(step for step in steps if step not in seasonal),
        checks=(*_own_checks(rule, assessment), *checks),
        in_season=tuple(seasonal),
        by_stock=spec.limits == "by_stock",
        advises_effort=spec.limits == "effort",
        minimum_size=spec.minimum_size,
        lag=spec.lag,
        interval=spec.interval,
        first_decision=spec.first_decision,
        reopening=None if spec.reopen_at is None else Reopening(spec.reopen_at, document.place("reopen_at")),
        assessment=Stage("assessment", assessment) if assessment else None,
        fallback=spec.assessment.fallback if spec.assessment else "hold",
        description=spec.description,
    )


def _plugins(spec: ProcedureSpec, document: Document, errors: list[InputError]) -> dict[Key, Plugin]:
    """The function of each table, by the table's key. Every mistake is added to `errors`."""
    plugins: dict[Key, Plugin] = {}
    if spec.assessment:
        with collected(errors):
            plugins["assessment",] = resolve(spec.assessment, ASSESSMENTS, document, ("assessment",))
    with collected(errors):
        plugins["rule",] = resolve(spec.rule, RULES, document, ("rule",))
    for name, step in spec.steps.items():
        with collected(errors):
            plugins["steps", name] = resolve(step, STEPS, document, ("steps", name), leading=2)
    for name, check in spec.checks.items():
        with collected(errors):
            plugins["checks", name] = resolve(check, CHECKS, document, ("checks", name))
    return plugins


def _match_rule_to_assessment(rule: Plugin, assessment: Plugin | None) -> None:
    if assessment is None and is_built_in(rule) and may_read(rule, "estimate"):
        cure = 'Add assessment.function = "shortcut", "catch_at_age", "production" or your own.'
        raise rule.place.error("this rule needs an estimate of the stock, but there is no assessment", cure)


def _match_rule_to_limits(rule: Plugin, spec: ProcedureSpec) -> None:
    """A catch must not be read as a multiple of effort, nor the reverse."""
    if rule.target is status_quo_effort and spec.limits != "effort":
        raise rule.place.error("this rule gives a multiple of effort, not a catch", 'Set limits = "effort".')
    if spec.limits == "effort" and is_built_in(rule) and rule.target not in EFFORT_RULES:
        names = ", ".join(each.__name__ for each in EFFORT_RULES)
        raise rule.place.error("this rule gives a catch, not an effort", f"Use one of {names}, or your own.")


def _own_checks(rule: Plugin, assessment: Plugin | None) -> list[Check]:
    """Those that come with the rule, and the count of an assessment's failed fits."""
    functions = list(getattr(rule.function, "checks", ()))
    if assessment and assessment.target is not shortcut and failed_fit not in functions:
        functions.append(failed_fit)
    return [Check(each.__name__, Plugin(each, {}, rule.place), above=0, of_rule=True) for each in functions]


def _order(steps: dict[str, StepSpec], document: Document) -> list[str]:
    """The steps' names as written, with each that has `before` moved there."""
    order = list(steps)
    for name, step in steps.items():
        if step.before is not None:
            order.remove(name)
            if step.before not in order:
                place = document.place("steps", name, "before")
                raise place.error(f"there is no other step '{step.before}'", suggest(step.before, order))
            order.insert(order.index(step.before), name)
    return order


def _step(name: str, spec: StepSpec, plugin: Plugin) -> Stage:
    return Stage(
        name,
        plugin,
        first_year=_or(spec.first_year, -math.inf),
        last_year=_or(spec.last_year, math.inf),
        every_year=spec.between_decisions or getattr(plugin.function, "every_year", False),
    )


def _check(name: str, spec: CheckSpec, plugin: Plugin) -> Check:
    is_yes_or_no = spec.below is None and spec.above is None and spec.band is None
    if is_yes_or_no and plugin.target in CHECKS.values():
        raise plugin.place.error("the check has nothing to test its value against", "Give `below`, `above` or `band`.")
    return Check(
        name,
        plugin,
        first_year=_or(spec.first_year, -math.inf),
        last_year=_or(spec.last_year, math.inf),
        below=_or(spec.below, -math.inf),
        above=0 if is_yes_or_no else _or(spec.above, math.inf),
        band=tuple(spec.band) if spec.band else None,
        response=spec.response,
        cut=spec.cut or 0,
        advice_only=spec.advice_only,
        description=spec.description,
    )


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
