"""The short-term forecast: an estimate carried on to the year of the limit, where F and catch are turned into each other.

Rules use it in the loop, and the yearly advice uses it for its table of catch options. With ages, it runs on the kernels
that move the true population, with the estimate's biology and a constant recruitment.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.bisection import bisect
from mse.base.lanes import aligned_zeros, in_lanes, in_own_lanes
from mse.management.estimate import Estimate
from mse.population import kernels
from mse.population.age_tables import measures_of

_HALVINGS = 36  # of the range of F, which leave it right to about 1e-10


class Forecast(ABC):
    """One stock at the start of a year. F, catches and biomasses are [replicate], or one number going in."""

    def __init__(self, estimate: Estimate, replicates: int) -> None:
        self.estimate = estimate
        self.year = estimate.year
        self.last_f = estimate.f
        self.zeros = np.zeros(replicates)
        is_share_killed = estimate.numbers is None or not estimate.baranov
        self.max_f = float(min(estimate.max_f, 1) if is_share_killed else estimate.max_f)

    @abstractmethod
    def spawning(self, f: Array | float) -> Array:
        """This year's spawning biomass. F matters only where some fishing comes before spawning."""

    @abstractmethod
    def catch_at(self, f: Array | float) -> Array:
        """The catch, as a limit counts it."""

    @abstractmethod
    def f_for(self, catch: Array | float) -> Array:
        """The F that takes this catch, up to the highest F."""

    @abstractmethod
    def after(self, f: Array | float) -> Self:
        """The stock a year later."""

    def landings_at(self, f: Array | float) -> Array:
        return self.catch_at(f)

    @property
    def biomass(self) -> Array:
        """This year's spawning biomass, if F stays as it was."""
        return self.spawning(0.0 if self.last_f is None else self.last_f)

    def f_leaving(self, biomass: Array | float) -> Array:
        """The highest F that leaves this spawning biomass next year, by bisection. Zero if even no fishing leaves less."""
        f, _ = bisect(lambda f: self.after(f).biomass >= biomass, self.zeros, self.zeros + self.max_f, _HALVINGS)
        return f

    def carried_to(self, year: int, catch_of: Callable[[int], Array | float] | None = None) -> Self:
        """Through the intermediate years: with the catch that `catch_of` gives for each, or else at status quo F."""
        forecast = self
        while forecast.year < year:
            f = self.estimate.f if catch_of is None else forecast.f_for(catch_of(forecast.year))
            if f is None:
                raise ValueError('the estimate has no status quo `f`. Give one, or set intermediate = "limit"')
            forecast = forecast.after(f)
        return forecast

    def _possible(self, f: Array | float) -> Array:
        return np.minimum(f, self.max_f) + self.zeros

    def _next_year(self, f: Array) -> Self:
        later = copy.copy(self)
        later.year = self.year + 1
        later.last_f = f
        return later


class AgeForecast(Forecast):
    def __init__(self, estimate: Estimate, replicates: int) -> None:
        super().__init__(estimate, replicates)
        numbers = _by_replicate(estimate.numbers)
        mortality = _by_replicate(estimate.mortality)
        selectivity = _by_replicate(estimate.selectivity)
        before_spawning = 0 if estimate.f_before_spawning is None else _by_replicate(estimate.f_before_spawning)
        self.numbers = in_own_lanes(numbers, replicates)
        self.recruits = self.zeros + np.asarray(estimate.recruits)
        self.deaths = kernels.Deaths(
            baranov=bool(estimate.baranov),
            mortality=in_lanes(mortality),
            natural_survival=in_lanes(np.exp(-mortality)),
            vulnerability=in_lanes(selectivity),
        )
        self.classes = kernels.Classes(np.array(estimate.sex_shares, dtype=float), bool(estimate.plus_group))
        self.spawning_exposure = in_lanes(selectivity * before_spawning)
        self.fecundity = in_lanes(_by_replicate(estimate.fecundity))
        self.catch_weight = in_lanes(_by_replicate(estimate.catch_weight) / estimate.kill_ratio)
        self.no_sums = measures_of({}, {}, self.deaths.vulnerability, frozenset())  # a forecast only ages the fish

    def spawning(self, f: Array | float) -> Array:
        baranov = self.deaths.baranov
        return kernels.left_by_fishing(self.numbers, self._possible(f), baranov, self.spawning_exposure, self.fecundity)

    def catch_at(self, f: Array | float) -> Array:
        return kernels.catch(self.numbers, self._possible(f), self.deaths, self.catch_weight)

    def landings_at(self, f: Array | float) -> Array:
        if self.estimate.landed_weight is None:
            return self.catch_at(f)
        weight = in_lanes(_by_replicate(self.estimate.landed_weight) / self.estimate.kill_ratio)
        return kernels.catch(self.numbers, self._possible(f), self.deaths, weight)

    def f_for(self, catch: Array | float) -> Array:
        wanted = catch + self.zeros
        if self.deaths.baranov:
            return kernels.solve_baranov(self.numbers, wanted, self.deaths, self.catch_weight, self.max_f)[0]
        vulnerable = kernels.catch(self.numbers, self.zeros + 1, self.deaths, self.catch_weight)
        return kernels.pulse(wanted, vulnerable, self.max_f)[0]

    def after(self, f: Array | float) -> Self:
        f = self._possible(f)
        later = self._next_year(f)
        later.numbers = aligned_zeros(*self.numbers.shape)
        later.numbers[:] = self.numbers
        kernels.advance(later.numbers, f, self.recruits, self.deaths, self.classes, self.no_sums, self.zeros[None])
        return later


