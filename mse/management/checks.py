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
    """The recent index over its reference mean.

        value = mean index of the last years / mean index of reference_years

    Example:
        checks.low_index = { function = "ratio", below = 0.3, response = "close" }
    """
    recent = seen.recent_mean(index, years, or_latest=False, mean=mean)
    return recent / seen.reference_mean(index, reference_years, mean=mean)


@needs("index")
def over_historical_low(seen: Observations, *, index: Index = None, surveys: Count = 2, within: Count = 5) -> Array:
    """Whether the last few surveys were all under the lowest of the history.

        value = highest of the last surveys values / lowest value of the history

    It is not assessed unless that many surveys were made in the last `within` years.

    Example:
        checks.record_low = { function = "over_historical_low", below = 1, response = "cut", cut = 0.25 }
    """
    return highest_of_latest(seen.index_so_far(index)[-within:], surveys) / seen.historical_low(index)


@needs("index")
def years_without_survey(seen: Observations, *, index: Index = None) -> Array:
    """How long the survey has been missing.

        value = the number of years running, up to the last one seen, without an index

    Example:
        checks.no_survey = { function = "years_without_survey", above = 1, response = "hold" }
    """
    return years_missing(seen.index_so_far(index))


@needs("lengths")
def mean_length(seen: Observations, *, within: Count | None = None) -> Array:
    """The mean length of the fish caught.

        value = the latest mean length

    With `within`, it must be from one of that many last years seen. A closed year gives no lengths, so without `within`
    a closure on this check lasts for ever.

    Example:
        checks.odd_lengths = { function = "mean_length", band = [0.05, 0.95] }
    """
    return latest(seen.mean_length[-within:] if within else seen.mean_length)


@needs("lengths")
def length_spread(seen: Observations, *, within: Count | None = None) -> Array:
    """The spread of the lengths of the fish caught.

        value = the latest sd of length

    With `within`, it must be from one of that many last years seen.

    Example:
        checks.few_sizes = { function = "length_spread", below = 8, within = 2 }
    """
    return latest(seen.length_spread[-within:] if within else seen.length_spread)


def failed_fit(seen: Observations) -> Array:
    """The procedure's fit failed this year, and its fallback set the limit."""
    return seen.memory.pop("failed", np.array(False))


CHECKS = by_name(ratio, over_historical_low, years_without_survey, mean_length, length_spread)
