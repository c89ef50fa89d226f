"""Seasons, areas and morphs as one yearly step, which leaves the same survivors and takes the same weight at each age."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mse.base.arrays import Array
from mse.formats.stock_synthesis.layout import Layout, ratio
from mse.formats.stock_synthesis.spawning import Spawning
from mse.formats.stock_synthesis.stock import Stock, mean_survival

_NO_FISHING = 1e-10  # an F too small to give a weight
_LEAST_MORTALITY = 1e-6


class Pooling:
    """Sexes stay apart, unless fish change sex. Then they are one, whose biology at age follows the share of males."""

    def __init__(self, layout: Layout, spawning: Spawning) -> None:
        self.spawning = spawning
        self._durations = layout.durations
        sex_of_morph = np.ones_like(layout.sex_of_morph) if layout.changes_sex else layout.sex_of_morph
        self._members = (np.unique(sex_of_morph)[:, None] == sex_of_morph).astype(float)  # [sex, morph]
        self.sexes = ("female", "male") if len(self._members) == 2 else ("all",)
        virgin = layout.numbers_at("B", layout.numbers.query("era == 'VIRG'")["yr"].unique()[:1])
        present = virgin.sum(axis=(0, 1, 2)) > 0  # [morph, age]
        self.settlement_ages = present.argmax(axis=1)[present.any(axis=1)]
        self.first_age = int(self.settlement_ages.max(initial=0))
        self.virgin_recruits = float(self._entering(virgin)[..., self.first_age].sum())

    def by_sex(self, values: Array) -> Array:
        """From [..., morph, age] to the sums [..., sex, age], without the ages before recruitment."""
        return self._members @ values[..., self.first_age :]

    def _entering(self, numbers: Array) -> Array:
        """[year, morph, age]. Recruits are counted in the season in which they settle, and others in the first."""
        by_season = numbers.sum(axis=2)
        settling = (by_season > 0).argmax(axis=1, keepdims=True)
        settling[..., self.first_age + 1 :] = 0
        return np.take_along_axis(by_season, settling, axis=1)[:, 0]

    def values(self, stock: Stock, fecundity: Array, weight: Array | None, usual_weight: Array) -> dict[str, Array]:
        """The columns of a table at age, [year, sex, age].

        `fecundity`, `weight` (in the stock) and `usual_weight` (in the catch of an age that is not fished) are
        [year, morph, age].
        """
        entering = self._entering(stock.numbers)
        numbers = self.by_sex(entering)
        natural_steps = _over_areas(stock.numbers, stock.natural)
        total_steps = _over_areas(stock.numbers, stock.total)

        def mean(values: Array) -> Array:
            return _filled(ratio(self.by_sex(entering * values), numbers, np.nan))

        def rate(by_morph: Array) -> Array:
            return -np.log(mean(np.exp(-by_morph)))

        natural = rate(natural_steps.sum(axis=1))
        fishing = rate(total_steps.sum(axis=1)) - natural
        fishing = np.where((fishing > _NO_FISHING) & (numbers > 0), fishing, 0)
        killed = fishing * mean_survival(natural + fishing)  # for each fish at the start of the year
        alive = np.exp(total_steps - total_steps.cumsum(axis=1))  # at the start of each season

        def per_fish_killed(weights: Array) -> Array:
            per_fish = np.sum(alive * ratio(weights.sum(axis=2), stock.numbers.sum(axis=2)), axis=1)
            return ratio(mean(per_fish), killed, mean(usual_weight))

        natural_before = rate(self._before_spawning(natural_steps))
        total_before = self._before_spawning(total_steps)
        values = {
            "numbers": numbers,
            "mortality": np.maximum(natural, _LEAST_MORTALITY),
            "fishing_mortality": fishing,
            "fecundity": mean(fecundity * np.exp(-total_before)) / mean(np.exp(-total_before)),
            "catch_weight": per_fish_killed(stock.killed_weight),
            "landed_weight": per_fish_killed(stock.landed_weight),
        }
        values["landed_weight"] = np.minimum(values["landed_weight"], values["catch_weight"])  # but for rounding
        if weight is not None:
            values["weight"] = mean(weight)
        if self.spawning.season or self.spawning.timing:
            passed = self._before_spawning(self._durations[None])[0] / self._durations.sum()
            fishing_before = rate(total_before) - natural_before
            values["mortality_before_spawning"] = ratio(natural_before, natural, passed).clip(0, 1)
            values["fishing_before_spawning"] = ratio(fishing_before, fishing, passed).clip(0, 1)
        return values

    def _before_spawning(self, steps: Array) -> Array:
        """The part of [year, season, ...] that comes before spawning."""
        season = self.spawning.season
        return steps[:, :season].sum(axis=1) + self.spawning.timing * steps[:, season]


def _over_areas(numbers: Array, mortality: Array) -> Array:
    """The one mortality that leaves as many survivors, [year, season, morph, age]."""
    return -np.log(ratio(np.sum(numbers * np.exp(-mortality), axis=2), numbers.sum(axis=2), 1))


def _filled(values: Array) -> Array:
    """A class with no fish takes the values of a year that has some, or else of the nearest age."""
    if not np.isnan(values).any():
        return values
    by_year = pd.DataFrame(values.reshape(len(values), -1)).ffill().bfill().to_numpy()
    by_age = pd.DataFrame(by_year.reshape(-1, values.shape[-1])).ffill(axis=1).bfill(axis=1)
    return by_age.to_numpy(copy=True).reshape(values.shape)
