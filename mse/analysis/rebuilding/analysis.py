"""Reference times, and the strategies that meet them, after Punt, Hamel and Stewart (2003)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mse.analysis.option_error import option_error
from mse.analysis.rebuilding.inputs import Subject
from mse.analysis.rebuilding.outcomes import outcome
from mse.analysis.rebuilding.solving import critical_levels, solved_strategy
from mse.analysis.rebuilding.strategies import Strategy, constant, plan, stated_strategies
from mse.analysis.rebuilding.trials import Trials
from mse.base import limits
from mse.population.life_history import survivorship
from mse.simulation.futures import Futures
from mse.simulation.streams import Streams

PROBABILITIES = (50, 60, 70, 80, 90)  # of recovery by T_max, in percent
_QUICK = 10  # a stock that can rebuild within this many years must do so
_MOST_VALUES = 50_000_000  # replicates times years, all of which are held at once
_SPR_TOLERANCE = 1e-6
_NO_FISHING = constant("no_fishing", "f", 0.0)


@dataclass(frozen=True)
class Rebuilding:
    """The tables of a rebuilding analysis."""

    reference: pd.DataFrame
    """B0, generation time, T_min, T_max and more."""
    strategies: pd.DataFrame
    """Each strategy's F, first catch, chance of recovery by T_max, and median year of recovery."""
    yearly: pd.DataFrame
    """Each strategy's chance of recovery, and quantiles of its catch and of spawning output over the target."""
    unfished_recovery: pd.Series
    """By year: the chance of recovery with no fishing from the year of declaration."""
    caveats: list[str]
    """What must be said wherever these results appear."""


