"""A rule that assesses the stock each time it sets a limit."""

from __future__ import annotations

from typing import Literal

import numpy as np

from mse.base.arrays import Array
from mse.management.declarations import Amount, Positive
from mse.management.observations import Index, Observations
from mse.management.ramp import ramp
from mse.management.series import geometric_mean


def production_model(
    seen: Observations,
    *,
    r: Positive = 0.3,
    r_sd: Positive = 0.5,
    k: Positive | None = None,
    k_sd: Positive = 1,
    catchability: Positive | None = None,
    catchability_sd: Positive = 0.5,
    initial_depletion: Positive = 0.9,
    initial_sd: Positive = 0.2,
    process_sd: Positive = 0.1,
    index_sd: Positive = 0.3,
    fraction: Amount = 0.75,
    lower: Amount = 0.4,
    upper: Amount = 0.8,
    fallback: Literal["hold", "close"] = "hold",
    index: Index = None,
) -> Array:
    """Fits a Schaefer model to the catch and an index, and takes a fraction of F_MSY on a hockey stick in B / B_MSY.

    `r`, `k` and `catchability` are the medians of lognormal priors. By default `k` makes MSY the largest past catch, and
    catchability is free. Each fit starts from the last. Where one fails, the last limit is held or the fishery is closed.
    """
    from mse.management.estimator import fit_all

    series, catch = seen.index(index), np.nan_to_num(seen.catch)
    shape, unseen = series.shape[1:], seen.year - int(seen.years[-1])

    def rows(*values: float | Array) -> Array:
        """A row for each stock and replicate."""
        return np.stack([np.broadcast_to(value, shape).ravel() for value in values], axis=1).astype(float)

    if "centre" not in seen.memory:
        capacity = 4 * catch.max(axis=0) / r + 1e-100 if k is None else k
        q = geometric_mean(series) / (capacity / 2) if catchability is None else catchability
        seen.memory["centre"] = np.nan_to_num(np.log(rows(r, capacity, q)))
        seen.memory["theta"] = seen.memory["centre"].copy()
    # The filter runs on to this year, supposing that the last limit was caught in the years not yet seen.
    supposed = np.broadcast_to(seen.by_stock(seen.last_limit), (max(unseen - 1, 0), *shape))
    catch = np.concatenate([catch if unseen else catch[:-1], supposed])
    logs = np.concatenate([np.log(series), np.full((unseen, *shape), np.nan)])
    precision = rows(r_sd, k_sd, 100 if catchability is None else catchability_sd) ** -2
    theta, settings = seen.memory["theta"], rows(initial_depletion, initial_sd, process_sd, index_sd)
    depletion = fit_all(theta, seen.memory["centre"], precision, rows(*catch), rows(*logs), settings).reshape(shape)
    seen.memory["failed"] = failed = np.isnan(depletion)
    msy_rate, biomass = np.exp(theta[:, 0]).reshape(shape) / 2, np.exp(theta[:, 1]).reshape(shape) * depletion
    advice = fraction * msy_rate * ramp(2 * depletion, lower, upper) * biomass
    return np.where(failed, seen.by_stock(seen.last_limit) * (fallback == "hold"), advice)


def failed_fit(seen: Observations) -> Array:
    """The rule's fit failed this year, and its fallback set the limit."""
    return seen.memory.pop("failed", np.array(False))


# The checks that come with a rule share its memory.
production_model.checks = (failed_fit,)  # type: ignore[attr-defined]
