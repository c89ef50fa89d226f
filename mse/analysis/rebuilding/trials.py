"""Runs rebuilding strategies through the closed loop, as procedures with perfect information."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mse.analysis.rebuilding.strategies import Strategy
from mse.base.arrays import Array
from mse.base.bisection import bisect
from mse.base.errors import Place
from mse.formats.rebuilder.contents import Control, Policy
from mse.management.declarations import Truth, perfect_information
from mse.management.f_rules import forty_ten_share
from mse.management.observations import Observations
from mse.management.procedure import Procedure, Stage
from mse.management.ramp import ramp
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.interface import SPAWNING
from mse.settings.plugins import Plugin
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection

_BISECTIONS = 36  # finds an F to about 1e-11
_ROUNDING = 1e-6  # a cap that takes a smaller share than this off a catch has not changed it


def _bisect_rate(too_low: Callable[[Array], Array], highest: Array) -> Array:
    """By bisection, the F from 0 to `highest` at which `too_low` stops being true."""
    return bisect(too_low, np.zeros_like(highest), highest, _BISECTIONS)[0]


class SpawningPotential:
    """The spawning potential ratio (SPR) of one fishery: spawning output per recruit, over its unfished level."""

    def __init__(self, dynamics: AgeDynamics, schedule: Schedule, target_spr: float) -> None:
        self._per_recruit = dynamics.per_recruit(schedule)
        self._unfished = self._per_recruit(np.zeros(len(dynamics.numbers)))[0]
        self._max_rate = dynamics.max_rate
        self._target_spr = target_spr

    def at(self, rate: Array) -> Array:
        """The SPR at each replicate's F."""
        return self._per_recruit(np.array(rate, dtype=float))[0] / self._unfished

    def rate_at(self, spr: Array | float) -> Array:
        """Each draw's F at this SPR, or the highest F if that is out of reach."""
        highest = np.full(max(len(self._unfished), np.size(spr)), float(self._max_rate))
        return _bisect_rate(lambda rate: self.at(rate) > spr, highest)

    @cached_property
    def proxy_rate(self) -> Array:
        """The proxy for F_MSY: each draw's F at the target SPR."""
        return self.rate_at(self._target_spr)


class Trials:
    """Runs strategies on one set of futures, so that they share their random numbers."""

    def __init__(self, futures: Futures, policy: Policy) -> None:
        dynamics = futures.stocks[0].dynamics
        assert isinstance(dynamics, AgeDynamics)
        self.futures = futures
        self.policy = policy
        self.dynamics = dynamics
        self.target = policy.target * futures.b0[0]  # spawning output, [replicate]
        self.first_free_year = int(futures.years[0]) + len(policy.first_catches)
        schedules = dynamics.schedules if policy.split_changes else {0: dynamics.baseline}
        self._potentials = {
            int(futures.years[0]) + start: SpawningPotential(dynamics, schedule, policy.target_spr)
            for start, schedule in schedules.items()
        }

    def potential(self, year: int) -> SpawningPotential:
        """With this year's split of F among fleets."""
        return self._potentials[max(start for start in self._potentials if start <= year)]

    def highest_rate(self, year: int) -> Array:
        """The highest F that the policy allows, for each draw."""
        proxy = self.potential(year).proxy_rate
        allowed = proxy if self.policy.max_rate is None else np.full_like(proxy, self.policy.max_rate)
        return np.minimum(allowed, self.dynamics.max_rate)

    def run(self, strategy: Strategy, years: int | None = None) -> tuple[Projection, dict[str, dict[int, Array]]]:
        """Take the fixed first catches and then follow the strategy, for all years or the first `years`.

        Also returns the caps that cut a catch: by name and year, whether each replicate's was cut.
        """
        follower = _Follower(self, strategy)
        plugin = Plugin(_follow, {"follower": follower}, Place("the strategy"))
        projection = Projection(self.futures, Procedure(Stage("rule", plugin)), years=years)
        return projection, follower.cuts

    def status(self, years: int | None = None) -> Array:
        """Spawning output over the target in the last run, [year, replicate], up to the year after its last."""
        end = None if years is None else years + 1
        return self.futures.sums[:end, 0, SPAWNING] / self.target

    def recovered(self, years: int | None = None) -> Array:
        """Whether the stock counts as recovered in the last run, [year, replicate]."""
        reached = self.status(years) >= 1
        return np.logical_or.accumulate(reached) if self.policy.stays_recovered else reached


