"""Turns a limit into the catch that the fishery tries to take."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array, by_year
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams


class Fishery:
    """Arrays are [year, stock, replicate], or broadcast to it."""

    def __init__(self, model: OperatingModel, streams: Streams, years: Array) -> None:
        settings = model.implementation
        self.shares = model.shares(np.stack([streams.uniform(len(years), "share", s) for s in model.stocks], axis=1))
        self.kill_ratio = np.stack([by_year(s.kill_ratio, years) for s in model.stocks.values()], axis=1)[..., None]
        self.misidentified = settings.misidentified if len(model.stocks) > 1 else 0
        self.error = np.full((len(years), 1, 1), settings.bias)
        if settings.sd:
            noise = streams.autocorrelated(len(years), settings.autocorrelation, "implementation")
            self.error = self.error * np.exp(settings.sd * noise - settings.sd**2 / 2)[:, None]
        self.mixed = self.shares * self.error * self.kill_ratio

    def attempt(self, t: int, allowed: Array) -> Array:
        """The catch sought, discards included, [stock, replicate], given one limit or one for each stock."""
        if len(allowed) == 1:
            return allowed * self.mixed[t]
        if self.misidentified:  # part of each limit comes from the other stocks, as their shares stand to each other
            elsewhere = self.misidentified * allowed / np.maximum(1 - self.shares[t], 1e-12)
            allowed = (1 - self.misidentified) * allowed + self.shares[t] * (elsewhere.sum(axis=0) - elsewhere)
        return allowed * (self.error[t] * self.kill_ratio[t])
