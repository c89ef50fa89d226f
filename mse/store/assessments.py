"""The error of each procedure's assessment, in the form that the shortcut takes, and its share of failed fits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.simulation.assessed import Assessed
from mse.store.parts import Part

DATASET = "assessment_error"  # [operating_model, procedure, stock, error_statistic], in a study with an assessment
STATISTICS = ("bias", "sd", "autocorrelation", "failed", "sd_within", "autocorrelation_within")
RATIOS = {"spawning_biomass": "estimated_over_true:spawning_biomass", "f": "estimated_over_true:f"}  # their series
_SUMS = "assessment_sums"
_NO_VARIANCE = 1e-12  # no more than rounding


class _Sums(NamedTuple):
    estimates: Array
    total: Array
    squares: Array
    replicates: Array
    lasting_squares: Array  # the part of `squares` that each replicate's mean error makes
    pairs: Array  # of successive assessments
    squared_differences: Array  # within those pairs
    fits: Array
    failures: Array


def sums_of(assessed: Assessed, interval: int) -> Part:
    """What a part keeps, [sum, stock]: sums over its replicates, of the log errors in biomass."""
    ratio = assessed.biomass_over_true
    error = np.log(np.where(ratio > 0, ratio, np.nan))
    count = np.sum(~np.isnan(error), axis=0)
    total = np.nansum(error, axis=0)
    differences = error[interval:] - error[:-interval]
    of_replicates = _Sums(
        estimates=count,
        total=total,
        squares=np.nansum(error**2, axis=0),
        replicates=count > 0,
        lasting_squares=total**2 / np.maximum(count, 1),
        pairs=np.sum(~np.isnan(differences), axis=0),
        squared_differences=np.nansum(differences**2, axis=0),
        fits=np.full(count.shape, assessed.fits),
        failures=assessed.failures,
    )
    return {_SUMS: np.array(of_replicates, dtype=float).sum(axis=-1)}


def error_statistics(parts: Sequence[Part], interval: int) -> Array:
    """[stock, statistic], pooled over years and replicates. Those `within` are about each replicate's own mean error."""
    sums = _Sums(*np.sum([part[_SUMS] for part in parts], axis=0))

    def sd_and_autocorrelation(variance: Array) -> tuple[Array, Array]:
        """From the mean squared difference of successive errors. Over an interval, that of an AR(1) series is a power."""
        correlation = np.where(variance < _NO_VARIANCE, 0, 1 - sums.squared_differences / sums.pairs / (2 * variance))
        return np.sqrt(np.maximum(variance, 0)), np.sign(correlation) * np.abs(correlation) ** (1 / interval)

    with np.errstate(all="ignore"):  # a statistic of nothing is NaN
        mean = sums.total / sums.estimates
        overall = sd_and_autocorrelation(sums.squares / sums.estimates - mean**2)
        within = sd_and_autocorrelation((sums.squares - sums.lasting_squares) / (sums.estimates - sums.replicates))
        return np.column_stack([np.exp(mean), *overall, sums.failures / sums.fits, *within])
