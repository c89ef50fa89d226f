"""A block of replicate futures of one model: everything that its procedures share."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mse.base.arrays import Array, read_only, take
from mse.management.declarations import Truth
from mse.population.interface import FIRST_GROUP, SPAWNING
from mse.simulation.implementation import Fishery
from mse.simulation.model import OperatingModel
from mse.simulation.observation import Observer
from mse.simulation.streams import Streams


class Futures:
    def __init__(self, model: OperatingModel, streams: Streams, years: int) -> None:
        self.model, self.replicates = model, len(streams.replicates)
        self.years = model.last_year + 1 + np.arange(years)
        draws = (
            np.array(streams.replicates) % model.draws if model.in_order else streams.choice(model.draws, 1, "draw")[0]
        )
        self.stocks = [take(stock, draws) for stock in model.stocks.values()]
        self.observer = Observer(model, self.stocks, streams, self.years)
        self.fishery = Fishery(model, streams, self.years)
        deviations = model.deviations.generate(streams, years, draws)
        self.populations = [
            stock.dynamics.project(self.observer.surveys, deviations[:, s], streams.of(name))
            for s, (name, stock) in enumerate(zip(model.stocks, self.stocks, strict=True))
        ]
        rows = self.observer.first_size + FIRST_GROUP + len(model.size_groups)
        self.sums = np.zeros((years + 1, len(self.stocks), rows, self.replicates))  # each procedure overwrites them

    @cached_property
    def u_msy(self) -> Array:
        """[year, stock, replicate]"""
        return self._by_stock([stock.dynamics.msy_rates(len(self.years)) for stock in self.stocks])

    @cached_property
    def b0(self) -> Array:
        """[stock, replicate], like the other biomasses here."""
        return self._by_stock([stock.dynamics.b0 for stock in self.stocks])

    @cached_property
    def b_msy(self) -> Array:
        return self._by_stock([stock.dynamics.msy().biomass for stock in self.stocks])

    @cached_property
    def b_ref(self) -> Array:
        bases = [stock.reference.basis for stock in self.stocks]
        return self._by_stock([getattr(self, b)[s] if isinstance(b, str) else b for s, b in enumerate(bases)])

    def truth(self, t: int) -> Truth:
        def catch_at(rate: Array | float) -> Array:
            rates = np.broadcast_to(rate, self.b0.shape)
            killed = [population.catch_at(r) for population, r in zip(self.populations, rates, strict=True)]
            return np.array(killed) / self.fishery.kill_ratio[t]

        return Truth(read_only(self.sums[t, :, SPAWNING]), self.b0, self.b_msy, self.u_msy[t], catch_at)

    def _by_stock(self, arrays: list[Array]) -> Array:
        return read_only(np.stack([array + np.zeros(self.replicates) for array in arrays], axis=-2))
