"""An age-structured stock in a block of replicates, moved through the years by the kernels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mse.base.arrays import Array
from mse.population import kernels
from mse.population.interface import FIRST_SURVEY, SPAWNING, VULNERABLE
from mse.population.life_history import survival

if TYPE_CHECKING:
    from mse.population.age_dynamics import AgeDynamics, Schedule


def _aligned(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(math.prod(shape) + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + math.prod(shape)].reshape(shape)


def _padded(array: Array) -> Array:
    wide = _aligned(len(array), -(-array.shape[1] // kernels.LANES) * kernels.LANES)
    wide[:, : array.shape[1]] = array
    return wide


def _in_passes(weights: dict[int, Array], passes: int, each: int) -> tuple[Array, Array]:
    """Weights by their row in the sums, as the kernel's weights and rows."""
    padded = [_padded(array) for array in weights.values()]
    table = _aligned(passes, max(map(len, padded)), each, padded[0].shape[1])
    for i, array in enumerate(padded):
        table[i // each, :, i % each] = array
    return table, np.array([*weights, *[-1] * (passes * each - len(weights))], dtype=np.int64).reshape(passes, each)


class Packed:
    """A schedule as the kernels take it."""

    def __init__(self, schedule: Schedule, surveys: Sequence[str]) -> None:
        self.schedule = schedule
        self.mortality = np.array(schedule.mortality, order="C")
        self.survival = _padded(np.exp(-schedule.mortality))
        self.vulnerability = _padded(schedule.vulnerability)
        self.catch_weight = _padded(schedule.catch_weight)
        everyone = {SPAWNING: schedule.fecundity}
        everyone |= {
            FIRST_SURVEY + i: schedule.surveys[name] for i, name in enumerate(surveys) if name in schedule.surveys
        }
        vulnerable = {VULNERABLE: schedule.catch_weight}
        if schedule.sizes is not None:
            vulnerable |= dict(enumerate(schedule.sizes.swapaxes(0, 1), FIRST_SURVEY + len(surveys)))
        passes = max(-(-len(everyone) // kernels.OF_ALL), -(-len(vulnerable) // kernels.OF_VULNERABLE))
        self.of_all, first_rows = _in_passes(everyone, passes, kernels.OF_ALL)
        self.of_vulnerable, other_rows = _in_passes(vulnerable, passes, kernels.OF_VULNERABLE)
        self.rows = np.hstack([first_rows, other_rows])


class AgePopulation:
    def __init__(self, dynamics: AgeDynamics, surveys: Sequence[str], deviations: Array) -> None:
        years, replicates = deviations.shape
        starts = dynamics.starts(years + 1)
        packed = {start: Packed(dynamics.schedules[start], surveys) for start in set(starts)}
        self.dynamics, self.deviations = dynamics, np.ascontiguousarray(deviations)
        self.packed = [packed[start] for start in starts]
        self.classes = dynamics.numbers.shape[1]
        self.ages = self.classes // len(dynamics.sex_shares)
        self.sex_shares = np.array(dynamics.sex_shares, dtype=float)
        self.first_numbers = _padded(np.broadcast_to(dynamics.numbers, (replicates, self.classes)))
        self.numbers, self.aged = _padded(self.first_numbers), _aligned(self.first_numbers.shape[1])
        self.none = np.zeros(replicates)
        self.baranov_survival = np.zeros_like(self.numbers) if dynamics.baranov else self.none

    def start(self, sums: Array) -> None:
        self.year, self.sums = 0, sums
        for packed in set(self.packed):  # a model that follows no sizes has no rows for them
            packed.rows[packed.rows >= len(sums)] = -1
        self.numbers[:] = self.first_numbers
        self.spawning = list(np.ascontiguousarray(self.dynamics.earlier_spawning.T))
        self.last_rate = self.none.copy()
        self._measure()

    def catch_at(self, rate: Array) -> Array:
        rate = np.minimum(rate, self.dynamics.max_rate) + self.none
        if self.dynamics.baranov:
            return self._baranov(np.empty(0), rate)[1]
        return rate * self.sums[VULNERABLE]

    def harvest(self, wanted: Array) -> tuple[Array, Array]:
        if self.dynamics.baranov:
            return self._baranov(np.array(wanted), self.last_rate * (wanted > 0))
        return kernels.pulse(wanted, self.sums[VULNERABLE], self.dynamics.max_rate)

    def surveyed(self, survey: str, rate: Array, elapsed: float) -> Array:
        now = self.packed[self.year].schedule
        alive = survival(np, self.dynamics.baranov, now.mortality, now.vulnerability * rate[:, None], elapsed)
        return np.sum(self.numbers[:, : self.classes] * alive * now.surveys[survey], axis=1)

    def advance(self, rate: Array, sums: Array) -> None:
        now, lag = self.packed[self.year], self.dynamics.recruit_age
        self.spawning.append(self.sums[SPAWNING])
        recruits = self._recruits(self.spawning[-lag]) if lag else self.none
        alive = now.survival
        if self.dynamics.baranov:
            if rate is not self.last_rate:
                self.catch_at(rate)
            alive, rate = self.baranov_survival, self.none
        self.sums = sums
        self._run(alive, now.vulnerability, rate, recruits, self.ages, self.packed[self.year + 1])
        if not lag:  # fish of age 0 come from the new year's own spawning
            self.numbers[:, : self.classes : self.ages] = self._recruits(sums[SPAWNING])[:, None] * self.sex_shares
        self.year += 1
        if not lag:
            self._measure()

    def _recruits(self, spawning: Array) -> Array:
        if self.year in self.dynamics.known_recruits:
            return self.dynamics.known_recruits[self.year] + self.none
        return self.dynamics.recruitment.recruits(spawning, self.deviations[self.year])

    def _measure(self) -> None:
        now = self.packed[self.year]
        self._run(now.survival, now.vulnerability, self.none, self.none, 0, now)

    def _run(self, alive: Array, vulnerability: Array, rate: Array, recruits: Array, ages: int, then: Packed) -> None:
        kernels.advance(
            self.aged, self.numbers, alive, vulnerability, rate, recruits, self.sex_shares, ages,
            self.dynamics.plus_group, then.vulnerability, then.of_all, then.of_vulnerable, then.rows, self.sums,
        )  # fmt: skip

    def _baranov(self, wanted: Array, rate: Array) -> tuple[Array, Array]:
        """The last rate tried starts the next search, which is then exact at once for a rule that sets a rate."""
        now, killed = self.packed[self.year], np.empty_like(rate)
        kernels.baranov(
            self.numbers, now.mortality, now.vulnerability, now.catch_weight, wanted, float(self.dynamics.max_rate),
            rate, killed, self.baranov_survival,
        )  # fmt: skip
        self.last_rate = rate
        return rate, killed
