"""The real data and the model's history, as the record that a procedure reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from mse.analysis.advice.data import Given, Label, describe
from mse.analysis.advice.history import Comparison, Doubt
from mse.analysis.option_error import option_error
from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.past_data import PastData
from mse.management.record import Record
from mse.settings.model_schema import ModelSpec
from mse.store.axes import ALL
from mse.study.past_record import past_record

_FAR_FROM_CATCHES = 50  # a limit this many times outside all the recent catches may be in another unit
_RECENT_YEARS = 10  # of those catches


class RealData:
    """`record` runs to the year of the advice, and its one replicate is the real world."""

    def __init__(self, model: ModelSpec, pasts: Mapping[str, PastData], given: dict[Label, Given], year: int) -> None:
        self.given = given
        self.year = year
        first = min((int(each.series.years[0]) for each in given.values()), default=year)
        self.record = past_record(model, pasts, first, year)
        self.years = np.arange(self.record.first_year, year + 1)
        self.comparisons: list[Comparison] = []
        for label, series in given.items():
            if (column := _column(self.record, label)) is not None:
                comparison = Comparison(label, self.years, self.record.last_historical_year, column.copy(), series)
                self.comparisons.append(comparison)
                column[:] = comparison.joined

    @property
    def rescaled(self) -> list[Comparison]:
        """The indices that are given on another scale than the model's."""
        return [each for each in self.comparisons if each.label[0] in self.record.indices and each.is_rescaled]

    def fresh_record(self, on_tested_scale: bool = False) -> Record:
        """A copy, since a replay fills in the catches that are missing."""
        indices = {name: series.copy() for name, series in self.record.indices.items()}
        record = replace(self.record, indices=indices, catch=self.record.catch.copy(), constants={})
        if on_tested_scale:
            for comparison in self.rescaled:
                survey, stock = comparison.label
                indices[survey][:, record.stocks.index(stock)] /= comparison.scale
        return record

    def limits(self, last_limit: float | None) -> dict[int, Array]:
        """Those really set since the last year of the history, by year: [1, 1] for the whole fishery, or [stock, 1]."""
        first = self.record.last_historical_year
        limits: dict[int, Array] = {}
        for stocks in ((ALL,), self.record.stocks):
            given = [self.given["catch_limit", stock] for stock in stocks if ("catch_limit", stock) in self.given]
            table = np.array([each.series.over(first, self.year - 1) for each in given])
            for year, row in enumerate(table.T, first):
                if np.sum(~np.isnan(row)) == len(stocks):
                    limits[year] = row[:, None]
                elif not np.isnan(row).all():
                    raise given[0].place.error(f"only some stocks have a limit for {year}", "Give each stock's.")
        if last_limit is not None:
            if not 0 <= last_limit < np.inf:
                raise option_error("last limit", f"{last_limit:g} is impossible", "Give zero or more.")
            limits[self.year - 1] = np.array([[last_limit]])
        return limits

    def doubts(self, limits: Mapping[int, Array]) -> Iterator[Doubt]:
        """Of the series, and of the limits really set."""
        for comparison in self.comparisons:
            if comparison.label[1] != ALL:  # a size group's share may well leap
                yield from comparison.doubts()
        totals = np.nansum(self.record.catch, axis=(1, 2))
        recent = totals[totals > 0][-_RECENT_YEARS:]
        for year, limit in limits.items() if len(recent) else ():
            total = limit.sum()
            if total > 0 and not recent.min() / _FAR_FROM_CATCHES < total < recent.max() * _FAR_FROM_CATCHES:
                problem = f"the limit for {year} is {total:g}, where recent catches are about {np.median(recent):g}"
                yield Doubt(year, Place("the limits given"), problem)

    def notes(self, last_year_seen: int) -> Iterator[str]:
        for comparison in self.comparisons:
            yield from comparison.notes()
        for label, given in self.given.items():
            if label[1] != ALL and label[0] != "catch_limit" and given.series.years[-1] > last_year_seen:
                yield f"The procedure sees data up to {last_year_seen}, so it leaves out the rest of {describe(label)}."


def _column(record: Record, label: Label) -> Array | None:
    """The record's own values of one series, [year]. None for a series that it does not hold."""
    kind, stock = label
    if kind in record.size_shares:
        return record.size_shares[kind][:, 0]
    of_fishery = {"catch": record.catch, "mean_length": record.mean_length, "length_spread": record.length_spread}
    series = (of_fishery | record.indices).get(kind)
    return None if series is None else series[:, record.stocks.index(stock), 0]
