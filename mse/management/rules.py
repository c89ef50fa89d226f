"""The table of built-in harvest control rules, and the simplest of them.

Each returns a limit [stock, replicate], or one for the whole fishery.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np
from annotated_types import Ge

from mse.base.arrays import Array
from mse.management.data_limited_rules import average_catch, dcac, gb_slope, gb_target, length_target
from mse.management.declarations import Amount, Count, Positive, Span, Truth, by_name, needs, perfect_information
from mse.management.f_rules import escapement, f_target, forty_ten
from mse.management.ices_rules import chr, index_harvest_rate, rb, rfb, two_over_three
from mse.management.model_based import production_model
from mse.management.observations import Index, Mean, Observations
from mse.management.ramp import ramp
from mse.management.series import log_slope


@needs("index")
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
    mean: Mean = "geometric",
) -> Array:
    """A straight line in the index, less a squared penalty when the index is under a threshold.

        limit = max(0, intercept + gain × slope × (J - threshold) - penalty × min(0, J - threshold)²)

    J is the mean index of the last `years` over its mean in `reference_years`.

    Example:
        rule = { function = "index_ratio", intercept = 500, slope = 400, threshold = 0.8, penalty = 1000 }
    """
    ratio = seen.recent_mean(index, years, mean=mean) / seen.reference_mean(index, reference_years, mean=mean)
    seen.findings["index"] = ratio
    excess = ratio - threshold
    shortfall = np.minimum(excess, 0)
    return np.maximum(intercept + gain * slope * excess - penalty * shortfall**2, 0)


@needs()
def constant_catch(seen: Observations, *, catch: Amount | None = None) -> Array:
    """The same catch every year.

        limit = catch

    Without `catch`, it is the last limit of the history.

    Example:
        rule = { function = "constant_catch", catch = 600 }
    """
    return seen.limit_in(seen.last_historical_year) if catch is None else seen.as_limit(catch)


@needs("index")
def index_target(
    seen: Observations,
    *,
    target: Positive = 1,
    gain: Amount = 0.5,
    index: Index = None,
    years: Count = 3,
    reference_years: Span | None = None,
    mean: Mean = "geometric",
) -> Array:
    """Raises the last limit while the index is over a target, and lowers it while the index is under.

        limit = last limit × max(0, 1 + gain × (J / target - 1))

    J is the mean index of the last `years` over its mean in `reference_years`. Its status is J / `target`.

    Example:
        rule = { function = "index_target", target = 0.9, gain = 0.3, reference_years = [2010, 2019] }
    """
    ratio = seen.recent_mean(index, years, mean=mean) / seen.reference_mean(index, reference_years, mean=mean)
    seen.findings.update(index=ratio, status=ratio / target)
    return seen.by_stock(seen.last_limit) * np.maximum(1 + gain * (ratio / target - 1), 0)


@needs("index")
def index_slope(
    seen: Observations, *, gain: Amount = 1, index: Index = None, years: Annotated[int, Ge(2)] = 5
) -> Array:
    """Moves the last limit with the trend of the index.

        limit = last limit × max(0, 1 + gain × s)

    s is the least-squares slope of the log index over the last `years`: about 0.05 if it rises by 5% a year. With under
    two surveys in those years, s is 0.

    Example:
        rule = { function = "index_slope", gain = 1.5, years = 5 }
    """
    trend = log_slope(seen.index_so_far(index)[-years:])
    return seen.by_stock(seen.last_limit) * np.maximum(1 + gain * trend, 0)


@needs("index")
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
    mean: Mean = "geometric",
) -> Array:
    """A harvest rate on the surveyed biomass, which falls to zero as the index falls.

        limit = harvest_rate × h × I / catchability
        h = (J - lower) / (upper - lower), held between 0 and 1

    I is the mean index of the last `years`, and J is I over the mean in `reference_years`. Its status is J / `upper`.

    Example:
        rule = { function = "hockey_stick", harvest_rate = 0.1, catchability = 0.5, lower = 0.3 }
    """
    recent = seen.recent_mean(index, years, mean=mean)
    ratio = recent / seen.reference_mean(index, reference_years, mean=mean)
    biomass = recent / catchability
    seen.findings.update(index=ratio, biomass=biomass, status=ratio / upper)
    return harvest_rate * ramp(ratio, lower, upper) * biomass


@needs()
def status_quo_effort(seen: Observations, *, multiple: Amount = 1) -> Array:
    """A fixed multiple of each fleet's last effort, for a model with fleets.

        limit on effort = multiple × the fleet's effort at the end of the history

    Example:
        limits = "effort"
        rule = { function = "status_quo_effort", multiple = 0.8 }
    """
    if np.ndim(multiple):
        raise ValueError("one effort catches every stock, so `multiple` must be one number")
    return np.asarray(multiple, dtype=float)


@needs()
def no_fishing(seen: Observations) -> Array:
    """No catch at all, which shows the most that the stock could grow.

        limit = 0

    Example:
        rule.function = "no_fishing"
    """
    return np.zeros_like(seen.previous_limit)


@perfect_information
@needs("truth")
def perfect_umsy(seen: Observations, truth: Truth, *, fraction: Amount = 1) -> Array:
    """Fishes each stock at a fraction of its true U_MSY, with perfect information.

        limit = the retained catch at a rate of fraction × U_MSY

    U_MSY is the harvest rate at MSY or, with Baranov catches, F_MSY. No manager knows it, so this rule is a yardstick
    for the others.

    Example:
        rule = { function = "perfect_umsy", fraction = 0.75 }
    """
    return truth.catch_at(fraction * truth.u_msy)


@perfect_information
@needs("truth")
def constant_effort(seen: Observations, truth: Truth, *, harvest_rate: Amount) -> Array:
    """The same true harvest rate, or F, every year, with perfect information.

        limit = the retained catch at harvest_rate

    Example:
        rule = { function = "constant_effort", harvest_rate = 0.1 }
    """
    return truth.catch_at(harvest_rate)


RULES = by_name(
    # On catches alone
    no_fishing,
    status_quo_effort,
    constant_catch,
    average_catch,
    dcac,
    # On an index, or lengths
    index_ratio,
    index_target,
    index_slope,
    hockey_stick,
    index_harvest_rate,
    gb_target,
    gb_slope,
    length_target,
    rfb,
    rb,
    chr,
    two_over_three,
    # On an assessment
    f_target,
    forty_ten,
    escapement,
    production_model,
    # On the truth
    perfect_umsy,
    constant_effort,
)

# These give a multiple, or scale the last limit, so they can advise effort.
EFFORT_RULES = (status_quo_effort, no_fishing, index_target, index_slope)
