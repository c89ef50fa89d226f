"""An age-structured stock as the loop and the analyses ask about it: its equilibria, and its projection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.lanes import in_lanes
from mse.population import kernels
from mse.population.age_population import AgePopulation
from mse.population.age_structure import AgeStructure, Schedule, with_fleets
from mse.population.age_tables import classes_of, deaths_of, spawning_exposure
from mse.population.equilibrium import Equilibrium, find_msy, still_rises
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
        return self._baseline_msy if schedule is None or schedule is self.baseline else self._msy_under(schedule)

    def msy_rates(self, years: int) -> Array:
        return self._yearly(years, lambda schedule: self.msy(schedule).rate)

    def msy_is_capped(self) -> Array:
        schedules = [self.baseline, *(each for each in self.schedules.values() if each is not self.baseline)]
        capped = [still_rises(self._equilibrium(each), len(self.numbers), self.max_rate) for each in schedules]
        return np.logical_or.reduce(capped)

    def yearly_biomasses(self, years: int) -> tuple[Array, Array]:
        def unfished(schedule: Schedule) -> Array:
            _, biomass = self._equilibrium(schedule)(np.zeros(len(self.numbers)))
            return np.maximum(biomass, 0)

        return self._yearly(years, unfished), self._yearly(years, lambda schedule: self.msy(schedule).biomass)

    def vulnerable_biomass(self) -> Array:
        schedule = self.schedules[0]
        weight = schedule.landed_weight if self.discards_by_age else schedule.catch_weight
        return np.sum(self.numbers * schedule.vulnerability * weight, axis=1)

    def first_multiplier(self, spawning: Array) -> Array:
        """The first projected year's recruits over the curve's, [draw], given past spawning biomass, [draw, year]."""
        if self.recruit_age:
            parents = spawning[:, -min(self.recruit_age, spawning.shape[1])]
        else:
            parents = np.sum(self.numbers * self.schedules[0].fecundity, axis=1)
        recruits = self.numbers[:, self._is_recruit].sum(axis=1)
        return recruits / (self.recruitment.recruits(parents, np.ones(1)) + TINY)

    def with_first_cohort(self, factor: Array) -> AgeDynamics:
        numbers = self.numbers * np.where(self._is_recruit, factor[:, None], 1)
        strength = factor if self.first_strength is None else factor * self.first_strength
        return replace(self, numbers=numbers, first_strength=strength)

    def with_minimum_size(self, length: float) -> AgeDynamics:
        """With no smaller fish kept by any fleet in the future. The reference points of biomass stay as they are."""
        schedules = {}
        for start, schedule in self.schedules.items():
            assert schedule.fleets is not None
            schedules[start] = with_fleets(schedule, schedule.fleets.with_minimum_size(length))
        return replace(self, schedules=schedules, discards_by_age=True)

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

    @property
    def _is_recruit(self) -> Array:
        """[class]"""
        classes = self.numbers.shape[1]
        return np.arange(classes) % (classes // len(self.sex_shares)) == 0

    @cached_property
    def _baseline_msy(self) -> Msy:
        return self._msy_under(self.baseline)

    def _msy_under(self, schedule: Schedule) -> Msy:
        return find_msy(self._equilibrium(schedule), len(self.numbers), self.max_rate)

    def _equilibrium(self, schedule: Schedule) -> Equilibrium:
        per_recruit = self.per_recruit(schedule)

        def equilibrium(rate: Array) -> tuple[Array, Array]:
            spawning, landed = per_recruit(rate)
            recruits = self.recruitment.equilibrium(spawning)
            return recruits * landed, recruits * spawning

        return equilibrium

    def _yearly(self, years: int, quantity: Callable[[Schedule], Array]) -> Array:
        """[year, draw], worked out once for each schedule."""
        starts = [self.schedule_start(year) for year in range(years)]
        values = {start: quantity(self.schedules[start]) for start in set(starts)}
        return np.array([values[start] for start in starts])