class Analysis:
    def __init__(self, subject: Subject, seed: int) -> None:
        self.subject = subject
        self.policy = policy = subject.policy
        if policy.replicates * policy.max_years > _MOST_VALUES:
            cure = f"Keep replicates times years under {_MOST_VALUES:,}."
            raise option_error("replicates", f"{policy.replicates:,} replicates are too many", cure)
        self.streams = Streams(seed, range(policy.replicates))
        self.caveats = list(subject.caveats)
        self.first_year = subject.model.last_year + 1

    def tables(self, extra: Sequence[tuple[str, float]]) -> Rebuilding:
        """Run every strategy. `extra` adds some that hold an "f", a "catch" or an "spr" at a value."""
        outcomes = [outcome(self.trials, strategy, self.t_max) for strategy in self._strategies(extra)]
        if np.median(self.trials.status(0)) >= 1:
            self.caveats.append("The stock is already at its target, so these strategies are not a rebuilding plan.")
        self._check_target_spr()
        return Rebuilding(
            reference=self._reference_values(),
            strategies=pd.DataFrame([each.summary for each in outcomes]),
            yearly=pd.concat([each.yearly for each in outcomes], ignore_index=True),
            unfished_recovery=self.unfished_recovery,
            caveats=self.caveats,
        )

    @cached_property
    def unfished_recovery(self) -> pd.Series:
        """By year: the chance of recovery with no fishing from the year of declaration."""
        trials = self._trials_from_declaration
        trials.run(_NO_FISHING)
        years = pd.Index(trials.futures.years[0] + np.arange(self.policy.max_years + 1), name="year")
        return pd.Series(trials.recovered().mean(axis=1), years, name="recovered")

    @cached_property
    def t_min(self) -> float:
        """The median year of recovery with no fishing, or NaN if the stock cannot rebuild."""
        chance = self.unfished_recovery
        likely_years = chance.index[chance >= 0.5]
        if likely_years.empty:
            last = chance.index[-1]
            self.caveats.append(
                f"The stock cannot rebuild: even without fishing, its chance by {last} is under a half."
            )
            return np.nan
        return float(likely_years[0])

    @cached_property
    def generation_time(self) -> int:
        """The mean age weighted by unfished spawning output, with the plus group unrolled, in completed years."""
        dynamics = self._trials_from_declaration.dynamics
        females = slice(dynamics.numbers.shape[1] // len(dynamics.sex_shares))
        survival = np.exp(-dynamics.baseline.mortality[:, females])  # [draw, age], like the next
        output = survivorship(np, survival, dynamics.plus_group) * dynamics.baseline.fecundity[:, females]
        ages = dynamics.recruit_age + np.arange(output.shape[1])
        weighted_ages = output @ ages
        if dynamics.plus_group:  # on average, its fish are s / (1 - s) years older than its first age
            weighted_ages += output[:, -1] * survival[:, -1] / (1 - survival[:, -1])
        return int(np.median(weighted_ages / output.sum(axis=1)))

    @cached_property
    def t_max(self) -> int:
        """The deadline: as stated; or ten years after the declaration, if T_min is within them; or T_min and a generation."""
        t_min = self.t_min
        stated = self.policy.t_max
        if stated is not None:
            if not self.first_year < stated <= self.first_year + limits.YEARS:
                cure = f"Give a year within {limits.YEARS} years after {self.first_year}, or --tmax estimate."
                raise option_error("tmax", f"{stated} cannot be the deadline", cure)
            return stated
        if np.isnan(t_min):
            self.caveats.append("Without T_min, T_max is taken as the last year projected.")
            return int(self.unfished_recovery.index[-1])
        quick_deadline = self.policy.declared + _QUICK
        return quick_deadline if t_min <= quick_deadline else int(t_min) + self.generation_time

    @property
    def t_mid(self) -> int:
        """Halfway from T_min to T_max."""
        return self.t_max if np.isnan(self.t_min) else int((self.t_min + self.t_max) / 2)

    @cached_property
    def trials(self) -> Trials:
        """Futures that reach every deadline, and a generation beyond if the policy allows that many years."""
        policy = self.policy
        first_free_year = self.first_year + len(policy.first_catches)
        last_needed = max(self.t_max, self.t_mid, first_free_year, *policy.target_years)
        needed = last_needed - self.first_year + 1
        wanted = min(needed + self.generation_time, policy.max_years)
        return Trials(Futures(self.subject.model, self.streams, max(needed, wanted)), policy)

    @cached_property
    def _trials_from_declaration(self) -> Trials:
        """The futures for T_min, in which only the fixed catches before the year of declaration are taken."""
        declared = self.policy.declared
        futures = Futures(self.subject.earlier_model, self.streams, self.policy.max_years)
        before = range(int(futures.years[0]), declared)
        catches = {year: catch for year, catch in self.policy.first_catches.items() if year in before}
        if unknown := [str(year) for year in before if year not in catches]:
            years = unknown[0] if len(unknown) == 1 else f"{unknown[0]} to {unknown[-1]}"
            self.caveats.append(f"No catch is fixed for {years}, before the declaration, so T_min assumes none.")
        return Trials(futures, replace(self.policy, first_catches=catches))

    def _strategies(self, extra: Sequence[tuple[str, float]]) -> Iterator[Strategy]:
        """In the order of the tables."""
        policy = self.policy
        at_deadline = critical_levels(self.trials, self.t_max)
        for percent in PROBABILITIES:
            yield solved_strategy(f"p{percent}", policy.control, at_deadline, percent / 100)
        yield constant("40-10", "40-10")
        yield constant("abc", "abc")
        yield from stated_strategies(policy.own_projection, extra)
        yield _NO_FISHING
        yield self._even_chance("t_mid", self.t_mid)
        for year in dict.fromkeys(policy.target_years):
            yield self._even_chance(f"p50_by_{year}", year)
        for spr in dict.fromkeys(policy.sprs):
            yield plan(f"spr_{spr:g}", "spr", spr)

    def _even_chance(self, name: str, year: int) -> Strategy:
        """The strategy that recovers by this year in half of the replicates."""
        return solved_strategy(name, self.policy.control, critical_levels(self.trials, year), 0.5)

    def _check_target_spr(self) -> None:
        """Say so if the search for the proxy for F_MSY ended on its bound."""
        potential = self.trials.potential(self.trials.first_free_year)
        reached = float(potential.at(potential.proxy_rate).max())
        if reached > self.policy.target_spr + _SPR_TOLERANCE:
            self.caveats.append(
                f"The target SPR of {self.policy.target_spr:g} is out of reach: an F of {self.trials.dynamics.max_rate:g}, "
                f"the highest, leaves up to {reached:.3g}, and stands in for F_MSY. Check the selectivities."
            )

    def _reference_values(self) -> pd.DataFrame:
        """Those that vary among replicates are medians."""
        trials = self.trials
        b0 = trials.futures.b0[0]
        spawning = trials.status(0)[0] * trials.target
        values = {
            "b0": np.median(b0),
            "target": np.median(trials.target),
            "spawning_output": np.median(spawning),
            "depletion": np.median(spawning / b0),
            "generation_time": self.generation_time,
            "t_min": self.t_min,
            "t_max": self.t_max,
            "t_mid": self.t_mid,
            "year_declared": self.policy.declared,
            "first_year": self.first_year,
            "f_msy_proxy": np.median(trials.potential(trials.first_free_year).proxy_rate),
            "replicates": self.policy.replicates,
        }
        return pd.DataFrame(values.items(), columns=["quantity", "value"])
