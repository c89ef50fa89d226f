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
    """The index target rule of Geromont and Butterworth (2014): C × (w + (1 - w) (J - lower) / (target - lower)).

    J is the mean index of the last `years` over that of `reference_years`, by default twice as many at the end of the history.
    Under `lower` the limit is C × w × (J / lower)². w is `weight`, and C is `catch_multiple` × the mean catch of the last
    `years` of the history.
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
    """The index slope rule of Geromont and Butterworth (2014): the last limit × (1 + gain × s).

    s is the slope of the log index over the last `years`. The first decision starts from `catch_multiple` × the mean catch of
    the last `years` of the history.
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
    """The length target rule of Geromont and Butterworth (2014): `gb_target`, on the mean length of the catch.

    J is the mean length of the last `years` over `reference_length`, such as the mean of the ten years before the rule began.
    Without lengths in those years, the last limit stands.
    """
    ratio = arithmetic_mean(seen.mean_length[-years:]) / reference_length
    lacking = np.isnan(ratio)
    seen.memory["lacking"] = lacking
    seen.findings["status"] = ratio / lower
    limit = catch_multiple * _recent_catch(seen, years) * _towards_target(ratio, lower, target, weight)
    return np.where(lacking, seen.by_stock(seen.last_limit), limit)


@needs("catch")
def average_catch(seen: Observations, *, multiplier: Amount = 1, reference_years: Span | None = None) -> Array:
    """`multiplier` × the mean catch of the history, or of `reference_years`."""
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
    """Depletion-corrected average catch (MacCall, 2009): ΣC / (n + (1 - depletion) / (B_MSY / B0 × F_MSY / M × M)).

    The sum is over the n years of the history or of `reference_years`, in which the stock fell from unfished to `depletion`.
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
