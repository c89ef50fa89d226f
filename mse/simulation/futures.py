"""A block of replicate futures of one model: everything that its procedures share."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mse.base.arrays import Array, read_only, take
from mse.management.declarations import Truth
from mse.management.procedure import Procedure
from mse.population.interface import FIRST_GROUP, SPAWNING, Dynamics
from mse.simulation.fleets.fishery import FleetFishery
from mse.simulation.implementation import Fishery
from mse.simulation.model import OperatingModel
from mse.simulation.observation import Observer
from mse.simulation.sizes import first_size_row
from mse.simulation.stocks import Stocks
from mse.simulation.streams import Streams


class Futures:
    """`stocks` holds each replicate's draw of each stock, and `true_stocks` moves them through the years."""

    def __init__(self, model: OperatingModel, streams: Streams, years: int) -> None:
        self.model = model
        self.streams = streams
        self.replicates = len(streams.replicates)
        self.years = model.last_year + 1 + np.arange(years)
        draws = _draws(model, streams)
        self.stocks = [take(stock, draws) for stock in model.stocks.values()]
        self.observer = Observer(model, self.stocks, streams, self.years, draws)

        deviations = model.deviations.generate(streams, years, draws)
        self.populations = [
            dynamics.project(list(model.past_indices), deviations[:, s], streams.of(name))
            for s, (name, dynamics) in enumerate(zip(model.stocks, self._first_states(streams, draws), strict=True))
        ]
        rows = first_size_row(model) + (FIRST_GROUP + len(model.size_groups) if model.has_lengths else 0)
        self.sums = np.zeros((years + 1, len(self.stocks), rows, self.replicates))
        self.true_stocks = Stocks(self.populations, self.sums)
        if model.fleets:
            self.fishery: Fishery = FleetFishery(model, streams, self.years, self.stocks, self.true_stocks)
        else:
            self.fishery = Fishery(model, streams, self.years)

    def under(self, procedure: Procedure) -> Futures:
        """These futures or, if the procedure sets a minimum size, the same ones with the retention that it makes."""
        lengths = procedure.minimum_sizes(list(self.model.stocks))
        if not lengths:
            return self
        return Futures(self.model.with_minimum_sizes(lengths), self.streams, len(self.years))

    @cached_property
    def last_catch(self) -> Array:
        """Retained in the last year of the history, [stock, replicate]."""
        return self._with_own_last_catch(self.model.past_catch[-1])

    @cached_property
    def last_limit(self) -> Array:
        """The limit of that year, [stock, replicate or 1]."""
        model = self.model
        return model.last_limit[:, None] if model.last_limit_is_stated else self._with_own_last_catch(model.last_limit)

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
    def points(self) -> dict[str, Array]:
        """The reference points of biomass, by the names that metrics use."""
        return self._points(self.b0, self.b_msy)

    @cached_property
    def yearly_points(self) -> dict[str, Array]:
        """The same in each projected year and the one after the last, [year, stock, replicate]."""
        years = len(self.years) + 1
        if not any(stock.reference.follows_biology for stock in self.stocks):
            return {name: np.broadcast_to(point, (years, *point.shape)) for name, point in self.points.items()}
        b0 = np.tile(self.b0, (years, 1, 1))
        b_msy = np.tile(self.b_msy, (years, 1, 1))
        for s, stock in enumerate(self.stocks):
            if stock.reference.follows_biology:
                b0[:, s], b_msy[:, s] = stock.dynamics.yearly_biomasses(years)
        return self._points(b0, b_msy)

    def truth(self, t: int) -> Truth:
        """The state of this year, which the populations must have reached."""

        def catch_at(rate: Array | float) -> Array:
            rates = np.broadcast_to(rate, self.b0.shape)
            taken = [population.catch_at(own) for population, own in zip(self.populations, rates, strict=True)]
            return np.array(taken) / self.fishery.kill_ratio[t]

        points = self.yearly_points
        return Truth(read_only(self.sums[t, :, SPAWNING]), points["b0"][t], points["b_msy"][t], self.u_msy[t], catch_at)

    def _first_states(self, streams: Streams, draws: Array) -> list[Dynamics]:
        """Each stock's dynamics, with a first cohort of each replicate's own where the history does not know it."""
        states = [stock.dynamics for stock in self.stocks]
        if any(stock.replaced_cohort is not None for stock in self.stocks):
            cohorts = self.model.deviations.first_cohort(streams, draws)
            for s, stock in enumerate(self.stocks):
                if stock.replaced_cohort is not None:
                    states[s] = stock.dynamics.with_first_cohort(cohorts[s] / stock.replaced_cohort)
        return states

    def _points(self, b0: Array, b_msy: Array) -> dict[str, Array]:
        """Every reference point, from these two. Each is [..., stock, replicate]."""
        points = {"b0": b0, "b_msy": b_msy}
        references = [stock.reference for stock in self.stocks]
        b_ref = np.empty(b0.shape)
        for s, reference in enumerate(references):
            basis = reference.basis
            b_ref[..., s, :] = points[basis][..., s, :] if isinstance(basis, str) else basis
        points["b_ref"] = b_ref
        points["lrp"] = b_ref * np.array([[reference.limit] for reference in references])
        points["usr"] = b_ref * np.array([[reference.upper] for reference in references])
        return {name: read_only(point) for name, point in points.items()}

    def _with_own_last_catch(self, shared: Array) -> Array:
        """A value for each stock, or each replicate's last catch where the stock's draws have their own."""
        pasts = [stock.own_past for stock in self.stocks]
        return self._by_stock([shared[s] if past is None else past.catch[:, -1] for s, past in enumerate(pasts)])

    def _by_stock(self, arrays: list[Array]) -> Array:
        return read_only(np.stack([array + np.zeros(self.replicates) for array in arrays], axis=-2))


def _draws(model: OperatingModel, streams: Streams) -> Array:
    """The draw of the model that each replicate takes."""
    if model.in_order:
        return np.array(streams.replicates) % model.draws
    return streams.choice(model.draws, 1, "draw")[0]
