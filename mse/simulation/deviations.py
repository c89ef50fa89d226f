"""Future multipliers of recruitment or production, [year, stock, replicate]."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.simulation.streams import Streams

_MOST_ATTEMPTS = 5000


@dataclass(frozen=True)
class Lognormal:
    """A stationary AR(1) in logs that meets its sds, autocorrelations and cross-correlation exactly."""

    stocks: tuple[str, ...]
    sd: Array  # [stock, draw]
    log_mean: Array  # [stock, draw]
    autocorrelation: Array  # [stock]
    correlation: float

    def factors(self) -> tuple[Array, Array]:
        """Cholesky factors of the first year's and the innovations' covariances. They exist if the moments can be met."""
        stationary = self.correlation + (1 - self.correlation) * np.eye(len(self.stocks))
        innovations = stationary * (1 - np.outer(self.autocorrelation, self.autocorrelation))
        return np.linalg.cholesky(stationary), np.linalg.cholesky(innovations)

    def generate(self, streams: Streams, years: int, draws: Array) -> Array:
        first, later = self.factors()
        shocks = np.stack([streams.normal(years, "recruitment", stock) for stock in self.stocks], axis=1)
        series = np.empty_like(shocks)
        for t in range(years):  # not a matrix product, whose rounding would depend on the number of replicates
            series[t] = sum((later if t else first)[:, [j]] * shocks[t, j] for j in range(len(self.stocks)))
            if t:
                series[t] += self.autocorrelation[:, None] * series[t - 1]
        return np.exp(self.log_mean[:, draws] + self.sd[:, draws] * series)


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
