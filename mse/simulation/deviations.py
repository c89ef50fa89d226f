"""Future multipliers of recruitment or production, [year, stock, replicate]."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mse.base.arrays import Array, by_year
from mse.simulation.streams import Streams

_MOST_ATTEMPTS = 5000
_FIRST_COHORT = "first cohort"  # names its random numbers


class Deviations(Protocol):
    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        """[year, stock, replicate], given each replicate's draw. A year's multiplier acts on what arrives at its end."""

    def first_cohort(self, streams: Streams, draws: Array) -> Array:
        """[stock, replicate], for what is there at the start of the first year. It serves where the history is silent."""


@dataclass(frozen=True)
class Start:
    """The distribution of the first cohort's log deviation, in sds, given the history. Each is [stock, draw]."""

    mean: Array
    sd: Array  # 0 where the history knows that cohort, and 1 where it knows none


@dataclass(frozen=True)
class Lognormal:
    """An AR(1) in logs whose stationary state meets its sds, autocorrelations and cross-correlation exactly."""

    stocks: tuple[str, ...]
    sd: Array  # [stock, draw]
    log_mean: Array  # [stock, draw]
    autocorrelation: Array  # [stock], or [stock, draw]
    correlation: float
    clip: float | None = None  # in sds; it narrows the series a little
    start: Start | None = None  # without it, the series is stationary from its first year

    def factors(self) -> tuple[Array, Array]:
        """Cholesky factors of the first year's and the innovations' covariances. They exist if the moments can be met.

        Each is [stock, stock, draw or 1].
        """
        stationary = self.correlation + (1 - self.correlation) * np.eye(len(self.stocks))[None]
        carried = self._carried.T
        innovations = stationary * (1 - carried[:, :, None] * carried[:, None, :])
        return np.moveaxis(np.linalg.cholesky(stationary), 0, -1), np.moveaxis(np.linalg.cholesky(innovations), 0, -1)

    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        stationary, innovations = self.factors()
        carried = self._carried
        if carried.shape[1] > 1:
            carried = carried[:, draws]
            innovations = innovations[..., draws]
        shocks = np.stack([streams.normal(years, "recruitment", stock) for stock in self.stocks], axis=1)
        series = np.empty_like(shocks)
        if self.start is None or not carried.any():
            series[0] = _correlated(stationary if self.start is None else innovations, shocks[0])
        else:
            series[0] = _correlated(innovations, shocks[0]) + carried * self._first_deviation(streams, draws)
        for t in range(1, years):
            series[t] = _correlated(innovations, shocks[t]) + carried * series[t - 1]
        return self._multipliers(series, draws)

    def first_cohort(self, streams: Streams, draws: Array) -> Array:
        return self._multipliers(self._first_deviation(streams, draws), draws)

    def _first_deviation(self, streams: Streams, draws: Array) -> Array:
        """In sds, [stock, replicate]."""
        stationary, _ = self.factors()
        shocks = np.concatenate([streams.normal(1, _FIRST_COHORT, stock) for stock in self.stocks])
        noise = _correlated(stationary, shocks)
        return noise if self.start is None else self.start.mean[:, draws] + self.start.sd[:, draws] * noise

    def _multipliers(self, series: Array, draws: Array) -> Array:
        if self.clip is not None:
            series = np.clip(series, -self.clip, self.clip)
        return np.exp(self.log_mean[:, draws] + self.sd[:, draws] * series)

    @property
    def _carried(self) -> Array:
        """The autocorrelation, [stock, draw or 1]."""
        return self.autocorrelation.reshape(len(self.stocks), -1)


def _correlated(factor: Array, shocks: Array) -> Array:
    """[stock, replicate]. It is not a matrix product, whose rounding would depend on the number of replicates."""
    return np.asarray(sum(factor[:, j] * shock for j, shock in enumerate(shocks)))


class TooFewYears(Exception):
    """The table of multipliers ends before the projection does."""


@dataclass(frozen=True)
class Given:
    """Multipliers from a table."""

    multipliers: Array  # [year, stock, draw]
    first: Array  # [stock, draw]

    def first_cohort(self, streams: Streams, draws: Array) -> Array:
        return self.first[:, draws]

    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        if len(self.multipliers) < years - 1:
            raise TooFewYears
        after_the_end = np.ones((1, *self.multipliers.shape[1:]))  # the last recruits arrive when no year is left
        return np.concatenate([self.multipliers, after_the_end])[:years, :, draws]


