"""Rebuilding strategies as perfect-information procedures of the closed loop."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.errors import Place
from mse.formats.rebuilder import Policy
from mse.management.declarations import Truth, perfect_information
from mse.management.observations import Observations
from mse.management.procedure import Procedure, Stage
from mse.management.ramp import ramp
from mse.population.age_dynamics import AgeDynamics
from mse.population.interface import SPAWNING
from mse.settings.plugins import Plugin
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection

Schedule = Sequence[tuple[int, str, Any]]  # from a year on: "f", "catch", "spr", "abc" or "40-10", and its value


class Trials:
    """Runs strategies on one set of futures."""

    def __init__(self, futures: Futures, policy: Policy) -> None:
        dynamics = futures.stocks[0].dynamics
        assert isinstance(dynamics, AgeDynamics)
        self.futures, self.policy, self.dynamics = futures, policy, dynamics
        self.target = policy.target * futures.b0[0]
        self._per_recruit = dynamics.per_recruit(dynamics.baseline)
        self._unfished = self._per_recruit(np.zeros(len(dynamics.numbers)))[0]

    def spr(self, rate: Array) -> Array:
        """The spawning potential ratio at each replicate's rate."""
        return self._per_recruit(np.array(rate, dtype=float))[0] / self._unfished

    def rate_at(self, spr: Array | float) -> Array:
        """Each draw's rate at this spawning potential ratio, or the highest rate if that is out of reach."""
        low = np.zeros(max(len(self._unfished), np.size(spr)))
        high = low + self.dynamics.max_rate
        for _ in range(36):
            middle = (low + high) / 2
            above = self.spr(middle) > spr
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return low

    @cached_property
    def proxy_rate(self) -> Array:
        """The proxy for F_MSY."""
        return self.rate_at(self.policy.target_spr)

    @cached_property
    def highest_rate(self) -> Array:
        return np.minimum(self.policy.max_rate or self.proxy_rate, self.dynamics.max_rate) + 0 * self.proxy_rate

    def run(self, schedule: Schedule, years: int | None = None, capped: bool = False) -> Projection:
        """The first catches are taken, and then the schedule's first entry holds until a later one starts."""
        rates = [
            (year, "f", self.rate_at(value)) if how == "spr" else (year, how, value) for year, how, value in schedule
        ]
        plugin = Plugin(_follow, {"trials": self, "schedule": rates, "capped": capped}, Place("the strategy"))
        return Projection(self.futures, Procedure(Stage("rule", plugin)), years=years)

    def status(self, years: int | None = None) -> Array:
        """Spawning output over the target in the last run, [year, replicate], from the first year to the one after it."""
        return self.futures.sums[: None if years is None else years + 1, 0, SPAWNING] / self.target

    def recovered(self, years: int | None = None) -> Array:
        reached = self.status(years) >= 1
        return np.logical_or.accumulate(reached) if self.policy.stays_recovered else reached

    def buffer(self, year: int) -> float:
        """The ABC over the overfishing limit."""
        if self.policy.buffer is None:
            return 1.0
        p_star, base, first_year, slope, most = self.policy.buffer
        return float(np.exp(NormalDist().inv_cdf(p_star) * min(base * (1 + slope * max(year - first_year, 0)), most)))


@perfect_information
def _follow(seen: Observations, truth: Truth, *, trials: Trials, schedule: Schedule, capped: bool) -> Array | float:
    policy = trials.policy
    if seen.year in policy.first_catches:
        return policy.first_catches[seen.year]
    _, how, value = next((entry for entry in reversed(schedule) if entry[0] <= seen.year), schedule[0])
    depletion = truth.spawning_biomass / truth.b0
    if how in ("abc", "40-10"):
        abc = trials.buffer(seen.year) * truth.catch_at(trials.proxy_rate)
        share = 1.0 if how == "abc" else ramp(depletion, *policy.ramp)
        if how == "40-10" and policy.buffer is not None:  # from version 3, the catch is linear in depletion
            share = share * np.maximum(policy.ramp[1] / (depletion + TINY), 1)
        return abc * share
    ceiling = (
        trials.buffer(seen.year) * truth.catch_at(trials.proxy_rate) if capped and policy.capped_by_abc else np.inf
    )
    rebuilt = seen.memory["rebuilt"] = seen.memory.get("rebuilt", False) | (depletion >= policy.target)
    at_msy = capped and policy.msy_once_rebuilt
    if how == "f":
        return np.minimum(truth.catch_at(np.where(rebuilt, trials.proxy_rate, value) if at_msy else value), ceiling)
    catch = np.minimum(value, truth.catch_at(trials.highest_rate)) if capped else value
    return np.minimum(np.where(rebuilt, truth.catch_at(trials.proxy_rate), catch) if at_msy else catch, ceiling)
