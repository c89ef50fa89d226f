"""How a stock's ages are sampled, as the loop receives it, and what a sample would hold without error."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mse.base.arrays import TINY, Array
from mse.management.ages import CATCH, AgeSeries, StockAges
from mse.population import life_history as life


@dataclass(frozen=True)
class Design:
    """The sampling of the catch or of one survey. settings/ages_schema.py describes the keys."""

    ages: Array  # those read
    reading: Array  # [age, age read]
    real: Array | None  # [year, age read]: the past, unless that is simulated too
    sample_sizes: Array | None  # [year], of past compositions. NaN in a year without one
    future_sample_size: float | None
    sd: Array | None  # [age read], of numbers at age
    first_year: int
    timing: float = 0
    fishing_before: float = 0  # the share of the year's fishing that comes before a survey
    projected: bool = True
    every: int = 1
    last_made: int = 0  # a year in the cycle of samples
    missed_chance: float = 0
    missed_years: tuple[int, ...] = ()


@dataclass(frozen=True)
class Fish:
    """A stock in one year or in several. Arrays are [draw or 1, ..., class]."""

    numbers: Array  # at the start of the year
    mortality: Array
    fishing: Array  # F, or the harvest rate
    fecundity: Array
    kept: Array  # the share of the fish killed that is sampled
    kept_weight: Array  # what each of those adds to the catch that limits count
    selectivity: dict[str, Array]  # of each survey
    per_fish: dict[str, Array]  # what a fish in the sea adds to each survey's index


@dataclass(frozen=True)
class Selection:
    """Those arrays of `Fish` that a future schedule does not hold, [draw or 1, class]. None where it does."""

    selectivity: dict[str, Array] = field(default_factory=dict)
    kept: Array | None = None
    kept_weight: Array | None = None


@dataclass(frozen=True)
class AgeSampling:
    ages: Array
    draws: int  # of the stock
    designs: dict[str, Design]  # of the catch and of surveys
    past: Fish  # [draw or 1, year, class], to the end of the history
    selections: dict[int, Selection]  # each holds from that projected year on, counted from 0
    baranov: bool
    pulse_time: float  # the share of the year's natural deaths that comes before a pulse
    f_before_spawning: Array  # [age]
    f_ages: tuple[int, int] | None
    counts_discards: bool  # whether the catch's ages are of all the fish killed

    def expected(self, name: str, fish: Fish) -> Array:
        """The numbers at each age read, [draw, ..., age read]. The catch's are not yet scaled to the reported catch."""
        at_age = self._by_age(self.taken(name, fish))
        reading = self.designs[name].reading
        return np.asarray(sum(at_age[..., [age]] * reading[age] for age in range(len(reading))))

    def taken(self, name: str, fish: Fish) -> Array:
        """The fish that the catch or a survey takes, by class."""
        if name != CATCH:
            return self.met(name, fish) * fish.selectivity[name]
        alive = fish.numbers * np.exp(-fish.mortality * self.pulse_time)
        return alive * life.caught_share(np, self.baranov, fish.mortality, fish.fishing) * fish.kept

    def met(self, survey: str, fish: Fish) -> Array:
        """The fish alive at the time of a survey, by class."""
        design = self.designs[survey]
        fishing = fish.fishing * design.fishing_before
        return fish.numbers * life.survival(np, self.baranov, fish.mortality * design.timing, fishing)

    def weight(self, name: str, fish: Fish) -> Array:
        """What one of the fish taken adds to the catch or the index, by age."""
        if name == CATCH:
            return self.pooled(fish.kept_weight, self.taken(name, fish))
        selectivity = fish.selectivity[name]
        return self.pooled(fish.per_fish[name] / np.where(selectivity > 0, selectivity, np.inf), self.taken(name, fish))

    def pooled(self, values: Array, numbers: Array) -> Array:
        """From classes to ages: the mean over the fish of both sexes."""
        numbers = numbers + np.sqrt(TINY)  # where there are none, the sexes count alike
        return self._by_age(values * numbers) / self._by_age(numbers)

    def history(self, fish: Fish, years: int, start: int, replicates: int) -> StockAges:
        """A record of so many years, with the real ages and the biology of `fish` from the row `start` on."""
        rows = slice(start, start + fish.numbers.shape[1])

        def placed(past: Array, *shape: int) -> Array:
            full = np.full((years, *shape), np.nan)
            full[rows] = past
            return full

        def by_replicate(past: Array) -> Array:
            return placed(np.moveaxis(past, 0, -1), past.shape[-1], replicates)

        series = {}
        for name, design in self.designs.items():
            real = np.full((1, len(design.ages)), np.nan) if design.real is None else design.real
            sizes = None
            if design.sample_sizes is not None:
                sizes = placed(design.sample_sizes)
                sizes[rows.stop :] = design.future_sample_size
            weight = by_replicate(self.weight(name, fish))
            series[name] = AgeSeries(
                design.ages, by_replicate(real[None]), design.reading, weight, sizes, design.sd, design.timing
            )
        usual_mortality = self.pooled(self.past.mortality, self.past.numbers).mean(axis=0)
        return StockAges(
            ages=self.ages,
            series=series,
            fecundity=by_replicate(self.pooled(fish.fecundity, fish.numbers)),
            mortality=placed(usual_mortality, len(self.ages)),
            f_before_spawning=self.f_before_spawning,
            f_ages=self.f_ages,
        )

    def _by_age(self, by_class: Array) -> Array:
        return by_class.reshape(*by_class.shape[:-1], -1, len(self.ages)).sum(axis=-2)
