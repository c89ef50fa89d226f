"""Turns a limit into a catch."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array, by_year
from mse.management.procedure import Procedure
from mse.simulation.fleets.trajectories import FleetTrajectories
from mse.simulation.model import OperatingModel
from mse.simulation.stocks import Catch, Stocks
from mse.simulation.streams import Streams


class Fishery:
    """Its errors are drawn once, and serve every procedure. Arrays are [year, stock, replicate], or broadcast to it."""

    def __init__(self, model: OperatingModel, streams: Streams, years: Array) -> None:
        settings = model.implementation
        uniform = np.stack([streams.uniform(len(years), "share", stock) for stock in model.stocks], axis=1)
        self.shares = model.shares(uniform)  # of a mixed catch
        ratios = [by_year(stock.kill_ratio, years) for stock in model.stocks.values()]
        self.kill_ratio = np.stack(ratios, axis=1)[..., None]
        self.misidentified = settings.misidentified if len(model.stocks) > 1 else 0

        error = np.full((len(years), 1, 1), settings.bias)
        if settings.sd:
            noise = streams.autocorrelated(len(years), settings.autocorrelation, "implementation")
            error = error * np.exp(settings.sd * noise - settings.sd**2 / 2)[:, None]
        self.error = error
        self.per_own_limit = error * self.kill_ratio  # what is sought for each unit of a stock's own limit
        self.per_mixed_limit = self.shares * error * self.kill_ratio

        self.reporting: Array | None = None  # reported over retained catch, unless they are the same
        if settings.reporting_sd:
            noise = np.stack([streams.normal(len(years), "reported catch", stock) for stock in model.stocks], axis=1)
            self.reporting = settings.reported * np.exp(settings.reporting_sd * noise - settings.reporting_sd**2 / 2)
        elif settings.reported != 1:
            self.reporting = np.full(len(years), settings.reported)

    def start(self, procedure: Procedure, measures_lengths: bool) -> None:
        """Go back to the first projected year. Only fleets remember anything."""

    def split(self, t: int, stocks: Stocks) -> Array:
        """Each stock's share of a mixed catch this year, [stock, replicate]."""
        return self.shares[t]

    def fleet_trajectories(self) -> FleetTrajectories | None:
        """Those of the last procedure, if there are fleets."""
        return None

    def fish(self, t: int, allowed: Array, stocks: Stocks, catch: Catch) -> None:
        """Fill in this year's catch, given one limit or one for each stock."""
        if len(allowed) == 1:
            np.multiply(allowed, self.per_mixed_limit[t], out=catch.sought)
        else:
            np.multiply(self._really_from(t, allowed), self.per_own_limit[t], out=catch.sought)
        for s, population in enumerate(stocks.populations):
            rate, taken = population.harvest(catch.sought[s])
            discards = population.discards(rate)
            catch.rate[s] = rate
            catch.taken[s] = taken
            catch.killed[s] = taken if discards is None else taken + discards
        np.divide(catch.taken, self.kill_ratio[t], out=catch.retained)

    def reported(self, t: int, allowed: Array, catch: Catch) -> Array:
        """This year's retained catch as procedures will see it, [stock, replicate]."""
        declared = catch.retained
        if self.misidentified and len(allowed) > 1:
            declared = self._as_named(t, allowed, catch.retained)
        return declared if self.reporting is None else declared * self.reporting[t]

    def _as_named(self, t: int, allowed: Array, retained: Array) -> Array:
        """Mistaken fish are reported as the stock whose limit they were caught under."""
        per_limit = retained / (self._really_from(t, allowed) + TINY)
        met = self.shares[t] * per_limit
        of_others = (met.sum(axis=0) - met) / np.maximum(1 - self.shares[t], 1e-12)
        return allowed * ((1 - self.misidentified) * per_limit + self.misidentified * of_others)

    def _really_from(self, t: int, allowed: Array) -> Array:
        """With mistaken species, part of each limit comes from the other stocks, as their shares stand to each other."""
        if not self.misidentified:
            return allowed
        elsewhere = self.misidentified * allowed / np.maximum(1 - self.shares[t], 1e-12)
        return (1 - self.misidentified) * allowed + self.shares[t] * (elsewhere.sum(axis=0) - elsewhere)
