"""Tools for unusual cohorts: removing one that passed through, and a prior for strong ones."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mse.authoring.frames import checked_frame, table_error
from mse.population.stock_recruit_fit import fit_curve

_LEAST_YEARS = 5  # to fit a curve to
# Unfished spawning per recruit is taken as this many times the largest seen. The steepnesses that are allowed then span
# every Beverton-Holt curve through the points.
_AMPLE = 10


def remove_cohort(
    frequencies: pd.DataFrame, *, years: tuple[int, int], lengths: tuple[float, float], either_side: int = 1
) -> pd.DataFrame:
    """Replaces a window of years and lengths by each length's mean over the nearest sampled years on either side.

    The table has `year`, `length` and `count`. A length left out of a sampled year has no fish.

    >>> table = pd.DataFrame({"year": [2001, 2002, 2003], "length": 10, "count": [4, 900, 6]})
    >>> remove_cohort(table, years=(2002, 2002), lengths=(8, 12))["count"].tolist()
    [4.0, 5.0, 6.0]
    """
    counts = checked_frame(frequencies, "frequencies", ["year", "length"], ["count"])
    wide = counts.pivot(index="year", columns="length", values="count").fillna(0)
    first_year, last_year = years
    shortest, longest = lengths
    before = wide[wide.index < first_year].tail(either_side)
    after = wide[wide.index > last_year].head(either_side)
    window = wide.loc[first_year:last_year, shortest:longest]
    if window.empty or before.empty or after.empty or either_side < 1:
        cure = f"The samples run from {wide.index[0]} to {wide.index[-1]}. Choose a window inside them."
        raise table_error("frequencies", "the window is empty, or has no year on one side", cure)
    usual = pd.concat([before, after])[window.columns].mean()
    wide.loc[window.index, window.columns] = usual.to_numpy()
    return wide.stack().rename("count").reset_index()


def strong_cohort_prior(series: pd.DataFrame, *, threshold: float = 5) -> pd.Series:
    """The mean and sd, among stocks, of each stock's mean log multiplier in its cohorts over `threshold`.

    The table has `stock`, `spawning` and `recruits`, with each cohort beside its parents. A multiplier is recruits over
    the stock's own Beverton-Holt curve, fitted in logs. `stocks` counts those with a strong cohort.

    >>> one = pd.DataFrame({"stock": "a", "spawning": 100, "recruits": [1] * 9 + [np.exp(3)]})
    >>> other = one.assign(stock="b", recruits=[1] * 9 + [np.exp(2)])
    >>> strong_cohort_prior(pd.concat([one, other])).round(2).to_dict()
    {'mean_log': 2.25, 'sd_log': 0.64, 'stocks': 2.0}
    """
    checked = checked_frame(series, "series", ["stock"], ["spawning", "recruits"], unique=False)
    means = []
    for stock, rows in checked.groupby("stock"):
        spawning = rows["spawning"].to_numpy()
        recruits = rows["recruits"].to_numpy()
        if len(rows) < _LEAST_YEARS or not (spawning.all() and recruits.all()):
            raise table_error("series", "it has a zero, or under five years", "Leave those out.", f"stock {stock}")
        log_multipliers = fit_curve(spawning, recruits, _AMPLE * np.max(spawning / recruits)).residuals
        strong = log_multipliers[np.exp(log_multipliers) > threshold]
        if strong.size:
            means.append(strong.mean())
    if not means:
        raise table_error("series", f"no cohort is over {threshold:g} times its curve", "Lower `threshold`.")
    return pd.Series({"mean_log": np.mean(means), "sd_log": pd.Series(means).std(), "stocks": len(means)})
