"""The data that a procedure has seen of one stock, as the sources of a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import suggest
from mse.management.ages import CATCH, AgeSeries
from mse.management.catch_at_age.problem import Source
from mse.management.observations import Observations

USUAL_INDEX_SD = 0.3
_LOWEST_SD = 0.01  # data that are stated to be more exact are fitted as if they had this sd


@dataclass(frozen=True)
class Choices:
    """Which data are fitted, and how far they are trusted. `catch_at_age` describes each."""

    first_year: int | None
    surveys: Sequence[str] | None
    interim_surveys: Sequence[str] | None
    flat_from: int | None
    biology_years: int
    catch_sd: float
    index_sd: float | Mapping[str, float]
    ages_sd: Mapping[str, float | list[float]]
    sample_size: Mapping[str, float]


class StockData:
    """Over the years of the fit. The last of them, `years[-1]`, is the first whose catch is not known."""

    def __init__(self, seen: Observations, stock: int, choices: Choices) -> None:
        self.seen = seen
        self.stock = stock
        self.choices = choices
        self.at_age = seen.ages(seen.stocks[stock])
        self.ages = self.at_age.ages
        if CATCH not in self.at_age.series:
            raise LookupError(f"{seen.stocks[stock]} has no ages of its catch. Give it `catch_ages` in the model")
        self.catch = self.at_age.series[CATCH]
        ends_early = seen.lag == 0 or choices.interim_surveys is not None
        self.years = np.arange(self._first_year(), seen.years[-1] + (1 if ends_early else 2))
        if len(self.years) < 3:
            raise ValueError("there are under two years of catches to fit")
        self.fecundity = self.biology(self.at_age.fecundity)
        self.caught = (self.ages >= self.catch.ages[0]) | self.catch.reading.any(axis=1)

    def sources(self) -> list[Source]:
        catch = self._yearly(self.seen.catch[:, self.stock], in_last_year=False)
        flat_from = self._flat_from(self.catch.ages[-1] - 1)
        of_catch = self._aged(CATCH, catch, self.choices.catch_sd, flat_from, in_last_year=False)
        return [of_catch, *map(self._survey, self._survey_names())]

    def biology(self, values: Array) -> Array:
        """A year that is not known, as the last never is, has the mean of the last `biology_years` that are."""
        known = values[: self.years[-1] - self.seen.years[0]]
        known = known[~np.isnan(known.reshape(len(known), -1)[:, 0])]
        recent = sum(known[-self.choices.biology_years :]) / len(known[-self.choices.biology_years :])
        yearly = self._yearly(values, in_last_year=False)
        return np.where(np.isnan(yearly), recent, yearly)

    def _first_year(self) -> int:
        stated = self.choices.first_year
        if stated is not None:
            if not self.seen.years[0] <= stated <= self.seen.last_historical_year:
                raise ValueError(f"`first_year` must be from {self.seen.years[0]} to {self.seen.last_historical_year}")
            return stated
        is_past = self.seen.years <= self.seen.last_historical_year
        aged = self.seen.years[is_past & ~np.isnan(self.catch.values).all(axis=(1, 2))]
        if not len(aged):
            raise ValueError("no past catch has been aged yet. Give `first_year`, or a later `first_decision`")
        return int(aged[0])

    def _survey_names(self) -> list[str]:
        """Of those chosen, the ones with data for this stock."""
        aged = [name for name in self.at_age.series if name != CATCH]
        names = aged if self.choices.surveys is None else self.choices.surveys
        names = [name for name in names if name in aged or not np.isnan(self.seen.index(name)[:, self.stock]).all()]
        if not names:
            stock = self.seen.stocks[self.stock]
            raise LookupError(f"no survey of {stock} has ages. Give one `ages` in the model, or name it in `surveys`")
        return names

    def _survey(self, name: str) -> Source:
        interim = self.choices.interim_surveys
        in_last_year = interim is None or name in interim
        index = self._yearly(self.seen.index(name)[:, self.stock], in_last_year)
        sd = self.choices.index_sd
        sd = sd.get(name, USUAL_INDEX_SD) if isinstance(sd, Mapping) else sd
        if name in self.at_age.series:
            flat_from = min(self.at_age.series[name].ages[-1], self._flat_from(self.ages[-2]))
            if self.at_age.series[name].sd is not None:
                index[:] = np.nan  # indices at age hold their own total, on a scale of their own
            elif np.isnan(index).all():
                raise ValueError(
                    f"'{name}' has compositions but no index. Give its index, or leave it out of `surveys`"
                )
            return self._aged(name, index, sd, flat_from, in_last_year)
        return Source(
            values=np.zeros((len(self.years), 0, index.shape[1])),
            reading=np.zeros((len(self.ages), 0)),
            precision=np.zeros((len(self.years), 0)),
            is_composition=False,
            totals=index,
            total_sd=sd,
            weight=self.fecundity,
            timing=0,
            groups=np.zeros(len(self.ages), dtype=np.int64),
        )

    def _aged(self, name: str, totals: Array, total_sd: float, flat_from: int, in_last_year: bool) -> Source:
        series = self.at_age.series[name]
        youngest = min(series.ages[0], flat_from)
        return Source(
            values=self._yearly(series.values, in_last_year),
            reading=series.reading,
            precision=self._precision(name, series) + np.zeros((len(self.years), len(series.ages))),
            is_composition=series.sd is None,
            totals=totals,
            total_sd=total_sd,
            weight=self.biology(series.weight),
            timing=series.timing,
            groups=(np.clip(self.ages, youngest, flat_from) - youngest).astype(np.int64),
        )

    def _precision(self, name: str, series: AgeSeries) -> Array | float:
        if series.sample_sizes is not None:
            if name in self.choices.ages_sd:
                raise ValueError(f"the ages of '{name}' are compositions. Give them a `sample_size`, not `ages_sd`")
            return self.choices.sample_size.get(name) or self._yearly(series.sample_sizes, True)[:, None]
        if name in self.choices.sample_size:
            raise ValueError(f"'{name}' has numbers at age. Give them `ages_sd`, not a `sample_size`")
        sd = for_ages(self.choices.ages_sd.get(name, series.sd), series.ages, f"ages_sd.{name}")
        return np.maximum(sd, _LOWEST_SD) ** -2

    def _flat_from(self, usual: int) -> int:
        stated = self.choices.flat_from
        if stated is not None and not self.ages[0] <= stated <= self.catch.ages[-1]:
            raise ValueError(f"`flat_from` must be an age from {self.ages[0]} to {self.catch.ages[-1]}")
        return max(usual, self.ages[0]) if stated is None else stated

    def _yearly(self, values: Array, in_last_year: bool) -> Array:
        """A series that has been seen, over the years of the fit."""
        first = self.years[0] - self.seen.years[0]
        known = values[first : first + len(self.years) - (0 if in_last_year else 1)]
        return np.concatenate([known, np.full((len(self.years) - len(known), *values.shape[1:]), np.nan)])


def check_names(seen: Observations, choices: Choices) -> None:
    """Raise a LookupError for a setting whose series no stock fits."""
    aged = list(dict.fromkeys(name for stock in seen.stocks for name in seen.ages(stock).series))
    fitted = [name for name in aged if name != CATCH] if choices.surveys is None else list(choices.surveys)
    fitted_at_age = [name for name in aged if name == CATCH or name in fitted]
    named = {
        "interim_surveys": (choices.interim_surveys or (), fitted),
        "index_sd": (choices.index_sd if isinstance(choices.index_sd, Mapping) else (), fitted),
        "ages_sd": (choices.ages_sd, fitted_at_age),
        "sample_size": (choices.sample_size, fitted_at_age),
    }
    for key, (names, known) in named.items():
        for name in names:
            if name not in known:
                raise LookupError(f"`{key}` names '{name}', which has no such data in the fit. {suggest(name, known)}")


def for_ages(value: float | list[float] | Array | None, ages: Array, key: str) -> Array:
    """A setting that is one number or one for each age, [age]."""
    values = np.ravel(np.asarray(value, dtype=float))
    if len(values) not in (1, len(ages)):
        raise ValueError(f"`{key}` must be one number, or one for each age from {ages[0]} to {ages[-1]}")
    return values + np.zeros(len(ages))
