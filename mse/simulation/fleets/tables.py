"""The stocks of a block of replicates side by side, as the fleets' kernel takes them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.lanes import LANES, aligned_zeros, group_count, in_lanes, in_own_lanes
from mse.population import kernels
from mse.population.age_population import AgePopulation
from mse.population.age_tables import measures_of
from mse.population.biomass import BiomassPopulation
from mse.population.gear import Fleets, Take
from mse.population.interface import VULNERABLE, Population
from mse.simulation.fleets.arguments import Fished, Work

_MOST_OVER_RATE = 20  # a fleet's F at any age is at most this many times the highest rate, even outside `f_ages`


class FishedStock:
    """One stock, with or without ages. One without has a single class, whose number is its biomass."""

    def __init__(self, population: Population, fleets: Fleets, highest_rate: float) -> None:
        self.population = population
        self.unchanging = fleets  # which only a stock without ages keeps
        self.highest_rate = highest_rate
        self.aged = population if isinstance(population, AgePopulation) else None
        self.classes = self.aged.numbers.shape[1] if self.aged else 1
        self.baranov = bool(self.aged and self.aged.stock.baranov)

    @property
    def fleets(self) -> Fleets:
        """This year's."""
        fleets = self.aged.now.schedule.fleets if self.aged else self.unchanging
        assert fleets is not None
        return fleets

    @property
    def mortality(self) -> Array:
        """This year's, [replicate or 1, class]."""
        return self.aged.now.schedule.mortality if self.aged else np.zeros((1, 1))

    def numbers(self, replicates: int) -> Array:
        """[group, class, lane]"""
        if self.aged:
            return self.aged.numbers
        assert isinstance(self.population, BiomassPopulation)
        return in_own_lanes(self.population.biomass[:, None], replicates)


class YearOfFleets:
    """The tables of one year's biology and gear. `numbers` is filled in each year."""

    def __init__(self, stocks: Sequence[FishedStock], names: Sequence[str], numbers: Array, first_size: int) -> None:
        self.stocks = stocks
        self.names = names
        self.first_size = first_size
        self.fleets = [stock.fleets for stock in stocks]
        pairs = [
            (fleets, fleets.takes.get(name) or _nothing(stock.classes))
            for name in names
            for stock, fleets in zip(stocks, self.fleets, strict=True)
        ]
        takes = [take for _, take in pairs]

        def where_any(tables: list[Array]) -> Array:
            return np.array([table.any() for table in tables]).reshape(len(names), len(stocks))

        counted = [fleets.counted(take) for fleets, take in pairs]
        self.fills_quota = where_any(counted)  # [fleet, stock], like the next
        self.spares = where_any([take.spared for take in takes])
        self.fished = Fished(
            numbers=numbers,
            mortality=_in_a_row([stock.mortality for stock in stocks]),
            rate_weights=_in_a_row([fleets.rate_weights for fleets in self.fleets]),
            dying=_in_a_row([take.dying for take in takes]),
            spared=_in_a_row([take.spared for take in takes]),
            counted=_in_a_row(counted),
            landed=_in_a_row([take.landed for take in takes]),
            discarded=_in_a_row([take.discarded for take in takes]),
            discard_survival=_in_a_row([take.discard_survival[:, None] for take in takes]),
            own_rate=_in_a_row([_own_rate(fleets, take)[:, None] for fleets, take in pairs]),
            catches=np.array([[name in fleets.takes for fleets in self.fleets] for name in names]),
            first_class=np.cumsum([0, *(stock.classes for stock in stocks)], dtype=np.int64),
            baranov=np.array([stock.baranov for stock in stocks]),
            averaged=np.array([fleets.averaged for fleets in self.fleets]),
            highest_rate=np.array([stock.highest_rate for stock in stocks], dtype=float),
        )

    def is_current(self) -> bool:
        return all(stock.fleets is fleets for stock, fleets in zip(self.stocks, self.fleets, strict=True))

    def measure_catch(self, s: int, fishing: Array, sums: Array) -> None:
        """Make a stock's sums of vulnerable fish, [row, replicate], those of this year's mix of fleets.

        `fishing` is each fleet's F at full selection, [fleet, replicate]. Without any, the usual mix stands.
        """
        numbers = self.stocks[s].numbers(sums.shape[1])
        total = fishing.sum(axis=0)
        own = np.zeros_like(sums)
        mixed = np.zeros_like(sums)
        for f, measures in self._measures[s].items():
            kernels.measure(numbers, measures, own)
            mixed += own * (fishing[f] / (total + TINY))
        for rows in (VULNERABLE, slice(self.first_size, None)):
            np.copyto(sums[rows], mixed[rows], where=total > 0)

    @cached_property
    def _measures(self) -> list[dict[int, kernels.Measures]]:
        """By stock and fleet."""
        return [
            {self.names.index(name): self._measures_of(fleets, take) for name, take in fleets.takes.items()}
            for fleets in self.fleets
        ]

    def _measures_of(self, fleets: Fleets, take: Take) -> kernels.Measures:
        assert take.sizes is not None
        tables = {VULNERABLE: fleets.counted(take)} | dict(enumerate(take.sizes.swapaxes(0, 1), self.first_size))
        return measures_of(tables, {}, in_lanes(take.caught), frozenset(tables))


def room_for_classes(stocks: Sequence[FishedStock], replicates: int) -> Array:
    """A table of every stock's classes, in which each replicate has its own."""
    return aligned_zeros(group_count(replicates), sum(stock.classes for stock in stocks), LANES)


def room_to_work(fleets: int, stocks: Sequence[FishedStock]) -> Work:
    classes = sum(stock.classes for stock in stocks)
    pairs = fleets * len(stocks)
    columns = {"excess": pairs, "catch_rate": pairs, "rate": len(stocks), "fishing": classes, "exposed": classes}
    return Work(*(aligned_zeros(1, columns.get(name, fleets), LANES) for name in Work._fields))


def _own_rate(fleets: Fleets, take: Take) -> Array:
    return np.maximum(fleets.rate(take.dying), take.caught.max(axis=1) / _MOST_OVER_RATE)


def _nothing(classes: int) -> Take:
    """Of a fleet that does not catch the stock."""
    zeros = np.zeros((1, classes))
    return Take(zeros, zeros, zeros, zeros, zeros, np.zeros(1))


def _in_a_row(tables: Sequence[Array]) -> Array:
    """Tables [replicate or 1, column] side by side, laid out."""
    rows = max(map(len, tables))
    return in_lanes(np.hstack([np.broadcast_to(table, (rows, table.shape[1])) for table in tables]))