@dataclass(frozen=True)
class Smoothed:
    """Resampled multipliers with lognormal noise, which makes them draws from a kernel density estimate."""

    resampled: Deviations
    stocks: tuple[str, ...]
    bandwidth: Array  # [stock, draw], in logs

    def first_cohort(self, streams: Streams, draws: Array) -> Array:
        return self.generate(streams.of(_FIRST_COHORT), 1, draws)[0]

    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        noise = np.stack([streams.normal(years, "recruitment", stock) for stock in self.stocks], axis=1)
        return self.resampled.generate(streams, years, draws) * np.exp(self.bandwidth[:, draws] * noise)


@dataclass(frozen=True)
class Changed:
    """Multipliers under the stocks' future changes."""

    usual: Deviations
    factors: tuple[dict[int, float], ...]  # by stock; each holds from that projected year on

    def first_cohort(self, streams: Streams, draws: Array) -> Array:
        """It arrived before any change."""
        return self.usual.first_cohort(streams, draws)

    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        factors = np.column_stack([by_year(own, np.arange(years)) for own in self.factors])
        return self.usual.generate(streams, years, draws) * factors[..., None]


@dataclass(frozen=True)
class BlockRules:
    """Which runs of past years make an acceptable future. Years are positions among those resampled."""

    block: int
    strong: tuple[bool, ...]
    exceptional: tuple[bool, ...]
    quiet_years: int = 0
    max_strong: float = np.inf
    max_episode: float = np.inf
    max_exceptional: float = np.inf
    min_gap: int = 1

    def starts(self, position: int) -> Array:
        """Where the run that begins at this future year may start in the past."""
        quiet = min(max(self.quiet_years - position, 0), self.block)
        return np.array([i for i in range(len(self.strong) - self.block + 1) if not any(self.strong[i : i + quiet])])

    def accept(self, chosen: Array) -> Array:
        """Whether each series of past years, [year, replicate], meets the rules."""
        strong, exceptional = np.array(self.strong)[chosen], np.array(self.exceptional)[chosen]
        year = np.arange(len(chosen))[:, None]
        last_strong = np.maximum.accumulate(np.where(strong, year, -10_000))
        last_weak = np.maximum.accumulate(np.where(strong, -1, year))
        last_exceptional = np.maximum.accumulate(np.where(exceptional, year, -2))
        gap = year[1:] - last_strong[:-1]
        first_of_episode = exceptional[1:] & (last_exceptional[:-1] <= last_weak[1:])
        return (
            (strong.sum(axis=0) <= self.max_strong)
            & ((year - last_weak).max(axis=0) <= self.max_episode)
            & (first_of_episode.sum(axis=0) + exceptional[0] <= self.max_exceptional)
            & ~(strong[1:] & (gap > 1) & (gap < self.min_gap)).any(axis=0)
        )


class NoAcceptableSeries(Exception):
    """The rules reject nearly every series."""


@dataclass(frozen=True)
class Blocks:
    """Runs of past years, the same years for every stock."""

    multipliers: Array  # [stock, draw or 1, past year]
    rules: BlockRules

    def first_cohort(self, streams: Streams, draws: Array) -> Array:
        return self.generate(streams.of(_FIRST_COHORT), 1, draws)[0]

    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        chosen = choose_years(self.rules, streams, years)
        rows = draws if self.multipliers.shape[1] > 1 else 0
        return np.stack([multipliers[rows, chosen] for multipliers in self.multipliers], axis=1)


@functools.lru_cache(maxsize=8)
def choose_years(rules: BlockRules, streams: Streams, years: int) -> Array:
    """The past year behind each future one, [year, replicate]. Each replicate keeps its first acceptable attempt."""
    options = [rules.starts(position) for position in range(0, years, rules.block)]
    chosen = np.zeros((years, len(streams.replicates)), dtype=np.int64)
    waiting = np.arange(len(streams.replicates))
    for attempt in range(_MOST_ATTEMPTS):
        uniform = streams.uniform(len(options), "recruitment years", attempt)[:, waiting]
        starts = np.array(
            [allowed[(u * len(allowed)).astype(int)] for allowed, u in zip(options, uniform, strict=True)]
        )
        series = (starts[:, None] + np.arange(rules.block)[:, None]).reshape(-1, len(waiting))[:years]
        chosen[:, waiting] = series
        waiting = waiting[~rules.accept(series)]
        if not len(waiting):
            return chosen
    raise NoAcceptableSeries
