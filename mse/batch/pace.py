"""Tells a watcher, year by year, how much of an evaluation is done."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from mse.management.procedure import Procedure


class Pace:
    """Follows the years of projections that run one after another, and tells a watcher the share that is done."""

    def __init__(self, watcher: Callable[[float], None], projections: int, years: int, first_year: int) -> None:
        self._watcher = watcher
        self._whole = projections * years
        self._years = years
        self._first_year = first_year
        self._finished = 0  # projections
        self._year = first_year

    def reach(self, year: int) -> None:
        self._finished += year < self._year
        self._year = year
        self._watcher(min((self._finished * self._years + year - self._first_year) / self._whole, 1))


@dataclass(frozen=True, kw_only=True)
class PacedProcedure(Procedure):
    """The loop asks a procedure every year whether it decides. This one answers the same, and notes the year."""

    pace: Pace

    def decides(self, year: int, first_projected: int) -> bool:
        self.pace.reach(year)
        return super().decides(year, first_projected)
