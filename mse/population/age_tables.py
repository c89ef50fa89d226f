"""Each projected year's biology and fishery for a block of replicates, laid out as the kernels take them."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.lanes import LANES, aligned_zeros, in_lanes, in_own_lanes
from mse.population.age_structure import AgeStructure, Schedule, with_fleets
from mse.population.interface import FIRST_SURVEY, SPAWNING, VULNERABLE, Chance
from mse.population.kernels import Classes, Deaths, Measures, Weights

MOST_KEPT = 5_000_000  # years × replicates × classes of random tables that are kept for the next procedure


def deaths_of(schedule: Schedule, baranov: bool) -> Deaths:
    mortality = in_lanes(schedule.mortality)
    return Deaths(baranov, mortality, in_lanes(np.exp(-schedule.mortality)), in_lanes(schedule.vulnerability))


def classes_of(stock: AgeStructure) -> Classes:
    return Classes(np.array(stock.sex_shares, dtype=float), bool(stock.plus_group))


def spawning_exposure(schedule: Schedule) -> Array:
    """Vulnerability to the part of the year's fishing that comes before spawning, [draw or 1, class]."""
    if schedule.fishing_before_spawning is None:
        return np.zeros((1, schedule.vulnerability.shape[1]))
    return schedule.vulnerability * schedule.fishing_before_spawning


class YearTables:
    """One schedule, laid out."""

    def __init__(self, schedule: Schedule, stock: AgeStructure, surveys: Sequence[str]) -> None:
        self.schedule = schedule
        self.deaths = deaths_of(schedule, stock.baranov)
        counted = schedule.landed_weight if stock.discards_by_age else schedule.catch_weight
        self.counted_weight = in_lanes(counted)  # what a fish killed counts against the limit
        self.discarded_weight = in_lanes(schedule.catch_weight - counted) if stock.discards_by_age else None
        self.fecundity = in_lanes(schedule.fecundity)
        fished_first = schedule.fishing_before_spawning is not None and schedule.fishing_before_spawning.any()
        self.spawning_exposure = in_lanes(spawning_exposure(schedule)) if fished_first else None
        self._usual_vulnerability = self.deaths.vulnerability

        self._of_all = {SPAWNING: schedule.fecundity}
        for row, name in enumerate(surveys, FIRST_SURVEY):
            if name in schedule.surveys:
                self._of_all[row] = schedule.surveys[name]
        self._of_vulnerable = {VULNERABLE: counted}
        if schedule.sizes is not None:
            self._of_vulnerable |= dict(enumerate(schedule.sizes.swapaxes(0, 1), FIRST_SURVEY + len(surveys)))
        self._measures: dict[frozenset[int], Measures] = {}
        self._late_surveys: dict[tuple[str, float], tuple[Array, Array]] = {}

    def measures(self, rows: frozenset[int]) -> Measures:
        """For these rows of the year's sums."""
        if rows not in self._measures:
            self._measures[rows] = measures_of(self._of_all, self._of_vulnerable, self._usual_vulnerability, rows)
        return self._measures[rows]

    def late_survey(self, survey: str, elapsed: float) -> tuple[Array, Array]:
        """The exposure to fishing before a survey, and what a fish that is not caught adds to it."""
        if (survey, elapsed) not in self._late_surveys:
            schedule = self.schedule
            exposure = self.deaths.vulnerability * schedule.fishing_before_surveys.get(survey, elapsed)
            weight = schedule.surveys[survey] * np.exp(-schedule.mortality * elapsed)
            self._late_surveys[survey, elapsed] = exposure, in_lanes(weight)
        return self._late_surveys[survey, elapsed]

    def fished_as(self, vulnerability: Array) -> YearTables:
        """These tables under one year's mix of fleets, whose vulnerability is already laid out."""
        tables = copy.copy(self)
        tables.deaths = self.deaths._replace(vulnerability=vulnerability)
        tables._late_surveys = {}  # noqa: SLF001 (a copy of this object)
        if self.spawning_exposure is not None:
            assert self.schedule.fishing_before_spawning is not None
            tables.spawning_exposure = vulnerability * in_lanes(self.schedule.fishing_before_spawning)
        return tables


