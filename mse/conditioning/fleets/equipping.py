"""Gives one stock its fleets: their gear, their catchabilities, and the one fishery that they add up to."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mse.base.arrays import TINY, Array
from mse.conditioning.conditioned import ConditionedStock, Conditioner
from mse.conditioning.fleets.curves import Stated
from mse.conditioning.fleets.matching import matched_rates
from mse.conditioning.fleets.stock_kinds import GrowingStock, aged_stock
from mse.conditioning.replicates import cycled
from mse.population.age_dynamics import AgeDynamics
from mse.population.age_structure import Schedule, with_fleets
from mse.population.gear import Fleets, Gear, take_of
from mse.settings.documents import Document
from mse.settings.fleet_schema import FleetStockSpec
from mse.settings.model_schema import ModelSpec
from mse.settings.stock_schema import AgeChangeSpec


class Equipper:
    """Serves one stock of a model with fleets."""

    def __init__(self, spec: ModelSpec, name: str, conditioner: Conditioner, document: Document) -> None:
        self.spec = spec
        self.name = name
        self.document = document
        self.aged = aged_stock(conditioner)
        self.stock = conditioner.stock()
        self.uses = {label: fleet.stocks[name] for label, fleet in spec.fleets.items() if name in fleet.stocks}
        self.draws = self.stock.draws if self.stock.draws > 1 else spec.conditioning.draws
        self.gears = {fleet: self._stated_gear(fleet, use) for fleet, use in self.uses.items()}

    def equipped(self, shares: dict[str, float]) -> ConditionedStock:
        """`shares` say how the fleets whose catchabilities are matched divided the past catch."""
        self._match(shares)
        stock = self._with_enough_draws()
        dynamics = stock.dynamics
        if not isinstance(dynamics, AgeDynamics):
            return replace(stock, fishery=self._checked(self._last_fleets()))

        periods = self.aged.periods if self.aged else {}
        schedules = {start: self._pooled(each, periods.get(start, ())) for start, each in dynamics.schedules.items()}
        baseline = self._pooled(dynamics.baseline, ())
        by_age = dynamics.discards_by_age if self._has_only_its_own_gear else not self._counts_discards
        dynamics = replace(dynamics, baseline=baseline, schedules=schedules, discards_by_age=by_age)
        return replace(stock, dynamics=dynamics, fishery=schedules[0].fleets)

    def _stated_gear(self, fleet: str, use: FleetStockSpec) -> Gear:
        """Its usual rate is NaN if it has yet to be matched."""
        seed = [self.spec.conditioning.seed, zlib.crc32(fleet.encode()), zlib.crc32(self.name.encode())]
        where = partial(self.document.place, "fleets", fleet, "stocks", self.name)
        stated = Stated(seed, self.draws, where)
        rate = np.full(1, np.nan)
        if use.catchability:
            rate = stated.number(use.catchability, "catchability") * self.spec.fleets[fleet].effort
        if fitted := self.stock.fleets.get(fleet):
            rate = rate if use.catchability else self._recent(fitted.rate, fleet)
            return Gear(rate, fitted.discard_survival, fitted.selectivity, fitted.retention)
        if use.catch:
            cure = "Remove it, and give `catchability` or `match_years`."
            raise where("catch").error("this stock's history does not take catches by fleet", cure)

        given: dict[str, Array] = {}
        if self.aged:
            given = stated.table(use.table, self.aged.classes) if use.table else {}
            for key, curve in (("selectivity", use.selectivity), ("retention", use.retention)):
                if curve and key in given:
                    raise where(key).error("the fleet's `table` gives this too", "Remove one or the other.")
                if curve or key in given:
                    given[key] = stated.curve(curve, key, self.aged.classes) if curve else given[key][..., None]
        if "selectivity" in given:
            given.setdefault("retention", np.ones((1, 1, 1)))
        return Gear(rate, stated.number(use.discard_survival, "discard_survival"), **given)

    def _recent(self, rates: Array, fleet: str) -> Array:
        """The mean of [draw, year] over a fleet's `match_years`, or the last year's."""
        years = self.stock.past.years
        first, last = self.spec.fleets[fleet].match_years or (years[-1], years[-1])
        return rates[:, (years >= first) & (years <= last)].mean(axis=1)

    def _match(self, shares: dict[str, float]) -> None:
        """Set the missing catchabilities, so that all fleets together fish at the stock's recent rate."""
        if not shares:
            return
        first = next(iter(shares))
        self._set_rates(dict.fromkeys(shares, np.ones(1)))
        rates = matched_rates(self.stock.dynamics, self._last_fleets(), shares, self._recent(self.stock.rate, first))
        if not np.median(sum(rates.values())) > 0:
            cure = "Choose years with more fishing, lower the other fleets' catchabilities, or give this one's."
            place = self.document.place("fleets", first, "match_years")
            raise place.error(f"these years leave the fleet no fishing of '{self.name}' to match", cure)
        self._set_rates(rates)

    def _set_rates(self, rates: dict[str, Array]) -> None:
        self.gears |= {fleet: replace(self.gears[fleet], usual_rate=rate) for fleet, rate in rates.items()}

    def _last_fleets(self) -> Fleets:
        """At the end of the history, before any change."""
        dynamics = self.stock.dynamics
        if isinstance(dynamics, AgeDynamics):
            is_changed = self.aged and self.aged.periods[0]
            fleets = self._pooled(dynamics.baseline if is_changed else dynamics.schedules[0], ()).fleets
            assert fleets is not None
            return fleets
        one = np.ones((1, 1))
        takes = {fleet: take_of(gear, None, one, one, one) for fleet, gear in self.gears.items()}
        return Fleets(self.gears, one, averaged=False, counts_discards=False, takes=takes)

    def _pooled(self, schedule: Schedule, changes: Sequence[AgeChangeSpec]) -> Schedule:
        gears, lengths = self.aged.stretch(self.gears, changes) if self.aged else (self.gears, None)
        f_ages = getattr(self.spec.stocks[self.name], "f_ages", None)
        weights = np.ones((1, schedule.vulnerability.shape[1]))
        if self.aged and f_ages:
            ages = self.aged.classes.class_ages
            weights = weights * ((ages >= f_ages[0]) & (ages <= f_ages[1]))
            weights /= weights.sum()
        fleets = Fleets(gears, weights, bool(f_ages), self._counts_discards, lengths)
        pooled = with_fleets(schedule, fleets)
        assert pooled.fleets is not None
        self._checked(pooled.fleets)
        if isinstance(self.aged, GrowingStock) and not (f_ages or self.stock.fleets):
            # As in the stock's own fishery, the rate is that of full selection, which no age need reach.
            peaks = [take.caught.max(axis=1, keepdims=True) for take in pooled.fleets.takes.values()]
            peak = np.max(np.broadcast_arrays(*peaks), axis=0)
            pooled = with_fleets(schedule, replace(fleets, rate_weights=weights / (peak + TINY)))
        return replace(schedule, fleets=pooled.fleets) if self._has_only_its_own_gear else pooled

    @property
    def _has_only_its_own_gear(self) -> bool:
        """Then the fleets add up to the stock's own fishery, which keeps its own way of counting MSY."""
        return not any(
            use.selectivity or use.retention or use.table or use.catch or use.discard_survival.value != 0
            for use in self.uses.values()
        )

    def _checked(self, fleets: Fleets) -> Fleets:
        for fleet, take in fleets.takes.items():
            if not take.caught.any():
                place = self.document.place("fleets", fleet, "stocks", self.name)
                raise place.error(
                    "the fleet selects none of these fish", "Check its `selectivity`, or remove the stock."
                )
        if not fleets.rate(fleets.usual_fishing()).any():
            cure = "Give a fleet a `catchability` for it, and check the fleets' curves against any `f_ages`."
            raise self.document.place("fleets").error(f"no fleet kills any of '{self.name}'", cure)
        return fleets

    @property
    def _counts_discards(self) -> bool:
        return getattr(self.spec.stocks[self.name], "limit_counts", "landings") == "catch"

    def _with_enough_draws(self) -> ConditionedStock:
        """A stock with one draw gets as many as its fleets have."""
        stock = self.stock
        arrays = [value for gear in self.gears.values() for value in vars(gear).values() if value is not None]
        if stock.draws > 1 or all(len(array) == 1 for array in arrays):
            return stock
        dynamics = stock.dynamics
        if isinstance(dynamics, AgeDynamics):
            dynamics = replace(dynamics, numbers=cycled(dynamics.numbers, self.draws))
        spawning = cycled(stock.spawning, self.draws)
        return replace(
            stock, dynamics=dynamics, draws=self.draws, spawning=spawning, rate=cycled(stock.rate, self.draws)
        )
