"""What a procedure is allowed to see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.base.arrays import Array, read_only
from mse.base.errors import suggest
from mse.management import kernels

Index = str | list[str] | None  # a survey, several to be summed, or the model's first
_SHORT = 8  # years of an index whose product cannot overflow


@dataclass(frozen=True)
class Record:
    """All data so far, real or simulated. Series are [year, stock, replicate], with NaN where nothing was observed."""

    stocks: tuple[str, ...]
    first_year: int
    last_historical_year: int
    catch_shares: Array  # [stock, 1]: the usual split of a mixed catch
    indices: dict[str, Array]
    catch: Array
    mean_length: Array
    length_spread: Array
    size_shares: dict[str, Array]  # [year, replicate]
    sample_sizes: Callable[[], None] = lambda: None  # fills in this year's size shares, which few procedures read
    constants: dict[Any, Array] = field(default_factory=dict)  # statistics of the history, kept once computed

    def of_replicate(self, k: int) -> Record:
        return replace(
            self,
            catch_shares=self.catch_shares[:, 0],
            indices={name: series[..., k] for name, series in self.indices.items()},
            catch=self.catch[..., k],
            mean_length=self.mean_length[..., k],
            length_spread=self.length_spread[..., k],
            size_shares={name: series[..., k] for name, series in self.size_shares.items()},
            constants={},
        )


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
        self.year, self.stocks, self.last_limit, self.memory = year, record.stocks, read_only(last_limit), {}
        self._record, self._lag = record, lag
        self._end = max(year - lag - record.first_year + 1, 0)
        self._known: dict[Any, Array] = {}

    @property
    def years(self) -> Array:
        """The years of the series."""
        return self._record.first_year + np.arange(self._end)

    @property
    def catch(self) -> Array:
        """Retained catch."""
        return read_only(self._record.catch[: self._end])

    @property
    def mean_length(self) -> Array:
        """The mean length of the fish caught."""
        return read_only(self._record.mean_length[: self._end])

    @property
    def length_spread(self) -> Array:
        """The sd of their lengths."""
        return read_only(self._record.length_spread[: self._end])

    def index(self, index: Index = None) -> Array:
        """A survey's index or, given a list, the sum of several in the years that have them all."""
        if isinstance(index, list):
            return _kept(self._known, str(index), lambda: np.sum([self.index(name) for name in index], axis=0))
        return read_only(_named(self._record.indices, index, "survey")[: self._end])

    def size_share(self, size: str) -> Array:
        """A size group's share by number of this year's mixed catch, [replicate], as sampled when the season opens."""
        self._record.sample_sizes()
        return read_only(_named(self._record.size_shares, size, "size group")[self.year - self._record.first_year])

    def recent_mean(self, index: Index = None, years: int = 3, *, or_latest: bool = True) -> Array:
        """The geometric mean of the surveys in the last years seen. With none in them: the latest survey, or NaN."""
        mean = _kept(self._known, (str(index), years), lambda: geometric_mean(self.index(index)[-years:]))
        if or_latest and np.isnan(np.maximum.reduce(mean, axis=None)):
            return np.where(np.isnan(mean), kernels.highest_of_latest(self.index(index), 1), mean)
        return mean

    def reference_mean(self, index: Index = None, years: list[int] | None = None) -> Array:
        """The geometric mean of the index over its history, or from the first to the last of `years`."""
        return self._of_history(geometric_mean, index, years)

    def historical_low(self, index: Index = None) -> Array:
        """The lowest value of the index in its history."""
        return self._of_history(_lowest, index, None)

    def by_stock(self, amount: float | Array) -> Array:
        """An amount for the whole fishery, split as the mixed catch usually is. Amounts by stock pass unchanged."""
        shares = self._record.catch_shares
        if np.ndim(amount) == shares.ndim and np.shape(amount)[0] == len(shares):
            return np.asarray(amount)
        return amount * shares

    def as_limit(self, amount: float | Array) -> Array:
        """An amount for the whole fishery or by stock, in the form of this procedure's limit."""
        if len(self.last_limit) > 1:
            return self.by_stock(amount)
        amounts = np.asarray(amount)
        return np.add.reduce(amounts, keepdims=True) if amounts.ndim == self.last_limit.ndim else amounts

    def _of_history(self, statistic: Callable[[Array], Array], index: Index, years: list[int] | None) -> Array:
        record, key = self._record, (statistic, str(index), *(years or ()))
        if key in record.constants and self._end > record.last_historical_year - record.first_year:
            return record.constants[key]
        first, last = years or (record.first_year, record.last_historical_year)
        start, stop = max(first - record.first_year, 0), min(max(last - record.first_year + 1, 0), self._end)
        settled = last <= record.last_historical_year < record.first_year + self._end  # and all of it seen
        store = record.constants if settled else self._known
        return _kept(store, key, lambda: statistic(self.index(index)[start:stop]))

    def _of_replicate(self, k: int) -> Observations:
        return Observations(self._record.of_replicate(k), self.year, self._lag, self.last_limit[:, k])


def geometric_mean(series: Array) -> Array:
    """Over the first axis, skipping NaN."""
    if len(series) > _SHORT:
        return np.exp(np.nansum(np.log(series), axis=0) / np.sum(~np.isnan(series), axis=0))
    mean, power = kernels.log_terms(series)
    np.log(mean, out=mean)
    mean *= power
    return np.exp(mean, out=mean)


def _lowest(series: Array) -> Array:
    return np.fmin.reduce(series, axis=0, initial=np.nan)


def _kept(store: dict[Any, Array], key: Any, compute: Callable[[], Array]) -> Array:
    if key not in store:
        store[key] = read_only(compute())
    return store[key]


def _named(series: dict[str, Array], name: str | None, what: str) -> Array:
    if name is None and series:
        return next(iter(series.values()))
    if name not in series:
        raise LookupError(f"the model has no {what} '{name or ''}'. {suggest(name or '', series)}")
    return series[name]
