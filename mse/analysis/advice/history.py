"""Holds real data against the history that the procedure was tested on, and joins the two."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.analysis.advice.data import Given, Label, describe
from mse.analysis.advice.findings import finite
from mse.base.arrays import Array
from mse.base.errors import Place

ROUNDING = 1e-4  # a smaller relative change is not a revision
JUMP = 5  # a value this many times larger or smaller than the one before it may be a slip...
_BEYOND_RANGE = 2  # ...if it is also this many times outside all those before it
_OTHER_SCALE = 1.25  # a series revised by this factor in most years is on another scale


class Doubt(NamedTuple):
    """A value that sets no quota until the user has confirmed its year."""

    year: int
    place: Place
    problem: str


@dataclass(frozen=True)
class Comparison:
    """One series, as the model has it and as it is given. Arrays are [year], with NaN where there is no value."""

    label: Label
    years: Array
    last_historical_year: int
    tested: Array
    given: Given

    @property
    def values(self) -> Array:
        """The given ones."""
        return self.given.series.over(self.years[0], self.years[-1])

    @property
    def joined(self) -> Array:
        """The given values, and the model's in other years. A survey left blank between two others is withdrawn."""
        joined = np.where(np.isnan(self.values), self.tested, self.values)
        if self.label[0] != "catch":
            first, last = self.given.series.years[[0, -1]]
            is_blank = np.isin(self.years, self.given.blank_years)
            joined[is_blank & (self.years > first) & (self.years < last)] = np.nan
        return joined

    @property
    def borrowed_years(self) -> Array:
        """Those whose values come from the model."""
        return self.years[np.isnan(self.values) & ~np.isnan(self.joined)]

    @property
    def shared(self) -> Array:
        """Whether each year has a value above zero in both."""
        return (self.values > 0) & (self.tested > 0)

    @property
    def scale(self) -> float:
        """The median of the given values over the model's."""
        return float(np.median(self.values[self.shared] / self.tested[self.shared])) if self.shared.any() else 1.0

    @property
    def is_rescaled(self) -> bool:
        return factor(self.scale) >= _OTHER_SCALE

    def revisions(self) -> list[dict[str, Any]]:
        """The years of the history in which a value was changed, added or withdrawn."""
        if np.isnan(self.tested).all():
            return []
        joined = self.joined
        differs = ~np.isclose(joined, self.tested, rtol=ROUNDING, atol=0, equal_nan=True)
        series, stock = self.label
        return [
            {
                "series": series,
                "stock": stock,
                "year": int(self.years[i]),
                "tested": finite(self.tested[i]),
                "given": finite(joined[i]),
            }
            for i in np.flatnonzero(differs & (self.years <= self.last_historical_year))
        ]

    def notes(self) -> Iterator[str]:
        name = describe(self.label)
        if len(self.borrowed_years):
            yield f"For {spans(self.borrowed_years)}, {name} is taken from the model."
        if revised := [revision["year"] for revision in self.revisions()]:
            size = f" It is typically {self.scale:.4g} times as large." if self.is_rescaled else ""
            yield f"For {spans(revised)}, {name} differs from the history that the procedure was tested on.{size}"

    def doubts(self) -> Iterator[Doubt]:
        """Values that look like a slip, or a change of unit."""
        is_catch = self.label[0] == "catch"
        if is_catch and factor(self.scale) >= JUMP:
            yield self.doubt_of_scale("and may be in another unit")
        elif not is_catch and self.is_rescaled and len(self.borrowed_years):
            yield self.doubt_of_scale("so the model's other years, on the old scale, do not belong with it")
        yield from self._jumps()

    def doubt_of_scale(self, consequence: str) -> Doubt:
        shared = self.years[self.shared]
        problem = f"for {spans(shared)}, {describe(self.label)} is {self.scale:.4g} times the model's, {consequence}"
        return Doubt(int(shared[-1]), self.given.place, problem)

    def _jumps(self) -> Iterator[Doubt]:
        """A revised value is held against the model's, and a new one against those before it."""
        joined = self.joined
        for i in np.flatnonzero(self.values > 0):
            value = joined[i]
            earlier = joined[:i][joined[:i] > 0]
            if self.shared[i]:
                ratio = value / self.tested[i]
                is_odd = min(factor(ratio), factor(ratio / self.scale)) >= JUMP
                other = "the model's"
            elif len(earlier):
                ratio = value / earlier[-1]
                is_within = earlier.min() / _BEYOND_RANGE < value < earlier.max() * _BEYOND_RANGE
                is_odd = factor(ratio) >= JUMP and not is_within
                other = "its last value"
                if self.years[i] == self.last_historical_year + 1:
                    other += f" in the history up to {self.last_historical_year}"
            else:
                continue
            if is_odd:
                year = int(self.years[i])
                problem = f"{describe(self.label)} for {year} is {value:,.10g}, which is {_times(ratio)} times {other}"
                yield Doubt(year, self.given.place, problem)


def settle(doubts: Iterable[Doubt], confirmed: Collection[int], notes: list[str]) -> None:
    """Refuse the first doubt whose year is not confirmed. The others go on record."""
    for doubt in doubts:
        if doubt.year not in confirmed:
            cure = f"Check the value and its unit. If it is right, add --confirm {doubt.year} (in Python, `confirm`)."
            raise doubt.place.error(doubt.problem, cure)
        notes.append(f"It was confirmed that {doubt.problem}.")


def spans(years: Iterable[int]) -> str:
    """Years in order, as `2001-2004, 2007`."""
    ordered = np.array(sorted(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def factor(ratio: float) -> float:
    """How many times larger or smaller."""
    return max(ratio, 1 / ratio)


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2g}"
