"""The true stocks of a block of replicates, moved through the years together."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import Population


class Catch(NamedTuple):
    """What fishing did in a year. Each is [stock, replicate]; over a projection, [year, stock, replicate]."""

    sought: Array  # the catch that the fishery tried to take, times the kill ratio
    rate: Array  # the harvest rate, or F
    taken: Array  # what it got of `sought`
    retained: Array
    killed: Array  # `taken`, and any discards that go by age

    @classmethod
    def empty(cls, *shape: int) -> Catch:
        return cls(*np.empty((len(cls._fields), *shape)))

    def of_year(self, t: int) -> Catch:
        return Catch(self.sought[t], self.rate[t], self.taken[t], self.retained[t], self.killed[t])


class Stocks:
    """`sums` is [year, stock, row, replicate], with the rows of `population/interface.py`. Each procedure overwrites it."""

    def __init__(self, populations: Sequence[Population], sums: Array) -> None:
        self.populations = populations
        self.sums = sums

    def start(self, skipped_rows: Collection[int]) -> None:
        """Go back to the first projected year."""
        for s, population in enumerate(self.populations):
            population.start(self.sums[0, s], skipped_rows)

    def advance(self, t: int, catch: Catch) -> None:
        """From this year to the next."""
        for s, population in enumerate(self.populations):
            population.advance(catch.rate[s], self.sums[t + 1, s])
