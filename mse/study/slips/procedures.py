"""Likely slips in procedures, metrics and objectives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mse.base.errors import InputWarning
from mse.management.declarations import is_built_in
from mse.management.procedure import Check, Stage
from mse.settings.plugins import Plugin
from mse.simulation.model import OperatingModel
from mse.study.scenario import Scenario
from mse.study.slips.setting import Fishery, percentage_slip, slip
from mse.tables.cells import is_number

# Parameters of built-in functions that are shares, rates or ratios, and the most that each could plausibly be.
# A key with a function's name before it holds for that function only.
_MOST = {
    "relative_change.most": 3,
    "hockey_stick.harvest_rate": 1,
    "hockey_stick.lower": 5,
    "hockey_stick.upper": 5,
    "production_model.lower": 5,
    "production_model.upper": 5,
    "index_target.target": 10,
    "index_ratio.threshold": 10,
    "f_target.target": 3,
    "harvest_rate": 3,
    "most_up": 3,
    "change": 3,
    "fraction": 5,
    "factor": 10,
    "times": 10,
    "multiplier": 10,
    "f_cap": 5,
    "forty_ten.target": 3,
    "two_over_three.most": 3,
}
_AMOUNTS = {"absolute_change.most", "catch", "catches", "cap", "maximum", "minimum", "amount"}  # of catch
_FAR_FROM_CATCH = 100  # times outside all the past catches
_RATIO_CHECKS = {"ratio"}
_MOST_RATIO = 10
_CHANCES = {"reaches", "below_umsy", "limit_reaches", "stable_limit", "risk", "kobe_green"}  # and those named share_...
_RATIOS = {"mean_biomass", "lowest_biomass", "average_variation", "catch_variation"}
# A rule's catchability may differ from the model's by these factors: if it was left at 1, and if it was stated.
_LEFT_CATCHABILITY = 1.5
_STATED_CATCHABILITY = 10


def parameter_slips(plugin: Plugin, fishery: Fishery | None) -> Iterator[InputWarning]:
    """A percentage for a share, an amount in another unit, a number in quotation marks, and bounds in the wrong order."""
    function = getattr(plugin.target, "__name__", "")
    for name, given in plugin.parameters.items():
        if isinstance(given, str) and is_number(given) and name not in ("index", "size"):
            problem = f'`{name}` is the text "{given}", because of its quotation marks'
            yield slip(plugin.place, problem, f"For a number, write {given} without them.")
        if not is_built_in(plugin) or not (values := _numbers(given)):
            continue
        largest = max(values)
        if largest > _MOST.get(f"{function}.{name}", _MOST.get(name, math.inf)):
            yield percentage_slip(plugin.place, name, largest)
        is_amount = name in _AMOUNTS or f"{function}.{name}" in _AMOUNTS
        if is_amount and fishery and fishery.largest_catch and largest:
            smallest_catch = fishery.smallest_catch
            if not smallest_catch / _FAR_FROM_CATCH < largest < fishery.largest_catch * _FAR_FROM_CATCH:
                problem = (
                    f"`{name}` is {largest:g}, but past catches are {smallest_catch:g} to {fishery.largest_catch:g}"
                )
                yield slip(plugin.place, problem, "Give it as an amount, in the model's unit of biomass.")
    if is_built_in(plugin) and plugin.parameters.keys() & {"lower", "upper"}:
        lower, upper = (_numbers(plugin.arguments.get(name)) for name in ("lower", "upper"))
        if lower and upper and min(lower) > max(upper):
            yield slip(plugin.place, "`lower` is over `upper`", "Swap them.")


def year_slips(stage: Stage, fishery: Fishery) -> Iterator[InputWarning]:
    """Years that miss the projection or the history, and a check's bound that is a percentage."""
    plugin = stage.plugin
    yield from fishery.outside(plugin.place, stage.first_year, stage.last_year)
    if not is_built_in(plugin):
        return
    if isinstance(start := plugin.parameters.get("start"), int):
        catches = plugin.parameters.get("catches")
        yield from fishery.outside(plugin.place, start, start + len(catches) - 1 if catches else math.inf)
    span = plugin.parameters.get("reference_years")
    if span and (span[0] > span[1] or span[1] < fishery.first_year or span[0] > fishery.end):
        cure = f"Give the first and last calendar years. The history runs from {fishery.first_year} to {fishery.start - 1}."
        yield slip(plugin.place, "`reference_years` hold no data", cure)
    is_ratio_check = getattr(plugin.target, "__name__", "") in _RATIO_CHECKS
    if isinstance(stage, Check) and is_ratio_check and stage.below > _MOST_RATIO:
        yield percentage_slip(plugin.place, "below", stage.below)


def objective_slips(scenario: Scenario) -> Iterator[InputWarning]:
    """A threshold that its metric cannot reach, or cannot miss."""
    plugins = {metric.name: metric.plugin for metric in scenario.metrics}
    for name, objective in scenario.spec.objectives.items():
        plugin = plugins.get(objective.metric or name)
        function = getattr(plugin.target, "__name__", "") if plugin and is_built_in(plugin) else ""
        if function in _CHANCES or function.startswith("share_"):
            most = 1
        elif function in _RATIOS:
            most = _MOST_RATIO
        else:
            continue
        for key, threshold in (("at_least", objective.at_least), ("at_most", objective.at_most)):
            if threshold is not None and threshold > most:
                yield percentage_slip(scenario.document.place("objectives", name), key, threshold)


def catchability_slips(scenario: Scenario, catchabilities: Mapping[str, Mapping[str, float]]) -> Iterator[InputWarning]:
    """Rules that turn an index into biomass by a catchability far from the base model's, which is by survey and stock."""
    for entry in scenario.procedures.values():
        plugin = entry.procedure.rule.plugin
        arguments = plugin.arguments
        assumed = arguments.get("catchability")
        is_stated = "catchability" in plugin.parameters
        index = arguments.get("index") or next(iter(catchabilities), None)
        if not isinstance(index, str) or not (is_stated or assumed == 1):
            continue
        for stock, actual in catchabilities.get(index, {}).items():
            own = assumed.get(stock) if isinstance(assumed, dict) else assumed
            allowed = _STATED_CATCHABILITY if is_stated else _LEFT_CATCHABILITY
            if isinstance(own, int | float) and not actual / allowed < own < actual * allowed:
                problem = (
                    f"the rule takes the catchability of {index} to be {own:g}, but for {stock} the base model's is about "
                    f"{actual:.2g}, so the rule sees {actual / own:.2g} times the biomass that is there"
                )
                yield slip(
                    plugin.place, problem, f"Set `catchability = {actual:.2g}` in the rule, unless this is the test."
                )


def catchabilities_of(model: OperatingModel) -> dict[str, dict[str, float]]:
    """The median over draws, by survey and stock."""
    by_survey: dict[str, dict[str, float]] = {}
    for name, stock in model.stocks.items():
        for label, survey in stock.surveys.items():
            by_survey.setdefault(label, {})[name] = float(np.median(survey.catchability))
    return by_survey


def _numbers(given: Any) -> list[float]:
    """Those of a parameter, whether it is one number, a list or a table by stock."""
    if isinstance(given, dict):
        given = list(given.values())
    values = given if isinstance(given, list) else [given]
    return [value for value in values if isinstance(value, int | float)]
