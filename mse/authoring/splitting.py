"""Splits a catch of two stocks that are landed together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.authoring.frames import checked_frame, table_error
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.population.selectivity import logistic

_LEAST_SHARE = 0.001  # keeps logits finite
_LEAST_YEARS = 3  # to fit a local line to


def split_by_survey(
    catch: pd.DataFrame, survey: pd.DataFrame, *, quantile: float = 0.5, span: float = 0.5
) -> pd.DataFrame:
    """Each stock's yearly catch, by a smooth of the first stock's share of the survey.

    `catch` has `year` and `catch`; `survey` has `year` and each stock's biomass. The smooth is a local line through the
    nearest `span` of the logits, moved to this `quantile` of its residuals. Years outside the survey's take its mean.

    >>> catch = pd.DataFrame({"year": [2001, 2002], "catch": [100, 200]})
    >>> survey = pd.DataFrame({"year": [2000, 2001, 2003], "shallow": [3, 6, 9], "deep": [1, 2, 3]})
    >>> split_by_survey(catch, survey).round()
       year  shallow  deep
    0  2001     75.0  25.0
    1  2002    150.0  50.0
    """
    if not (0 < quantile < 1 and 0 < span <= 1):
        raise InputError("the options", "", "`quantile` and `span` are shares", "Give numbers between 0 and 1.")
    catch = checked_frame(catch, "catch", ["year"], ["catch"])
    stocks, shares = _survey_shares(survey, ["year"])
    years = shares.index.to_numpy(dtype=float)
    if len(years) < _LEAST_YEARS:
        raise table_error("survey", "under three years have both stocks' biomass", "Add years.")
    clipped = shares.clip(_LEAST_SHARE, 1 - _LEAST_SHARE).to_numpy()
    logits = np.log(clipped / (1 - clipped))
    residuals = logits - _local_line(years, logits, years, span)
    shift = np.quantile(residuals, quantile)

    def smooth_share(at: Array) -> Array:
        return 1 / (1 + np.exp(-_local_line(years, logits, at, span) - shift))

    is_surveyed = catch["year"].between(years.min(), years.max())
    nearest_years = catch["year"].clip(years.min(), years.max()).to_numpy(dtype=float)
    share = np.where(is_surveyed, smooth_share(nearest_years), smooth_share(years).mean())
    return _split(catch[["year"]], catch["catch"], share, stocks)


def split_by_length(catch: pd.DataFrame, survey: pd.DataFrame, *, shift: float = 0) -> pd.DataFrame:
    """Each stock's catch at length, by the first stock's share of the survey in that year and length.

    `catch` has `year`, `length` and `count`; `survey` has `year`, `length` and each stock's count. Shares are interpolated
    over lengths that the survey missed, and a year without a survey takes each length's mean. A `shift` of 0.5 moves every
    share halfway to 1, and one of -0.5 halfway to 0.

    >>> catch = pd.DataFrame({"year": 2001, "length": [20, 25, 30], "count": 100})
    >>> survey = pd.DataFrame({"year": 2001, "length": [20, 30], "shallow": [8, 2], "deep": [2, 8]})
    >>> split_by_length(catch, survey).round()["shallow"].tolist()
    [80.0, 50.0, 20.0]
    """
    if not -1 <= shift <= 1:
        raise InputError("the options", "shift", f"{shift:g} is impossible", "Give -1 to 1.")
    catch = checked_frame(catch, "catch", ["year", "length"], ["count"])
    stocks, shares = _survey_shares(survey, ["year", "length"])
    by_year = {year: own.droplevel("year") for year, own in shares.groupby("year")}
    mean_at_length = shares.groupby("length").mean()
    share = np.empty(len(catch))
    for year, rows in catch.groupby("year"):
        at_length = by_year.get(year, mean_at_length)
        share[rows.index] = np.interp(rows["length"], at_length.index, at_length)
    room = 1 - share if shift > 0 else share
    return _split(catch[["year", "length"]], catch["count"], share + shift * room, stocks)


def split_by_depth(catch: pd.DataFrame, stocks: Sequence[str], *, midpoint: float, scale: float) -> pd.DataFrame:
    """Each stock's yearly catch, where the first stock's share is 1 / (1 + exp((depth - midpoint) / scale)).

    `catch` has `year`, `depth` and `catch`, with any number of rows a year. Catch without a depth is split like the rest of
    its year's or, if that has none, like all the rest. The example's curve is that of McAllister and others (2021).

    >>> catch = pd.DataFrame({"year": 2001, "depth": [290, 400, None], "catch": [100, 100, 200]})
    >>> split_by_depth(catch, ["fasciatus", "mentella"], midpoint=290, scale=54.35).round()
       year  fasciatus  mentella
    0  2001      123.0     277.0
    """
    if len(stocks) != 2 or not scale > 0:
        problem = "the curve needs two stocks and a positive scale"
        raise InputError("the options", "", problem, "Name the shallower first.")
    rows = checked_frame(catch, "catch", ["year"], ["catch"], unique=False)
    depth = checked_frame(catch, "catch", [], ["depth"], gaps=True)["depth"]
    rows["with_depth"] = rows["catch"] * depth.notna()
    rows["of_first_stock"] = rows["catch"] * logistic(np, -depth, -midpoint, scale)
    yearly = rows.groupby("year", as_index=False).sum()
    if not yearly["with_depth"].any():
        raise table_error("catch", "no catch has a depth", "Give depths, or split it another way.")
    overall_share = yearly["of_first_stock"].sum() / yearly["with_depth"].sum()
    share = (yearly["of_first_stock"] / yearly["with_depth"]).fillna(overall_share)
    return _split(yearly[["year"]], yearly["catch"], share, stocks)


def _survey_shares(survey: pd.DataFrame, keys: list[str]) -> tuple[list[str], pd.Series]:
    """The two stocks' names, and the first one's share by `keys`, where the survey has both."""
    stocks = [name for name in survey if name not in keys]
    if len(stocks) != 2:
        raise table_error("survey", f"its stocks would be {stocks}", f"Keep {keys} and two stocks' columns.")
    amounts = checked_frame(survey, "survey", keys, stocks, gaps=True).set_index(keys).sort_index()
    first, second = (amounts[stock] for stock in stocks)
    shares = (first / (first + second)).dropna()
    if shares.empty:
        raise table_error("survey", "no row has both stocks' amounts", "Fill them in, with 0 for none.")
    return stocks, shares


def _local_line(years: Array, values: Array, at: Array, span: float) -> Array:
    """Loess of degree one: at each year of `at`, a line through the nearest `span` of the values, with tricube weights."""
    neighbours = min(max(round(span * len(years)), _LEAST_YEARS), len(years))
    fitted = []
    for year in at:
        distance = np.abs(years - year)
        reach = np.sort(distance)[neighbours - 1] + 1  # a year beyond the farthest, so that it has some weight
        weights = np.maximum(1 - (distance / reach) ** 3, 0) ** 3
        _, intercept = np.polyfit(years - year, values, 1, w=np.sqrt(weights))
        fitted.append(intercept)
    return np.array(fitted)


def _split(keys: pd.DataFrame, amount: pd.Series, share: Array, stocks: Sequence[str]) -> pd.DataFrame:
    """The keys, and a column for each stock. `share` is the first stock's."""
    by_stock = pd.DataFrame({stocks[0]: amount * share, stocks[1]: amount * (1 - share)})
    return pd.concat([keys, by_stock], axis=1)
