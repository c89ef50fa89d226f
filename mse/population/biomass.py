"""Populations without ages: surplus production and delay-difference."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import TINY, Array
from mse.population.equilibrium import find_msy, still_rises
from mse.population.interface import FIRST_SURVEY, Chance, Msy, Population
from mse.population.kernels import pulse
from mse.population.recruitment import StockRecruit

State = tuple[Array, ...]  # biomass first

_LEAST_LEFT = 0.01  # of the fish that escape: far above capacity, the curve would kill more than there is
_FOX = 1e-7  # an exponent this near zero stands for the limit


def _exponent(xp: Any, shape: Array) -> Array:
    """Pella and Tomlinson's exponent less 1. Fox's model is the limit at 0."""
    return xp.where(xp.abs(shape - 1) < _FOX, _FOX, shape - 1)


def surplus(xp: Any, depletion: Array, r: Array, shape: Array) -> Array:
    """A year's production over carrying capacity, given biomass over carrying capacity."""
    power = _exponent(xp, shape)
    return -r * depletion * xp.expm1(power * xp.log(depletion + TINY)) / power


def msy_depletion(xp: Any, shape: Array) -> Array:
    """B_MSY over carrying capacity. The harvest rate there is r / shape."""
    power = _exponent(xp, shape)
    return xp.exp(-xp.log1p(power) / power)


class Growth(NamedTuple):
    """The Ford-Brody line: a fish's weight next year is `intercept` plus `slope` times its weight now."""

    intercept: Array
    slope: Array
    recruit_weight: Array


def delay_step(biomass: Array, numbers: Array, alive: Array, recruits: Array, growth: Growth) -> tuple[Array, Array]:
    """Next year's biomass and numbers, by the delay-difference equations. `alive` is the share that survives."""
    grown = growth.intercept * numbers + growth.slope * biomass
    return alive * grown + growth.recruit_weight * recruits, alive * numbers + recruits


def delay_per_recruit(alive: Array, growth: Growth) -> tuple[Array, Array]:
    """Equilibrium biomass and numbers for one recruit, given the share that survives a year."""
    biomass = (alive * growth.intercept / (1 - alive) + growth.recruit_weight) / (1 - growth.slope * alive)
    return biomass, 1 / (1 - alive)


class Unstructured(ABC):
    """Every survey, the fishery and the spawners have the same biomass, and nothing changes with time.

    `interface.Dynamics` describes the public methods that have no docstring here.
    """

    biomass: Array
    max_rate: float
    has_lengths = False

    @abstractmethod
    def first_state(self) -> State:
        """At the start of the first projected year."""

    @abstractmethod
    def step(self, state: State, rate: Array, deviation: Array) -> State:
        """Next year's state, given this year's harvest rate and the multiplier of recruitment or production."""

    @abstractmethod
    def msy(self) -> Msy: ...

    @abstractmethod
    def unfished(self) -> Array:
        """Biomass, [draw]."""

    def msy_rates(self, years: int) -> Array:
        return np.tile(self.msy().rate, (years, 1))

    def yearly_biomasses(self, years: int) -> tuple[Array, Array]:
        return np.tile(self.unfished(), (years, 1)), np.tile(self.msy().biomass, (years, 1))

    def vulnerable_biomass(self) -> Array:
        return self.biomass

    def project(self, surveys: Sequence[str], deviations: Array, chance: Chance | None = None) -> Population:
        return BiomassPopulation(self, FIRST_SURVEY + len(surveys), deviations)


@dataclass(frozen=True)
class ProductionDynamics(Unstructured):
    """Pella and Tomlinson's surplus production. Arrays are [draw]."""

    biomass: Array  # at the start of the first projected year
    r: Array
    b0: Array  # carrying capacity
    shape: Array
    max_rate: float

    def first_state(self) -> State:
        return (self.biomass,)

    def step(self, state: State, rate: Array, deviation: Array) -> State:
        (biomass,) = state
        left = biomass * (1 - rate)
        grown = left + self.b0 * surplus(np, biomass / self.b0, self.r, self.shape)
        return (np.maximum(grown, _LEAST_LEFT * left) * deviation,)

    def msy(self) -> Msy:
        rate = self.r / self.shape
        biomass = self.b0 * msy_depletion(np, self.shape)
        capped = self.msy_is_capped()
        if capped.any():  # the equilibrium at the highest rate, where surplus over biomass equals that rate
            power = _exponent(np, self.shape)
            at_cap = self.b0 * np.exp(np.log1p(-power * np.minimum(rate, self.max_rate) / self.r) / power)
            rate = np.minimum(rate, self.max_rate)
            biomass = np.where(capped, at_cap, biomass)
        return Msy(rate, rate * biomass, biomass)

    def msy_is_capped(self) -> Array:
        return self.r / self.shape > self.max_rate

    def unfished(self) -> Array:
        return self.b0

    def with_first_cohort(self, factor: Array) -> ProductionDynamics:
        return replace(self, biomass=self.biomass * factor)


