"""A production stock's settings and data as the numbers that the model takes."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.conditioned import Setting
from mse.conditioning.parameter_set import ParameterSet
from mse.conditioning.past_data import read_past, sampling_variances
from mse.conditioning.production.demography import draw_r
from mse.conditioning.production.model import LogCatchability, ProductionData, ProductionShape
from mse.conditioning.production.space import stretch_for
from mse.settings.biomass_schema import ProductionStockSpec, ProductionSurveySpec
from mse.settings.parameters import Parameter

_FAR = 1e4  # stands in for an infinite bound of a log
_LEAST_YEARS = 3


@dataclass(frozen=True)
class Period:
    """A stretch of one index that has one catchability."""

    label: str
    survey: str
    spec: ProductionSurveySpec
    sd: Parameter
    index: Array  # [year], with NaN outside the period


class ProductionProblem:
    """One stock's history, parameters and indices, read and checked."""

    def __init__(self, spec: ProductionStockSpec, setting: Setting) -> None:
        self.spec = spec
        self.where = setting.where
        self.past = read_past(spec, spec.surveys, self.where)
        if len(self.past.years) < _LEAST_YEARS:
            raise self.where("catch").error("a production model needs three years or more", "Give a longer history.")
        self.periods = [period for name, survey in spec.surveys.items() for period in self._periods(name, survey)]

        stated = self._stated_parameters(setting)
        ParameterSet.of(stated).require_priors(self.where)
        self.parameters = ParameterSet.of({**stated, "depletion": self._later_depletions()})
        self.shape = ProductionShape(self.parameters.layout, by_msy=spec.msy is not None)

        indices = np.array([period.index for period in self.periods])
        variances = [sampling_variances(period.spec, self.past.years, period.index) for period in self.periods]
        catchabilities = [_log_catchability_prior(period.spec) for period in self.periods]
        self.data = ProductionData(
            priors=self.parameters.priors,
            killed=self.past.killed,
            logs=np.nan_to_num(np.log(indices)),
            used=(~np.isnan(indices)).astype(float),
            sampling_variances=np.where(np.isnan(indices), 1, variances),
            catchability=LogCatchability(*(np.array(field) for field in zip(*catchabilities, strict=True))),
            contraction_below=np.array([period.spec.contraction_below for period in self.periods]),
            bias_correction=np.array(float(spec.process_bias_correction)),
            stretch=stretch_for(self.parameters.priors, self.past.killed, spec.process_sd.initial),
        )

    def _stated_parameters(self, setting: Setting) -> dict[str, Any]:
        """Those of the model's file, with K first."""
        spec = self.spec
        productivity = {"msy": spec.msy} if spec.msy else {"r": spec.r or self._demographic_prior(setting)}
        return {
            "k": spec.k,
            **productivity,
            "shape": spec.shape,
            "initial_depletion": spec.initial_depletion,
            "process_sd": spec.process_sd,
            "sd": {period.label: period.sd for period in self.periods},
            "power": {period.label: period.spec.power for period in self.periods},
            "contraction": {period.label: period.spec.contraction for period in self.periods},
        }

    def _later_depletions(self) -> dict[int, Parameter]:
        """Biomass over K in each year after the first. These have no prior but the process itself."""
        highest = self.spec.max_depletion or math.inf
        unbounded_above = Parameter(start=0.5 * min(highest, 1), lower=0)
        depletion = unbounded_above.model_copy(update={"upper": highest})  # validation would refuse infinity
        return dict.fromkeys(self.past.years[1:].tolist(), depletion)

    def _demographic_prior(self, setting: Setting) -> Parameter:
        """The lognormal that matches the values of r that the life history implies."""
        assert self.spec.life_history is not None
        logs = np.log(draw_r(self.spec.life_history, np.random.default_rng(setting.seed), self.where))
        return Parameter(lognormal=[float(np.exp(logs.mean())), float(logs.std())])

    def _periods(self, name: str, spec: ProductionSurveySpec) -> list[Period]:
        """One survey's, in order. Each keeps the sd of the one before, unless it states its own."""
        years = self.past.years
        periods = []
        sd = spec.sd
        for start, stop in itertools.pairwise([0, *sorted(spec.periods), math.inf]):
            label = name
            if start:
                label = f"{name}_{start}"
                sd = spec.periods[int(start)].sd or sd
            index = np.where((years >= start) & (years < stop), self.past.indices[name], np.nan)
            if spec.periods and np.isnan(index).all():
                raise self.where("surveys", name, "periods").error("a period has no survey in it", "Remove or move it.")
            periods.append(Period(label, name, spec, sd, index))
        return periods


class _LogPrior(NamedTuple):
    """One series' part of `LogCatchability`. The defaults are a flat prior without bounds."""

    centre: float = 0.0
    precision: float = 0.0
    lower: float = -_FAR
    upper: float = _FAR
    log_height: float = 0.0
    fixed: bool = False


def _log_catchability_prior(spec: ProductionSurveySpec) -> _LogPrior:
    """With no stated prior it is flat. With no index to fit it is fixed, at 1 unless it is stated."""
    stated = spec.catchability
    if stated is None:
        return _LogPrior(fixed=spec.index is None)
    if stated.fixed or spec.index is None:
        return _LogPrior(centre=math.log(stated.initial), fixed=True)

    lowest, highest = stated.bounds
    lower = math.log(lowest) if lowest > 0 else -_FAR
    upper = min(math.log(highest), _FAR)
    if stated.lognormal:
        median, sd = stated.lognormal
        centre = math.log(median)
        mass = (math.erf((upper - centre) / sd / 2**0.5) - math.erf((lower - centre) / sd / 2**0.5)) / 2
        return _LogPrior(centre, sd**-2, lower, upper, log_height=-math.log(sd * mass * (2 * math.pi) ** 0.5))
    if stated.loguniform:
        return _LogPrior(lower=lower, upper=upper, log_height=-math.log(upper - lower))
    return _LogPrior(lower=lower, upper=upper)
