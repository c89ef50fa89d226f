"""The true state of each stock in each year so far, from which the shortcut makes its estimates."""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.base.arrays import TINY, Array, by_year
from mse.management.estimate import Estimate
from mse.population.age_population import AgePopulation
from mse.population.age_structure import AgeStructure
from mse.population.biomass import ProductionDynamics, surplus
from mse.population.interface import SPAWNING
from mse.simulation.futures import Futures
from mse.simulation.model import Stock


class TrueStates:
    """Serves one projection. `rates` is its F or harvest rate, [year, stock, replicate], filled in as the years pass."""

    def __init__(self, futures: Futures, rates: Array) -> None:
        self.futures = futures
        self.rates = rates
        self.first_year = int(futures.years[0])
        self.numbers: list[list[Array]] = [[] for _ in futures.stocks]  # by stock and year: [class, replicate]
        self.recruits = [Recruitments(stock, self.first_year) for stock in futures.stocks]

    def keep(self, t: int) -> None:
        """Note the numbers at the start of this year."""
        for s, population in enumerate(self.futures.populations):
            if isinstance(population, AgePopulation):
                numbers = np.array(population.numbers_at_age().T, order="C")
                self.numbers[s].append(numbers)
                self.recruits[s].add(numbers[:: population.ages].sum(axis=0))

    def with_error(self, stock: int, year: int, recruit_years: range, recruits: float | None) -> Estimate:
        """A stock at the start of a projected year, with the model's assessment error on its abundance."""
        futures = self.futures
        own = futures.stocks[stock]
        t = year - self.first_year
        error = futures.observer.assessment_errors[t, stock]
        known: dict[str, Any] = {
            "year": year,
            "f": self.rates[t - 1, stock] if t else own.last_rate,
            "b0": futures.yearly_points["b0"][t, stock],
            "b_msy": futures.yearly_points["b_msy"][t, stock],
            "f_msy": futures.u_msy[t, stock],
            "kill_ratio": float(by_year(own.kill_ratio, futures.years[t])),
        }
        dynamics = own.dynamics
        if isinstance(dynamics, AgeStructure):
            known_years = range(recruit_years.start, min(recruit_years.stop, year + 1))
            assumed = self.recruits[stock].geometric_mean(known_years) * error if recruits is None else recruits
            return estimate_at_age(dynamics, t, self.numbers[stock][t] * error, recruits=assumed, **known)
        if isinstance(dynamics, ProductionDynamics):
            known["production"] = lambda b: dynamics.b0 * surplus(np, b / dynamics.b0, dynamics.r, dynamics.shape)
        return Estimate(biomass=futures.sums[t, stock, SPAWNING] * error, **known)


class Recruitments:
    """A stock's recruits from the start of its history, kept as running sums of their logs."""

    def __init__(self, stock: Stock, first_projected: int) -> None:
        past = () if stock.past_recruits is None else stock.past_recruits.T
        self.first_year = first_projected - len(past)
        self.sums_before = [np.zeros(1)]  # by year
        for recruits in past:
            self.add(recruits)

    def add(self, recruits: Array) -> None:
        """Those of the next year, [replicate]."""
        self.sums_before.append(self.sums_before[-1] + np.log(recruits + TINY))

    def geometric_mean(self, years: range) -> Array:
        """Over those of these years that the stock has, [replicate]."""
        start = max(years.start - self.first_year, 0)
        stop = years.stop - self.first_year
        if stop <= start:
            raise ValueError(f"none of the years of `recruits_from` is known. The recruits start in {self.first_year}")
        return np.exp((self.sums_before[stop] - self.sums_before[start]) / (stop - start))


def estimate_at_age(dynamics: AgeStructure, t: int, numbers: Array, **known: Any) -> Estimate:
    """An estimate with these numbers, [class, replicate], and the stock's mean biology in a projected year."""
    schedule = dynamics.schedules[dynamics.schedule_start(t)]
    before_spawning = schedule.fishing_before_spawning
    return Estimate(
        biomass=np.sum(numbers * schedule.fecundity.T, axis=0),
        numbers=numbers,
        mortality=schedule.mortality.T,
        selectivity=schedule.vulnerability.T,
        fecundity=schedule.fecundity.T,
        catch_weight=(schedule.landed_weight if dynamics.discards_by_age else schedule.catch_weight).T,
        landed_weight=schedule.landed_weight.T,
        f_before_spawning=None if before_spawning is None else before_spawning.T,
        plus_group=dynamics.plus_group,
        sex_shares=dynamics.sex_shares,
        baranov=dynamics.baranov,
        max_f=dynamics.max_rate,
        **known,
    )
