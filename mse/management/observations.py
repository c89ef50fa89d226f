"""What a procedure is allowed to see."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Gt

from mse.base.arrays import Array, read_only
from mse.base.errors import suggest
from mse.management.ages import StockAges
from mse.management.estimate import Estimate
from mse.management.past_limits import PastLimits
from mse.management.record import Record
from mse.management.series import arithmetic_mean, geometric_mean, latest, lowest, weighted_index

# A survey, several to be summed, several with their weights, or the model's first.
Index = str | list[str] | dict[str, Annotated[float, Gt(0)]] | None
Mean = Literal["geometric", "arithmetic"]
Statistic = Callable[[Array], Array]  # of a series, over its years
MEANS: dict[str, Statistic] = {"geometric": geometric_mean, "arithmetic": arithmetic_mean}


class Observations:
    """The data on which one year's limit is set, for a block of replicates: read-only, and already lagged.

    Series are [year, stock, replicate] and end with the last year seen; NaN marks a year without data. Summaries are
    [stock, replicate]. An `index` of None means the model's first survey that goes on in the future.
    """

    year: int
    """The year that the limit is for."""
    lag: int
    """The series end this many years before it."""
    stocks: tuple[str, ...]
    """The stocks' names, in the order of the stock axis."""
    previous_limit: Array
    """Last year's limit, even if it was zero: [1, replicate] for a mixed catch, or [stock, replicate]."""
    estimates: tuple[Estimate, ...] = ()
    """The latest assessment of each stock, if the procedure has one."""
    findings: dict[str, Array]
    """What the rule worked out at its last decision, for steps and checks to read: "status", "biomass", "f", "index"."""
    has_decided: bool = True
    """False in the years before the procedure's first decision."""
    memory: dict[str, Any]
    """The function's own notes. They last from year to year, and start empty for each block of replicates."""

    def __init__(self, record: Record, year: int, lag: int, limits: PastLimits) -> None:
        self.year = year
        self.lag = lag
        self.stocks = record.stocks
        self.previous_limit = read_only(limits.yearly[-1])
        self.findings = {}
        self.memory = {}
        self._record = record
        self._limits = limits
        self._years_seen = max(year - lag - record.first_year + 1, 0)
        self._this_year: dict[Any, Array] = {}  # what one stage works out serves the next

    @property
    def last_limit(self) -> Array:
        """The limit to go on from: last year's or, after a closure, the last one before it."""
        if "last limit" not in self._this_year:
            self._this_year["last limit"] = read_only(self._limits.last_open())
        return self._this_year["last limit"]

    def limit_in(self, year: int) -> Array:
        """The limit of an earlier year. Years of the history all have that of its last year."""
        if year >= self.year:
            raise LookupError(f"the limit of {year} is not yet set")
        return read_only(self._limits.yearly[max(year - self.year, -len(self._limits.yearly))])

    @property
    def years(self) -> Array:
        """The years of the series."""
        return self._record.first_year + np.arange(self._years_seen)

    @property
    def last_historical_year(self) -> int:
        return self._record.last_historical_year

    @property
    def catch(self) -> Array:
        """Retained catch, as it was reported."""
        return self._seen(self._record.catch)

    @property
    def mean_length(self) -> Array:
        """The mean length of the fish caught. A closed year has none."""
        return self._seen(self._record.mean_length)

    @property
    def length_spread(self) -> Array:
        """The sd of their lengths."""
        return self._seen(self._record.length_spread)

    def ages(self, stock: str | None = None) -> StockAges:
        """The data at age of a stock, by default the first. The function must be marked `@mse.needs("ages")`."""
        stock = stock or self.stocks[0]
        if stock not in self._record.ages:
            cure = 'Give it `catch_ages` or a survey with `ages`, and put @mse.needs("ages") above your own function'
            raise LookupError(f"there are no ages of '{stock}'. {cure}")
        return self._record.ages[stock].first_years(self._years_seen)

    def index(self, index: Index = None) -> Array:
        """A survey's index. A list of surveys gives their sum, and a table of weights their weighted mean."""
        if not isinstance(index, list | dict):
            return self._seen(_named(self._record.indices, index, "survey"))
        if not index:
            raise ValueError("`index` names no survey")
        if str(index) not in self._this_year:
            each = np.array([_named(self._record.indices, name, "survey") for name in index])
            if isinstance(index, dict):
                first_seen = max(self._record.last_historical_year - self._record.first_year + 2 - max(self.lag, 1), 0)
                combined = weighted_index(each, list(index.values()), scaled_over=first_seen)
            else:
                combined = each.sum(axis=0)
            self._this_year[str(index)] = self._seen(combined)
        return self._this_year[str(index)]

    def index_so_far(self, index: Index = None) -> Array:
        """As `index`, but without this year if there is no lag and the survey comes after the limit is set."""
        series = self.index(index)
        if self.lag or not self._record.late_surveys:
            return series
        names = index if isinstance(index, list | dict) else [index or next(iter(self._record.indices))]
        return series[:-1] if self._record.late_surveys.intersection(names) else series

    def size_share(self, size: str, limit: Array | None = None) -> Array:
        """A size group's share by number of this year's catch, [replicate], as sampled when the season opens.

        Given limits by stock, the catch is split as they are. Otherwise it is the mixed catch.
        """
        self._record.sample_sizes(limit if limit is not None and limit.ndim == 2 and len(limit) > 1 else None)
        shares = _named(self._record.size_shares, size, "size group")
        return read_only(shares[self.year - self._record.first_year])

    def recent_mean(
        self, index: Index = None, years: int = 3, *, or_latest: bool = True, mean: Mean = "geometric"
    ) -> Array:
        """The mean of the surveys in the last years seen. With none in them: the latest survey, or NaN."""
        key = (str(index), years, mean)
        if key not in self._this_year:
            self._this_year[key] = read_only(MEANS[mean](self.index_so_far(index)[-years:]))
        recent = self._this_year[key]
        if or_latest and np.isnan(recent.max()):
            return np.where(np.isnan(recent), latest(self.index(index)), recent)
        return recent

    def reference_mean(self, index: Index = None, years: list[int] | None = None, *, mean: Mean = "geometric") -> Array:
        """The mean of the index over its history, or from the first to the last of `years`."""
        return self._of_history(MEANS[mean], index, years)

    def historical_low(self, index: Index = None, years: list[int] | None = None) -> Array:
        """The lowest value of the index in its history, or from the first to the last of `years`."""
        return self._of_history(lowest, index, years)

    def by_stock(self, amount: float | Array) -> Array:
        """An amount for the whole fishery, split as the mixed catch usually is. Amounts by stock pass unchanged."""
        amount = np.asarray(amount)
        shares = self._record.catch_shares
        if amount.ndim == shares.ndim and len(amount) == len(shares):
            return amount
        return amount * shares

    def as_limit(self, amount: float | Array) -> Array:
        """An amount for the whole fishery or by stock, in the form of this procedure's limit."""
        if len(self.previous_limit) > 1:
            return self.by_stock(amount)
        amount = np.asarray(amount)
        return amount.sum(axis=0, keepdims=True) if amount.ndim == self.previous_limit.ndim else amount

    def _seen(self, series: Array) -> Array:
        return read_only(series[: self._years_seen])

    def _of_history(self, statistic: Statistic, index: Index, years: list[int] | None) -> Array:
        record = self._record
        first, last = years or (record.first_year, record.last_historical_year)
        store = record.constants if self._is_settled(last) else self._this_year
        key = (statistic, str(index), first, last, self.lag)
        if key not in store:
            start = max(first - record.first_year, 0)
            stop = max(last - record.first_year + 1, 0)
            store[key] = read_only(statistic(self.index(index)[start:stop]))
        return store[key]

    def _is_settled(self, last: int) -> bool:
        """Whether the years up to this one are all past and seen, so that no procedure or later year sees them otherwise."""
        return last <= self._record.last_historical_year and last <= self.year - self.lag


class BlockObservations(Observations):
    """Observations as the manager makes them, which can be taken apart."""

    def of_replicate(self, replicate: int) -> Observations:
        """With no replicate axis."""
        one = Observations(
            self._record.of_replicate(replicate), self.year, self.lag, self._limits.of_replicate(replicate)
        )
        one.estimates = tuple(estimate.of_replicate(replicate) for estimate in self.estimates)
        one.findings = {name: found[..., replicate] for name, found in self.findings.items()}
        return one


def _named(series: dict[str, Array], name: str | None, what: str) -> Array:
    if name is None and series:
        return next(iter(series.values()))
    if name not in series:
        raise LookupError(f"the model has no {what} '{name or ''}'. {suggest(name or '', series)}")
    return series[name]
