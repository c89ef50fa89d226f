"""ICES's rules for stocks of category 3, which have an index and perhaps lengths, but no assessment.

ICES's limit on change is a step: `relative_change = { most = 0.2, most_down = 0.3, unless_below = 1 }`.
"""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, MinLen

from mse.base.arrays import Array
from mse.management.declarations import Amount, Count, Positive, Share, Span, needs, with_checks
from mse.management.indicators import data_lacking, in_years, index_trend, or_neutral
from mse.management.observations import Index, Mean, Observations
from mse.management.series import arithmetic_mean, latest

Base = Literal["limit", "catch"]
Delay = Annotated[int, Ge(0)]


@with_checks(data_lacking)
@needs("index", "lengths")
def rfb(
    seen: Observations,
    *,
    reference_length: Positive,
    multiplier: Amount = 0.95,
    trigger: Positive | None = None,
    trigger_multiple: Positive = 1.4,
    trigger_years: Span | None = None,
    recent_years: Count = 2,
    earlier_years: Count = 3,
    r_power: Amount = 1,
    f_power: Amount = 1,
    b_power: Amount = 1,
    base: Base = "limit",
    delay: Delay = 0,
    index: Index = None,
    mean: Mean = "arithmetic",
) -> Array:
    """ICES's rfb rule, on the trend of an index and the mean length of the catch (Fischer and others, 2021).

        limit = last limit × r^r_power × f^f_power × b^b_power × multiplier
        r = mean index of the recent_years / mean index of the earlier_years before them
        f = latest mean length / reference_length
        b = min(1, latest index / trigger)

    Without `trigger`, it is `trigger_multiple` × the lowest index of `trigger_years`, or of the history. Its status is
    the latest index over the trigger. A factor that lacks its data is 1, and the check `data_lacking` counts the year.
    The example has ICES's stability clause.

    Example:
        interval = 2
        rule = { function = "rfb", reference_length = 55 }
        steps.relative_change = { most = 0.2, most_down = 0.3, unless_below = 1 }
    """
    r, f, status = or_neutral(
        seen,
        index_trend(seen, index, recent_years, earlier_years, mean),
        latest(_delayed(seen.mean_length, delay)) / reference_length,
        latest(seen.index(index)) / _trigger(seen, index, trigger, trigger_multiple, trigger_years),
    )
    seen.findings["status"] = status
    b = np.minimum(status, 1)
    return _base(seen, base, delay) * r**r_power * f**f_power * b**b_power * multiplier


@with_checks(data_lacking)
@needs("index")
def rb(
    seen: Observations,
    *,
    multiplier: Amount = 0.5,
    trigger: Positive | None = None,
    trigger_multiple: Positive = 1.4,
    trigger_years: Span | None = None,
    recent_years: Count = 2,
    earlier_years: Count = 3,
    base: Base = "limit",
    delay: Delay = 0,
    index: Index = None,
    mean: Mean = "arithmetic",
) -> Array:
    """ICES's rb rule: the rfb rule for stocks without lengths.

        limit = last limit × r × b × multiplier
        r = mean index of the recent_years / mean index of the earlier_years before them
        b = min(1, latest index / trigger)

    Without `trigger`, it is `trigger_multiple` × the lowest index of `trigger_years`, or of the history. Its status is
    the latest index over the trigger. A factor that lacks its data is 1, and the check `data_lacking` counts the year.

    Example:
        interval = 2
        rule.function = "rb"
        steps.relative_change = { most = 0.2, most_down = 0.3, unless_below = 1 }
    """
    r, status = or_neutral(
        seen,
        index_trend(seen, index, recent_years, earlier_years, mean),
        latest(seen.index(index)) / _trigger(seen, index, trigger, trigger_multiple, trigger_years),
    )
    seen.findings["status"] = status
    return _base(seen, base, delay) * r * np.minimum(status, 1) * multiplier


