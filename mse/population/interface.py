"""What every kind of population offers the loop."""

from __future__ import annotations

from collections.abc import Collection, Sequence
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
    catch: Array  # as the population counts it: before any kill ratio
    biomass: Array


class Chance(Protocol):
    """One stock's named random numbers. Each method gives [count, replicate]."""

    def normal(self, count: int, *name: str | int) -> Array: ...

    def choice(self, options: int, count: int, *name: str | int) -> Array: ...


class Population(Protocol):
    """One stock in a block of replicates. Every array is [replicate]. A rate is a harvest rate, or F."""

    def start(self, sums: Array, skipped: Collection[int] = ()) -> None:
        """Go back to the first projected year, and fill in its sums. The `skipped` rows may be left out in every year."""

    def catch_at(self, rate: Array) -> Array:
        """The biomass that this rate would take this year."""

    def harvest(self, wanted: Array) -> tuple[Array, Array]:
        """The rate that takes the wanted biomass, up to the highest rate, and the biomass that it takes."""

    def discards(self, rate: Array) -> Array | None:
        """The biomass that this rate kills beside what it takes, where discards go by age."""

    def surveyed(self, survey: str, rate: Array, elapsed: float) -> Array:
        """The biomass that a survey meets part-way through this year."""

    def advance(self, rate: Array, sums: Array) -> None:
        """Move on a year, and fill in the new year's sums. Fishing before spawning lowers the old year's spawning row."""


class Dynamics(Protocol):
    """Draws of a stock's state and biology. The first axis of each array is the draw, or 1 if all draws share it."""

    @property
    def b0(self) -> Array:
        """Unfished spawning biomass."""

    @property
    def max_rate(self) -> float: ...

    @property
    def has_lengths(self) -> bool: ...

    def msy(self) -> Msy:
        """Under the biology and fishery of the end of the history."""

    def msy_rates(self, years: int) -> Array:
        """The MSY rate under each projected year's own biology and fishery, [year, draw]."""

    def msy_is_capped(self) -> Array:
        """Whether yield still rises at the highest rate, at the end of the history or in any projected year, [draw]."""

    def yearly_biomasses(self, years: int) -> tuple[Array, Array]:
        """Unfished biomass and B_MSY under each projected year's own biology and fishery, each [year, draw]."""

    def vulnerable_biomass(self) -> Array:
        """At the start of the first projected year, as limits count it, [draw]."""

    def with_first_cohort(self, factor: Array) -> Dynamics:
        """With the first projected year's recruits, or its process error, multiplied by this, [draw]."""

    def project(self, surveys: Sequence[str], deviations: Array, chance: Chance | None = None) -> Population:
        """A population whose recruitment or growth is multiplied by `deviations`, [year, replicate].

        Without `chance`, nothing else about it is random.
        """
