"""Turns a limit into a catch."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array, by_year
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
        self.per_own_limit = error * self.kill_ratio  # what is sought for each unit of a stock's own limit
        self.per_mixed_limit = self.shares * error * self.kill_ratio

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

    def _really_from(self, t: int, allowed: Array) -> Array:
        """With mistaken species, part of each limit comes from the other stocks, as their shares stand to each other."""
        if not self.misidentified:
            return allowed
        elsewhere = self.misidentified * allowed / np.maximum(1 - self.shares[t], 1e-12)
        return (1 - self.misidentified) * allowed + self.shares[t] * (elsewhere.sum(axis=0) - elsewhere)
