"""An age-structured stock's settings and data as the shape and numbers that the model takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.conditioning.parameter_set import ParameterSet, Values, unpack_draws
from mse.conditioning.past_data import Where, read_past
from mse.conditioning.structured.age_model import BlockShape, CurveShape, Shape, SurveyShape
from mse.inputs.age_schema import AgeStockSpec, AgeSurveySpec, BlockSpec, CurveSpec
from mse.inputs.parameters import Parameter, fixed
from mse.population.arrays import Array


class AgeProblem:
    def __init__(self, spec: AgeStockSpec, where: Where) -> None:
        self.spec, self.where = spec, where
        self.past = read_past(spec, spec.surveys, where)
        self.birth_years = self.past.years + 1 - spec.ages[0]  # of the cohorts that recruit during the history
        self.constants: Values = {}
        self._parameters: dict[str, Parameter | Mapping[Any, Parameter]] = {}
        growth, recruitment = spec.growth, spec.recruitment
        self._add("", spec, "mortality", "lorenzen", "spawning_time", "initial_depletion", "initial_harvest_rate")
        self._add("", spec, "max_harvest_rate", mortality_factor=1, length_factor=1)
        self._add("growth.", growth, "linf", "k", "t0", "cv", "cv_oldest", "weight_scale", "weight_power")
        self._add("recruitment.", recruitment, "r0", "steepness", "sd")
        self._parameters["recruitment.initial_strengths"] = recruitment.initial_strengths
        self._parameters["recruitment.strengths"] = self._strengths()
        blocks = sorted(spec.fishery.items(), key=lambda item: item[1].first_year)
        later_starts = [block.first_year for _, block in blocks[1:]]
        self.constants |= {"killed": self.past.killed, "block": np.searchsorted(later_starts, self.past.years, "right")}
        low, high = spec.length_range
        self.shape = Shape(
            ages=(spec.ages[0], spec.ages[1]),
            classes=tuple(np.arange(low, high + spec.length_step / 2, spec.length_step).round(9).tolist()),
            equation=spec.catch_equation,
            curve=recruitment.curve,
            one_cv=growth.cv_oldest is None,
            maturity=self._curve("maturity", spec.maturity),
            blocks=tuple(self._block(name, block) for name, block in blocks),
            surveys=tuple(self._survey(name, survey) for name, survey in spec.surveys.items()),
            initial_ages=tuple(recruitment.initial_strengths),
        )
        # Derivatives are dear to compile, so what is fixed stays out of the vector. Variants often fix steepness, and
        # they can share a compiled function only if it stays in.
        for name, entry in list(self._parameters.items()):
            members = [entry] if isinstance(entry, Parameter) else entry.values()
            if all(member.fixed for member in members) and name not in ("recruitment.r0", "recruitment.steepness"):
                self.constants[name] = np.array([member.initial for member in members])
                del self._parameters[name]
        self.parameters = ParameterSet.of(self._parameters)
        if spec.status_year is not None and spec.status_year not in self.past.years:
            raise where("status_year").error("this year is outside the history", "Choose a year that has a catch.")
        if later_starts and later_starts[-1] > self.past.years[-1]:
            cure = "Start it within the history, or use `changes` for the future."
            raise where("fishery", blocks[-1][0], "first_year").error("the block starts after the last catch", cure)

    def values(self, vectors: Array) -> Values:
        """For parameter vectors [draw, parameter]: every value with a first axis of draws, or of 1 if they agree."""
        shared = {name: v if name in ("killed", "block") else v[None] for name, v in self.constants.items()}
        return shared | unpack_draws(self.parameters.layout, vectors)

    def _add(self, prefix: str, spec: Any, *keys: str, **others: float) -> None:
        for key, value in ({key: getattr(spec, key) for key in keys} | others).items():
            if isinstance(value, Parameter):
                self._parameters[prefix + key] = value
            elif value is not None:
                self.constants[prefix + key] = np.array([value], dtype=float)

    def _strengths(self) -> dict[int, Parameter]:
        spec = self.spec.recruitment
        on_curve = 1.0 if spec.estimate else np.exp(spec.sd**2 / 2)  # undoes the correction where nothing varies
        strengths = np.full(len(self.birth_years), on_curve)
        if spec.strengths:
            strengths = spec.strengths.read("cohort strength").over(self.birth_years[0], self.birth_years[-1], on_curve)
        for year, factor in spec.strength_factors.items():
            if year not in self.birth_years:
                cure = f"Choose a birth year from {self.birth_years[0]} to {self.birth_years[-1]}."
                raise self.where("recruitment", "strength_factors").error(f"no cohort is born in {year}", cure)
            strengths[self.birth_years == year] *= factor
        return {
            int(year): Parameter(lognormal=[float(value), spec.sd]) if spec.estimate else fixed(float(value))
            for year, value in zip(self.birth_years, strengths, strict=True)
        }

    def _curve(self, name: str, spec: CurveSpec) -> CurveShape:
        self._add(f"{name}.", spec, "minimum")
        if spec.midpoint:
            self._add(f"{name}.", spec, "midpoint", "slope", "falling_slope", domed=spec.falling_midpoint is not None)
            self._parameters[f"{name}.falling_midpoint"] = spec.falling_midpoint or fixed(1e4)
        if spec.knots:
            self._add(f"{name}.", spec, "decline")
            self._parameters[f"{name}.values"] = {f"{k:g}": v for k, v in zip(spec.knots, spec.values, strict=True)}
        return CurveShape(name, spec.by == "length", spec.midpoint is not None, tuple(spec.knots))

    def _block(self, name: str, spec: BlockSpec) -> BlockShape:
        prefix = f"fishery.{name}."
        if spec.offset and spec.retention and not spec.retention.midpoint:
            raise self.where("fishery", name, "offset").error(
                "only a logistic curve can be moved", "Use `selectivity`."
            )
        self._add(prefix, spec, "min_age", offset=spec.offset or 0)
        retention = self._curve(f"{prefix}retention", spec.retention) if spec.retention else None
        selectivity = self._curve(f"{prefix}selectivity", spec.selectivity) if spec.selectivity else retention
        assert selectivity is not None
        return BlockShape(name, selectivity, retention)

    def _survey(self, name: str, spec: AgeSurveySpec) -> SurveyShape:
        prefix = f"surveys.{name}."
        self._add(prefix, spec, "sd", "power", "contraction", "contraction_below", "mature", "selective_index")
        self._add(prefix, spec, min_length=spec.min_length or 0)
        selectivity = self._curve(f"{prefix}selectivity", spec.selectivity)
        by_length = (
            spec.min_length is not None or selectivity.by_length or (spec.mature and self.spec.maturity.by == "length")
        )
        return SurveyShape(name, selectivity, spec.timing, by_length)
