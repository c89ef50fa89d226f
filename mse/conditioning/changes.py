"""When a stock's future changes are in force."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from mse.conditioning.past_data import Where
from mse.settings.stock_schema import AgeChangeSpec

Change = TypeVar("Change", bound=AgeChangeSpec)


def periods(changes: Mapping[str, Change], first: int, where: Where) -> dict[int, list[Change]]:
    """The changes in force from each projected year, counted from 0, in which they differ from the year before."""
    spans = []
    for name, change in changes.items():
        start = 0 if change.first_year is None else change.first_year - first
        stop = math.inf if change.last_year is None else change.last_year + 1 - first
        if not 0 <= start < stop:
            cure = f"Changes are for the future: give years from {first} on, the earlier first."
            raise where("changes", name).error("the change's years are past or out of order", cure)
        spans.append((start, stop, change))
    turns = sorted({0, *(int(year) for span in spans for year in span[:2] if year < math.inf)})
    return {turn: [change for start, stop, change in spans if start <= turn < stop] for turn in turns}


def recruitment_factors(in_force: Mapping[int, Sequence[AgeChangeSpec]]) -> dict[int, float]:
    """Each holds from that projected year on."""
    return {start: math.prod(change.recruitment_factor for change in changes) for start, changes in in_force.items()}
