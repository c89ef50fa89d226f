"""Real data at age: the base model's history, and the tables that the user gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mse.analysis.advice.history import JUMP, ROUNDING, Doubt, factor, spans
from mse.analysis.option_error import option_error
from mse.base.arrays import Array
from mse.base.errors import InputError, Place, suggest
from mse.conditioning.age_data import read_age_data
from mse.conditioning.age_sampling.designs import aged_series
from mse.management.ages import CATCH, StockAges
from mse.management.record import Record
from mse.settings.age_files import AgesFile
from mse.simulation.ages.design import AgeSampling

CATCH_WEIGHT, FECUNDITY = "catch_weight", "fecundity"
_FAR_FROM_CATCH = 2  # numbers that weigh this many times more or less than the catch may be in another unit


class RealAges:
    """One stock's. `ages` has the record's years, and one replicate."""

    def __init__(self, stock: str, spec: object, sampling: AgeSampling, record: Record) -> None:
        self.stock = stock
        self.years = record.first_year + np.arange(len(record.catch))
        self.first_new_year = record.last_historical_year + 1
        self.catch = record.catch[:, record.stocks.index(stock), 0]
        self.sampling = sampling
        self.specs = {aged.name: aged.spec for aged in aged_series(spec, lambda *keys: Place("the model"))}
        start = self.first_new_year - record.first_year - sampling.past.numbers.shape[1]
        self.ages: StockAges = sampling.history(sampling.past, len(self.years), start, sampling.draws).averaged()
        self.notes: list[str] = []
        self.doubts: list[Doubt] = []
        self._has_new_weights: set[str] = set()
        self._catch_place: Place | None = None

    @property
    def names(self) -> list[str]:
        """Of the tables that may be given."""
        return [*self.ages.series, *([CATCH_WEIGHT] if CATCH in self.ages.series else []), FECUNDITY]

    def read(self, name: str, path: Path) -> None:
        """Lay a table over the model's history, year by year."""
        place = Place(str(path))
        source = AgesFile(file=str(path))
        if name in self.ages.series:
            series = self.ages.series[name]
            as_tested = {"data": source, "ages": [int(series.ages[0]), int(series.ages[-1])], "first_year": None}
            if series.sample_sizes is not None:
                as_tested["sample_size"] = self.sampling.designs[name].future_sample_size
            data = read_age_data(self.specs[name].model_copy(update=as_tested), self.years, self.ages.ages, place)
            self._lay(name, series.values[..., 0], data.values, place)
            self.notes += [f"{path.name}{warning}" for warning in data.warnings]
            if series.sample_sizes is not None and data.sample_sizes is not None:
                np.copyto(series.sample_sizes, data.sample_sizes, where=np.isnan(series.sample_sizes))
            elif name == CATCH:
                self._catch_place = place
        else:
            own = self.ages.fecundity if name == FECUNDITY else self.ages.series[CATCH].weight
            self._lay(name, own[..., 0], self._weights(source), place)
            self._has_new_weights.add(name)

    def all_doubts(self) -> Iterator[Doubt]:
        yield from self.doubts
        if self._catch_place is None:
            return
        series = self.ages.series[CATCH]
        weights = _filled_forward(series.weight[..., 0])[:, series.ages - self.ages.ages[0]]
        weighed = np.nansum(series.values[..., 0] * weights, axis=1)
        for year, ours, stated in zip(self.years.tolist(), weighed, self.catch, strict=True):
            if year >= self.first_new_year and ours > 0 and stated > 0 and factor(ours / stated) >= _FAR_FROM_CATCH:
                problem = (
                    f"the catch at age of {year} weighs {ours:,.6g}, but the catch of {self.stock} is {stated:,.6g}"
                )
                yield Doubt(year, self._catch_place, problem)

    def all_notes(self, last_year_seen: int) -> Iterator[str]:
        yield from self.notes
        is_new = (self.years >= self.first_new_year) & (self.years <= last_year_seen)
        for name, series in self.ages.series.items():
            if len(missing := self.years[is_new & np.isnan(series.values).all(axis=(1, 2))]):
                yield f"There are no {name} ages of {self.stock} for {spans(missing)}."
            if len(unseen := self.years[(self.years > last_year_seen) & ~np.isnan(series.values).all(axis=(1, 2))]):
                yield f"The procedure does not see the {name} ages of {self.stock} for {spans(unseen)}."
        if is_new.any() and (lacking := sorted(set(self.names) - set(self.ages.series) - self._has_new_weights)):
            yield f"No {' or '.join(lacking)} at age of {self.stock} is given, so the history's last years stand in."

    def _weights(self, source: AgesFile) -> Array:
        """[year, age]. Older ages than the stock's are left out."""
        given_ages, series = source.read()
        ages = self.ages.ages
        if not np.isin(ages, given_ages).all():
            raise InputError(source.file, "", "it lacks some ages", f"Give the ages {ages[0]} to {ages[-1]}.")
        if given_ages[-1] > ages[-1]:
            self.notes.append(f"In {Path(source.file).name}, age {ages[-1]} stands for the whole plus group.")
        weights = series.over(self.years[0], self.years[-1])[:, ages - given_ages[0]]
        is_blank = np.isnan(weights)
        if len(partial := self.years[is_blank.any(axis=1) & ~is_blank.all(axis=1)]):
            raise InputError(source.file, f"year {partial[0]}", "some ages are blank", "Give every age, or none.")
        return weights

    def _lay(self, name: str, own: Array, given: Array, place: Place) -> None:
        """Arrays are [year, age]. A year's sum is held against the model's or, if it is new, against the last."""
        is_given = ~np.isnan(given).all(axis=1)
        is_shared = is_given & ~np.isnan(own).all(axis=1)
        is_same = np.isclose(given, own, rtol=ROUNDING, atol=0, equal_nan=True).all(axis=1)
        if len(revised := self.years[is_shared & ~is_same]):
            self.notes.append(
                f"For {spans(revised)}, the {name} table of {self.stock} revises the model's, and is used."
            )
        for i in np.flatnonzero(is_given):
            before = own[: i + 1][~np.isnan(own[: i + 1]).all(axis=1)][-1:]
            in_both = (before > 0) & (given[i] > 0)
            if in_both.any():
                ratio = float(np.median((given[i] / np.where(in_both, before, 1))[in_both]))
                if factor(ratio) >= JUMP:
                    problem = f"the {name} table has {ratio:.3g} times as much for {self.years[i]} as the last known"
                    self.doubts.append(Doubt(int(self.years[i]), place, problem))
            own[i] = given[i]


def read_tables(stocks: Mapping[str, RealAges], files: Mapping[str, Path]) -> None:
    """Each file is named NAME or, among several stocks, STOCK.NAME."""
    known = {f"{stock}.{name}": (own, name) for stock, own in stocks.items() for name in own.names}
    if len(stocks) == 1:
        known = {name: (own, name) for own, name in known.values()} | known
    for label, path in files.items():
        if label not in known:
            cure = f"Give each file as NAME=FILE. {suggest(label, known)}"
            raise option_error("ages", f"the base model has no data at age named '{label}'", cure)
        own, name = known[label]
        own.read(name, path)


def _filled_forward(values: Array) -> Array:
    """[year, age], with each blank year as the last one before it."""
    known = np.where(np.isnan(values[:, 0]), 0, np.arange(len(values)))
    return values[np.maximum.accumulate(known)]