class BiomassForecast(Forecast):
    """Without ages, F is the share of the biomass that is killed."""

    def __init__(self, estimate: Estimate, replicates: int) -> None:
        super().__init__(estimate, replicates)
        self.at_start = self.zeros + estimate.biomass

    def spawning(self, f: Array | float) -> Array:
        return self.at_start

    def catch_at(self, f: Array | float) -> Array:
        return self._possible(f) * self.at_start / self.estimate.kill_ratio

    def f_for(self, catch: Array | float) -> Array:
        return self._possible(catch * self.estimate.kill_ratio / (self.at_start + TINY))

    def after(self, f: Array | float) -> Self:
        f = self._possible(f)
        production = self.estimate.production
        later = self._next_year(f)
        later.at_start = np.maximum(self.at_start * (1 - f) + (production(self.at_start) if production else 0), 0)
        return later

    def carried_to(self, year: int, catch_of: Callable[[int], Array | float] | None = None) -> Self:
        """Where production is unknown, it is taken to make up for the catch of the intermediate years."""
        if self.estimate.production:
            return super().carried_to(year, catch_of)
        unchanged = copy.copy(self)
        unchanged.year = year
        return unchanged


def forecast_of(estimate: Estimate, replicates: int = 1) -> Forecast:
    """The stock in the year of the estimate."""
    kind = BiomassForecast if estimate.numbers is None else AgeForecast
    return kind(estimate, replicates)


class CatchOption(NamedTuple):
    """One row of a table of catch options."""

    f: float
    catch: float
    landings: float
    biomass: float  # spawning biomass in the year of the catch
    next_biomass: float  # and in the year after, at the same F


def catch_options(
    estimate: Estimate,
    year: int,
    *,
    f: Sequence[float] = (),
    catch: Sequence[float] = (),
    next_biomass: Sequence[float] = (),
    intermediate_catch: Callable[[int], float] | None = None,
) -> list[CatchOption]:
    """What each F, then each catch, then each spawning biomass to be left would mean in `year`, for a single estimate.

    The years before it are fished at status quo F, unless `intermediate_catch` gives their catches. An option that cannot be
    reached shows the nearest that can.
    """
    forecast = forecast_of(estimate).carried_to(year, intermediate_catch)
    rates = [np.full(1, min(each, forecast.max_f)) for each in f]
    rates += [forecast.f_for(each) for each in catch]
    rates += [forecast.f_leaving(each) for each in next_biomass]
    return [
        CatchOption(
            f=rate.item(),
            catch=forecast.catch_at(rate).item(),
            landings=forecast.landings_at(rate).item(),
            biomass=forecast.spawning(rate).item(),
            next_biomass=forecast.after(rate).biomass.item(),
        )
        for rate in rates
    ]


def _by_replicate(by_age: Array | None) -> Array:
    """[age] or [age, replicate], as the kernels' tables start: [replicate or 1, age]."""
    return np.atleast_2d(np.asarray(by_age, dtype=float).T)
