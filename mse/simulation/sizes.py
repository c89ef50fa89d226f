"""Simulated samples of the sizes of the catch."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import FIRST_SURVEY, LENGTH, LENGTH_SQUARED
from mse.simulation import kernels
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams


def first_size_row(model: OperatingModel) -> int:
    """Where the sums of sizes start among a year's sums."""
    return FIRST_SURVEY + len(model.past_indices)


class LengthSampler:
    """The mean and sd of the lengths of each stock's catch, with the sampling errors of a normal sample."""

    def __init__(self, model: OperatingModel, streams: Streams, years: int) -> None:
        self.first_row = first_size_row(model)
        self.rows = (self.first_row + LENGTH, self.first_row + LENGTH_SQUARED)  # that nothing else reads
        self.fish = model.length_sample
        if self.fish:
            self.mean_noise = np.stack([streams.normal(years, "mean length", s) for s in model.stocks], axis=1)
            self.spread_noise = np.stack([streams.normal(years, "length spread", s) for s in model.stocks], axis=1)

    def measure(self, t: int, sums: Array, taken: Array, mean: Array, spread: Array) -> None:
        """Fill in `mean` and `spread`, [stock, replicate], from this year's sums. Where nothing was taken, they are NaN."""
        kernels.length_moments(sums, self.first_row, taken, mean, spread)
        if self.fish:
            mean += spread * self.mean_noise[t] / np.sqrt(self.fish)
            spread *= np.exp(self.spread_noise[t] / np.sqrt(2 * self.fish))


class GroupSampler:
    """The share of each size group in a year's mixed catch, as a binomial sample. It is worked out only if a procedure asks.

    It refers to neither the observer nor the record, so a finished block is freed at once.
    """

    def __init__(self, model: OperatingModel, streams: Streams, years: int) -> None:
        self.past = len(model.past_catch)
        self.first_row = first_size_row(model)
        self.fish = model.length_sample
        self.shares = np.full((self.past + years, len(model.size_groups), len(streams.replicates)), np.nan)
        self.luck = [streams.uniform(years, "size share", name) for name in model.size_groups if self.fish]
        self._season: tuple[int, Array, Array] | None = None  # a year, its sums and its split of a mixed catch
        self._holds_mixed_catch = False

    def open_season(self, t: int, sums: Array, split: Array) -> None:
        self._season = (t, sums, split)
        self._holds_mixed_catch = False

    def take(self, limits: Array | None = None) -> None:
        """Fill in this year of `shares`, [year, group, replicate], for a mixed catch or for these limits by stock."""
        if self._season is None or not self.shares.size or (limits is None and self._holds_mixed_catch):
            return
        self._holds_mixed_catch = limits is None
        t, sums, split = self._season
        catch = split if limits is None else limits.copy()
        shares = self.shares[self.past + t]
        kernels.group_shares(sums[None], self.first_row, catch[None], split[None], shares[None])
        if self.fish:
            for share, luck in zip(shares, self.luck, strict=True):
                share[:] = _binomial_quantile(luck[t], self.fish, np.clip(share, 0, 1)) / self.fish


def _binomial_quantile(level: Array, trials: int, chance: Array) -> Array:
    from scipy.stats import binom

    return binom.ppf(level, trials, chance)
