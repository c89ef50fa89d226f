"""The delay-difference model from its parameters to its history, for NumPy and JAX alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.model import CohortModel, Past, SurveyShape
from mse.population.biomass import delay_per_recruit, delay_step
from mse.population.life_history import length_at_age

_GROWTH_YEARS = 40  # ages over which the Ford-Brody line is fitted to the growth curve


@dataclass(frozen=True)
class DelayShape:
    recruit_age: int
    curve: str
    surveys: tuple[SurveyShape, ...]

    def model(self, backend: Backend, p: Values) -> DelayModel:
        return DelayModel(backend, self, p)


class DelayModel(CohortModel):
    """Its `numbers` are a year's recruits, total numbers and biomass."""

    def __init__(self, backend: Backend, shape: DelayShape, p: Values) -> None:
        super().__init__(backend, shape, p)
        xp, ages = self.xp, shape.recruit_age + np.arange(_GROWTH_YEARS)
        weight = self.weight(length_at_age(xp, ages, p["growth.linf"], p["growth.k"], p["growth.t0"]))
        now, then = (xp.mean(w, axis=-1, keepdims=True) for w in (weight[..., :-1], weight[..., 1:]))
        spread = weight[..., :-1] - now
        slope = xp.sum(spread * weight[..., 1:], axis=-1, keepdims=True) / xp.sum(spread**2, axis=-1, keepdims=True)
        self.growth, self.survival = (then - slope * now, slope, weight[..., :1]), xp.exp(-p["mortality"])
        self.b0 = p["recruitment.r0"] * delay_per_recruit(self.survival, self.growth)[0]

    def history(self) -> Past:
        xp, p = self.xp, self.p
        biomass, numbers = delay_per_recruit(self.survival * (1 - p["initial_harvest_rate"]), self.growth)
        recruits = p["initial_depletion"] * self.b0 / biomass
        wanted = xp.moveaxis(p["killed"] * p["catch_multiplier"] ** p["misreported"], -1, 0)

        def year(state: tuple[Array, ...], given: tuple[Array, ...]) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
            (_, numbers, biomass, *earlier), (wanted, multiplier) = state, given
            rate = xp.minimum(wanted[..., None] / biomass, p["max_harvest_rate"])
            parents, *earlier = *earlier, biomass
            young = self.recruits(parents, self.b0) * multiplier
            heavier, more = delay_step(biomass, numbers, self.survival * (1 - rate), young, self.growth)
            return (young, more, heavier, *earlier), (self._joined(state), rate[..., 0], (rate * biomass)[..., 0])

        start = (recruits, recruits * numbers, *[recruits * biomass] * self.shape.recruit_age)
        last, (past, rate, killed) = self.backend.scan(year, start, (wanted, self.multipliers()))
        states = self.with_last(past, self._joined(last))
        return Past(states, states[..., 2], rate, killed, wanted, self.b0)

    def survey_biomass(self, survey: SurveyShape, past: Past) -> Array:
        return self.xp.moveaxis(past.spawning[:-1], 0, -1)

    def unfished_biomass(self, survey: SurveyShape) -> Array:
        return self.b0

    def _joined(self, state: tuple[Array, ...]) -> Array:
        return self.xp.concatenate(self.xp.broadcast_arrays(*state[:3]), axis=-1)
