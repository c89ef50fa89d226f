"""Turns a limit into the efforts and catches of fleets."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import TINY, Array, read_only
from mse.management.procedure import Procedure
from mse.population.age_population import SPAWNING_ROUNDS
from mse.population.interface import VULNERABLE
from mse.settings.plugins import PluginFailure
from mse.simulation.fleets import kernel
from mse.simulation.fleets.arguments import FIRST_QUOTA, GIVEN, MIXED_QUOTA, Orders, Outcome
from mse.simulation.fleets.tables import FishedStock, YearOfFleets, room_for_classes, room_to_work
from mse.simulation.fleets.terms import Catchabilities, Terms, terms_of
from mse.simulation.fleets.trajectories import FleetTrajectories
from mse.simulation.implementation import Fishery
from mse.simulation.model import OperatingModel, Stock
from mse.simulation.sizes import first_size_row
from mse.simulation.stocks import Catch, Stocks
from mse.simulation.streams import Streams

_MOST_KEPT_TABLES = 8  # years whose biology or gear differs, kept for the next procedure


class UnsolvedEfforts(PluginFailure):
    """Like a plug-in's failure, it fails one model and procedure, and is recorded with its reason."""


class FleetFishery(Fishery):
    """Its yearly arrays are overwritten by each procedure. `shares` follows what the fleets would usually catch."""

    def __init__(
        self, model: OperatingModel, streams: Streams, years: Array, drawn: Sequence[Stock], stocks: Stocks
    ) -> None:
        super().__init__(model, streams, years)
        self.model = model
        self.years = years
        self.replicates = len(streams.replicates)
        self.fleets = list(model.fleets.values())
        self.catchabilities = Catchabilities(model, drawn, streams, len(years))
        self.stocks = []
        self.usual_rate = np.empty((len(drawn), self.replicates))
        for s, (stock, population) in enumerate(zip(drawn, stocks.populations, strict=True)):
            assert stock.fleets is not None
            self.stocks.append(FishedStock(population, stock.fleets, stock.dynamics.max_rate))
            self.usual_rate[s] = stock.fleets.rate(stock.fleets.usual_fishing())
        self.numbers = room_for_classes(self.stocks, self.replicates)
        self.vulnerability = room_for_classes(self.stocks, self.replicates)
        self.work = room_to_work(len(self.fleets), self.stocks)
        self.discards_excess = np.array([fleet.discards_excess for fleet in self.fleets])
        self.max_effort = np.array([fleet.max_effort for fleet in self.fleets], dtype=float)
        self.effort, self.reason = np.zeros((2, len(years), len(self.fleets), self.replicates))
        by_stock = np.zeros((4, len(years), len(self.fleets), len(self.stocks), self.replicates))
        self.quota, self.counted, self.landings, self.discards = by_stock
        self._tables: dict[int, YearOfFleets] = {}  # by the first year in which they hold
        self._terms: dict[tuple[int, int], Terms] = {}

    def start(self, procedure: Procedure, measures_lengths: bool) -> None:
        self.limit = FIRST_QUOTA if procedure.by_stock or len(self.stocks) == 1 else MIXED_QUOTA
        if procedure.advises_effort:
            self.limit = GIVEN
        self.measures_sizes = len(self.fleets) > 1 and (measures_lengths or bool(self.model.size_groups))
        self.last_effort = np.tile([[float(fleet.effort)] for fleet in self.fleets], self.replicates)
        self._now: YearOfFleets | None = None

    def split(self, t: int, stocks: Stocks) -> Array:
        if self.model.size_groups:  # nothing else reads it
            usual = stocks.sums[t, :, VULNERABLE] * self.usual_rate + TINY
            np.divide(usual, usual.sum(axis=0), out=self.shares[t])
        return self.shares[t]

    def fish(self, t: int, allowed: Array, stocks: Stocks, catch: Catch) -> None:
        tables = self._tables_of(t)
        orders = self._orders(t, allowed, stocks, tables)
        outcome = Outcome(
            effort=self.effort[t],
            reason=self.reason[t],
            counted=self.counted[t],
            landings=self.landings[t],
            discards=self.discards[t],
            rate=catch.rate,
            retained=catch.retained,
            killed=catch.killed,
            vulnerability=self.vulnerability,
        )
        self._solve(t, tables, orders, outcome)
        waiting = {s: each.aged for s, each in enumerate(self.stocks) if each.aged and each.aged.recruits_wait()}
        for _ in range(SPAWNING_ROUNDS if waiting else 0):
            for s, population in waiting.items():
                population.recruit_after(catch.rate[s])
            self._solve(t, tables, orders, outcome)

        np.multiply(catch.retained, self.kill_ratio[t], out=catch.taken)
        np.copyto(self.last_effort, outcome.effort, where=outcome.effort > 0)
        for s in range(len(self.stocks) if self.measures_sizes else 0):
            tables.measure_catch(s, outcome.effort * orders.catchability[:, s], stocks.sums[t, s])

    def fleet_trajectories(self) -> FleetTrajectories:
        stocks = tuple(self.model.stocks)
        prices = [
            [fleet.stocks[name].price if name in fleet.stocks else None for name in stocks] for fleet in self.fleets
        ]
        return FleetTrajectories(
            names=tuple(self.model.fleets),
            stocks=stocks,
            effort=read_only(self.effort),
            last_effort=read_only(np.array([fleet.effort for fleet in self.fleets], dtype=float)),
            limited_by=read_only(self.reason.astype(np.int16)),
            landings=read_only(self.landings),
            discards=read_only(self.discards),
            quota=read_only(self.quota),
            counted=read_only(self.counted),
            prices=read_only(np.array(prices, dtype=float)),
        )

    def _orders(self, t: int, allowed: Array, stocks: Stocks, tables: YearOfFleets) -> Orders:
        if (t, self.limit) not in self._terms:
            self._terms[t, self.limit] = terms_of(self.model, self.years[t], self.limit)
        terms = self._terms[t, self.limit]
        limit = allowed * self.error[t]
        np.multiply(terms.quota_share, limit, out=self.quota[t])
        self.quota[t] += terms.fixed_quota
        return Orders(
            aim=terms.aim,
            goal=terms.goal_share * limit[0] + terms.fixed_goal,
            quota=self.quota[t],
            stops_at=terms.stops_at & tables.fills_quota,
            discards_excess=self.discards_excess,
            releases=tables.spares & self.discards_excess[:, None],
            catchability=self.catchabilities.of_year(t, stocks.sums[t, :, VULNERABLE]),
            kill_ratio=self.kill_ratio[t, :, 0],
            last_effort=self.last_effort,
            max_change=terms.max_change,
            max_effort=self.max_effort,
        )

    def _solve(self, t: int, tables: YearOfFleets, orders: Orders, outcome: Outcome) -> None:
        """Find the efforts, and tell each stock how they fall on its ages."""
        starts = tables.fished.first_class
        for s, stock in enumerate(self.stocks):
            self.numbers[:, starts[s] : starts[s + 1]] = stock.numbers(self.replicates)
        if not kernel.fish(tables.fished, orders, self.work, outcome):
            raise UnsolvedEfforts(
                f"the fleets' efforts in {self.years[t]} were not found in {kernel.MOST_STEPS} steps. "
                "Give each fleet a `max_effort`, or lower the stocks' `max_harvest_rate`"
            )
        for s, stock in enumerate(self.stocks):
            if stock.aged:
                stock.aged.fish_as(self.vulnerability[:, starts[s] : starts[s + 1]])

    def _tables_of(self, t: int) -> YearOfFleets:
        if t in self._tables:
            self._now = self._tables[t]
        elif self._now is None or not self._now.is_current():
            self._now = YearOfFleets(self.stocks, list(self.model.fleets), self.numbers, first_size_row(self.model))
            if len(self._tables) < _MOST_KEPT_TABLES:
                self._tables[t] = self._now
        return self._now
