"""The assessed population in its own detail: by year, season, area, morph and age.

Total mortality comes from the numbers at the start and the middle of each season, and the fish killed divide it into
F and M. That needs no table of M, which versions lay out differently and a report may leave out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.formats.stock_synthesis.fleets import Fleet, read_fleets
from mse.formats.stock_synthesis.layout import Layout, ratio


@dataclass(frozen=True)
class Stock:
    """Arrays are [year, season, area, morph, age]. Mortalities are over the season, not a year."""

    numbers: Array  # at the start of the season
    natural: Array
    fishing: Array
    killed_weight: Array  # of all the fish killed
    landed_weight: Array

    @property
    def total(self) -> Array:
        return self.natural + self.fishing


def read_stock(layout: Layout) -> tuple[Stock, list[Fleet]]:
    numbers = layout.numbers_at("B", layout.years)
    middle = layout.numbers_at("M", layout.years)
    total = 2 * np.log(ratio(numbers, middle, 1))
    mean_numbers = numbers * mean_survival(total)
    fleets = read_fleets(layout, mean_numbers)

    killed, killed_weight, landed_weight = np.zeros((3, *numbers.shape))
    for fleet in fleets:
        killed[:, :, fleet.area] += fleet.killed
        killed_weight[:, :, fleet.area] += fleet.killed * fleet.dead_weight
        landed_weight[:, :, fleet.area] += fleet.killed * fleet.dead_weight * fleet.landed_share
    fishing = ratio(killed, mean_numbers)  # Baranov's equation
    if layout.is_pope:
        fishing = _pope_fishing(ratio(killed, numbers), total)
    return Stock(numbers, total - fishing, fishing, killed_weight, landed_weight), fleets


def mean_survival(total: Array) -> Array:
    """The mean share of the fish that are alive, over a period with this total mortality."""
    return ratio(-np.expm1(-total), total, 1)


def _pope_fishing(killed_share: Array, total: Array) -> Array:
    """With the catch taken in the middle, exp(-Z) = (s - killed_share) s, where s = exp(-M / 2)."""
    half_survival = (killed_share + np.sqrt(killed_share**2 + 4 * np.exp(-total))) / 2
    return -np.log1p(-killed_share / half_survival)
