"""An age-structured stock in a block of replicates, moved through the years by the kernels."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from mse.base.arrays import Array
from mse.base.lanes import in_own_lanes, out_of_lanes
from mse.population import kernels
from mse.population.age_structure import AgeStructure
from mse.population.age_tables import FutureTables, classes_of
from mse.population.interface import SPAWNING, VULNERABLE, Chance

_ONLY_SPAWNING = frozenset({SPAWNING})
SPAWNING_ROUNDS = 8  # each shrinks the error in F by about the share of age 0 in the catch


class AgePopulation:
    """`interface.Population` describes its methods."""

    def __init__(self, stock: AgeStructure, surveys: Sequence[str], deviations: Array, chance: Chance | None) -> None:
        self.stock = stock
        self.deviations = np.ascontiguousarray(deviations)
        self.replicates = deviations.shape[1]
        self.future = FutureTables(stock, surveys, self.replicates, chance)
        self.classes = classes_of(stock)
        self.ages = stock.numbers.shape[1] // len(stock.sex_shares)
        self.first_strength = np.ones(1) if stock.first_strength is None else stock.first_strength
        self.zeros = np.zeros(self.replicates)
        self.first_numbers = in_own_lanes(stock.numbers, self.replicates)
        self.numbers = in_own_lanes(stock.numbers, self.replicates)

    def start(self, sums: Array, skipped: Collection[int] = ()) -> None:
        self.year = 0
        self.now = self.future.of(0)
        self.sums = sums
        self.rows = frozenset(range(len(sums))).difference(skipped)
        self.spawning = list(np.ascontiguousarray(self.stock.earlier_spawning.T))
        self.numbers[:] = self.first_numbers
        kernels.measure(self.numbers, self.now.measures(self.rows), sums)

    def numbers_at_age(self) -> Array:
        """[replicate, class] at the start of this year."""
        return out_of_lanes(self.numbers, self.replicates)

    def catch_at(self, rate: Array) -> Array:
        rate = np.minimum(rate, self.stock.max_rate) + self.zeros
        if self.recruits_wait():
            self.recruit_after(rate)
        if self.stock.baranov:
            return kernels.catch(self.numbers, rate, self.now.deaths, self.now.counted_weight)
        return rate * self.sums[VULNERABLE]

    def harvest(self, wanted: Array) -> tuple[Array, Array]:
        rate, taken = self._solve(wanted)
        if self.recruits_wait():
            young_are_caught = self.now.schedule.vulnerability[:, :: self.ages].any()
            for _ in range(SPAWNING_ROUNDS if young_are_caught else 1):
                self.recruit_after(rate)
                rate, taken = self._solve(wanted)
        return rate, taken

    def discards(self, rate: Array) -> Array | None:
        if self.now.discarded_weight is None:
            return None
        return kernels.catch(self.numbers, rate, self.now.deaths, self.now.discarded_weight)

    def surveyed(self, survey: str, rate: Array, elapsed: float) -> Array:
        exposure, weight = self.now.late_survey(survey, elapsed)
        return kernels.left_by_fishing(self.numbers, rate, self.stock.baranov, exposure, weight)

    def advance(self, rate: Array, sums: Array) -> None:
        if self.now.spawning_exposure is not None:
            self.sums[SPAWNING] = self._spawning_after(rate)
        self.spawning.append(self.sums[SPAWNING])
        deaths = self.now.deaths
        noise = self.future.survival_noise(self.year)
        self.year += 1
        self.now = self.future.of(self.year)
        self.sums = sums

        lag = self.stock.recruit_age
        recruits = self._recruits(self.spawning[-lag]) if lag else self.zeros
        if lag and noise is None:  # the usual year needs one pass over the fish
            kernels.advance(self.numbers, rate, recruits, deaths, self.classes, self.now.measures(self.rows), sums)
            return

        only_spawning = self.now.measures(_ONLY_SPAWNING)
        kernels.advance(self.numbers, rate, self.zeros, deaths, self.classes, only_spawning, sums)
        if noise is not None:
            self.numbers *= noise
            kernels.measure(self.numbers, only_spawning, sums)
        self._recruit(recruits if lag else self._recruits(sums[SPAWNING]))

    def fish_as(self, vulnerability: Array) -> None:
        """Take this year's vulnerability from its mix of fleets, [group, class, lane]."""
        self.now = self.now.fished_as(np.ascontiguousarray(vulnerability))

    def recruits_wait(self) -> bool:
        """Fish of age 0 come from this year's spawning, which depends on F, which depends on them if they are caught."""
        return self.stock.recruit_age == 0 and self.now.spawning_exposure is not None

    def recruit_after(self, rate: Array) -> None:
        """Set the fish of age 0 from the spawners that this rate leaves."""
        self._recruit(self._recruits(self._spawning_after(rate)))

    def _solve(self, wanted: Array) -> tuple[Array, Array]:
        highest = float(self.stock.max_rate)
        if self.stock.baranov:
            return kernels.solve_baranov(self.numbers, wanted, self.now.deaths, self.now.counted_weight, highest)
        return kernels.pulse(wanted, self.sums[VULNERABLE], highest)

    def _spawning_after(self, rate: Array) -> Array:
        """This year's spawning biomass, of the fish that escape the fishing before it."""
        now = self.now
        return kernels.left_by_fishing(self.numbers, rate, self.stock.baranov, now.spawning_exposure, now.fecundity)

    def _recruits(self, spawning: Array) -> Array:
        """Those that enter at the start of this year, given their parents."""
        if (known := self.stock.known_recruits.get(self.year - 1)) is not None:
            return known + self.zeros
        strength = self.deviations[self.year - 1] if self.year else self.first_strength
        return self.stock.recruitment.recruits(spawning, strength)

    def _recruit(self, recruits: Array) -> None:
        kernels.recruit(self.numbers, recruits, self.classes)
        kernels.measure(self.numbers, self.now.measures(self.rows), self.sums)
