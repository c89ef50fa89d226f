"""Age compositions and numbers at age beside a model's, for NumPy and JAX alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.age_data import for_each_age, read_age_data
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_problem import Aged
from mse.conditioning.structured.model import NEAR_ZERO, SurveyShape
from mse.population.selectivity import log_catchability

_LEAST_PROPORTION = 1e-12
_LEAST_YEARS_TO_REWEIGHT = 3


@dataclass(frozen=True)
class AgesShape:
    key: str  # where the data are in the model file, and the prefix of their parameters
    source: Any  # the shape of a survey or a fleet, or None for the whole catch
    likelihood: str  # "lognormal" for numbers at age
    fits_catchability: bool
    reweighted: bool


class AgesData(NamedTuple):
    """Cells are [year, age used]."""

    ages: Array
    observed: Array  # proportions, or the logs of numbers; 0 where not used
    used: Array
    reading: Array  # [the stock's age, age used]
    sample_sizes: Array  # [year, 1], of compositions
    sd: Array  # [age used], of numbers, like the next
    log_catchability: Array


def ages_inputs(aged: Aged, years: Array, stock_ages: Array) -> tuple[AgesShape, AgesData]:
    spec = aged.spec
    data = read_age_data(spec, years, stock_ages, aged.place)
    used = ~np.isnan(data.values)
    if spec.reweight and data.sampled.sum() < _LEAST_YEARS_TO_REWEIGHT:
        raise aged.place.error("reweighting needs ages in three years or more", "Remove `reweight`.")
    is_index = isinstance(aged.source, SurveyShape) and not spec.is_composition
    catchability = spec.catchability if is_index and spec.catchability else [1.0]
    shape = AgesShape(
        key=aged.key,
        source=aged.source,
        likelihood=spec.likelihood if spec.is_composition else "lognormal",
        fits_catchability=is_index and spec.catchability is None,
        reweighted=spec.reweight is not None,
    )
    sample_sizes = np.ones(len(years)) if data.sample_sizes is None else np.nan_to_num(data.sample_sizes, nan=1)
    return shape, AgesData(
        ages=data.ages,
        observed=np.nan_to_num(data.values if spec.is_composition else np.log(data.values)),
        used=used * 1.0,
        reading=data.reading,
        sample_sizes=sample_sizes[:, None],
        sd=np.ones(len(data.ages)) if data.sd is None else data.sd,
        log_catchability=np.log(for_each_age(catchability, data.ages, "catchability", aged.place)),
    )


class AgeComparison:
    """One source's data beside the `numbers` that the model expects at each true age, [year, age]."""

    def __init__(self, backend: Backend, shape: AgesShape, data: AgesData, numbers: Array, p: Values) -> None:
        xp = backend.xp
        self.backend = backend
        self.shape = shape
        self.data = data
        self.p = p
        read = numbers @ data.reading + NEAR_ZERO
        if shape.likelihood != "lognormal":
            self.predicted = read / xp.sum(read, axis=1, keepdims=True) + _LEAST_PROPORTION
        elif shape.fits_catchability:
            self.predicted = xp.log(read) + log_catchability(xp, data.observed.T, xp.log(read).T, data.used.T)
        else:
            self.predicted = xp.log(read) + data.log_catchability

    def minus_log_likelihood(self) -> Array:
        """Less a constant."""
        xp = self.backend.xp
        data = self.data
        if self.shape.likelihood == "lognormal":
            return xp.sum(data.used * (xp.log(self._sd) + ((data.observed - self.predicted) / self._sd) ** 2 / 2))
        counts = data.sample_sizes * data.observed
        if self.shape.likelihood == "multinomial":
            return xp.sum(data.used * counts * xp.log((data.observed + _LEAST_PROPORTION) / self.predicted))
        # The linear form of Thorson and others (2017), whose theta / (1 + theta) is the share of a sample that counts.
        log_gamma = self.backend.log_gamma
        share = self.p[f"{self.shape.key}.effective_share"]
        total = data.sample_sizes * share / (1 - share)
        of_cells = log_gamma(counts + total * self.predicted) - log_gamma(total * self.predicted)
        of_years = log_gamma(total) - log_gamma(data.sample_sizes + total)
        return -xp.sum(data.used * of_cells) - xp.sum(data.used[:, :1] * of_years)

    def residuals(self) -> Array:
        """In sds, [year, age used], with NaN where there are no data. Those of compositions are Pearson's."""
        sd = self._sd
        if self.shape.likelihood != "lognormal":
            share = self.p.get(f"{self.shape.key}.effective_share", 1)
            effective_sizes = share * self.data.sample_sizes + 1 - share
            sd = np.sqrt(self.predicted * np.abs(1 - self.predicted) / effective_sizes)
        return np.where(self.data.used, (self.data.observed - self.predicted) / sd, np.nan)

    def francis_factor(self) -> float:
        """What the sample sizes must be multiplied by to explain the scatter of mean age (Francis 2011, TA1.8)."""
        data = self.data
        mean = self.predicted @ data.ages
        variance = self.predicted @ data.ages**2 - mean**2
        residuals = (data.observed @ data.ages - mean) / np.sqrt(variance / data.sample_sizes[:, 0])
        return float(1 / np.var(residuals[data.used.any(axis=1)], ddof=1))

    @property
    def _sd(self) -> Array:
        return self.data.sd * self.p.get(f"{self.shape.key}.sd_factor", 1)
