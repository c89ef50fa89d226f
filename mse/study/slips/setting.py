"""What a setting is held against."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from mse.base.errors import InputWarning, Place
from mse.conditioning.past_data import PastData

_FIRST_CALENDAR_YEAR = 1000


@dataclass(frozen=True)
class Fishery:
    """The years and the size of a study's fishery."""

    first_year: int  # of the history
    start: int  # the first projected year
    end: int  # the last
    largest_catch: float  # of all the stocks together; 0 if none is known
    smallest_catch: float  # of any one stock, above zero; 0 if there is none

    @classmethod
    def of(cls, pasts: Mapping[str, PastData], projected_years: int) -> Self:
        last = max(int(past.years[-1]) for past in pasts.values())
        catches = [past.catch[past.catch > 0] for past in pasts.values() if (past.catch > 0).any()]
        return cls(
            first_year=min(int(past.years[0]) for past in pasts.values()),
            start=last + 1,
            end=last + projected_years,
            largest_catch=sum(float(own.max()) for own in catches),
            smallest_catch=min((float(own.min()) for own in catches), default=0),
        )

    def outside(self, place: Place, first: float, last: float) -> Iterator[InputWarning]:
        """A warning if something that acts from one year to another would miss the projection, or counts from 1."""
        cure = f"Give calendar years. The projection runs from {self.start} to {self.end}."
        if last < self.start:
            yield slip(place, f"this ends in {last:g}, before the projection, so it never acts", cure)
        elif first > self.end:
            yield slip(place, f"this starts in {first:g}, after the projection, so it never acts", cure)
        elif 0 < first < min(self.first_year, _FIRST_CALENDAR_YEAR):
            yield slip(place, f"this starts in the year {first:g}, before the history", cure)


def slip(place: Place, problem: str, cure: str) -> InputWarning:
    return InputWarning(place.file, place.key, problem, cure)


def percentage_slip(place: Place, name: str, value: float) -> InputWarning:
    problem = f"`{name}` is {value:g}, which means {100 * value:,.0f}%"
    return slip(place, problem, f"If you meant {value:g}%, write {value / 100:g}.")
