"""TAF's summary.csv: the assessment's own series, and what they show that its other tables leave unsaid."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from mse.base.arrays import Array
from mse.formats.at_age import AtAge
from mse.formats.imported import Imported
from mse.tables.cells import fold, without_unit
from mse.tables.table import read_table

_SPAWNING = ("ssb", "sb", "stocksize")
_RECRUITS = ("rec", "recruits", "recruitment", "r")
_F = ("fbar", "f", "meanf", "fishingpressure")
_KILLED = ("removals", "catch", "catches")
_LOW = ("lo", "low", "lower", "lwr")
_HIGH = ("hi", "high", "upper", "upr")
_INTERVAL_WIDTH = 2 * 1.96  # of a 95% interval, in standard errors
_AGREEMENT = 0.01  # within this, our reading of the tables gives the summary
_BIOMASSES = ("weight", "fecundity", "catch_weight", "landed_weight")
_TIMINGS = ("mortality_before_spawning", "fishing_before_spawning")


class _Summary:
    """Series over the history and the year after it, with NaN where there is no value."""

    def __init__(self, path: Path, history: Array) -> None:
        self.table = read_table(path)
        self.years = np.append(history, history[-1] + 1)
        self.names = [re.sub(r"[_.]|age_?\d+", "", fold(without_unit(name))) for name in self.table.columns]

    def series(self, names: tuple[str, ...]) -> Array | None:
        position = self._position(names)
        return None if position is None else self._column(position)

    def log_sd(self, names: tuple[str, ...]) -> Array | None:
        """From bounds named for the series (SSB_lo), or that follow it (SSB, Low, High) as in SAM's own table."""
        if (position := self._position(names)) is None:
            return None
        bounds = []
        for words in (_LOW, _HIGH):
            name = self.names[position]
            named = self._position(tuple(text for word in words for text in (name + word, word + name)))
            following = [i for i in range(position + 1, len(self.names))[:2] if self.names[i].rstrip("123") in words]
            if named is None and not following:
                return None
            bounds.append(self._column(following[0] if named is None else named))
        low, high = bounds
        known = (low > 0) & (high >= low)
        if not known.any():
            return None
        return np.interp(self.years, self.years[known], np.log(high[known] / low[known]) / _INTERVAL_WIDTH)

    def _position(self, names: tuple[str, ...]) -> int | None:
        return next((self.names.index(name) for name in names if name in self.names), None)

    def _column(self, position: int) -> Array:
        by_year = dict(zip(self.table.keys(), self.table.numbers(self.table.columns[position]), strict=True))
        return np.array([by_year.get(year, np.nan) for year in self.years])


def with_summary(imported: Imported, path: Path) -> Imported:
    at_age, notes = imported.at_age, list(imported.simplified)
    summary = _Summary(path, at_age.years)

    def history(series: Array | None) -> Array | None:
        return None if series is None or np.isnan(series[:-1]).all() else series[:-1]

    spawning, killed = history(summary.series(_SPAWNING)), history(summary.series(_KILLED))
    if spawning is None:
        notes.append(f"{path.name} has no column SSB, so spawning biomass is not checked against it.")
    else:
        at_age = _with_timing(_in_unit_of(at_age, spawning, notes), spawning, notes)
    agrees = spawning is not None and np.abs(_log_gaps(at_age, spawning)).max() < _AGREEMENT
    retained = killed
    if "landed_weight" in at_age.values:
        retained = history(summary.series(("landings",)))
    elif summary.series(("discards",)) is not None:
        notes.append("No table gives the landings at age, so discards count as catch.")
    spawning_sd, recruits_sd = summary.log_sd(_SPAWNING), summary.log_sd(_RECRUITS)
    survivors_sd = None if spawning_sd is None or recruits_sd is None else (spawning_sd[-1], recruits_sd[-1])
    return replace(
        imported,
        at_age=at_age,
        simplified=notes,
        spawning=None if spawning is None else spawning[None],
        killed=None if killed is None else killed[None],
        retained=None if retained is None else retained[None],
        spawning_sd=history(spawning_sd),
        recruits_sd=history(recruits_sd),
        survivors_sd=survivors_sd,
        drawn_by_default=True,
        likely_causes=[] if agrees else imported.likely_causes,
        f_ages=_f_ages(at_age, history(summary.series(_F)), notes),
    )


def _log_gaps(at_age: AtAge, spawning: Array) -> Array:
    ours = at_age.spawning[0]
    known = (spawning > 0) & (ours > 0)
    return np.log(ours[known] / spawning[known]) if known.any() else np.zeros(1)


def _in_unit_of(at_age: AtAge, spawning: Array, notes: list[str]) -> AtAge:
    """Weights in grams, or numbers in millions, put the tables a power of 1,000 off the summary."""
    factor = 1000.0 ** -np.round(np.median(_log_gaps(at_age, spawning)) / np.log(1000))
    if factor == 1:
        return at_age
    notes.append(f"Weights are multiplied by {factor:g}, to give biomass in the summary's unit.")
    values = {name: array * factor if name in _BIOMASSES else array for name, array in at_age.values.items()}
    return replace(at_age, values=values)


def _with_timing(at_age: AtAge, spawning: Array, notes: list[str]) -> AtAge:
    """Shares of M and F before spawning that no table gives are taken only if they reproduce the summary."""
    unstated = [name for name in _TIMINGS if name not in at_age.values]
    if not unstated or np.abs(_log_gaps(at_age, spawning)).max() < _AGREEMENT:
        return at_age

    def timed(shares: Array) -> AtAge:
        shape = at_age.values["numbers"].shape
        timings = {name: np.full(shape, share) for name, share in zip(unstated, shares, strict=True)}
        return replace(at_age, values=at_age.values | timings)

    fit = least_squares(lambda shares: _log_gaps(timed(shares), spawning), [0.5] * len(unstated), bounds=(0, 1))
    if np.abs(fit.fun).max() > _AGREEMENT:
        return at_age
    shares = fit.x.round(4)
    found = " and ".join(f"{share:g} of {name[0].upper()}" for name, share in zip(unstated, shares, strict=True))
    notes.append(f"No table says when spawning is. Putting {found} before it gives the summary's SSB, so that is used.")
    return timed(shares)


def _f_ages(at_age: AtAge, mean_f: Array | None, notes: list[str]) -> tuple[int, int] | None:
    """The run of ages whose mean F is nearest the summary's. Of equally good runs, the longest."""
    if mean_f is None:
        return None
    fishing = at_age.flat("fishing_mortality")[0]
    gaps = {
        (first, last): np.nanmean(np.abs(fishing[:, first : last + 1].mean(axis=1) - mean_f))
        for first, last in itertools.combinations_with_replacement(range(len(at_age.ages)), 2)
    }
    first, last = min(gaps, key=lambda run: (round(gaps[run], 6), run[0] - run[1]))
    if gaps[first, last] > 2 * _AGREEMENT * np.nanmean(mean_f):
        notes.append("No run of ages gives the summary's mean F, so ours is F at the most fished age.")
        return None
    return int(at_age.ages[first]), int(at_age.ages[last])
