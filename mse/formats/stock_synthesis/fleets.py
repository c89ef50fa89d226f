"""What each fleet kills and lands, by year, season, morph and age."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.base.arrays import Array
from mse.formats.stock_synthesis.layout import Layout, ratio

_SURE = 1e-9  # how near a share may come to 0 or 1, so that it has odds
_WIDEST_SHIFT = 50  # in log odds
_BISECTIONS = 40


@dataclass(frozen=True)
class Fate:
    """What becomes of the fish that a fleet catches, [season, morph, age]. A report gives this for one year only."""

    dying: Array  # the share that is landed or dies as discards
    dead_size: Array  # the weight of a dead fish over that of a caught one
    landed: Array  # the share of the dead weight that is landed


@dataclass(frozen=True)
class Fleet:
    """Arrays are [year, season, morph, age]."""

    number: int
    area: int  # a position among the areas
    fate: Fate
    killed: Array  # in numbers
    dying: Array  # the share of the fish caught
    dead_weight: Array  # of each fish killed
    landed_share: Array  # of the weight killed


def read_fleets(layout: Layout, mean_numbers: Array) -> list[Fleet]:
    """Those that ever kill a fish. `mean_numbers` are over each season, [year, season, area, morph, age]."""
    catches = layout.report.optional("CATCH_AT_AGE", "fleet", "morph", "yr", "seas", "0")
    if catches is not None and "type" in catches:
        catches = catches[catches["type"] == "dead"]
    fishing = [number for number in layout.fleets if layout.yearly(f"dead(n):_{number}").any()]
    return [_fleet(layout, number, catches, mean_numbers) for number in fishing]


def _fleet(layout: Layout, number: int, catches: pd.DataFrame | None, mean_numbers: Array) -> Fleet:
    """The report's totals for each season are shared out among the ages, so they are kept exactly."""
    area = int(layout.by_season(f"dead(n):_{number}").sum(axis=(0, 1)).argmax())
    fate = _read_fate(layout, number)

    def total(column: str) -> Array:
        return layout.by_season(f"{column}:_{number}")[:, :, area, None, None]

    selected = mean_numbers[:, :, area] * layout.required("Asel2", number)
    caught = selected * ratio(total("sel(n)"), _summed(selected))
    dying = _shifted(fate.dying, caught, total("dead(n)"))
    killed = selected * dying * ratio(total("dead(n)"), _summed(selected * dying))
    if catches is not None:  # exact, but some versions leave out the forecast
        own = catches[catches["fleet"] == number]
        stated = layout.grid(own, layout.ages, yr=layout.years, seas=layout.seasons, morph=layout.morphs)
        agrees = np.isclose(_summed(stated), total("dead(n)"), rtol=1e-3, atol=0)
        killed = np.where(agrees, stated, killed)
    dead_weight = layout.required("bodywt", number) * fate.dead_size
    dead_weight *= ratio(total("dead(b)"), _summed(killed * dead_weight), 1)
    landed_share = _shifted(fate.landed, killed * dead_weight, total("retain(b)"))
    return Fleet(number, area, fate, killed, dying, dead_weight, landed_share)


def _read_fate(layout: Layout, number: int) -> Fate:
    caught, caught_weight, dead, dead_weight, landed_weight = (
        last_stated(layout, factor, number) for factor in ("sel_nums", "sel*wt", "dead_nums", "dead*wt", "sel*ret*wt")
    )
    return Fate(
        dying=ratio(dead, caught, 1),
        dead_size=ratio(dead_weight * caught, dead * caught_weight, 1),
        landed=ratio(landed_weight, dead_weight, 1),
    )


def last_stated(layout: Layout, factor: str, number: int) -> Array:
    """A factor of AGE_SELEX in the last year that has it, [season, morph, age]. Zero if none has."""
    rows = layout.selex_rows(factor, number)
    values = layout.in_year(rows, rows["yr"].max())
    return np.zeros((len(layout.seasons), len(layout.morphs), len(layout.ages))) if values is None else values


def _shifted(share: Array, amounts: Array, part: Array) -> Array:
    """A share at age, with its odds at every age moved alike until it takes each season's `part` of the `amounts`.

    That follows changes of retention over the years, which a report does not give at age.
    """
    whole = _summed(amounts)
    if np.allclose(whole, part, rtol=1e-5, atol=0):
        return np.ones_like(amounts)
    bounded = np.clip(share, _SURE, 1 - _SURE)
    odds_against = (1 - bounded) / bounded
    shift = np.zeros_like(part)
    for halving in range(1, _BISECTIONS):
        too_much = _summed(amounts / (1 + odds_against * np.exp(-shift))) > part
        shift += np.where(too_much, -1, 1) * _WIDEST_SHIFT / 2**halving
    return np.where(whole > 0, 1 / (1 + odds_against * np.exp(-shift)), share)


def _summed(values: Array) -> Array:
    """Over morphs and ages, keeping those axes."""
    return values.sum(axis=(-2, -1), keepdims=True)
