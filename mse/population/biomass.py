"""Populations without ages: surplus production and delay-difference."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.base.arrays import TINY, Array
from mse.population.equilibrium import find_msy
from mse.population.interface import FIRST_SURVEY, Chance, Msy, Population
from mse.population.kernels import pulse
from mse.population.recruitment import StockRecruit

State = tuple[Array, ...]  # biomass first


def _exponent(xp: Any, shape: Array) -> Array:
    """Pella and Tomlinson's exponent less 1. Fox's model is the limit at 0."""
    return xp.where(xp.abs(shape - 1) < 1e-7, 1e-7, shape - 1)


def surplus(xp: Any, depletion: Array, r: Array, shape: Array) -> Array:
    """A year's production over carrying capacity, given biomass over carrying capacity."""
    power = _exponent(xp, shape)
    return -r * depletion * xp.expm1(power * xp.log(depletion + TINY)) / power


def msy_depletion(xp: Any, shape: Array) -> Array:
    """B_MSY over carrying capacity. The harvest rate there is r / shape."""
    power = _exponent(xp, shape)
    return xp.exp(-xp.log1p(power) / power)


def delay_step(biomass: Array, numbers: Array, alive: Array, recruits: Array, growth: State) -> State:
    """Next year's biomass and numbers. `growth` is the Ford-Brody intercept and slope, and a recruit's weight."""
    intercept, slope, weight = growth
    return alive * (intercept * numbers + slope * biomass) + weight * recruits, alive * numbers + recruits


def delay_per_recruit(alive: Array, growth: State) -> State:
    """Equilibrium biomass and numbers for one recruit, given the share that survives a year."""
    intercept, slope, weight = growth
    return (alive * intercept / (1 - alive) + weight) / (1 - slope * alive), 1 / (1 - alive)


class _Unstructured:
    """Every survey, the fishery and the spawners have the same biomass, and nothing changes with time."""

    max_rate: float
    has_lengths = False

    def first_state(self) -> State:
        raise NotImplementedError

    def step(self, state: State, rate: Array, deviation: Array) -> State:
        raise NotImplementedError

    def msy(self) -> Msy:
        raise NotImplementedError

    def msy_rates(self, years: int) -> Array:
        return np.tile(self.msy().rate, (years, 1))

    def project(self, surveys: Sequence[str], deviations: Array, chance: Chance | None = None) -> Population:
        return BiomassPopulation(self, FIRST_SURVEY + len(surveys), deviations)


@dataclass(frozen=True)
class ProductionDynamics(_Unstructured):
    biomass: Array  # [draw], at the start of the first projected year
    r: Array
    b0: Array
    shape: Array
    max_rate: float

    def first_state(self) -> State:
        return (self.biomass,)

    def step(self, state: State, rate: Array, deviation: Array) -> State:
        left = state[0] * (1 - rate)
        grown = left + self.b0 * surplus(np, state[0] / self.b0, self.r, self.shape)
        return (
            np.maximum(grown, 0.01 * left) * deviation,
        )  # far above capacity, the curve would kill more than there is

    def msy(self) -> Msy:
        rate, biomass = self.r / self.shape, self.b0 * msy_depletion(np, self.shape)
        return Msy(rate, rate * biomass, biomass)


@dataclass(frozen=True)
class DelayDynamics(_Unstructured):
    biomass: Array  # [draw], at the start of the first projected year
    numbers: Array
    earlier_spawning: Array  # [draw, year]: the years before the projection whose young have yet to recruit
    survival: Array
    intercept: Array
    slope: Array
    recruit_weight: Array
    recruitment: StockRecruit
    max_rate: float

    @property
    def b0(self) -> Array:
        return self.recruitment.b0

    def steady(self) -> DelayDynamics:
        return self

    def first_state(self) -> State:
        return (self.biomass, self.numbers, *self.earlier_spawning.T)

    def step(self, state: State, rate: Array, deviation: Array) -> State:
        biomass, numbers, *earlier = state
        parents, *earlier = *earlier, biomass
        recruits = self.recruitment.recruits(parents, deviation)
        return (*delay_step(biomass, numbers, self.survival * (1 - rate), recruits, self._growth), *earlier)

    def msy(self) -> Msy:
        def equilibrium(rate: Array) -> tuple[Array, Array]:
            each = delay_per_recruit(self.survival * (1 - rate), self._growth)[0]
            biomass = each * self.recruitment.equilibrium(each)
            return rate * biomass, biomass

        return find_msy(equilibrium, len(self.biomass), self.max_rate)

    @property
    def _growth(self) -> State:
        return self.intercept, self.slope, self.recruit_weight


class BiomassPopulation:
    def __init__(self, dynamics: _Unstructured, rows: int, deviations: Array) -> None:
        self.dynamics, self.rows, self.deviations = dynamics, rows, deviations

    def start(self, sums: Array, skipped: Collection[int] = ()) -> None:
        self.year, self.state = 0, self.dynamics.first_state()
        sums[: self.rows] = self.state[0]

    def catch_at(self, rate: Array) -> Array:
        return np.minimum(rate, self.dynamics.max_rate) * self.state[0]

    def harvest(self, wanted: Array) -> tuple[Array, Array]:
        return pulse(wanted, self.state[0] + 0 * wanted, self.dynamics.max_rate)

    def discards(self, rate: Array) -> None:
        return None

    def surveyed(self, survey: str, rate: Array, elapsed: float) -> Array:
        return self.state[0] * (1 - rate * elapsed)

    def advance(self, rate: Array, sums: Array) -> None:
        self.year, self.state = self.year + 1, self.dynamics.step(self.state, rate, self.deviations[self.year])
        sums[: self.rows] = self.state[0]
