"""Turns the true state into the data that procedures see."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import Array
from mse.management.record import Record
from mse.simulation.model import OperatingModel, Stock
from mse.simulation.sizes import GroupSampler, LengthSampler
from mse.simulation.stocks import Catch, Stocks
from mse.simulation.streams import Streams
from mse.simulation.surveys import Surveys


class Observer:
    """Keeps the record of a block of replicates. Its errors are drawn once, and serve every procedure.

    `padded_record` is the same record with empty years before the history, as `management/hindsight.py` needs it.
    """

    def __init__(self, model: OperatingModel, stocks: Sequence[Stock], streams: Streams, years: Array) -> None:
        self.model = model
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
        self.record.catch[: self.past] = model.past_catch[..., None]
        self.measures_lengths = model.has_lengths

    def observe(self, t: int, stocks: Stocks, shares: Array) -> None:
        """Record what is known when the season opens. `shares` split a mixed catch."""
        self.surveys.at_start(t, stocks)
        self.sizes.waiting = (t, stocks.sums[t], shares)

    def forget_seasons(self) -> None:
        """Remove the last procedure's catches and lengths, which one with no lag would meet in the year of its limit."""
        for series in (self.record.catch, self.record.mean_length, self.record.length_spread):
            series[self.past :] = np.nan

    def record_season(self, t: int, stocks: Stocks, catch: Catch) -> None:
        """Record the catch, its lengths, and the surveys made part-way through the year."""
        record, now = self.record, self.past + t
        record.catch[now] = catch.retained
        self.surveys.in_season(t, stocks, catch.rate)
        if self.measures_lengths:
            self.lengths.measure(t, stocks.sums[t], record.mean_length[now], record.length_spread[now])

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
        )
