"""What a procedure is allowed to see."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.base.arrays import Array, read_only
from mse.base.errors import suggest
from mse.management.record import Record
from mse.management.series import geometric_mean, highest_of_latest, lowest

Index = str | list[str] | None  # a survey, several to be summed, or the model's first
Statistic = Callable[[Array], Array]  # of a series, over its years


class Observations:
    """The data on which one year's limit is set, for a block of replicates: read-only, and already lagged.

    Series are [year, stock, replicate] and end with the last year seen; NaN marks a year without data. Summaries are
    [stock, replicate]. An `index` of None means the model's first survey that goes on in the future.
    """

    year: int
    """The year that the limit is for."""
    stocks: tuple[str, ...]
    """The stocks' names, in the order of the stock axis."""
    last_limit: Array
    """Last year's limit: [1, replicate] for a mixed catch, or [stock, replicate]."""
    memory: dict[str, Any]
    """The function's own notes. They last from year to year, and start empty for each block of replicates."""

    def __init__(self, record: Record, year: int, lag: int, last_limit: Array) -> None:
        self.year = year
        self.stocks = record.stocks
        self.last_limit = read_only(last_limit)
        self.memory = {}
        self._record = record
        self._lag = lag
        self._years_seen = max(year - lag - record.first_year + 1, 0)
        self._this_year: dict[Any, Array] = {}  # what one stage works out serves the next

    @property
    def years(self) -> Array:
        """The years of the series."""
        return self._record.first_year + np.arange(self._years_seen)

    @property
    def catch(self) -> Array:
        """Retained catch."""
        return self._seen(self._record.catch)

    @property
    def mean_length(self) -> Array:
        """The mean length of the fish caught."""
        return self._seen(self._record.mean_length)

    @property
    def length_spread(self) -> Array:
        """The sd of their lengths."""
        return self._seen(self._record.length_spread)

    def index(self, index: Index = None) -> Array:
        """A survey's index or, given a list, the sum of several in the years that have them all."""
        if not isinstance(index, list):
            return self._seen(_named(self._record.indices, index, "survey"))
        key = tuple(index)
        if key not in self._this_year:
            self._this_year[key] = self._seen(
                np.sum([_named(self._record.indices, n, "survey") for n in index], axis=0)
            )
        return self._this_year[key]

    def size_share(self, size: str) -> Array:
        """A size group's share by number of this year's mixed catch, [replicate], as sampled when the season opens."""
        self._record.sample_sizes()
        shares = _named(self._record.size_shares, size, "size group")
        return read_only(shares[self.year - self._record.first_year])

    def recent_mean(self, index: Index = None, years: int = 3, *, or_latest: bool = True) -> Array:
        """The geometric mean of the surveys in the last years seen. With none in them: the latest survey, or NaN."""
        key = (str(index), years)
        if key not in self._this_year:
            self._this_year[key] = read_only(geometric_mean(self.index(index)[-years:]))
        mean = self._this_year[key]
        if or_latest and np.isnan(mean.max()):
            return np.where(np.isnan(mean), highest_of_latest(self.index(index), 1), mean)
        return mean

    def reference_mean(self, index: Index = None, years: list[int] | None = None) -> Array:
        """The geometric mean of the index over its history, or from the first to the last of `years`."""
        return self._of_history(geometric_mean, index, years)

    def historical_low(self, index: Index = None) -> Array:
        """The lowest value of the index in its history."""
        return self._of_history(lowest, index, None)

    def by_stock(self, amount: float | Array) -> Array:
        """An amount for the whole fishery, split as the mixed catch usually is. Amounts by stock pass unchanged."""
        amount, shares = np.asarray(amount), self._record.catch_shares
        if amount.ndim == shares.ndim and len(amount) == len(shares):
            return amount
        return amount * shares

    def as_limit(self, amount: float | Array) -> Array:
        """An amount for the whole fishery or by stock, in the form of this procedure's limit."""
        if len(self.last_limit) > 1:
            return self.by_stock(amount)
        amount = np.asarray(amount)
        return amount.sum(axis=0, keepdims=True) if amount.ndim == self.last_limit.ndim else amount

    def _seen(self, series: Array) -> Array:
        return read_only(series[: self._years_seen])

    def _of_history(self, statistic: Statistic, index: Index, years: list[int] | None) -> Array:
        record = self._record
        first, last = years or (record.first_year, record.last_historical_year)
        store = record.constants if self._is_settled(last) else self._this_year
        key = (statistic, str(index), first, last)
        if key not in store:
            start, stop = max(first - record.first_year, 0), max(last - record.first_year + 1, 0)
            store[key] = read_only(statistic(self.index(index)[start:stop]))
        return store[key]

    def _is_settled(self, last: int) -> bool:
        """Whether the years up to this one are all past and seen, so that no procedure or later year sees them otherwise."""
        return last <= self._record.last_historical_year and last <= self.year - self._lag


class BlockObservations(Observations):
    """Observations as the manager makes them, which can be taken apart."""

    def of_replicate(self, replicate: int) -> Observations:
        """With no replicate axis."""
        return Observations(self._record.of_replicate(replicate), self.year, self._lag, self.last_limit[:, replicate])


def _named(series: dict[str, Array], name: str | None, what: str) -> Array:
    if name is None and series:
        return next(iter(series.values()))
    if name not in series:
        raise LookupError(f"the model has no {what} '{name or ''}'. {suggest(name or '', series)}")
    return series[name]
