"""A projection's estimates beside the truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.management.estimate import Estimate
from mse.population.age_population import AgePopulation
from mse.population.interface import SPAWNING
from mse.simulation.futures import Futures


@dataclass(frozen=True)
class Assessed:
    """Arrays are [year, stock, replicate], with NaN where there is no estimate, or its fit failed."""

    biomass: Array  # the estimate of each year's start, from the last assessment that ended there
    f: Array  # that assessment's F of the year before, in the row of the year before
    biomass_over_true: Array
    f_over_true: Array
    fits: int  # in each replicate
    failures: Array  # [stock, replicate]


class _Noted(NamedTuple):
    """The little that is kept of an estimate."""

    year: int
    biomass: Array | float
    f: Array | float | None
    failed: Array | bool
    is_instantaneous: bool  # whether `f` is an F of Baranov's equation


class AssessmentLog:
    """Serves one projection."""

    def __init__(self, futures: Futures) -> None:
        self.futures = futures
        self.spawning: list[Array] = []  # as estimates state it: before any of the year's fishing
        self.assessments: list[list[_Noted]] = []

    def note(self, t: int, estimates: Sequence[Estimate], is_new: bool) -> None:
        """At the start of a year."""
        self.spawning.append(self.futures.sums[t, :, SPAWNING].copy())
        if is_new:
            self.assessments.append(
                [_Noted(e.year, e.biomass, e.f, e.failed, e.baranov and e.numbers is not None) for e in estimates]
            )

    def beside(self, rates: Array) -> Assessed:
        """Given the true F or harvest rate, [year, stock, replicate]. Estimates of years of the history are left out."""
        biomass, f = np.full((2, *rates.shape), np.nan)
        failures = np.zeros(rates.shape[1:], dtype=np.int64)
        for assessment in self.assessments:
            for s, noted in enumerate(assessment):
                failed = np.broadcast_to(noted.failed | ~np.isfinite(noted.biomass), rates.shape[2])
                failures[s] += failed
                t = noted.year - self.futures.years[0]
                if t >= 0:
                    biomass[t, s] = np.where(failed, np.nan, noted.biomass)
                if t >= 1 and noted.f is not None:
                    rate = -np.expm1(-np.asarray(noted.f)) if noted.is_instantaneous and self._is_pulse(s) else noted.f
                    f[t - 1, s] = np.where(failed, np.nan, rate)
        over_true = (_over(biomass, np.array(self.spawning)), _over(f, rates))
        return Assessed(biomass, f, *over_true, len(self.assessments), failures)

    def _is_pulse(self, stock: int) -> bool:
        population = self.futures.populations[stock]
        return not (isinstance(population, AgePopulation) and population.stock.baranov)


def _over(estimated: Array, true: Array) -> Array:
    return estimated / np.where(true > 0, true, np.nan)
