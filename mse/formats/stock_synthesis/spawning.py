"""When the fish spawn, and what each adds to the spawning biomass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.stock_synthesis.layout import Layout, ratio
from mse.formats.stock_synthesis.stock import Stock

_HALF_MONTHS = np.arange(24) / 24
_ROUNDING = 0.001  # a relative difference that the report's six digits could not explain
_WORTH_SAYING = 0.01
_MALE = 2


@dataclass(frozen=True)
class Spawning:
    season: int  # a position among the seasons
    timing: float  # the share of that season that has passed
    scale: float  # the share of the stated fecundity that counts, as in a model of one sex that counts only females
    male_share: float  # of the weight of males, which counts in a stock that changes sex

    def fecundity(self, stated: Array, weight: Array | None, layout: Layout) -> Array:
        """[..., morph, age], from the report's fecundity and weight at the start of a season, [..., season, morph, age]."""
        output = stated.max(axis=-3)  # versions file it under different seasons
        if weight is not None:
            is_male = (layout.sex_of_morph == _MALE)[:, None]
            output = output + self.male_share * is_male * weight[..., self.season, :, :]
        return self.scale * output * (np.array(layout.ages) > 0)  # the year's own recruits do not spawn


def weight_rows(layout: Layout) -> pd.DataFrame:
    """Of the weight at the start of each season. There are none if the report leaves that table out."""
    table = layout.report.optional("MEAN_BODY_WT", "morph", "yr", "seas", "0")
    return layout.numbers.iloc[:0] if table is None else table[table[layout.ages].any(axis=1)]


def read_spawning(layout: Layout, stock: Stock, weight: Array | None, notes: list[str]) -> Spawning:
    """Early versions do not state the timing, and later ones differ in its unit, so it is the one that fits best."""
    by_season = layout.by_season("spawnbio")[: layout.past].sum(axis=2)
    season = int(by_season.sum(axis=0).argmax())
    source = by_season[:, season]
    if not (source > 0).all():
        cure = "Use the report of a run that converged."
        raise InputError(layout.report.path, "TIME_SERIES", "a year has no spawning biomass", cure)
    male_share = _male_share(layout)
    fecundity = Spawning(season, 0, 1, male_share).fecundity(layout.required("Fecund"), weight, layout)
    output = (stock.numbers[:, season] * fecundity[:, None])[: layout.past]
    total = stock.total[: layout.past, season]

    def misfit(timing: float) -> Array:
        return np.log(ratio(source, np.sum(output * np.exp(-timing * total), axis=(1, 2, 3)), 1))

    def badness(timing: float) -> float:
        """A constant factor can be mended, so it counts for little."""
        return float(misfit(timing).std() + 0.01 * abs(misfit(timing).mean()))

    timing = min(_possible_timings(layout, season), key=badness)
    scale = float(np.exp(np.median(misfit(timing))))
    if abs(scale - 1) < _ROUNDING:
        return Spawning(season, timing, 1, male_share)
    notes.append(
        f"The source counts only part of its stated fecundity, so ours is that times {scale:.3f}, and the level of "
        "spawning biomass agrees by construction."
    )
    return Spawning(season, timing, scale, male_share)


def yearly_fecundity(layout: Layout, stock: Stock, spawning: Spawning, weight: Array | None, notes: list[str]) -> Array:
    """[year, morph, age]. Some versions write zeros or another year's values, in the forecast above all.

    A year whose row does not give its spawning biomass takes the row of a neighbour or of the benchmark, if that does.
    """
    stated = layout.required("Fecund")
    fecundity = spawning.fecundity(stated, weight, layout)
    benchmark = spawning.fecundity(layout.in_benchmark("Fecund")[None], weight, layout)
    alive = stock.numbers[:, spawning.season] * np.exp(-spawning.timing * stock.total[:, spawning.season])
    scaled = False
    for year, source in enumerate(layout.yearly("spawnbio")):
        choices = np.array([fecundity[year], *fecundity[max(year - 1, 0) : year + 2], benchmark[0]])
        shares = np.sum(alive[year].sum(axis=0) * choices, axis=(1, 2)) / source
        misses = np.abs(shares - 1)
        best = misses.argmin() if misses[0] > _ROUNDING else 0
        if misses[best] <= _ROUNDING:
            fecundity[year] = choices[best]
        elif year >= layout.past:
            fecundity[year] = choices[best] / shares[best]
            scaled |= misses[best] > _WORTH_SAYING
    if scaled:
        notes.append(
            "The report does not give the fecundity of its forecast. Ours is an earlier year's, scaled so that the "
            "forecast's spawning biomass agrees by construction."
        )
    return fecundity


def _possible_timings(layout: Layout, season: int) -> list[float]:
    duration = layout.durations[season]
    if layout.report.version == "3.24":
        return [0.0]
    if stated := layout.report.numbers("Spawn_timing_in_season"):
        return [stated[0], stated[0] / duration]
    if month := layout.report.numbers("Spawn_month"):
        passed = max((month[0] - 1) / 12 - layout.durations[:season].sum(), 0)
        return [passed / duration, passed]
    return list(_HALF_MONTHS[duration > _HALF_MONTHS] / duration)


def _male_share(layout: Layout) -> float:
    names = [str(name) for name in layout.series]
    males = layout.yearly(*(name for name in names if name.startswith("male"))).sum()
    females = layout.yearly(*(name for name in names if name.startswith(("spawnbio_gp", "spbio_gp")))).sum()
    share = float(ratio(layout.yearly("spawnbio").sum() - females, males))
    return share if share > _ROUNDING else 0
