"""Built-in exceptional-circumstance checks.

Each returns a value [stock, replicate] that the check's `below`, `above` or `band` then tests. NaN means that the data
are lacking, so the check is not assessed. They use only the first axis of a series, so `hindsight.py` can run them for all years.
"""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.management.declarations import Count, Span, by_name, needs
from mse.management.observations import Index, Mean, Observations
from mse.management.series import highest_of_latest, latest, years_missing


@needs("index")
def ratio(
    seen: Observations,
    *,
    index: Index = None,
    years: Count = 3,
    reference_years: Span | None = None,
    mean: Mean = "geometric",
) -> Array:
    """J: the recent index over its reference mean."""
    recent = seen.recent_mean(index, years, or_latest=False, mean=mean)
    return recent / seen.reference_mean(index, reference_years, mean=mean)


@needs("index")
def over_historical_low(seen: Observations, *, index: Index = None, surveys: Count = 2, within: Count = 5) -> Array:
    """The highest of the last few surveys, made `within` these years, over the lowest value of the history."""
    return highest_of_latest(seen.index_so_far(index)[-within:], surveys) / seen.historical_low(index)


@needs("index")
def years_without_survey(seen: Observations, *, index: Index = None) -> Array:
    """How many years running, up to the last one seen, have had no survey."""
    return years_missing(seen.index_so_far(index))


@needs("lengths")
def mean_length(seen: Observations, *, within: Count | None = None) -> Array:
    """The latest mean length of the fish caught. With `within`, it must be from one of that many last years seen."""
    return latest(seen.mean_length[-within:] if within else seen.mean_length)


@needs("lengths")
def length_spread(seen: Observations, *, within: Count | None = None) -> Array:
    """The latest sd of the lengths of the fish caught. With `within`, it must be from one of that many last years seen."""
    return latest(seen.length_spread[-within:] if within else seen.length_spread)


def failed_fit(seen: Observations) -> Array:
    """The procedure's fit failed this year, and its fallback set the limit."""
    return seen.memory.pop("failed", np.array(False))


CHECKS = by_name(ratio, over_historical_low, years_without_survey, mean_length, length_spread)
