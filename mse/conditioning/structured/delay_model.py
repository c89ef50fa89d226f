"""The delay-difference model from its parameters to its history, for NumPy and JAX alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.model import CohortModel, Past, SurveyShape, Totals
from mse.population.biomass import Growth, delay_per_recruit, delay_step
from mse.population.life_history import length_at_age

_GROWTH_YEARS = 40  # ages over which the Ford-Brody line is fitted to the growth curve


@dataclass(frozen=True)
class DelayShape:
    recruit_age: int
    curve: str
    surveys: tuple[SurveyShape, ...]
    starts_fished: bool = False

    def model(self, backend: Backend, p: Values) -> DelayModel:
        return DelayModel(backend, self, p)


class DelayModel(CohortModel):
    """Its `numbers` are a year's recruits, total numbers and biomass."""

    def __init__(self, backend: Backend, shape: DelayShape, p: Values) -> None:
        super().__init__(backend, shape, p)
        self.growth = self._ford_brody()
        self.survival = self.xp.exp(-p["mortality"])
        self.unfished_per_recruit, _ = delay_per_recruit(self.survival, self.growth)
        self.b0 = p["recruitment.r0"] * self.unfished_per_recruit

    def history(self) -> Past:
        return self._recursion(None)

    def totals(self, rates: Array | None = None) -> Totals:
        return self._recursion(rates)

    def _recursion(self, rates: Array | None) -> Past:
        """Deriso and Schnute's recursion, with each catch taken at the start of its year."""
        xp = self.xp
        p = self.p
        wanted = xp.moveaxis(p["killed"] * p["catch_multiplier"] ** p["misreported"], -1, 0)

        def year(state: tuple[Array, ...], given: tuple[Array, ...]) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
            _, numbers, biomass, *earlier = state
            driver, multiplier = given
            rate = xp.minimum(driver / biomass, p["max_harvest_rate"]) if rates is None else driver
            parents, *waiting = *earlier, biomass
            young = self.recruits(parents) * multiplier
            next_biomass, next_numbers = delay_step(biomass, numbers, self.survival * (1 - rate), young, self.growth)
            recorded = (self._joined(state), rate[..., 0], (rate * biomass)[..., 0])
            return (young, next_numbers, next_biomass, *waiting), recorded

        biomass, numbers = self._initial_per_recruit()
        recruits = self.initial_depletion() * self.b0 / biomass
        start = (recruits, recruits * numbers, *[recruits * biomass] * self.shape.recruit_age)
        drivers = wanted[..., None] if rates is None else rates
        last, (past, rate, killed) = self.backend.scan(year, start, (drivers, self.multipliers()))
        states = self.with_last(past, self._joined(last))
        return Past(states[..., 2], rate, killed, wanted, states)

    def initial_spr(self) -> Array:
        biomass, _ = self._initial_per_recruit()
        return biomass / self.unfished_per_recruit

    def survey_biomass(self, survey: SurveyShape, past: Past) -> Array:
        return self.xp.moveaxis(past.spawning[:-1], 0, -1)

    def unfished_biomass(self, survey: SurveyShape) -> Array:
        return self.b0

    def _ford_brody(self) -> Growth:
        """The least-squares line of each age's weight on that of the age before."""
        xp = self.xp
        p = self.p
        ages = self.shape.recruit_age + np.arange(_GROWTH_YEARS)
        weight = self.weight(length_at_age(xp, ages, p["growth.linf"], p["growth.k"], p["growth.t0"]))
        younger = weight[..., :-1]
        older = weight[..., 1:]
        mean_younger = xp.mean(younger, axis=-1, keepdims=True)
        spread = younger - mean_younger
        slope = xp.sum(spread * older, axis=-1, keepdims=True) / xp.sum(spread**2, axis=-1, keepdims=True)
        intercept = xp.mean(older, axis=-1, keepdims=True) - slope * mean_younger
        return Growth(intercept, slope, weight[..., :1])

    def _initial_per_recruit(self) -> tuple[Array, Array]:
        return delay_per_recruit(self.survival * (1 - self.p["initial_harvest_rate"]), self.growth)

    def _joined(self, state: tuple[Array, ...]) -> Array:
        """Recruits, numbers and biomass, [..., 3]."""
        return self.xp.concatenate(self.xp.broadcast_arrays(*state[:3]), axis=-1)
