"""What the data-limited rules work out from the data. Each is [stock, replicate], and NaN where the data are lacking."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.management.observations import MEANS, Index, Mean, Observations
from mse.management.series import arithmetic_mean


def require_years_seen(seen: Observations) -> None:
    """Raise a ValueError if the lag hides the whole history."""
    if not len(seen.years):
        raise ValueError(f"a `lag` of {seen.lag} leaves no year of data. Shorten it, or give a later `first_decision`")


def in_years(seen: Observations, series: Array, span: list[int] | None) -> Array:
    """The part of a series from the first to the last of these years, or its whole history."""
    first, last = span or (-np.inf, seen.last_historical_year)
    return series[(seen.years >= first) & (seen.years <= last)]


def last_years_of_history(seen: Observations, count: int) -> list[int]:
    return [seen.last_historical_year - count + 1, seen.last_historical_year]


def mean_catch(seen: Observations, span: list[int] | None) -> Array:
    return arithmetic_mean(in_years(seen, seen.catch, span))


def index_trend(seen: Observations, index: Index, recent_years: int, earlier_years: int, mean: Mean) -> Array:
    """ICES's r: the mean index of the last years over that of the years before them."""
    series = seen.index_so_far(index)
    earlier = series[-recent_years - earlier_years : -recent_years]
    return MEANS[mean](series[-recent_years:]) / MEANS[mean](earlier)


def or_neutral(seen: Observations, *factors: Array) -> list[Array]:
    """The factors, with 1 where one is lacking. The check `data_lacking` then says so."""
    lacking = [np.isnan(factor) for factor in factors]
    seen.memory["lacking"] = np.logical_or.reduce(lacking)
    return [np.where(missing, 1.0, factor) for missing, factor in zip(lacking, factors, strict=True)]


def data_lacking(seen: Observations) -> Array:
    """The rule lacked an index or lengths for one of its factors this year, and took that factor as 1."""
    return seen.memory.pop("lacking", np.array(False))
