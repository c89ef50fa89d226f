"""Draws of an age-structured stock, as conditioning hands them over."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mse.base.arrays import Array
from mse.population import kernels
from mse.population.equilibrium import find_msy
from mse.population.interface import Msy, Population
from mse.population.recruitment import StockRecruit


@dataclass(frozen=True)
class Schedule:
    """Biology and fishery in one year. Arrays are [draw, class]: the ages of one sex, then of the next.

    Several fleets with fixed shares of F are one fleet, with their summed vulnerability and mean catch weight.
    """

    mortality: Array
    fecundity: Array  # spawning biomass or output for each fish alive at the start of the year
    vulnerability: Array
    catch_weight: Array  # of a fish killed; for a pulse fishery, times its survival until the pulse
    landed_weight: Array  # the retained part of that
    surveys: dict[str, Array] = field(default_factory=dict)  # what each fish adds to a survey's biomass
    sizes: Array | None = None  # [draw, row, class]: what each vulnerable fish adds to the sums of sizes


@dataclass(frozen=True)
class AgeDynamics:
    numbers: Array  # [draw, class] at the start of the first projected year
    recruit_age: int
    earlier_spawning: Array  # [draw, year]: the years before the projection whose young have yet to recruit
    recruitment: StockRecruit
    baseline: Schedule  # at the end of the history
    schedules: dict[int, Schedule]  # each holds from that projected year on, counted from 0
    baranov: bool
    max_rate: float
    sex_shares: tuple[float, ...] = (1.0,)
    plus_group: bool = True
    known_recruits: dict[int, Array] = field(default_factory=dict)  # those that enter after a projected year, from 0

    @property
    def b0(self) -> Array:
        return self.recruitment.b0

    @property
    def has_lengths(self) -> bool:
        return self.baseline.sizes is not None

    def steady(self) -> AgeDynamics:
        """With the biology and fishery of the end of the history for ever, and no surveys or sizes."""
        return replace(self, schedules={0: replace(self.baseline, surveys={}, sizes=None)})

    def starts(self, years: int) -> list[int]:
        """For each projected year, the key of its schedule."""
        return [max(start for start in self.schedules if start <= year) for year in range(years)]

    def per_recruit(self, schedule: Schedule) -> Callable[[Array], tuple[Array, Array]]:
        """A function from each draw's rate to equilibrium spawning biomass and retained yield for one recruit."""
        given = (schedule.mortality, np.exp(-schedule.mortality), schedule.vulnerability, schedule.fecundity)
        m, s, v, eggs, w = (np.array(array, dtype=float, order="C") for array in (*given, schedule.landed_weight))
        shares = np.array(self.sex_shares)
        return lambda rate: kernels.per_recruit(rate, self.baranov, m, s, v, eggs, w, shares, self.plus_group)

    def msy(self, schedule: Schedule | None = None) -> Msy:
        per_recruit = self.per_recruit(schedule or self.baseline)

        def equilibrium(rate: Array) -> tuple[Array, Array]:
            spawning, landed = per_recruit(rate)
            recruits = self.recruitment.equilibrium(spawning)
            return recruits * landed, recruits * spawning

        return find_msy(equilibrium, len(self.numbers), self.max_rate)

    def msy_rates(self, years: int) -> Array:
        starts = self.starts(years)
        rates = {start: self.msy(self.schedules[start]).rate for start in set(starts)}
        return np.array([rates[start] for start in starts])

    def project(self, surveys: Sequence[str], deviations: Array) -> Population:
        from mse.population.age_population import AgePopulation

        return AgePopulation(self, surveys, deviations)
