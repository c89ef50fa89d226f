"""The stock with the biology and the fishery that the source's reference points used."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mse.base.arrays import Array
from mse.formats.stock_synthesis.fleets import Fleet
from mse.formats.stock_synthesis.layout import Layout
from mse.formats.stock_synthesis.stock import Stock, mean_survival

_MOST_YEARS = 1000  # to reach an equilibrium


def benchmark_stock(layout: Layout, stock: Stock, fleets: list[Fleet], first_age: int) -> Stock:
    """One year with the benchmark's mortalities and weights. `first_age` is that of the recruits."""
    last = layout.past - 1
    numbers = stock.numbers[last]
    natural = _natural_mortality(layout)
    natural = stock.natural[last] if natural is None else np.broadcast_to(natural[:, None], numbers.shape)
    fishing, killed_weight, landed_weight = np.zeros((3, *numbers.shape))
    for fleet, caught in zip(fleets, _catch_rates(layout, fleets), strict=True):
        dying = caught * fleet.fate.dying
        weight = layout.in_benchmark("bodywt", fleet.number) * fleet.fate.dead_size
        fishing[:, fleet.area] += dying
        killed_weight[:, fleet.area] += dying * weight
        landed_weight[:, fleet.area] += dying * weight * fleet.fate.landed
    if not layout.changes_sex:
        numbers = _equilibrium(layout, numbers, natural + fishing, first_age)
    mean_numbers = numbers * mean_survival(natural + fishing)
    arrays = (numbers, natural, fishing, killed_weight * mean_numbers, landed_weight * mean_numbers)
    return Stock(*(array[None] for array in arrays))


def _catch_rates(layout: Layout, fleets: list[Fleet]) -> list[Array]:
    """Each fleet's F over a season, before live discards are put back, [season, morph, age]."""
    durations = 1 if layout.is_pope else layout.durations[:, None, None]
    stated = [layout.in_year(layout.selex_rows("F", fleet.number), layout.benchmark_year) for fleet in fleets]
    if any(rate is not None and rate.any() for rate in stated):
        return [np.zeros(1) if rate is None else rate * durations for rate in stated]
    # Before 3.30.13 the benchmark's mix of fleets is not reported. The end of a forecast usually has the same one.
    column = "hrate" if layout.is_pope else "f"
    apical = np.array([layout.by_season(f"{column}:_{fleet.number}").sum(axis=2) for fleet in fleets])
    latest = np.flatnonzero(apical.any(axis=(0, 2)))[-1]
    return [
        rates[latest, :, None, None] * durations * layout.in_benchmark("Asel2", fleet.number)
        for fleet, rates in zip(fleets, apical, strict=True)
    ]


def _natural_mortality(layout: Layout) -> Array | None:
    """Over each season, [season, morph, age], where the report gives the benchmark's own."""
    keys = ["bio_pattern", "sex"]
    table = layout.report.optional("Natural_Mortality_Bmark", *keys, "seas", "0")
    if table is None:
        table = layout.report.optional("Natural_Mortality", *keys, "seas", "era", "0")
        table = None if table is None else table[table["era"] == "BENCH"]
    if table is None or table.empty:
        return None
    morphs = layout.numbers.groupby("morph", as_index=False)[keys].first()
    rows = pd.merge(morphs, table.groupby([*keys, "seas"], as_index=False)[layout.ages].mean(), on=keys)
    rates = layout.grid(rows, layout.ages, seas=layout.seasons, morph=layout.morphs)
    return rates * layout.durations[:, None, None] if (rates > 0).all() else None


def _equilibrium(layout: Layout, last_numbers: Array, total: Array, first_age: int) -> Array:
    """[season, area, morph, age], if the last year's recruits came every year. It says where the fish of an age are."""
    recruits = last_numbers[..., first_age]
    present = recruits.any(axis=1, keepdims=True)
    settling = present & (present.cumsum(axis=0) == 1)
    movement = _movement(layout)
    numbers = last_numbers.copy()
    for _ in range(_MOST_YEARS):
        for season in range(len(numbers)):
            numbers[season, ..., first_age] = np.where(
                settling[season], recruits[season], numbers[season, ..., first_age]
            )
            alive = np.einsum("fma,ftma->tma", numbers[season] * np.exp(-total[season]), movement[season])
            if season + 1 < len(numbers):
                numbers[season + 1] = alive
        aged = np.zeros_like(alive)
        aged[..., 1:] = alive[..., :-1]
        aged[..., -1] += alive[..., -1]
        if np.allclose(aged[..., first_age + 1 :], numbers[0, ..., first_age + 1 :], rtol=1e-4, atol=0):
            break
        numbers[0] = aged
    return numbers


def _movement(layout: Layout) -> Array:
    """The share that moves at the end of each season, [season, from, to, morph, age]."""
    areas = layout.areas
    moving = np.zeros((len(layout.seasons), len(areas), len(areas), len(layout.morphs), len(layout.ages)))
    table = layout.report.optional("MOVEMENT", "seas", "bio_pattern", "source_area", "dest_area", "0")
    if table is not None:
        morphs = layout.numbers.groupby("morph", as_index=False)["bio_pattern"].first()
        rows = pd.merge(morphs, table[table["source_area"] != table["dest_area"]], on="bio_pattern")
        shares = layout.grid(
            rows, layout.ages, seas=layout.seasons, source_area=areas, dest_area=areas, morph=layout.morphs
        )
        moving = np.nan_to_num(shares)
    each = np.arange(len(areas))
    moving[:, each, each] = 1 - moving.sum(axis=2)
    return moving
