"""Reference times, and the strategies that meet them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.rebuilding.inputs import Subject
from mse.analysis.rebuilding.strategies import Schedule, Trials
from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.population.life_history import survivorship
from mse.simulation.futures import Futures
from mse.simulation.streams import Streams
from mse.store.yearly import QUANTILES

PROBABILITIES = (50, 60, 70, 80, 90)
_QUICK = 10  # a stock that can rebuild within this many years must do so
_BISECTIONS = 15
_MOST_VALUES = 50_000_000  # replicates times years, all of which are held at once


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
        self.subject, self.policy = subject, subject.policy
        self.streams, self.caveats = Streams(seed, range(self.policy.replicates)), list(subject.caveats)
        self.first_year = subject.model.last_year + 1
        self.first_free_year = self.first_year + len(self.policy.first_catches)
        if self.policy.replicates * self.policy.max_years > _MOST_VALUES:
            cure = f"Keep replicates times years under {_MOST_VALUES:,}."
            raise InputError("the options", "replicates", f"{self.policy.replicates:,} replicates are too many", cure)

    def tables(self, extra: Sequence[tuple[str, float]]) -> Rebuilding:
        """`extra` adds strategies that hold an F, a catch or an SPR."""
        rows, yearly = zip(*(self._outcome(*strategy) for strategy in self._strategies(extra)), strict=True)
        futures, policy = self.trials.futures, self.policy
        b0, spawning = futures.b0[0], self.trials.status(0)[0] * self.trials.target
        if np.median(spawning / self.trials.target) >= 1:
            self.caveats.append("The stock is already at its target, so these strategies are not a rebuilding plan.")
        reference = {
            "b0": np.median(b0),
            "target": np.median(self.trials.target),
            "spawning_output": np.median(spawning),
        }
        reference |= {
            "depletion": np.median(spawning / b0),
            "generation_time": self.generation_time,
            "t_min": self.t_min,
        }
        reference |= {
            "t_max": self.t_max,
            "t_mid": self.t_mid,
            "year_declared": policy.declared,
            "first_year": self.first_year,
        }
        reference |= {"f_msy_proxy": np.median(self.trials.proxy_rate), "replicates": policy.replicates}
        table = pd.DataFrame(reference.items(), columns=["quantity", "value"])
        return Rebuilding(
            table, pd.DataFrame(rows), pd.concat(yearly, ignore_index=True), self.unfished_recovery, self.caveats
        )

    @cached_property
    def _unfished(self) -> Trials:
        early = {year: catch for year, catch in self.policy.first_catches.items() if year < self.policy.declared}
        futures = Futures(self.subject.earlier_model, self.streams, self.policy.max_years)
        return Trials(futures, replace(self.policy, first_catches=early))

    @cached_property
    def unfished_recovery(self) -> pd.Series:
        self._unfished.run([(0, "f", 0.0)])
        years = pd.Index(self._unfished.futures.years[0] + np.arange(self.policy.max_years + 1), name="year")
        return pd.Series(self._unfished.recovered().mean(axis=1), years, name="recovered")

    @cached_property
    def t_min(self) -> float:
        if (reached := self.unfished_recovery[self.unfished_recovery >= 0.5]).empty:
            last = self.unfished_recovery.index[-1]
            self.caveats.append(
                f"The stock cannot rebuild: even without fishing, its chance by {last} is under a half."
            )
            return np.nan
        return float(reached.index[0])

    @cached_property
    def generation_time(self) -> int:
        """The mean age weighted by unfished spawning output, with the plus group unrolled, in completed years."""
        dynamics = self._unfished.dynamics
        ages = dynamics.numbers.shape[1] // len(dynamics.sex_shares)
        survival = np.exp(-dynamics.baseline.mortality[:, :ages])
        output = survivorship(np, survival, dynamics.plus_group) * dynamics.baseline.fecundity[:, :ages]
        beyond = dynamics.plus_group * output[:, -1] * survival[:, -1] / (1 - survival[:, -1])
        return int(np.median((output @ (dynamics.recruit_age + np.arange(ages)) + beyond) / output.sum(axis=1)))

    @cached_property
    def t_max(self) -> int:
        t_min, policy = self.t_min, self.policy
        if policy.t_max is not None:
            if not self.first_year < policy.t_max <= self.first_year + limits.YEARS:
                cure = f"Give a year within {limits.YEARS} years after {self.first_year}, or --tmax estimate."
                raise InputError("the options", "tmax", f"{policy.t_max} cannot be the deadline", cure)
            return policy.t_max
        if np.isnan(t_min):
            self.caveats.append("Without T_min, T_max is taken as the last year projected.")
            return int(self.unfished_recovery.index[-1])
        return policy.declared + _QUICK if t_min <= policy.declared + _QUICK else int(t_min) + self.generation_time

    @property
    def t_mid(self) -> int:
        return self.t_max if np.isnan(self.t_min) else int((self.t_min + self.t_max) / 2)

    @cached_property
    def trials(self) -> Trials:
        last = max([self.t_max, self.t_mid, *self.policy.target_years, self.first_free_year])
        years = last - self.first_year + 1
        years = max(years, min(years + self.generation_time, self.policy.max_years))
        return Trials(Futures(self.subject.model, self.streams, years), self.policy)

    def _strategies(self, extra: Sequence[tuple[str, float]]) -> Iterator[tuple[str, Schedule, bool, str]]:
        """Each one's name, its schedule, whether the file's ceilings apply to it, and a note."""
        at_deadline = self._critical(self.t_max)
        for percent in PROBABILITIES:
            yield self._solved(f"p{percent}", at_deadline, percent / 100)
        yield from ((name, [(0, name, None)], False, "") for name in ("40-10", "abc"))
        own = [(0, how, value) for how, value in extra]
        schedules: list[Schedule] = [*filter(None, [self.policy.schedule]), *([entry] for entry in own)]
        kinds = ["_and_".join(dict.fromkeys(how for _, how, _ in schedule)) for schedule in schedules]
        for i, (kind, schedule) in enumerate(zip(kinds, schedules, strict=True)):
            numbered = kind != "f" or kind in kinds[:i]
            yield f"fixed_{kind}" + numbered * f"_{schedule[0][2]:g}", schedule, False, ""
        yield "no_fishing", [(0, "f", 0.0)], False, ""
        yield self._solved("t_mid", self._critical(self.t_mid), 0.5)
        yield from (self._solved(f"p50_by_{year}", self._critical(year), 0.5) for year in self.policy.target_years)
        yield from ((f"spr_{spr:g}", [(0, "spr", spr)], True, "") for spr in self.policy.sprs)

    def _critical(self, year: int) -> Array:
        """For each replicate, the heaviest fishing at which it has recovered by this year; -1 if it cannot.

        Recovery only gets harder with more fishing, so one bisection over all replicates at once serves every probability.
        """
        trials, years = self.trials, max(year - self.first_year, 0)
        how = "catch" if self.policy.control == "catch" else "f"

        def recovers(level: Array) -> Array:
            trials.run([(0, how, level)], years, capped=True)
            return trials.recovered(years)[-1]

        highest = np.zeros(self.policy.replicates) + trials.highest_rate
        if how == "catch":
            highest[:] = trials.run([(0, "f", trials.highest_rate)]).catch[len(self.policy.first_catches) :].max()
        low, high = (
            0 * highest,
            np.ones_like(highest),
        )  # square roots of shares of the highest, to resolve low levels well
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            good = recovers(highest * middle**2)
            low, high = np.where(good, middle, low), np.where(good, high, middle)
        level = highest * np.where(high == 1, 1, low**2)
        return np.where(recovers(level), 1 - trials.spr(level) if self.policy.control == "spr" else level, -1)

    def _solved(self, name: str, critical: Array, probability: float) -> tuple[str, Schedule, bool, str]:
        level = float(np.sort(critical)[::-1][int(np.ceil(probability * len(critical) - 1e-9)) - 1])
        if level < 0:
            return (
                name,
                [(0, "f", 0.0)],
                False,
                f"Even without fishing, the chance is only {np.mean(critical >= 0):.3g}.",
            )
        note = (
            "Even the heaviest fishing allowed meets this." if np.mean(critical >= level) > probability + 0.02 else ""
        )
        return name, [(0, self.policy.control, 1 - level if self.policy.control == "spr" else level)], True, note

    def _outcome(self, name: str, schedule: Schedule, capped: bool, note: str) -> tuple[dict[str, Any], pd.DataFrame]:
        trials, first = self.trials, len(self.policy.first_catches)
        projection, years = trials.run(schedule, capped=capped), trials.futures.years
        chance, rate = trials.recovered()[:-1].mean(axis=1), projection.rate[first, 0]
        half = int(np.argmax(chance >= 0.5))
        between = (chance[half] - 0.5) / (chance[half] - chance[half - 1]) if half else 0
        p_max = chance[max(self.t_max - self.first_year, 0)]
        row = {
            "strategy": name,
            "fishing_mortality": np.median(rate),
            "first_catch": np.median(projection.catch[first, 0]),
        }
        row |= {"p_max": p_max, "t_target": years[half] - between if chance[half] >= 0.5 else np.nan}
        row |= {
            "spr": np.median(trials.spr(rate)),
            "p_max_error": np.sqrt(p_max * (1 - p_max) / len(rate)),
            "note": note,
        }
        yearly = {"strategy": name, "year": years, "recovered": chance}
        for label, values in (("catch", projection.catch[:, 0]), ("status", trials.status()[:-1])):
            names = (f"{label}_q{100 * level:02.0f}" for level in QUANTILES)
            yearly |= dict(zip(names, np.quantile(values, QUANTILES, axis=1), strict=True))
        return row, pd.DataFrame(yearly)