@perfect_information
def _follow(seen: Observations, truth: Truth, *, follower: _Follower) -> Array | float:
    return follower.catch(seen.year, truth)


class _Follower:
    """One run of a strategy. Catches are [stock, replicate], with one stock."""

    def __init__(self, trials: Trials, strategy: Strategy) -> None:
        self.trials = trials
        self.policy = trials.policy
        self.strategy = strategy
        self.cuts: dict[str, dict[int, Array]] = {}
        self._held_rate: Array | None = None
        self._last_spr: tuple[SpawningPotential, float | Array, Array] | None = None  # with the F that it gave

    def catch(self, year: int, truth: Truth) -> Array | float:
        """This year's catch."""
        control = self.strategy.control_in(year)
        is_fixed = year in self.policy.first_catches
        catch = self.policy.first_catches[year] if is_fixed else self._free_catch(control, truth)
        if self.strategy.control_in(year + 1).kind == "last_f" and (is_fixed or control.kind != "last_f"):
            highest = np.full(truth.b0.shape, float(self.trials.dynamics.max_rate))
            self._held_rate = _bisect_rate(lambda rate: truth.catch_at(rate) < catch, highest)
        return catch

    def _free_catch(self, control: Control, truth: Truth) -> Array | float:
        """The catch of a year in which it is not fixed: what the control asks for, within the policy's caps."""
        year = control.year
        depletion = truth.spawning_biomass / truth.b0
        catch = self._asked(control, truth, depletion)
        if self.strategy.is_plan and control.kind == "catch":
            catch = self._capped(catch, truth.catch_at(self.trials.highest_rate(year)), "The maximum F", year)
        if self.strategy.is_plan and self.policy.msy_once_rebuilt:  # only for as long as the stock stays rebuilt
            at_proxy = truth.catch_at(self.trials.potential(year).proxy_rate)
            catch = np.where(depletion >= self.policy.target, at_proxy, catch)
        if self.strategy.within_abc and self.policy.capped_by_abc:
            catch = self._capped(catch, self._abc(year, truth), "The ABC", year)
        return catch

    def _asked(self, control: Control, truth: Truth, depletion: Array) -> Array | float:
        """The catch that the control asks for."""
        match control.kind:
            case "catch":
                return control.value
            case "f":
                return truth.catch_at(control.value)
            case "spr":
                return truth.catch_at(self._rate_at_spr(control))
            case "last_f":
                assert self._held_rate is not None
                return truth.catch_at(self._held_rate)
            case "abc":
                return self._abc(control.year, truth)
            case _:
                return self._abc(control.year, truth) * self._forty_ten_share(depletion)

    def _rate_at_spr(self, control: Control) -> Array:
        """Solved again only when the SPR or the split of F has changed since the year before."""
        potential = self.trials.potential(control.year)
        last = self._last_spr
        if last is None or last[0] is not potential or not np.array_equal(last[1], control.value):
            last = self._last_spr = (potential, control.value, potential.rate_at(control.value))
        return last[2]

    def _abc(self, year: int, truth: Truth) -> Array:
        """The acceptable biological catch: the catch at the proxy for F_MSY, less any P* buffer."""
        overfishing_limit = truth.catch_at(self.trials.potential(year).proxy_rate)
        buffer = self.policy.buffer
        return overfishing_limit if buffer is None else buffer.share(year) * overfishing_limit

    def _forty_ten_share(self, depletion: Array) -> Array:
        """The 40-10 rule's catch over the ABC."""
        share = forty_ten_share if self.policy.linear_catch else ramp
        return share(depletion, *self.policy.ramp)

    def _capped(self, catch: Array | float, cap: Array, name: str, year: int) -> Array:
        """The smaller of the two, with a record of where that was the cap."""
        cut = (cap < (1 - _ROUNDING) * catch)[0]
        if cut.any():
            self.cuts.setdefault(name, {})[year] = cut
        return np.minimum(catch, cap)
