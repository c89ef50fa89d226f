"""Standard rules for data-limited stocks: those of Geromont and Butterworth, and those that need only catches."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from annotated_types import Ge

from mse.base.arrays import Array
from mse.management.declarations import Amount, Count, Positive, Share, Span, needs, with_checks
from mse.management.indicators import data_lacking, in_years, last_years_of_history, mean_catch
from mse.management.observations import Index, Mean, Observations
from mse.management.series import arithmetic_mean, log_slope


@needs("catch", "index")
def gb_target(
    seen: Observations,
    *,
    target: Positive = 1.5,
    lower: Positive = 0.8,
    catch_multiple: Amount = 1,
    weight: Share = 0.5,
    years: Count = 5,
    reference_years: Span | None = None,
    index: Index = None,
    mean: Mean = "arithmetic",
) -> Array:
    """The index target rule of Geromont and Butterworth (2014).

        limit = C × (weight + (1 - weight) × (J - lower) / (target - lower))    if J ≥ lower
        limit = C × weight × (J / lower)²                                       if J < lower

    C is `catch_multiple` × the mean catch of the last `years` of the history. J is the mean index of the last `years`
    over its mean in `reference_years`, which here default to the last 2 × `years` of the history. Its status is J /
    `lower`.

    Example:
        rule = { function = "gb_target", target = 1.5, catch_multiple = 0.9 }
    """
    reference = seen.reference_mean(index, reference_years or last_years_of_history(seen, 2 * years), mean=mean)
    ratio = seen.recent_mean(index, years, mean=mean) / reference
    seen.findings["status"] = ratio / lower
    return catch_multiple * _recent_catch(seen, years) * _towards_target(ratio, lower, target, weight)


@needs("catch", "index")
def gb_slope(
    seen: Observations,
    *,
    gain: Amount = 0.4,
    catch_multiple: Amount = 0.8,
    years: Annotated[int, Ge(2)] = 5,
    index: Index = None,
) -> Array:
    """The index slope rule of Geromont and Butterworth (2014).

        limit = last limit × max(0, 1 + gain × s)

    s is the least-squares slope of the log index over the last `years`. In the first decision, `catch_multiple` × the
    mean catch of the last `years` of the history stands for the last limit.

    Example:
        rule = { function = "gb_slope", gain = 0.4, catch_multiple = 0.7 }
    """
    has_started = seen.memory.get("started", False)
    seen.memory["started"] = True
    base = seen.by_stock(seen.last_limit) if has_started else catch_multiple * _recent_catch(seen, years)
    return base * np.maximum(1 + gain * log_slope(seen.index_so_far(index)[-years:]), 0)


@with_checks(data_lacking)
@needs("catch", "lengths")
def length_target(
    seen: Observations,
    *,
    reference_length: Positive,
    target: Positive = 1.05,
    lower: Positive = 0.9,
    catch_multiple: Amount = 1,
    weight: Share = 0.5,
    years: Count = 5,
) -> Array:
    """The length target rule of Geromont and Butterworth (2014).

        limit = C × (weight + (1 - weight) × (L - lower) / (target - lower))    if L ≥ lower
        limit = C × weight × (L / lower)²                                       if L < lower

    C is `catch_multiple` × the mean catch of the last `years` of the history. L is the mean length of the catch in the
    last `years` over `reference_length`, such as the mean of the ten years before the rule began. Its status is L /
    `lower`. Without lengths in those years, the last limit stands, and the check `data_lacking` counts the year.

    Example:
        rule = { function = "length_target", reference_length = 55 }
    """
    ratio = arithmetic_mean(seen.mean_length[-years:]) / reference_length
    lacking = np.isnan(ratio)
    seen.memory["lacking"] = lacking
    seen.findings["status"] = ratio / lower
    limit = catch_multiple * _recent_catch(seen, years) * _towards_target(ratio, lower, target, weight)
    return np.where(lacking, seen.by_stock(seen.last_limit), limit)


@needs("catch")
def average_catch(seen: Observations, *, multiplier: Amount = 1, reference_years: Span | None = None) -> Array:
    """A multiple of the mean past catch.

        limit = multiplier × the mean catch of reference_years

    Example:
        rule = { function = "average_catch", multiplier = 0.75, reference_years = [2015, 2024] }
    """
    return multiplier * _known(mean_catch(seen, reference_years))


@needs("catch")
def dcac(
    seen: Observations,
    *,
    depletion: Share,
    mortality: Positive,
    f_msy_over_m: Positive = 0.8,
    b_msy_over_b0: Positive = 0.4,
    reference_years: Span | None = None,
) -> Array:
    """Depletion-corrected average catch (MacCall, 2009).

        limit = ΣC / (n + (1 - depletion) / (b_msy_over_b0 × f_msy_over_m × mortality))

    ΣC is the sum of the n catches of `reference_years`, in which the stock fell from unfished to `depletion`.

    Example:
        rule = { function = "dcac", depletion = 0.4, mortality = 0.2 }
    """
    catches = in_years(seen, seen.catch, reference_years)
    years = np.sum(~np.isnan(catches), axis=0)
    windfall_years = (1 - depletion) / (b_msy_over_b0 * f_msy_over_m * mortality)
    return _known(arithmetic_mean(catches)) * years / (years + windfall_years)


def _towards_target(ratio: Array, lower: float, target: float, weight: float) -> Array:
    """`weight` at `lower` and 1 at `target`, on a straight line that goes on rising. Under `lower`, a parabola to zero."""
    if np.any(np.greater_equal(lower, target)):
        raise ValueError("`lower` must be under `target`")
    on_line = weight + (1 - weight) * (ratio - lower) / (target - lower)
    return np.where(ratio < lower, weight * (ratio / lower) ** 2, on_line)


def _recent_catch(seen: Observations, years: int) -> Array:
    return _known(mean_catch(seen, last_years_of_history(seen, years)))


def _known(catch: Array) -> Array:
    if np.isnan(catch).any():
        raise ValueError("no catch has been seen in the years that the rule averages")
    return catch
