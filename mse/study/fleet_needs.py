"""Checks that the procedures and metrics which need fleets meet models that have them."""

from __future__ import annotations

from collections.abc import Iterator

from mse.base.errors import InputError, Place, suggest
from mse.management.procedure import Procedure
from mse.settings.age_schema import AgeStockSpec
from mse.settings.model_schema import ModelSpec
from mse.settings.plugins import Plugin
from mse.settings.stock_schema import StockSpec
from mse.study.scenario import Scenario

_ADD_FLEETS = "Give the model a fleet under [fleets], or remove this from the study."


def fleet_needs(scenario: Scenario) -> Iterator[InputError]:
    for name, model in scenario.models.items():
        for metric in scenario.metrics:
            yield from _of_metric(metric.plugin, name, model.spec)
        for entry in scenario.procedures.values():
            if entry.procedure.advises_effort and not model.spec.fleets:
                yield entry.document.place("limits").error(f"model {name} has no fleets to advise", _ADD_FLEETS)
            yield from _of_minimum_size(entry.procedure, entry.document.place("minimum_size"), name, model.spec)


def _of_metric(plugin: Plugin, name: str, model: ModelSpec) -> Iterator[InputError]:
    needs = getattr(plugin.target, "needs", ())
    if "fleets" not in needs:
        return
    fleet = plugin.arguments.get("fleet")
    if not model.fleets:
        yield plugin.place.error(f"this needs fleets, and model {name} has none", _ADD_FLEETS)
    elif fleet is not None and fleet not in model.fleets:
        yield plugin.place.error(f"model {name} has no fleet '{fleet}'", suggest(str(fleet), model.fleets))
    elif "prices" in needs:
        for label in [fleet] if fleet else model.fleets:
            if unpriced := [stock for stock, use in model.fleets[label].stocks.items() if use.price is None]:
                problem = f"in model {name}, fleet '{label}' has no price for '{unpriced[0]}'"
                yield plugin.place.error(problem, "Give it a `price`, with 0 if it earns nothing.")


def _of_minimum_size(procedure: Procedure, place: Place, name: str, model: ModelSpec) -> Iterator[InputError]:
    for stock, length in procedure.minimum_sizes(list(model.stocks)).items():
        if stock not in model.stocks:
            yield place.error(f"model {name} has no stock '{stock}'", suggest(stock, model.stocks))
        elif not model.fleets:
            yield place.error(f"a minimum size moves the retention of fleets, and model {name} has none", _ADD_FLEETS)
        elif (lengths := _length_range(model.stocks[stock])) is None:
            cure = "Give sizes only for the stocks with growth, or give the fleets a `retention` by age."
            yield place.error(f"in model {name}, '{stock}' has no lengths", cure)
        elif not lengths[0] < length <= lengths[1]:
            cure = f"Give a length over {lengths[0]:g} and up to {lengths[1]:g} {model.units.length}."
            yield place.error(f"{length:g} is outside the lengths of '{stock}' in model {name}", cure)


def _length_range(stock: StockSpec) -> list[float] | None:
    """The first and last length classes, of a stock that has growth."""
    return stock.length_range if isinstance(stock, AgeStockSpec) and stock.has_lengths else None
