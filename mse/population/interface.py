"""What every kind of population offers the loop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from mse.base.arrays import Array

# Rows of a year's sums, [row, replicate]. A row for each survey follows these. After them, where the population has
# lengths, come the vulnerable fish's number, summed length and summed squared length, and their number in each size group.
SPAWNING, VULNERABLE, FIRST_SURVEY = 0, 1, 2
NUMBER, LENGTH, LENGTH_SQUARED, FIRST_GROUP = 0, 1, 2, 3


@dataclass(frozen=True)
class Msy:
    """Each is [draw]. All are zero where the stock cannot replace itself."""

    rate: Array
    catch: Array
    biomass: Array


class Population(Protocol):
    """One stock in a block of replicates. Every array is [replicate]. A rate is a harvest rate, or F."""

    def start(self, sums: Array) -> None:
        """Go back to the first projected year, and fill in its sums."""

    def catch_at(self, rate: Array) -> Array:
        """The biomass that this rate would kill this year."""

    def harvest(self, wanted: Array) -> tuple[Array, Array]:
        """The rate that kills the wanted biomass, up to the highest rate, and the biomass that it kills."""

    def surveyed(self, survey: str, rate: Array, elapsed: float) -> Array:
        """The biomass that a survey meets part-way through this year."""

    def advance(self, rate: Array, sums: Array) -> None:
        """Move on a year, and fill in the new year's sums."""


class Dynamics(Protocol):
    """Draws of a stock's state and biology. The first axis of each array is the draw, or 1 if all draws share it."""

    @property
    def b0(self) -> Array:
        """Unfished spawning biomass."""

    @property
    def has_lengths(self) -> bool: ...

    def msy(self) -> Msy:
        """Under the biology and fishery of the end of the history."""

    def msy_rates(self, years: int) -> Array:
        """The MSY rate under each projected year's own biology and fishery, [year, draw]."""

    def project(self, surveys: Sequence[str], deviations: Array) -> Population:
        """A population whose recruitment or growth is multiplied by `deviations`, [year, replicate]."""
