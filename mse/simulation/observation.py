"""Turns the true state into the data that procedures see."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mse.base.arrays import Array
from mse.management.record import Record
from mse.population.age_population import AgePopulation
from mse.simulation.ages.sampler import AgeSampler
from mse.simulation.model import OperatingModel, OwnPast, Stock
from mse.simulation.sizes import GroupSampler, LengthSampler
from mse.simulation.stocks import Catch, Stocks
from mse.simulation.streams import Streams
from mse.simulation.surveys import Surveys


class Observer:
    """Keeps the record of a block of replicates. Its errors are drawn once, and serve every procedure.

    `padded_record` is the same record with empty years before the history, as `management/hindsight.py` needs it.
    """

    def __init__(
        self, model: OperatingModel, stocks: Sequence[Stock], streams: Streams, years: Array, draws: Array
    ) -> None:
        self.model = model
        self.draws = draws
        self.streams = streams
        self.years = years
        self.past = len(model.past_catch)
        padding = len(years)
        shape = (padding + self.past + len(years), len(stocks), len(streams.replicates))
        self.indices = np.full((len(model.past_indices), *shape), np.nan)
        self.fishery_series = np.full((3, *shape), np.nan)  # catch, mean length and length spread

        self.surveys = Surveys(model, stocks, streams, years, self.indices)
        self.lengths = LengthSampler(model, streams, len(years))
        self.sizes = GroupSampler(model, streams, len(years))
        self.record = self._record(model.first_year, padding)
        self.padded_record = self._record(model.first_year - padding, 0)
        reported = model.past_catch if model.past_reported is None else model.past_reported
        self.record.catch[: self.past] = reported[..., None]
        self.measures_lengths = model.has_lengths
        self._ageing: list[tuple[int, AgeSampler, AgePopulation]] = []  # for this procedure, with each stock's position
        for s, stock in enumerate(stocks):
            if stock.own_past is not None:
                self._record_own_past(s, stock.own_past)

    @cached_property
    def assessment_errors(self) -> Array:
        """What the shortcut multiplies abundance by, [year, stock, replicate]."""
        errors = []
        for name, stock in self.model.stocks.items():
            error = stock.assessment_error
            noise = self.streams.autocorrelated(len(self.years), error.autocorrelation, "assessment", name)
            errors.append(error.bias * np.exp(error.sd * noise))
        return np.stack(errors, axis=1)

    @cached_property
    def _age_samplers(self) -> dict[str, AgeSampler]:
        """By stock. Making them simulates any past that the model lacks."""
        samplers = {}
        for name, sampling in self.model.age_sampling.items():
            own_draws = self.draws % sampling.draws
            samplers[name] = AgeSampler(sampling, own_draws, self.record, self.record.stocks.index(name), self.streams)
        return samplers

    def take_ages(self, stocks: Stocks, wanted: bool) -> None:
        """Say whether the next procedure reads ages. If not, none is simulated."""
        self._ageing = []
        self.record.ages.clear()
        for name, sampler in self._age_samplers.items() if wanted else ():
            s = self.record.stocks.index(name)
            population = stocks.populations[s]
            assert isinstance(population, AgePopulation)
            sampler.start()
            self._ageing.append((s, sampler, population))
            self.record.ages[name] = sampler.ages

    def observe(self, t: int, stocks: Stocks, shares: Array) -> None:
        """Record what is known when the season opens. `shares` split a mixed catch."""
        self.surveys.at_start(t, stocks)
        self.sizes.open_season(t, stocks.sums[t], shares)
        for _, sampler, population in self._ageing:
            sampler.at_start(t, population)

    def forget_seasons(self) -> None:
        """Remove the last procedure's catches and lengths, which one with no lag would meet in the year of its limit."""
        for series in (self.record.catch, self.record.mean_length, self.record.length_spread):
            series[self.past :] = np.nan

    def record_season(self, t: int, stocks: Stocks, catch: Catch, reported: Array) -> None:
        """Record the reported catch, its lengths and ages, and the surveys made part-way through the year."""
        record = self.record
        now = self.past + t
        record.catch[now] = reported
        self.surveys.in_season(t, stocks, catch.rate)
        for s, sampler, population in self._ageing:
            sampler.in_season(t, population, catch.rate[s])
        if self.measures_lengths:
            self.lengths.measure(t, stocks.sums[t], catch.taken, record.mean_length[now], record.length_spread[now])

    def _record_own_past(self, stock: int, past: OwnPast) -> None:
        years = slice(self.past - past.catch.shape[1], self.past)
        self.record.catch[years, stock] = past.catch.T
        if past.mean_length is not None and past.length_spread is not None:
            name = self.record.stocks[stock]
            sampled = self.lengths.of_past(name, past.mean_length.T, past.length_spread.T)
            self.record.mean_length[years, stock], self.record.length_spread[years, stock] = sampled

    def _record(self, first_year: int, first_row: int) -> Record:
        model = self.model
        catch, mean_length, length_spread = self.fishery_series[:, first_row:]
        return Record(
            stocks=tuple(model.stocks),
            first_year=first_year,
            last_historical_year=model.last_year,
            catch_shares=model.usual_shares,
            indices=dict(zip(model.past_indices, self.indices[:, first_row:], strict=True)),
            catch=catch,
            mean_length=mean_length,
            length_spread=length_spread,
            size_shares=dict(zip(model.size_groups, self.sizes.shares.swapaxes(0, 1), strict=True)),
            sample_sizes=self.sizes.take,
            late_surveys=_late_surveys(model),
        )


def _late_surveys(model: OperatingModel) -> frozenset[str]:
    return frozenset(name for stock in model.stocks.values() for name, survey in stock.surveys.items() if survey.timing)
