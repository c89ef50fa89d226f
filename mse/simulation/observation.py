"""Turns the true state into the data that procedures see."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import Array
from mse.management.observations import Record
from mse.population.interface import FIRST_SURVEY, Population
from mse.population.selectivity import index_response
from mse.simulation import kernels
from mse.simulation.model import OperatingModel, Stock, Survey
from mse.simulation.streams import Streams


class Observer:
    """Keeps the record of a block of replicates. Its errors are drawn once, and serve every procedure."""

    def __init__(self, model: OperatingModel, stocks: Sequence[Stock], streams: Streams, years: Array) -> None:
        self.past = len(model.past_catch)
        self.surveys = list(model.past_indices)
        self.first_size = FIRST_SURVEY + len(self.surveys)
        self.has_lengths, self.sample = model.has_lengths, model.length_sample
        shape = (self.past + len(years), len(stocks), len(streams.replicates))
        self.indices = np.full((len(self.surveys), *shape), np.nan)
        self.sizes = _SizeSampler(model, streams, len(years), self.first_size)
        catch, mean_length, length_spread = np.full((3, *shape), np.nan)
        self.record = Record(
            tuple(model.stocks), model.first_year, model.last_year, model.usual_shares,
            dict(zip(self.surveys, self.indices, strict=True)), catch, mean_length, length_spread,
            dict(zip(model.size_groups, self.sizes.shares.swapaxes(0, 1), strict=True)), self.sizes.take,
        )  # fmt: skip
        self.record.catch[: self.past] = model.past_catch[..., None]
        self.scale = np.full((len(years), len(self.surveys), *shape[1:]), np.nan)  # catchability times error
        self.special: list[tuple[int, int, Survey]] = []  # surveys that are not a plain multiple of the year's sums
        for i, name in enumerate(self.surveys):
            self.indices[i, : self.past] = model.past_indices[name][..., None]
            for s, (stock_name, stock) in enumerate(zip(model.stocks, stocks, strict=True)):
                if survey := stock.surveys.get(name):
                    self.scale[:, i, s] = survey.catchability * _errors(survey, streams, years, name, stock_name)
                    if survey.past is not None:
                        earlier = years[0] - np.arange(1, survey.past.shape[1] + 1)
                        errors = _errors(survey, streams, earlier, f"{name} in the past", stock_name)[::-1]
                        self.indices[i, self.past - len(earlier) : self.past, s] = survey.past.T * errors
                    if survey.timing or np.any(survey.power != 1) or np.any(survey.contraction != 1):
                        self.special.append((i, s, survey))
        if self.sample:
            self.length_noise = [
                np.stack([streams.normal(len(years), what, stock) for stock in model.stocks], axis=1)
                for what in ("mean length", "length spread")
            ]

    def before_season(self, t: int, sums: Array, shares: Array) -> None:
        """Surveys at the start of the year. `sums` is [stock, row, replicate], and `shares` split a mixed catch."""
        now = self.past + t
        kernels.survey(sums, self.scale[t], self.indices, now)
        for i, s, survey in self.special:
            self._survey(t, i, s, survey, sums[s, FIRST_SURVEY + i] * (np.nan if survey.timing else 1))
        self.sizes.waiting = (t, sums, shares)

    def hide_season(self, t: int) -> None:
        """For a procedure with no lag, which would otherwise see the last procedure's catch of this year."""
        record, now = self.record, self.past + t
        record.catch[now] = record.mean_length[now] = record.length_spread[now] = np.nan

    def during_season(self, t: int, sums: Array, populations: Sequence[Population], rate: Array, catch: Array) -> None:
        """The catch, its lengths, and surveys made part-way through the year."""
        now = self.past + t
        self.record.catch[now] = catch
        for i, s, survey in self.special:
            if survey.timing:
                self._survey(t, i, s, survey, populations[s].surveyed(self.surveys[i], rate[s], survey.timing))
        if self.has_lengths:
            mean, spread = self.record.mean_length[now], self.record.length_spread[now]
            kernels.length_moments(sums, self.first_size, mean, spread)
            if self.sample:
                mean += spread * self.length_noise[0][t] / np.sqrt(self.sample)
                spread *= np.exp(self.length_noise[1][t] / np.sqrt(2 * self.sample))

    def _survey(self, t: int, i: int, s: int, survey: Survey, biomass: Array) -> None:
        response = index_response(np, biomass, survey.power, survey.contraction, survey.contracts_below)
        self.indices[i, self.past + t, s] = response * self.scale[t, i, s]


class _SizeSampler:
    """The sizes that a year's mixed catch would have, worked out only if a procedure asks.

    It refers to neither the observer nor the record, so a finished block is freed at once.
    """

    def __init__(self, model: OperatingModel, streams: Streams, years: int, first_size: int) -> None:
        self.past, self.first_size, self.sample = len(model.past_catch), first_size, model.length_sample
        self.shares = np.full((self.past + years, len(model.size_groups), len(streams.replicates)), np.nan)
        self.noise = [streams.uniform(years, "size share", name) for name in model.size_groups if self.sample]
        self.waiting: tuple[int, Array, Array] | None = None  # a year, its sums and its split of the catch

    def take(self) -> None:
        if self.waiting is None or not self.shares.size:
            return
        (t, sums, split), self.waiting = self.waiting, None
        shares = self.shares[self.past + t]
        kernels.group_shares(sums[None], self.first_size, split[None], split[None], shares[None])
        if self.sample:
            from scipy.stats import binom

            for share, noise in zip(shares, self.noise, strict=True):
                share[:] = binom.ppf(noise[t], self.sample, np.clip(share, 0, 1)) / self.sample


def _errors(survey: Survey, streams: Streams, years: Array, name: str, stock: str) -> Array:
    """Multipliers of the index, [year, replicate], with NaN where no survey is made."""
    noise = streams.autocorrelated(len(years), survey.autocorrelation, "index", name, stock)
    scale = np.exp(survey.sd * noise - survey.bias_correction * survey.sd**2 / 2)
    scale[((years - survey.last_made) % survey.every != 0) | np.isin(years, survey.missed_years)] = np.nan
    if survey.missed_chance:  # a missed survey is missed for every stock
        scale[streams.uniform(len(years), "missed survey", survey.missed_with or name) < survey.missed_chance] = np.nan
    return scale
