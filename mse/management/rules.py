"""Built-in harvest control rules. Each returns a limit [stock, replicate], or one for the whole fishery."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from mse.base.arrays import Array
from mse.management.declarations import Amount, Count, Positive, Span, Truth, perfect_information
from mse.management.model_based import production_model
from mse.management.observations import Index, Observations
from mse.management.ramp import ramp


def index_ratio(
    seen: Observations,
    *,
    intercept: float,
    slope: float,
    threshold: float,
    penalty: Amount = 0,
    gain: float = 1,
    index: Index = None,
    years: Count = 3,
    reference_years: Span | None = None,
) -> Array:
    """A line in J, the recent index over its reference mean, less a squared penalty when J is under the threshold."""
    excess = seen.recent_mean(index, years) / seen.reference_mean(index, reference_years) - threshold
    return np.maximum(intercept + gain * slope * excess - penalty * np.minimum(excess, 0) ** 2, 0)


def constant_catch(seen: Observations, *, catch: Amount | None = None) -> Array:
    """The same catch every year. The default is the last limit of the history."""
    return seen.as_limit(seen.limit_in(seen.last_historical_year) if catch is None else catch)


def index_target(
    seen: Observations,
    *,
    target: Positive = 1,
    gain: Amount = 0.5,
    index: Index = None,
    years: Count = 3,
    reference_years: Span | None = None,
) -> Array:
    """Moves the last limit up or down as the recent index is over or under a multiple of its reference mean."""
    ratio = seen.recent_mean(index, years) / (target * seen.reference_mean(index, reference_years))
    return seen.by_stock(seen.last_limit) * np.maximum(1 + gain * (ratio - 1), 0)


def index_slope(
    seen: Observations, *, gain: Amount = 1, index: Index = None, years: Annotated[int, Ge(2)] = 5
) -> Array:
    """Moves the last limit with the trend of the log index. With under two recent surveys, the limit stays."""
    logs = np.log(np.maximum(seen.index(index)[-years:], 1e-300))
    time = np.where(np.isnan(logs), np.nan, np.arange(len(logs))[:, None, None])
    time -= np.nansum(time, axis=0) / np.maximum(np.sum(~np.isnan(time), axis=0), 1)
    trend = np.nansum(time * logs, axis=0) / np.maximum(np.nansum(time**2, axis=0), 1e-9)
    return seen.by_stock(seen.last_limit) * np.maximum(1 + gain * trend, 0)


def hockey_stick(
    seen: Observations,
    *,
    harvest_rate: Amount,
    lower: Amount = 0.4,
    upper: Amount = 0.8,
    catchability: Positive = 1,
    index: Index = None,
    years: Count = 3,
    reference_years: Span | None = None,
) -> Array:
    """A harvest rate on the surveyed biomass, falling to zero as J goes from `upper` to `lower`."""
    recent = seen.recent_mean(index, years)
    return (
        harvest_rate * ramp(recent / seen.reference_mean(index, reference_years), lower, upper) * recent / catchability
    )


def no_fishing(seen: Observations) -> Array:
    """No catch at all."""
    return np.zeros_like(seen.previous_limit)


@perfect_information
def perfect_umsy(seen: Observations, truth: Truth, *, fraction: Amount = 1) -> Array:
    """Fishes each stock at a fraction of its true U_MSY, with perfect information."""
    return truth.catch_at(fraction * truth.u_msy)


@perfect_information
def constant_effort(seen: Observations, truth: Truth, *, harvest_rate: Amount) -> Array:
    """The same true harvest rate, or F, every year."""
    return truth.catch_at(harvest_rate)


RULES: dict[str, Callable[..., Any]] = {
    rule.__name__: rule
    for rule in (
        index_ratio, constant_catch, index_target, index_slope, hockey_stick, production_model, no_fishing,
        perfect_umsy, constant_effort,
    )
}  # fmt: skip
