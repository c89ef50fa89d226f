"""Splits a catch of two stocks that are landed together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.authoring.frames import checked_frame
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.population.selectivity import logistic

_LEAST_SHARE = 0.001  # keeps logits finite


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
    catch, (stocks, shares) = checked_frame(catch, "catch", ["year"], ["catch"]), _survey_shares(survey, ["year"])
    years, clipped = shares.index.to_numpy(dtype=float), shares.clip(_LEAST_SHARE, 1 - _LEAST_SHARE).to_numpy()
    if len(years) < 3:
        raise InputError("the table `survey`", "", "under three years have both stocks' biomass", "Add years.")
    logits = np.log(clipped / (1 - clipped))
    shift = np.quantile(logits - _local_line(years, logits, years, span), quantile)

    def share(at: Array) -> Array:
        return 1 / (1 + np.exp(-_local_line(years, logits, at, span) - shift))

    inside = catch["year"].between(years.min(), years.max())
    wanted = catch["year"].clip(years.min(), years.max()).to_numpy(dtype=float)
    return _split(catch[["year"]], catch["catch"], np.where(inside, share(wanted), share(years).mean()), stocks)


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
    by_year, usual, share = dict(list(shares.groupby("year"))), shares.groupby("length").mean(), np.empty(len(catch))
    for year, rows in catch.groupby("year"):
        known = by_year[year].droplevel("year") if year in by_year else usual
        share[rows.index] = np.interp(rows["length"], known.index, known)
    return _split(
        catch[["year", "length"]], catch["count"], share + shift * (1 - share if shift > 0 else share), stocks
    )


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
        raise InputError(
            "the options", "", "the curve needs two stocks and a positive scale", "Name the shallower first."
        )
    rows = checked_frame(catch, "catch", ["year"], ["catch"], unique=False)
    depth = checked_frame(catch, "catch", [], ["depth"], gaps=True)["depth"]
    rows = rows.assign(
        located=rows["catch"] * depth.notna(), first=rows["catch"] * logistic(np, -depth, -midpoint, scale)
    )
    yearly = rows.groupby("year", as_index=False).sum()
    if not yearly["located"].any():
        raise InputError("the table `catch`", "", "no catch has a depth", "Give depths, or split it another way.")
    share = (yearly["first"] / yearly["located"]).fillna(yearly["first"].sum() / yearly["located"].sum())
    return _split(yearly[["year"]], yearly["catch"], share, stocks)


def _survey_shares(survey: pd.DataFrame, keys: list[str]) -> tuple[list[str], pd.Series]:
    stocks = [name for name in survey if name not in keys]
    if len(stocks) != 2:
        raise InputError(
            "the table `survey`", "", f"its stocks would be {stocks}", f"Keep {keys} and two stocks' columns."
        )
    amounts = checked_frame(survey, "survey", keys, stocks, gaps=True).set_index(keys).sort_index()
    shares = (amounts[stocks[0]] / (amounts[stocks[0]] + amounts[stocks[1]])).dropna()
    if shares.empty:
        raise InputError("the table `survey`", "", "no row has both stocks' amounts", "Fill them in, with 0 for none.")
    return stocks, shares


def _local_line(x: Array, y: Array, at: Array, span: float) -> Array:
    """Loess of degree one."""
    nearest, fitted = min(max(round(span * len(x)), 3), len(x)), []
    for point in at:
        distance = np.abs(x - point)
        weights = np.maximum(1 - (distance / (np.sort(distance)[nearest - 1] + 1)) ** 3, 0) ** 3
        fitted.append(np.polyfit(x - point, y, 1, w=np.sqrt(weights))[1])
    return np.array(fitted)


def _split(keys: pd.DataFrame, amount: pd.Series, share: Array, stocks: Sequence[str]) -> pd.DataFrame:
    return pd.concat([keys, pd.DataFrame({stocks[0]: amount * share, stocks[1]: amount * (1 - share)})], axis=1)
