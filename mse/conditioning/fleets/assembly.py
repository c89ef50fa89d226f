"""A model's fleets: checked before anything is fitted, and then made ready for the loop."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from mse.base.arrays import by_year
from mse.base.errors import InputError
from mse.conditioning.conditioned import ConditionedStock, Conditioner
from mse.conditioning.fleets.curves import read_by_age
from mse.conditioning.fleets.equipping import Equipper
from mse.conditioning.fleets.matching import usual_catches
from mse.conditioning.fleets.shares import SHARE_ROUNDING, mixed_shares, stated_shares
from mse.conditioning.fleets.stock_kinds import aged_stock
from mse.conditioning.past_data import check_within_history
from mse.settings.documents import Document
from mse.settings.fleet_schema import FIRST_QUOTA, LAST_QUOTA, FleetSpec
from mse.settings.model_schema import ModelSpec
from mse.simulation.fleets.fleet import Fleet, FleetStock

_ONLY_WITH_AGES = ("selectivity", "retention", "table")


def fleet_errors(spec: ModelSpec, each: Mapping[str, Conditioner], document: Document) -> Iterator[InputError]:
    """The problems that can be found without a fit. `each` has the stocks that could be read."""
    for name, conditioner in each.items() if spec.fleets else ():
        try:
            shares = stated_shares(spec, name, document)
            for label in spec.fleets:
                if name in spec.fleets[label].stocks:
                    _check_use(spec, label, name, conditioner, document)
            _past_shares(spec, name, shares, document)
        except InputError as error:
            yield error


def with_fleets(
    spec: ModelSpec, each: Mapping[str, Conditioner], document: Document
) -> tuple[dict[str, ConditionedStock], dict[str, Fleet]]:
    """The stocks as their fleets fish them, and the fleets."""
    stocks = {}
    shares = {}  # by stock and fleet, like the next
    catches = {}  # the median landed at the fleets' last efforts
    for name, conditioner in each.items():
        stated = stated_shares(spec, name, document)
        stock = Equipper(spec, name, conditioner, document).equipped(_past_shares(spec, name, stated, document))
        assert stock.fishery is not None
        kill_ratio = float(by_year(spec.stocks[name].kill_ratio, stock.past.years[-1] + 1))
        usual = usual_catches(stock.dynamics, stock.fishery)
        catches[name] = {label: float(np.median(catch)) / kill_ratio for label, catch in usual.items()}
        managed = {label: catch for label, catch in catches[name].items() if spec.fleets[label].is_ever_managed}
        shares[name] = _proportions(managed) if stated is None else stated
        stocks[name] = replace(stock, warnings=[*stock.warnings, *_warnings(spec, name, shares[name], catches[name])])

    split = _proportions({name: sum(own.values()) for name, own in catches.items()})
    of_mixed = mixed_shares(spec, shares, split)
    fleets = {}
    for label, fleet in spec.fleets.items():
        _check_it_can_stop(spec, label, catches, document)
        fleets[label] = _fleet(fleet, {name: own.get(label, 0) for name, own in shares.items()}, of_mixed[label])
    return stocks, fleets


def _fleet(spec: FleetSpec, shares: dict[str, float], mixed_share: float) -> Fleet:
    own_keys = {"price", "drift", "sd", "autocorrelation", "power", "fixed_catch"}
    never_or_always = math.inf if spec.starts_unmanaged else -math.inf
    return Fleet(
        stocks={name: FleetStock(**use.model_dump(include=own_keys)) for name, use in spec.stocks.items()},
        effort=spec.effort,
        shares=shares,
        mixed_share=mixed_share,
        stops_at=_stops_at(spec),
        waits_for_last=spec.stops == LAST_QUOTA,
        discards_excess=spec.excess == "discarded",
        max_effort=spec.max_effort or math.inf,
        max_change=spec.max_change or math.inf,
        fixed_effort=spec.fixed_effort or {},
        managed_from=never_or_always if spec.managed_from is None else spec.managed_from,
    )


def _stops_at(spec: FleetSpec) -> tuple[str, ...]:
    return tuple(spec.stocks) if spec.stops in (FIRST_QUOTA, LAST_QUOTA) else (spec.stops,)


def _check_use(spec: ModelSpec, label: str, name: str, conditioner: Conditioner, document: Document) -> None:
    fleet = spec.fleets[label]
    use = fleet.stocks[name]
    where = partial(document.place, "fleets", label)
    years = conditioner.past.years
    aged = aged_stock(conditioner)
    if aged is None and (given := [key for key in _ONLY_WITH_AGES if getattr(use, key)]):
        problem = f"a stock of the kind '{spec.stocks[name].kind}' has no ages that a fleet can select"
        raise where("stocks", name, given[0]).error(problem, "Remove this, or use an `age` or `at_age` stock.")
    if aged and use.table:
        read_by_age(use.table, aged.classes)
    if not (use.catchability or use.catch or fleet.match_years):
        cure = f"Give it, or give the fleet match_years = [{max(years[-1] - 2, years[0])}, {years[-1]}]."
        raise where("stocks", name, "catchability").error("the fleet has no catchability for this stock", cure)
    if fleet.match_years:
        check_within_history(fleet.match_years[0], fleet.match_years[1], years, where("match_years"))
    if fleet.managed_from is not None and fleet.managed_from <= years[-1] + 1:
        cure = f"Give a year after {years[-1] + 1}, or remove it with `fixed_effort` and `fixed_catch`."
        raise where("managed_from").error("the fleet would be managed from the start", cure)
    for key, values in ((("fixed_effort",), fleet.fixed_effort), (("stocks", name, "fixed_catch"), use.fixed_catch)):
        if values and min(values) > years[-1] + 1:
            raise where(*key).error("the first projected year has no value", f"Give one for {years[-1] + 1}.")


def _past_shares(spec: ModelSpec, name: str, shares: dict[str, float] | None, document: Document) -> dict[str, float]:
    """How the fleets whose catchabilities for a stock are matched to its rate divided their catch."""
    uses = {label: fleet.stocks[name] for label, fleet in spec.fleets.items() if name in fleet.stocks}
    matched = [label for label, use in uses.items() if not (use.catchability or use.catch)]
    if len(matched) <= 1:
        return dict.fromkeys(matched, 1.0)
    if unknown := [label for label in matched if not (shares or {}).get(label)]:
        problem = f"several fleets are matched to the catch of '{name}', and this one's part of it is not known"
        raise document.place("fleets", unknown[0]).error(problem, "Give it a `share` above zero, or a `catchability`.")
    assert shares is not None
    if len({tuple(spec.fleets[label].match_years or ()) for label in matched}) > 1:
        problem = f"the fleets that are matched to the catch of '{name}' have different years"
        raise document.place("fleets", matched[-1], "match_years").error(problem, "Give them the same.")
    return {label: shares[label] for label in matched}


def _check_it_can_stop(spec: ModelSpec, label: str, catches: dict[str, dict[str, float]], document: Document) -> None:
    fleet = spec.fleets[label]
    if fleet.fixed_effort and not fleet.is_ever_managed:
        return
    stocks = [name for name in _stops_at(fleet) if name in (fleet.fixed_catches or fleet.stocks)]
    if not any(catches[name][label] > 0 for name in stocks):
        problem = f"the fleet lands none of {', '.join(stocks)}, so no quota can stop it"
        cure = "Check its `catchability`, `selectivity` and `retention`, or give it a `fixed_effort`."
        raise document.place("fleets", label).error(problem, cure)


def _warnings(spec: ModelSpec, name: str, shares: dict[str, float], catches: dict[str, float]) -> Iterator[str]:
    """`shares` and usual `catches` are of this stock, by fleet."""
    if not shares:
        yield "every fleet that catches it is outside management, so its limit has no effect."
    for label, share in shares.items():
        fleet = spec.fleets[label]
        if share > SHARE_ROUNDING and not catches.get(label) and len(spec.stocks) > 1:
            yield f"fleet '{label}' has {share:.0%} of its limit but lands none of it, so that part goes unused."
        if not share and catches.get(label) and name in _stops_at(fleet) and fleet.stops != LAST_QUOTA:
            yield f"fleet '{label}' catches it but has no share of its limit, so under limits by stock it cannot fish."
    stock = spec.stocks[name]
    uses = [fleet.stocks[name] for fleet in spec.fleets.values() if name in fleet.stocks]
    if all(use.selectivity or use.catch for use in uses):
        for label, change in getattr(stock, "changes", {}).items():
            if getattr(change, "fishery", None):
                yield f"every fleet has its own selectivity, so the `fishery` of change '{label}' has no effect."


def _proportions(amounts: dict[str, float]) -> dict[str, float]:
    total = sum(amounts.values())
    return {name: amount / total if total else 1 / len(amounts) for name, amount in amounts.items()}
