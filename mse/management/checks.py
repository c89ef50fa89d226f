"""Built-in exceptional-circumstance checks.

Each returns a value [stock, replicate] that the check's `below`, `above` or `band` then tests. NaN means that the data
are lacking, so the check is not assessed. They use only the first axis of a series, so `hindsight.py` can run them for all years.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mse.base.arrays import Array
from mse.management.declarations import Count, Span, needs
from mse.management.observations import Index, Observations
from mse.management.series import highest_of_latest, years_missing


@needs("index")
def ratio(seen: Observations, *, index: Index = None, years: Count = 3, reference_years: Span | None = None) -> Array:
    """J: the recent index over its reference mean."""
    return seen.recent_mean(index, years, or_latest=False) / seen.reference_mean(index, reference_years)


@needs("index")
def over_historical_low(seen: Observations, *, index: Index = None, surveys: Count = 2, within: Count = 5) -> Array:
    """The highest of the last few surveys, made `within` these years, over the lowest value of the history."""
    return highest_of_latest(seen.index(index)[-within:], surveys) / seen.historical_low(index)


@needs("index")
def years_without_survey(seen: Observations, *, index: Index = None) -> Array:
    """How many years running, up to the last one seen, have had no survey."""
    return years_missing(seen.index(index))


@needs("lengths")
def mean_length(seen: Observations) -> Array:
    """The mean length of the fish caught in the last year seen."""
    return seen.mean_length[-1]


@needs("lengths")
def length_spread(seen: Observations) -> Array:
    """The sd of the lengths of the fish caught in the last year seen."""
    return seen.length_spread[-1]


CHECKS: dict[str, Callable[..., Any]] = {
    check.__name__: check for check in (ratio, over_historical_low, years_without_survey, mean_length, length_spread)
}