@dataclass(frozen=True)
class DelayDynamics(Unstructured):
    """Deriso and Schnute's delay-difference model. Arrays are [draw], or [1] if all draws share them."""

    biomass: Array  # at the start of the first projected year, like the next two
    numbers: Array
    recruits: Array  # which those include
    earlier_spawning: Array  # [draw, year]: the years before the projection whose young have yet to recruit
    survival: Array  # of natural mortality
    intercept: Array  # this and the next two are `Growth`
    slope: Array
    recruit_weight: Array
    recruitment: StockRecruit
    max_rate: float

    @property
    def b0(self) -> Array:
        return self.recruitment.b0

    def steady(self) -> DelayDynamics:
        """It has no changes to leave out."""
        return self

    def first_state(self) -> State:
        return (self.biomass, self.numbers, *self.earlier_spawning.T)

    def step(self, state: State, rate: Array, deviation: Array) -> State:
        biomass, numbers, *earlier = state
        parents, *waiting = *earlier, biomass
        recruits = self.recruitment.recruits(parents, deviation)
        return (*delay_step(biomass, numbers, self.survival * (1 - rate), recruits, self._growth), *waiting)

    def msy(self) -> Msy:
        return find_msy(self._equilibrium, len(self.biomass), self.max_rate)

    def msy_is_capped(self) -> Array:
        return still_rises(self._equilibrium, len(self.biomass), self.max_rate)

    def unfished(self) -> Array:
        return self.b0

    def with_first_cohort(self, factor: Array) -> DelayDynamics:
        more = self.recruits * (factor - 1)
        biomass = self.biomass + more * self.recruit_weight
        return replace(self, biomass=biomass, numbers=self.numbers + more, recruits=self.recruits + more)

    def _equilibrium(self, rate: Array) -> tuple[Array, Array]:
        per_recruit, _ = delay_per_recruit(self.survival * (1 - rate), self._growth)
        biomass = per_recruit * self.recruitment.equilibrium(per_recruit)
        return rate * biomass, biomass

    @property
    def _growth(self) -> Growth:
        return Growth(self.intercept, self.slope, self.recruit_weight)


class BiomassPopulation:
    """`interface.Population` describes its methods. The first `rows` of the year's sums all hold the biomass."""

    def __init__(self, dynamics: Unstructured, rows: int, deviations: Array) -> None:
        self.dynamics = dynamics
        self.rows = rows
        self.deviations = deviations

    @property
    def biomass(self) -> Array:
        """At the start of this year."""
        return self.state[0]

    def start(self, sums: Array, skipped: Collection[int] = ()) -> None:
        self.year = 0
        self.state = self.dynamics.first_state()
        sums[: self.rows] = self.biomass

    def catch_at(self, rate: Array) -> Array:
        return np.minimum(rate, self.dynamics.max_rate) * self.biomass

    def harvest(self, wanted: Array) -> tuple[Array, Array]:
        return pulse(wanted, self.biomass + np.zeros(len(wanted)), self.dynamics.max_rate)

    def discards(self, rate: Array) -> None:
        return None

    def surveyed(self, survey: str, rate: Array, elapsed: float) -> Array:
        """The catch is a pulse at the start of the year, so any later survey comes after it."""
        return self.biomass * (1 - rate) if elapsed else self.biomass

    def advance(self, rate: Array, sums: Array) -> None:
        self.state = self.dynamics.step(self.state, rate, self.deviations[self.year])
        self.year += 1
        sums[: self.rows] = self.biomass
