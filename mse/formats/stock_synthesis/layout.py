"""The years, seasons, areas and morphs of a report, and its tables as arrays along them.

A morph is one sex of one growth pattern, settlement and platoon.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.stock_synthesis.report import FULL_DETAIL, Report

_FINISHED = "Use the whole file of a finished run."
_BENCHMARK_OFFSET = 3  # the averages for the reference points are filed under this many years before the first


class Layout:
    """`years` are those of the history and then those of the forecast; the first `past` of them are the history."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.series = report.table("TIME_SERIES", "area", "yr", "era", "seas", "spawnbio")
        self.numbers = report.table("NUMBERS_AT_AGE", "area", "sex", "morph", "yr", "seas", "beg/mid", "era", "0")
        self._selex = report.table("AGE_SELEX", "factor", "fleet", "yr", "seas", "morph", "0")
        self._selex_rows = self._selex.groupby("factor").indices
        self.ages = [name for name in self.numbers if isinstance(name, int)]
        self.seasons = np.unique(self.numbers["seas"])
        self.areas = np.unique(self.numbers["area"])
        self.morphs = np.unique(self.numbers["morph"])
        self.sex_of_morph = self.numbers.groupby("morph")["sex"].first().to_numpy()
        self.fleets = [int(name.split("_")[-1]) for name in self.series if str(name).startswith("dead(b):_")]
        history, forecast = self._years()
        self.years = np.concatenate([history, forecast]).astype(np.int64)
        self.past = len(history)
        self.benchmark_year = int(history[0]) - _BENCHMARK_OFFSET
        stated = report.numbers("Season_Durations")
        durations = np.array(
            stated if len(stated) == len(self.seasons) else np.ones(len(self.seasons)) / len(self.seasons)
        )
        self.durations = durations  # in years
        self.is_pope = report.line("TIME_SERIES.*Pope") is not None
        counts_males = any(str(name).startswith("male") for name in self.series)
        self.changes_sex = counts_males or report.line(r"\d+ Herm_") is not None

    def _years(self) -> tuple[Array, Array]:
        """The history must be whole. The forecast is kept for as long as it is."""
        path = self.report.path
        history = np.unique(self.series.query("era == 'TIME'")["yr"])
        if len(history) > limits.YEARS or len(self.ages) > limits.AGES:
            problem = f"there are {len(history)} years and {len(self.ages)} ages"
            raise InputError(path, "NUMBERS_AT_AGE", problem, f"The most are {limits.YEARS} and {limits.AGES}.")
        rows_a_year = 2 * len(self.seasons) * len(self.areas) * len(self.morphs)
        counts = self.numbers.groupby("yr").size()
        whole = set(counts.index[counts == rows_a_year])
        virgin = set(self.numbers.query("era == 'VIRG'")["yr"])
        if len(history) < 2 or np.ptp(history) >= len(history) or not virgin or not whole >= set(history):
            raise InputError(path, "NUMBERS_AT_AGE", "years are missing", _FINISHED)
        values = self.numbers[self.ages].to_numpy()
        unusable = set(self.numbers["yr"][~(np.isfinite(values) & (values >= 0)).all(axis=1)])
        if failed := unusable & set(history):
            problem = f"the numbers of {min(failed)} are negative or not numbers"
            raise InputError(path, "NUMBERS_AT_AGE", problem, "Use the report of a run that converged.")
        spawning = self.series.query("era == 'FORE'").groupby("yr")["spawnbio"].sum()
        usable = (whole - unusable) & set(spawning.index[spawning > 0])
        after = history[-1] + 1
        while after in usable:
            after += 1
        return history, np.arange(history[-1] + 1, after)

    def grid(self, rows: pd.DataFrame, columns: Sequence[Any], **axes: Any) -> Array:
        """The columns summed along the named axes, [*axes, column], with NaN where there is no row."""
        shape = (*map(len, axes.values()), len(columns))
        if math.prod(shape) > limits.AT_AGE_CELLS:
            problem = "there are too many years, seasons, areas, morphs and ages"
            raise InputError(self.report.path, "", problem, "Shorten the forecast, or use fewer platoons.")
        places = np.array([pd.Index(levels).get_indexer(rows[name]) for name, levels in axes.items()])
        inside = (places >= 0).all(axis=0)
        cells = tuple(places[:, inside])
        summed = np.full(shape, np.nan)
        summed[cells] = 0
        np.add.at(summed, cells, rows[list(columns)].to_numpy(dtype=float)[inside])
        return summed

    def numbers_at(self, when: str, years: Any) -> Array:
        """At the beginning ("B") or middle ("M") of each season, [year, season, area, morph, age]."""
        rows = self.numbers[self.numbers["beg/mid"] == when]
        return self.grid(rows, self.ages, yr=years, seas=self.seasons, area=self.areas, morph=self.morphs)

    def by_season(self, *columns: str) -> Array:
        """The sum of columns of the time series, [year, season, area]. One that it lacks is zero."""
        present = [name for name in columns if name in self.series]
        values = self.grid(self.series, present, yr=self.years, seas=self.seasons, area=self.areas)
        return np.nansum(values, axis=-1)

    def yearly(self, *columns: str) -> Array:
        return self.by_season(*columns).sum(axis=(1, 2))

    def selex_rows(self, factor: str, fleet: int | None = None) -> pd.DataFrame:
        rows = self._selex.iloc[self._selex_rows.get(factor, [])]
        return rows if fleet is None else rows[rows["fleet"] == fleet]

    def schedule(self, rows: pd.DataFrame) -> Array | None:
        """[year, season, morph, age]. A year that is left out is like the one before, and a morph is zero."""
        values = self.grid(rows, self.ages, yr=self.years, seas=self.seasons, morph=self.morphs)
        if np.isnan(values).all():
            return None
        by_year = pd.DataFrame(values.reshape(len(values), -1)).ffill().bfill().fillna(0)
        return by_year.to_numpy(copy=True).reshape(values.shape)

    def required(self, factor: str, fleet: int | None = None) -> Array:
        """The schedule of a factor of AGE_SELEX."""
        if (values := self.schedule(self.selex_rows(factor, fleet))) is None:
            raise InputError(self.report.path, "AGE_SELEX", f"the {factor} rows are missing", FULL_DETAIL)
        return values

    def in_benchmark(self, factor: str, fleet: int | None = None) -> Array:
        """A factor of AGE_SELEX, [season, morph, age]. If the benchmark's is not given, it is the last year's."""
        stated = self.in_year(self.selex_rows(factor, fleet), self.benchmark_year)
        return self.required(factor, fleet)[self.past - 1] if stated is None or not stated.any() else stated

    def in_year(self, rows: pd.DataFrame, year: float) -> Array | None:
        """[season, morph, age]"""
        values = self.grid(rows[rows["yr"] == year], self.ages, seas=self.seasons, morph=self.morphs)
        return None if np.isnan(values).all() else np.nan_to_num(values)


def ratio(top: Any, bottom: Any, otherwise: Any = 0.0) -> Array:
    """`top / bottom`, and `otherwise` where the bottom is not above zero."""
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1), otherwise)
