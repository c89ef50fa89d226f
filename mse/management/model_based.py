"""The Schaefer model fitted inside the loop: as an assessment, and as a rule that has the assessment within it."""

from __future__ import annotations

from typing import Literal

import numpy as np

from mse.base.arrays import Array
from mse.management.checks import failed_fit
from mse.management.declarations import Amount, Positive, needs, with_checks
from mse.management.estimate import Estimate
from mse.management.estimator import fit_all
from mse.management.indicators import require_years_seen
from mse.management.observations import Index, Observations
from mse.management.ramp import ramp
from mse.management.series import geometric_mean
from mse.population.biomass import surplus

_SCHAEFER_SHAPE = np.array(2.0)
_FREE_SD = 100  # of a log prior that is to have no say
_SLIGHT = 1e-100  # keeps the log of a stock that was never fished finite

# The defaults of the fit
_R = 0.3
_R_SD = 0.5
_K_SD = 1
_CATCHABILITY_SD = 0.5
_INITIAL_DEPLETION = 0.9
_INITIAL_SD = 0.2
_PROCESS_SD = 0.1
_INDEX_SD = 0.3


@needs("catch", "index")
def production(
    seen: Observations,
    *,
    r: Positive = _R,
    r_sd: Positive = _R_SD,
    k: Positive | None = None,
    k_sd: Positive = _K_SD,
    catchability: Positive | None = None,
    catchability_sd: Positive = _CATCHABILITY_SD,
    initial_depletion: Positive = _INITIAL_DEPLETION,
    initial_sd: Positive = _INITIAL_SD,
    process_sd: Positive = _PROCESS_SD,
    index_sd: Positive = _INDEX_SD,
    index: Index = None,
) -> list[Estimate]:
    """Fits a state-space Schaefer model to the catch and an index, and carries it on to the year of the limit.

        next B = (B + r × B × (1 - B / k) - catch) × lognormal error of process_sd
        index = catchability × B × lognormal error of index_sd
        B_MSY = k / 2,  F_MSY = r / 2

    An extended Kalman filter follows B from `initial_depletion` × k, whose sd in logs is `initial_sd`. The fit is the
    posterior mode of `r`, `k` and `catchability`. The values that you give are the medians of their lognormal priors,
    with the sds `r_sd`, `k_sd` and `catchability_sd`. By default `k` makes MSY the largest past catch, and catchability
    is free. In the years not yet seen, the limit is taken to be caught.

    Example:
        assessment = { function = "production", r = 0.25, index_sd = 0.2 }
        rule = { function = "f_target", target = 0.8, f_in = "f_msy", trigger = 0.8, biomass_in = "b_msy" }
    """
    require_years_seen(seen)
    series = seen.index(index)
    shape = series.shape[1:]

    def rows(*values: float | Array) -> Array:
        """The values side by side, with a row for each stock and replicate."""
        return np.stack([np.broadcast_to(value, shape).ravel() for value in values], axis=1).astype(float)

    if "centre" not in seen.memory:
        capacity = 4 * np.nan_to_num(seen.catch).max(axis=0) / r + _SLIGHT if k is None else k
        q = geometric_mean(series) / (capacity / 2) if catchability is None else catchability
        seen.memory["centre"] = np.nan_to_num(np.log(rows(r, capacity, q)))
        seen.memory["theta"] = seen.memory["centre"].copy()

    catch = _catches_to_last_year(seen)
    not_yet_surveyed = np.full((seen.lag, *shape), np.nan)
    logs = np.concatenate([np.log(series), not_yet_surveyed])
    precision = rows(r_sd, k_sd, _FREE_SD if catchability is None else catchability_sd) ** -2
    settings = rows(initial_depletion, initial_sd, process_sd, index_sd)
    theta = seen.memory["theta"]
    depletion = fit_all(theta, seen.memory["centre"], precision, rows(*catch), rows(*logs), settings).reshape(shape)

    growth_rates = np.exp(theta[:, 0]).reshape(shape)
    capacities = np.exp(theta[:, 1]).reshape(shape)
    return [_schaefer(seen.year, *each) for each in zip(growth_rates, capacities, depletion, strict=True)]


def _schaefer(year: int, r: Array, k: Array, depletion: Array) -> Estimate:
    def production_at(biomass: Array) -> Array:
        return k * surplus(np, biomass / k, r, _SCHAEFER_SHAPE)

    return Estimate(year=year, biomass=k * depletion, b0=k, b_msy=k / 2, f_msy=r / 2, production=production_at)


def _catches_to_last_year(seen: Observations) -> Array:
    """[year, stock, replicate]: those reported, and then each year's limit."""
    reported = np.nan_to_num(seen.catch if seen.lag else seen.catch[:-1])
    supposed = [seen.by_stock(seen.limit_in(year)) for year in range(seen.year - seen.lag + 1, seen.year)]
    return np.array([*reported, *supposed])


@with_checks(failed_fit)
@needs("catch", "index")
def production_model(
    seen: Observations,
    *,
    r: Positive = _R,
    r_sd: Positive = _R_SD,
    k: Positive | None = None,
    k_sd: Positive = _K_SD,
    catchability: Positive | None = None,
    catchability_sd: Positive = _CATCHABILITY_SD,
    initial_depletion: Positive = _INITIAL_DEPLETION,
    initial_sd: Positive = _INITIAL_SD,
    process_sd: Positive = _PROCESS_SD,
    index_sd: Positive = _INDEX_SD,
    fraction: Amount = 0.75,
    lower: Amount = 0.4,
    upper: Amount = 0.8,
    fallback: Literal["hold", "close"] = "hold",
    index: Index = None,
) -> Array:
    """Fits a Schaefer model to the catch and an index, and takes a fraction of F_MSY on a hockey stick in B / B_MSY.

        limit = fraction × F_MSY × h × B
        h = (B / B_MSY - lower) / (upper - lower), held between 0 and 1

    Its status is B / B_MSY over `upper`. The fit is that of the assessment `production`, with the same `r`, `r_sd`,
    `k`, `k_sd`, `catchability`, `catchability_sd`, `initial_depletion`, `initial_sd`, `process_sd` and `index_sd`.
    Where it fails, the `fallback` holds last year's limit or closes the fishery, and the check `failed_fit` counts the
    year.

    Example:
        rule = { function = "production_model", r = 0.25, fraction = 0.75 }
    """
    estimates = production(
        seen,
        r=r,
        r_sd=r_sd,
        k=k,
        k_sd=k_sd,
        catchability=catchability,
        catchability_sd=catchability_sd,
        initial_depletion=initial_depletion,
        initial_sd=initial_sd,
        process_sd=process_sd,
        index_sd=index_sd,
        index=index,
    )
    biomass = np.array([each.biomass for each in estimates])
    b_msy = np.array([each.b_msy for each in estimates])
    f_msy = np.array([each.f_msy for each in estimates])
    seen.findings.update(biomass=biomass, status=biomass / (upper * b_msy))
    advice = fraction * f_msy * ramp(biomass / b_msy, lower, upper) * biomass

    failed = np.isnan(biomass)
    seen.memory["failed"] = failed
    return np.where(failed, seen.by_stock(seen.previous_limit) if fallback == "hold" else 0.0, advice)
