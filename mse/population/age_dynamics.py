"""An age-structured stock as the loop and the analyses ask about it: its equilibria, and its projection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.base.arrays import Array
from mse.base.lanes import in_lanes
from mse.population import kernels
from mse.population.age_population import AgePopulation
from mse.population.age_structure import AgeStructure, Schedule
from mse.population.age_tables import classes_of, deaths_of, spawning_exposure
from mse.population.equilibrium import find_msy
from mse.population.interface import FIRST_SURVEY, SPAWNING, Chance, Msy, Population

__all__ = ["AgeDynamics", "Schedule"]


@dataclass(frozen=True)
class AgeDynamics(AgeStructure):
    @property
    def b0(self) -> Array:
        return self.recruitment.b0

    @property
    def has_lengths(self) -> bool:
        return self.baseline.sizes is not None

    def steady(self) -> AgeDynamics:
        """With the biology and fishery of the end of the history for ever, and no noise, surveys or sizes."""
        schedule = replace(self.baseline, surveys={}, sizes=None, biology_years=(), selectivity_years=())
        return replace(self, schedules={0: schedule}, survival_sd=None)

    def per_recruit(self, schedule: Schedule) -> Callable[[Array], tuple[Array, Array]]:
        """A function from each draw's rate to equilibrium spawning biomass and retained yield for one recruit."""
        deaths = deaths_of(schedule, self.baranov)
        classes = classes_of(self)
        by_class = (schedule.fecundity, spawning_exposure(schedule), schedule.landed_weight)
        tables = [in_lanes(table) for table in by_class]
        draws = max(len(table) for table in (schedule.mortality, *by_class))

        def at_rate(rate: Array) -> tuple[Array, Array]:
            return kernels.per_recruit(rate + np.zeros(draws), deaths, classes, *tables)

        return at_rate

    def msy(self, schedule: Schedule | None = None) -> Msy:
        """The maximum of equilibrium landings, by default under the biology of the end of the history."""
        per_recruit = self.per_recruit(schedule or self.baseline)

        def equilibrium(rate: Array) -> tuple[Array, Array]:
            spawning, landed = per_recruit(rate)
            recruits = self.recruitment.equilibrium(spawning)
            return recruits * landed, recruits * spawning

        return find_msy(equilibrium, len(self.numbers), self.max_rate)

    def msy_rates(self, years: int) -> Array:
        starts = [self.schedule_start(year) for year in range(years)]
        rates = {start: self.msy(self.schedules[start]).rate for start in set(starts)}
        return np.array([rates[start] for start in starts])

    def project(self, surveys: Sequence[str], deviations: Array, chance: Chance | None = None) -> Population:
        return AgePopulation(self, surveys, deviations, chance)

    def replay(self, catches: Array) -> tuple[Array, Array]:
        """Spawning biomass and the rate, [year, draw], when these catches, [year, draw or 1], are taken with no noise."""
        years, draws = len(catches), max(catches.shape[1], len(self.numbers))
        population = self.project([], np.ones((years, draws)))
        sums = np.zeros((years + 1, FIRST_SURVEY, draws))
        rates = np.zeros((years, draws))
        population.start(sums[0])
        for year in range(years):
            rates[year] = population.harvest(catches[year] + np.zeros(draws))[0]
            population.advance(rates[year], sums[year + 1])
        return sums[:-1, SPAWNING], rates
