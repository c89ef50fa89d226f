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
        self.sd = model.mean_length_sd
        self.streams = streams
        if self.fish or self.sd:
            self.noise = np.stack([self._noise(years, stock) for stock in model.stocks], axis=2)

    def measure(self, t: int, sums: Array, taken: Array, mean: Array, spread: Array) -> None:
        """Fill in `mean` and `spread`, [stock, replicate], from this year's sums. Where nothing was taken, they are NaN."""
        kernels.length_moments(sums, self.first_row, taken, mean, spread)
        if self.fish or self.sd:
            self._add_errors(mean, spread, self.noise[:, t])

    def of_past(self, stock: str, mean: Array, spread: Array) -> tuple[Array, Array]:
        """A stock's past lengths as they were measured, [year, replicate]."""
        shape = (len(mean), len(self.streams.replicates))
        mean = np.broadcast_to(mean, shape).copy()
        spread = np.broadcast_to(spread, shape).copy()
        if self.fish or self.sd:
            self._add_errors(mean, spread, self._noise(len(mean), stock, "in the past"))
        return mean, spread

    def _noise(self, years: int, *name: str) -> Array:
        """[kind of error, year, replicate]"""
        kinds = ("mean length", "length spread", "mean length in logs")
        return np.array([self.streams.normal(years, kind, *name) for kind in kinds])

    def _add_errors(self, mean: Array, spread: Array, noise: Array) -> None:
        of_mean, of_spread, in_logs = noise
        if self.fish:
            mean += spread * of_mean / np.sqrt(self.fish)
            spread *= np.exp(of_spread / np.sqrt(2 * self.fish))
        if self.sd:
            mean *= np.exp(self.sd * in_logs)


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
    from scipy.stats import binom  # noqa: PLC0415 (slow to import, and most studies sample no sizes)

    return binom.ppf(level, trials, chance)
