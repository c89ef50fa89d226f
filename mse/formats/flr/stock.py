"""The slots of an FLStock as an assessment."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.at_age import completed, unbroken
from mse.formats.imported import RECENT_YEARS, Imported

DIMENSIONS = ("age", "year", "unit", "season", "area", "iter")
_QUANTITIES = {
    "stock.n": "numbers",
    "m": "mortality",
    "harvest": "fishing_mortality",
    "stock.wt": "weight",
    "mat": "maturity",
    "catch.wt": "catch_weight",
    "m.spwn": "mortality_before_spawning",
    "harvest.spwn": "fishing_before_spawning",
}
_NEEDED = ("stock.n", "harvest", "m", "stock.wt", "mat")
_CATCHES = ("catch", "landings", "discards")
SLOTS = (*_QUANTITIES, "catch.n", "landings.n", "landings.wt", "discards.n", "discards.wt", *_CATCHES)
_FISH = {"1": 1, "1000": 1e3, "thousands": 1e3, "10^3": 1e3, "1e3": 1e3, "millions": 1e6, "10^6": 1e6, "1e6": 1e6}
_KILOGRAMS = {"g": 1e-3, "kg": 1, "t": 1e3, "kt": 1e6}


@dataclass(frozen=True)
class Quant:
    """An FLQuant."""

    values: Array  # by DIMENSIONS
    labels: Mapping[str, list[str]]  # for each dimension
    units: str = ""


@dataclass(frozen=True)
class Stock:
    """An FLStock."""

    path: Path
    slots: Mapping[str, Quant]
    range: Mapping[str, float] = field(default_factory=dict)

    def has(self, slot: str) -> bool:
        return slot in self.slots and bool(np.isfinite(self.slots[slot].values).any())


def whole_labels(quant: Quant, dimension: str, path: Path) -> Array:
    for label in quant.labels[dimension]:
        if not re.fullmatch(r"\d{1,4}\+?", label):
            raise InputError(path, dimension, f"'{label}' is not a whole {dimension}", "Give a stock by year and age.")
    return np.array([int(label.rstrip("+")) for label in quant.labels[dimension]])


def imported_stock(stock: Stock) -> Imported:
    if missing := [slot for slot in _NEEDED if not stock.has(slot)]:
        cure = (
            "Save the stock with its assessment's results in it (`stock + fit`), or name the file of its FLSAM fit too."
        )
        raise InputError(stock.path, "FLStock", f"it has no values in {' or '.join(missing)}", cure)
    numbers = stock.slots["stock.n"]
    for dimension, most in (("season", 1), ("area", 1), ("unit", 2)):
        if (count := len(numbers.labels[dimension])) > most:
            cure = f'Pool them in R with simplify(stock, "{dimension}"), and save the result.'
            raise InputError(stock.path, "FLStock", f"it has {count} {dimension}s", cure)
    ages = unbroken(whole_labels(numbers, "age", stock.path), "age", stock.path)
    all_years = unbroken(whole_labels(numbers, "year", stock.path), "year", stock.path)
    slots = {slot: _by_draw(stock, slot, all_years) for slot in SLOTS if stock.has(slot)}
    notes: list[str] = []
    assessed = _assessed(slots, all_years, stock.path, notes)
    survivors = slots["stock.n"][:, assessed.stop] if assessed.stop < len(all_years) else np.array(np.nan)
    slots = {slot: array[:, assessed] for slot, array in slots.items()}

    values = {name: slots[slot] for slot, name in _QUANTITIES.items() if slot in slots}
    _fill_catch_weights(values, notes)
    _convert_harvest(values, stock, notes)
    if (share := _landed_share(slots)) is not None:
        values["landed_weight"] = values["catch_weight"] * share
    for slot in ("m.spwn", "harvest.spwn"):
        if slot not in slots:
            notes.append(f"The stock has no {slot}, so none of that mortality comes before spawning.")
    causes = []
    if np.isnan(stock.range.get("plusgroup", 0)):
        notes.append("The stock has no plus group. Ours keeps the survivors of the oldest age.")
        causes.append("the source has no plus group")
    units = numbers.labels["unit"]
    sexes = tuple(unit.lower() for unit in units) if len(units) == 2 else ("all",)
    at_age = completed(all_years[assessed], ages, sexes, values, stock.path)
    killed = _total(slots, "catch")
    return Imported(
        "FLR",
        replace(at_age, survivors=None if np.isnan(survivors).all() else survivors),
        notes,
        killed=killed,
        retained=_total(slots, "landings") if "landed_weight" in values else killed,
        f_ages=_f_ages(stock, ages),
        likely_causes=causes,
        recent_years=RECENT_YEARS,
        unit=_biomass_unit(stock),
    )


def _by_draw(stock: Stock, slot: str, years: Array) -> Array:
    """[draw or 1, year, sex, age], with NaN in years that the slot lacks."""
    quant = stock.slots[slot]
    shape, wanted = quant.values.shape, stock.slots["stock.n"].values.shape
    most_draws = max(other.values.shape[-1] for other in stock.slots.values())
    ages_fit = slot in _CATCHES or quant.labels["age"] == stock.slots["stock.n"].labels["age"]
    if not ages_fit or shape[2:5] != wanted[2:5] or shape[-1] not in (1, most_draws):
        raise InputError(stock.path, slot, "its dimensions are not those of stock.n", "Make every slot alike.")
    values = quant.values[:, :, :, 0, 0].transpose(3, 1, 2, 0)
    if np.array_equal(values, np.broadcast_to(values[:1], values.shape), equal_nan=True):
        values = values[:1]
    own_years = whole_labels(quant, "year", stock.path)
    shared = np.isin(own_years, years)
    placed = np.full((len(values), len(years), *values.shape[2:]), np.nan)
    placed[:, own_years[shared] - years[0]] = values[:, shared]
    return placed


def _assessed(slots: Mapping[str, Array], years: Array, path: Path, notes: list[str]) -> slice:
    """The years that have numbers and F, up to the last with a catch: some programs put an F in the year after it."""

    def filled(slot: str) -> Array:
        return np.asarray(np.isfinite(slots[slot]).any(axis=(0, 2, 3)))

    estimated = np.flatnonzero(filled("stock.n") & filled("harvest"))
    if "catch.n" in slots:
        estimated = estimated[estimated <= np.flatnonzero(filled("catch.n"))[-1]]
    if len(estimated) < 2:
        raise InputError(path, "FLStock", "under two years have numbers, F and a catch", "Give an assessed stock.")
    first, last = estimated[0], estimated[-1]
    if first > 0 or last < len(years) - 2:
        notes.append(f"Only {years[first]} to {years[last]} have numbers, F and a catch, so they are the history.")
    return slice(first, last + 1)


def _fill_catch_weights(values: dict[str, Array], notes: list[str]) -> None:
    """FLR leaves no weight where nothing was caught."""
    weights = values.get("catch_weight", np.array(np.nan))
    if np.isnan(weights).any():
        notes.append("Where the catch has no weight at age, the stock's is used.")
    values["catch_weight"] = np.where(np.isnan(weights), values["weight"], weights)


def _convert_harvest(values: dict[str, Array], stock: Stock, notes: list[str]) -> None:
    """A harvest rate becomes the F that leaves as many fish, both at spawning and at the end of the year."""
    units = stock.slots["harvest"].units.lower()
    if units == "hr":
        rate = values["fishing_mortality"]
        if (rate >= 1).any():
            raise InputError(stock.path, "harvest", "a harvest rate is 1 or more", 'If it is F, set its units to "f".')
        fishing = values["fishing_mortality"] = -np.log1p(-rate)
        before = -np.log1p(-rate * values.get("fishing_before_spawning", 0))
        values["fishing_before_spawning"] = np.divide(before, fishing, np.zeros_like(before), where=fishing > 0)
        notes.append(
            "Harvest rates become the F that leaves the same survivors, and catches follow Baranov's equation."
        )
    elif units in ("", "na"):
        notes.append("The units of harvest are not stated. It is taken to be F.")
    elif units != "f":
        raise InputError(stock.path, "harvest", f"its units are '{units}'", 'Set them to "f" or "hr".')


def _biomass(slots: Mapping[str, Array], kind: str) -> Array | None:
    """Numbers times weights of the catch, the landings or the discards, [draw or 1, year, sex, age]."""
    if f"{kind}.n" not in slots or f"{kind}.wt" not in slots:
        return None
    return np.nan_to_num(slots[f"{kind}.n"] * slots[f"{kind}.wt"])


def _landed_share(slots: Mapping[str, Array]) -> Array | None:
    """By weight, or None if nothing was discarded."""
    landed, discarded = _biomass(slots, "landings"), _biomass(slots, "discards")
    if landed is None or discarded is None or not discarded.any():
        return None
    caught = landed + discarded
    return 1 - np.divide(discarded, caught, np.zeros_like(caught), where=caught > 0)


def _total(slots: Mapping[str, Array], kind: str) -> Array | None:
    """[draw or 1, year], with NaN where it is unknown. The slot of totals serves in years with no numbers at age."""
    stated = slots[kind].sum(axis=(2, 3)) if kind in slots else None
    biomass = _biomass(slots, kind)
    if biomass is None:
        return stated
    sampled = np.isfinite(slots[f"{kind}.n"] * slots[f"{kind}.wt"]).any(axis=(2, 3))
    return np.where(sampled, biomass.sum(axis=(2, 3)), np.nan if stated is None else stated)


def _f_ages(stock: Stock, ages: Array) -> tuple[int, int] | None:
    first, last = stock.range.get("minfbar", np.nan), stock.range.get("maxfbar", np.nan)
    if np.isnan(first + last):
        return None
    if not ages[0] <= first <= last <= ages[-1]:
        problem = f"F is averaged over the ages {first:g} to {last:g}"
        raise InputError(stock.path, "range", problem, f"Set minfbar and maxfbar within {ages[0]} to {ages[-1]}.")
    return int(first), int(last)


def _biomass_unit(stock: Stock) -> str | None:
    fish = _FISH.get(stock.slots["stock.n"].units.lower(), np.nan)
    kilograms = fish * _KILOGRAMS.get(stock.slots["stock.wt"].units.lower(), np.nan)
    return next((unit for unit, size in _KILOGRAMS.items() if np.isclose(size, kilograms)), None)
