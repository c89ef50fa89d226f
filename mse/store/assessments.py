"""The error of each procedure's assessment, in the form that the shortcut takes, and its share of failed fits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import Array
from mse.simulation.assessed import Assessed
from mse.store.parts import Part

DATASET = "assessment_error"  # [operating_model, procedure, stock, error_statistic], in a study with an assessment
STATISTICS = ("bias", "sd", "autocorrelation", "failed")
RATIOS = {"spawning_biomass": "estimated_over_true:spawning_biomass", "f": "estimated_over_true:f"}  # their series
_SUMS = "assessment_sums"
_NO_VARIANCE = 1e-12  # no more than rounding


def sums_of(assessed: Assessed, interval: int) -> Part:
    """What a part keeps, [sum, stock]: sums of the log errors in biomass, and of those of successive assessments."""
    ratio = assessed.biomass_over_true
    error = np.log(np.where(ratio > 0, ratio, np.nan))
    differences = error[interval:] - error[:-interval]
    summed = [~np.isnan(error), error, error**2, ~np.isnan(differences), differences**2]
    fits = np.full(len(assessed.failures), assessed.fits * ratio.shape[-1])
    return {_SUMS: np.array([*(np.nansum(each, axis=(0, 2)) for each in summed), fits, assessed.failures], dtype=float)}


def error_statistics(parts: Sequence[Part], interval: int) -> Array:
    """[stock, statistic], pooled over years and replicates.

    The correlation of successive errors is 1 - (their mean squared difference) / (2 sd²). Where they are `interval` years
    apart, it is turned into the yearly one of an AR(1) series.
    """
    count, total, squares, pairs, squared_differences, fits, failures = np.sum([part[_SUMS] for part in parts], axis=0)
    with np.errstate(all="ignore"):  # a statistic of nothing is NaN
        mean = total / count
        variance = np.maximum(squares / count - mean**2, 0)
        correlation = np.where(variance < _NO_VARIANCE, 0, 1 - squared_differences / pairs / (2 * variance))
        yearly = np.sign(correlation) * np.abs(correlation) ** (1 / interval)
        return np.column_stack([np.exp(mean), np.sqrt(variance), yearly, failures / fits])