class FutureTables:
    """The tables of every projected year. Without `chance`, biology is at its mean and survival has no noise."""

    def __init__(self, stock: AgeStructure, surveys: Sequence[str], replicates: int, chance: Chance | None) -> None:
        self.stock = stock
        self.surveys = surveys
        self.replicates = replicates
        self.chance = chance
        self._kept_years = MOST_KEPT // (replicates * stock.numbers.shape[1])
        self._by_year: dict[int, YearTables] = {}
        self._noise: dict[int, Array] = {}

    def of(self, year: int) -> YearTables:
        if year in self._by_year:
            return self._by_year[year]
        start = self.stock.schedule_start(year)
        schedule = self.stock.schedules[start]
        if self.chance is not None and (schedule.biology_years or schedule.selectivity_years):
            drawn = _resampled(schedule, year, self.chance)
            tables = YearTables(with_fleets(drawn, drawn.fleets) if drawn.fleets else drawn, self.stock, self.surveys)
            if year >= self._kept_years:
                return tables
        elif year > max(start, 0):
            tables = self.of(max(start, 0))
        else:
            tables = YearTables(schedule, self.stock, self.surveys)
        self._by_year[year] = tables
        return tables

    def survival_noise(self, year: int) -> Array | None:
        """Multipliers of the numbers that are left after a year, laid out. None where there is no noise."""
        if self.chance is None or self.stock.survival_sd is None:
            return None
        if year in self._noise:
            return self._noise[year]
        normal = self.chance.normal(self.stock.numbers.shape[1], "survival", year).T
        noise = in_own_lanes(np.exp(self.stock.survival_sd * normal), self.replicates)
        if year < self._kept_years:
            self._noise[year] = noise
        return noise


def measures_of(
    of_all: dict[int, Array], of_vulnerable: dict[int, Array], vulnerability: Array, rows: frozenset[int]
) -> Measures:
    """For these rows of the year's sums, from what each fish, and each vulnerable fish, adds to a row."""
    classes = vulnerability.shape[1]
    return Measures(
        of_all=_weights(of_all, rows, classes),
        of_vulnerable=_weights(of_vulnerable, rows, classes),
        vulnerability=vulnerability,
        vulnerable=aligned_zeros(1, classes, LANES),
    )


def _weights(tables: dict[int, Array], rows: frozenset[int], classes: int) -> Weights:
    distinct, repeats = _without_repeats({row: table for row, table in tables.items() if row in rows})
    shared = {row: table for row, table in distinct.items() if len(table) == 1}
    own = {row: in_lanes(table) for row, table in distinct.items() if len(table) > 1}
    stacked = aligned_zeros(len(own), max(map(len, own.values()), default=1), classes, LANES)
    for i, table in enumerate(own.values()):
        stacked[i] = table
    return Weights(
        shared=np.array([*shared.values()], dtype=float).reshape(len(shared), 1, classes, 1),
        shared_rows=np.array([*shared], dtype=np.int64),
        own=stacked,
        own_rows=np.array([*own], dtype=np.int64),
        repeats=np.array(repeats, dtype=np.int64).reshape(-1, 2),
    )


def _without_repeats(tables: dict[int, Array]) -> tuple[dict[int, Array], list[tuple[int, int]]]:
    """The distinct tables by row, and each other row with the one that it repeats. A survey often counts the spawners."""
    distinct: dict[int, Array] = {}
    repeats = []
    for row, table in tables.items():
        original = next((other for other in distinct if np.array_equal(distinct[other], table)), None)
        if original is None:
            distinct[row] = table
        else:
            repeats.append((row, original))
    return distinct, repeats


def _resampled(schedule: Schedule, year: int, chance: Chance) -> Schedule:
    """With one of its past years of biology, and independently one of selectivity, drawn for each replicate."""
    vulnerability = schedule.vulnerability
    if schedule.selectivity_years:
        chosen = chance.choice(len(schedule.selectivity_years), 1, "selectivity year", year)[0]
        vulnerability = _picked(schedule.selectivity_years, chosen)
    if not (past := schedule.biology_years):
        return replace(schedule, vulnerability=vulnerability)

    chosen = chance.choice(len(past), 1, "biology year", year)[0]
    names = ("mortality", "fecundity", "catch_weight", "landed_weight", "sizes", "fishing_before_spawning")
    given = [name for name in names if getattr(past[0], name) is not None]
    biology: dict[str, Any] = {name: _picked([getattr(each, name) for each in past], chosen) for name in given}
    surveys = {name: _picked([each.surveys[name] for each in past], chosen) for name in past[0].surveys}
    return replace(schedule, vulnerability=vulnerability, surveys=surveys, **biology)


def _picked(options: Sequence[Array], chosen: Array) -> Array:
    """Each replicate's row of the option that it chose. An option's first axis is the replicate, or 1."""
    stacked = np.stack(np.broadcast_arrays(*options))
    if (stacked == stacked[0]).all():  # as M often is; a table that all replicates share is quicker
        return options[0]
    return stacked[chosen, np.minimum(np.arange(len(chosen)), stacked.shape[1] - 1)]
