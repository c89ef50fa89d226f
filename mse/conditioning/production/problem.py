"""A production stock's settings and data as the numbers that the model takes."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.conditioned import Setting
from mse.conditioning.parameter_set import ParameterSet, unbounded
from mse.conditioning.past_data import read_past
from mse.conditioning.production.model import LogCatchability, ProductionData, ProductionShape
from mse.settings.biomass_schema import ProductionStockSpec, ProductionSurveySpec
from mse.settings.parameters import Parameter, fixed

_FAR = 1e4  # stands in for an infinite bound of a log


@dataclass(frozen=True)
class Period:
    """A stretch of one index that has one catchability."""

    label: str
    survey: str
    spec: ProductionSurveySpec
    sd: Parameter
    index: Array  # [year], with NaN outside the period


class ProductionProblem:
    def __init__(self, spec: ProductionStockSpec, setting: Setting) -> None:
        self.spec, self.where = spec, setting.where
        self.past = read_past(spec, spec.surveys, self.where)
        if len(self.past.years) < 3:
            raise self.where("catch").error("a production model needs three years or more", "Give a longer history.")
        self.periods = [period for name, survey in spec.surveys.items() for period in self._periods(name, survey)]
        rate = spec.r or spec.msy or self._demographic_prior(setting)
        state = Parameter(start=0.5 * min(spec.max_depletion or 1, 1), lower=0)
        state = state.model_copy(update={"upper": spec.max_depletion or math.inf})
        stated: dict[str, Any] = {"k": spec.k, "msy" if spec.msy else "r": rate}
        stated |= {key: getattr(spec, key) for key in ("shape", "initial_depletion", "process_sd")}
        stated["sd"] = {period.label: period.sd for period in self.periods}
        stated |= {key: {p.label: getattr(p.spec, key) for p in self.periods} for key in ("power", "contraction")}
        ParameterSet.of(stated).require_priors(self.where)
        self.parameters = ParameterSet.of(stated | {"depletion": dict.fromkeys(self.past.years[1:].tolist(), state)})
        self.shape = ProductionShape(self.parameters.layout, spec.msy is not None)
        indices = np.array([period.index for period in self.periods])
        self.data = ProductionData(
            priors=self.parameters.priors,
            killed=self.past.killed,
            logs=np.nan_to_num(np.log(indices)),
            used=~np.isnan(indices) * 1.0,
            catchability=LogCatchability._make(map(np.array, zip(*map(_log_prior, self.periods), strict=True))),
            contraction_below=np.array([period.spec.contraction_below for period in self.periods]),
            bias_correction=np.array(float(spec.process_bias_correction)),
            stretch=self._stretch(),
        )

    def _stretch(self) -> Array:
        priors = self.parameters.priors
        knee = 2 * np.linalg.norm(self.past.killed) / self.spec.process_sd.initial + 1e-9
        near = np.tile(priors.initial, (2, 1))
        lower, upper = max(priors.lower[0], 1e-100), min(priors.upper[0], 1e100)
        room = min(np.log(upper / lower) / 3, 1)
        near[:, 0] = np.clip(knee, lower * np.exp(room), upper * np.exp(-room)) * np.exp([0, -1e-4])
        z = unbounded(priors, near)[:, 0]
        return np.array([z[0], max((z[0] - z[1]) / 1e-4, 0.1)])

    def _demographic_prior(self, setting: Setting) -> Parameter:
        from mse.conditioning.production.demography import draw_r

        assert self.spec.life_history is not None
        logs = np.log(draw_r(self.spec.life_history, np.random.default_rng(setting.seed), self.where))
        return Parameter(lognormal=[float(np.exp(logs.mean())), float(logs.std())])

    def _periods(self, name: str, spec: ProductionSurveySpec) -> list[Period]:
        periods, sd, years = [], spec.sd, self.past.years
        for start, stop in itertools.pairwise([0, *sorted(spec.periods), math.inf]):
            sd = (spec.periods[int(start)].sd if start else None) or sd
            index = np.where((years >= start) & (years < stop), self.past.indices[name], np.nan)
            if spec.periods and np.isnan(index).all():
                raise self.where("surveys", name, "periods").error("a period has no survey in it", "Remove or move it.")
            periods.append(Period(f"{name}_{start}" if start else name, name, spec, sd, index))
        return periods


def _log_prior(period: Period) -> tuple[Any, ...]:
    """One series' part of `LogCatchability`. With no stated prior it is flat, and with no index it is fixed."""
    stated = period.spec.catchability or (Parameter(start=1) if period.spec.index else fixed(1))
    if stated.fixed or not period.spec.index:
        return math.log(stated.initial), 0.0, -_FAR, _FAR, 0.0, True
    lower, upper = math.log(stated.bounds[0]) if stated.bounds[0] > 0 else -_FAR, min(math.log(stated.bounds[1]), _FAR)
    if stated.lognormal:
        centre, sd = math.log(stated.lognormal[0]), stated.lognormal[1]
        mass = (math.erf((upper - centre) / sd / 2**0.5) - math.erf((lower - centre) / sd / 2**0.5)) / 2
        return centre, sd**-2, lower, upper, -math.log(sd * mass * (2 * math.pi) ** 0.5), False
    return 0.0, 0.0, lower, upper, -math.log(upper - lower) if stated.loguniform else 0.0, False
