"""Rules that set F from an assessment, and turn it into a catch limit by a short-term forecast.

`intermediate` says how the years between the estimate and the limit are fished: at status quo F, or to their limits.
Biomasses are amounts, unless `biomass_in` makes them multiples of the estimate's B_MSY or B0. Likewise `f_in`.
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from mse.base.arrays import TINY, Array
from mse.management.declarations import Amount, Positive, Share, needs
from mse.management.forecast import Forecast, forecast_of
from mse.management.observations import Observations
from mse.management.ramp import ramp

Intermediate = Literal["status_quo", "limit"]
BiomassUnit = Literal["amount", "b_msy", "b0"]
FUnit = Literal["f", "f_msy"]


class Outlook:
    """Every stock's forecast for the year of the limit. Arrays are [stock, replicate]."""

    def __init__(self, seen: Observations, intermediate: Intermediate) -> None:
        self.seen = seen
        self.shape = (len(seen.stocks), seen.previous_limit.shape[1])
        self.forecasts = [self._forecast(stock, intermediate) for stock in range(len(seen.stocks))]
        self.biomass = np.array([forecast.biomass for forecast in self.forecasts])

    def unit(self, name: BiomassUnit | FUnit) -> Array | float:
        """The estimates' reference point of this name, or 1 for plain amounts."""
        if name in ("amount", "f"):
            return 1.0
        points = [getattr(estimate, name) for estimate in self.seen.estimates]
        if any(point is None for point in points):
            raise ValueError(f"the assessment gives no `{name}`")
        return np.array([np.broadcast_to(point, self.shape[1]) for point in points])

    def catch_at(self, f: Array | float) -> Array:
        return np.array([each.catch_at(own) for each, own in zip(self.forecasts, self._full(f), strict=True)])

    def f_for(self, catch: Array) -> Array:
        return np.array([each.f_for(own) for each, own in zip(self.forecasts, catch, strict=True)])

    def f_leaving(self, biomass: Array | float) -> Array:
        return np.array([each.f_leaving(own) for each, own in zip(self.forecasts, self._full(biomass), strict=True)])

    def report(self, f: Array, status: Array) -> None:
        """Leave the findings for the steps and checks."""
        self.seen.findings.update(biomass=self.biomass, f=self._full(f), status=status)

    def _forecast(self, stock: int, intermediate: Intermediate) -> Forecast:
        seen = self.seen

        def limit_of(year: int) -> Array:
            return seen.by_stock(seen.limit_in(year))[stock]

        as_estimated = forecast_of(seen.estimates[stock], self.shape[1])
        return as_estimated.carried_to(seen.year, limit_of if intermediate == "limit" else None)

    def _full(self, value: Array | float) -> Array:
        return np.broadcast_to(value, self.shape)


@needs("estimate")
def f_target(
    seen: Observations,
    *,
    target: Amount,
    trigger: Amount = 0,
    b_lim: Positive | None = None,
    below_b_lim: Literal["slope", "low", "at_least_low", "rebuild", "close"] = "slope",
    low_share: Share = 0.25,
    intermediate: Intermediate = "status_quo",
    biomass_in: BiomassUnit = "amount",
    f_in: FUnit = "f",
) -> Array:
    """The ICES advice rule: a target F, which falls in proportion to spawning biomass under a trigger.

        F = target × min(1, SSB / trigger)
        limit = the forecast catch at F

    SSB is forecast for the year of the limit. Its status is SSB / `trigger`. When SSB is under `b_lim`, `below_b_lim`
    chooses F:

        "slope"         as above (rule A of ICES WKNSMSE, 2019)
        "low"           low_share × target (rule B)
        "at_least_low"  the higher of those two (rule C)
        "rebuild"       as above, but at most the F that leaves b_lim the year after
        "close"         0

    Example:
        assessment.function = "shortcut"
        rule = { function = "f_target", target = 0.12, trigger = 4000, b_lim = 2500, below_b_lim = "rebuild" }
    """
    if b_lim is None and below_b_lim != "slope":
        raise ValueError(f'below_b_lim = "{below_b_lim}" needs `b_lim`')
    outlook = Outlook(seen, intermediate)
    unit = outlook.unit(biomass_in)
    full_f = target * outlook.unit(f_in)
    status = outlook.biomass / (trigger * unit + TINY)
    f = full_f * np.minimum(status, 1)

    if b_lim is not None:
        variants: dict[str, Array | float] = {
            "slope": f,
            "low": low_share * full_f,
            "at_least_low": np.maximum(f, low_share * full_f),
            "close": 0,
        }
        if below_b_lim == "rebuild":
            variants["rebuild"] = np.minimum(f, outlook.f_leaving(b_lim * unit))
        f = np.where(outlook.biomass < b_lim * unit, variants[below_b_lim], f)
    outlook.report(f, status)
    return outlook.catch_at(f)


@needs("estimate")
def forty_ten(
    seen: Observations,
    *,
    target: Amount | None = None,
    buffer: Share = 1,
    lower: Share = 0.1,
    upper: Share = 0.4,
    intermediate: Intermediate = "limit",
) -> Array:
    """The 40-10 rule of the US Pacific Fishery Management Council, with a buffer for scientific uncertainty.

        limit = buffer × C                                                  if d ≥ upper
        limit = buffer × C × (upper / d) × (d - lower) / (upper - lower)    if lower < d < upper
        limit = 0                                                           if d ≤ lower

    d is the forecast spawning biomass over B0. C is the forecast catch at F = `target`, which is F_MSY unless given.
    Its status is d / `upper`.

    Example:
        assessment.function = "shortcut"
        rule = { function = "forty_ten", buffer = 0.95 }
    """
    outlook = Outlook(seen, intermediate)
    depletion = outlook.biomass / outlook.unit("b0")
    overfishing_limit = outlook.catch_at(outlook.unit("f_msy") if target is None else target)
    limit = buffer * overfishing_limit * forty_ten_share(depletion, lower, upper)
    outlook.report(outlook.f_for(limit), status=depletion / (upper + TINY))
    return limit


def forty_ten_share(depletion: Array, lower: float, upper: float) -> Array:
    """The share of the catch at a constant F that the 40-10 rule takes.

    That catch is about proportional to depletion. This undoes it, so that the rule's catch falls on a straight line.
    """
    return ramp(depletion, lower, upper) * np.maximum(upper / (depletion + TINY), 1)


@needs("estimate")
def escapement(
    seen: Observations,
    *,
    biomass: Positive,
    f_cap: Amount | None = None,
    intermediate: Intermediate = "status_quo",
    biomass_in: BiomassUnit = "amount",
    f_in: FUnit = "f",
) -> Array:
    """The escapement rule for short-lived stocks: catch whatever is over the spawning biomass that must be left.

        F = min(f_cap, the F that leaves biomass to spawn the year after)
        limit = the forecast catch at F

    F is zero if less would be left even without fishing. Its status is the forecast spawning biomass over `biomass`.

    Example:
        assessment.function = "shortcut"
        rule = { function = "escapement", biomass = 0.4, biomass_in = "b0", f_cap = 0.3 }
    """
    outlook = Outlook(seen, intermediate)
    to_leave = biomass * outlook.unit(biomass_in)
    f = outlook.f_leaving(to_leave)
    if f_cap is not None:
        f = np.minimum(f, f_cap * outlook.unit(f_in))
    outlook.report(f, status=outlook.biomass / to_leave)
    return outlook.catch_at(f)