@needs("catch", "index")
def index_harvest_rate(
    seen: Observations,
    *,
    harvest_rate: Amount | None = None,
    reference_years: Span | None = None,
    chosen_years: Annotated[list[int], MinLen(1)] | None = None,
    multiplier: Amount = 1,
    years: Count = 1,
    index: Index = None,
    mean: Mean = "arithmetic",
) -> Array:
    """A catch in constant proportion to the index.

        limit = I × H × multiplier

    I is the mean index of the last `years`. H is `harvest_rate`, or else the mean of catch / index over
    `reference_years` or over the list of `chosen_years`. A year that lacks a catch or an index does not count.

    Example:
        rule = { function = "index_harvest_rate", reference_years = [2015, 2024], multiplier = 0.8 }
    """
    if sum(each is not None for each in (harvest_rate, reference_years, chosen_years)) > 1:
        raise ValueError("give only one of `harvest_rate`, `reference_years` and `chosen_years`")
    rate: Array | float | None = harvest_rate
    if rate is None:
        yearly = seen.catch / seen.index(index)
        counted = yearly[np.isin(seen.years, chosen_years)] if chosen_years else in_years(seen, yearly, reference_years)
        rate = arithmetic_mean(counted)
        if np.isnan(rate).any():
            raise ValueError("none of the years that set the harvest rate has both a catch and an index")
    return seen.recent_mean(index, years, mean=mean) * rate * multiplier


@needs("catch", "index")
def chr(
    seen: Observations,
    *,
    harvest_rate: Amount | None = None,
    reference_years: Span | None = None,
    chosen_years: Annotated[list[int], MinLen(1)] | None = None,
    multiplier: Amount = 0.5,
    trigger: Positive | None = None,
    trigger_multiple: Positive = 1.4,
    trigger_years: Span | None = None,
    years: Count = 1,
    index: Index = None,
    mean: Mean = "arithmetic",
) -> Array:
    """ICES's chr rule: a catch in constant proportion to the index, which is reduced under a trigger.

        limit = I × H × min(1, I / trigger) × multiplier

    I is the mean index of the last `years`. H is `harvest_rate`, or else the mean of catch / index over
    `reference_years` or over the list of `chosen_years`. ICES chooses the years whose mean length was over the
    reference length. Without `trigger`, it is `trigger_multiple` × the lowest index of `trigger_years`, or of the
    history. Its status is I over the trigger.

    Example:
        rule = { function = "chr", chosen_years = [2012, 2013, 2017] }
    """
    at_full_rate = index_harvest_rate(
        seen,
        harvest_rate=harvest_rate,
        reference_years=reference_years,
        chosen_years=chosen_years,
        multiplier=multiplier,
        years=years,
        index=index,
        mean=mean,
    )
    status = seen.recent_mean(index, years, mean=mean) / _trigger(seen, index, trigger, trigger_multiple, trigger_years)
    seen.findings["status"] = status
    return at_full_rate * np.minimum(status, 1)


@with_checks(data_lacking)
@needs("index")
def two_over_three(
    seen: Observations,
    *,
    most: Amount = 0.2,
    buffer: Share = 1,
    buffer_interval: Count = 3,
    recent_years: Count = 2,
    earlier_years: Count = 3,
    base: Base = "limit",
    delay: Delay = 0,
    index: Index = None,
    mean: Mean = "arithmetic",
) -> Array:
    """ICES's 2-over-3 rule: the last limit follows the trend of the index, within bounds.

        limit = last limit × r × buffer
        r = mean index of the recent_years / mean index of the earlier_years before them, held within 1 ± most

    The precautionary `buffer` applies to the first decision, and again whenever `buffer_interval` years have passed.
    Without the surveys for r, it is 1, and the check `data_lacking` counts the year.

    Example:
        interval = 2
        rule = { function = "two_over_three", buffer = 0.8 }
    """
    (r,) = or_neutral(seen, index_trend(seen, index, recent_years, earlier_years, mean))
    r = np.clip(r, 1 - most, 1 + most)
    if seen.year >= seen.memory.get("next buffer", seen.year):
        seen.memory["next buffer"] = seen.year + buffer_interval
        r = r * buffer
    return _base(seen, base, delay) * r


def _trigger(
    seen: Observations, index: Index, stated: float | None, multiple: float, years: list[int] | None
) -> Array | float:
    if stated is not None:
        return stated
    lowest = seen.historical_low(index, years)
    if np.isnan(lowest).any():
        raise ValueError("the index has no value in the years that set the trigger. Give `trigger`")
    return multiple * lowest


def _base(seen: Observations, base: Base, delay: int) -> Array:
    """What the rule multiplies, by stock. After a year without catch, that is the last limit."""
    limit = seen.by_stock(seen.last_limit)
    if base == "limit":
        return limit
    catch = latest(_delayed(seen.catch, delay))
    return np.where(catch > 0, catch, limit)


def _delayed(series: Array, delay: int) -> Array:
    return series[: max(len(series) - delay, 0)]
