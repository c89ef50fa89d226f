"""An age-structured stock's settings and data as the model's shape and numbers, and its draws as dynamics."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import NUMPY
from mse.conditioning.changes import periods
from mse.conditioning.past_data import Where
from mse.conditioning.structured.age_model import AgeModel, BlockShape, Shape
from mse.conditioning.structured.age_schedules import schedule
from mse.conditioning.structured.model import CurveShape, SurveyShape
from mse.conditioning.structured.problem import Draws, Problem
from mse.population.age_dynamics import AgeDynamics
from mse.settings.age_schema import AgeStockSpec, AgeSurveySpec, BlockSpec, CurveSpec
from mse.settings.model_schema import SizesSpec
from mse.settings.parameters import fixed


class AgeProblem(Problem):
    spec: AgeStockSpec

    def __init__(self, spec: AgeStockSpec, where: Where) -> None:
        super().__init__(spec, spec.surveys, spec.ages[0], where)
        growth, recruitment = spec.growth, spec.recruitment
        self.add("", spec, "lorenzen", "spawning_time", "fished_first", mortality_factor=1, length_factor=1)
        self.add("growth.", growth, "cv", "cv_oldest")
        self.add("recruitment.", recruitment, "initial_strengths")
        blocks = sorted(spec.fishery.items(), key=lambda item: item[1].first_year)
        later_starts = [block.first_year for _, block in blocks[1:]]
        self.constants["block"] = np.searchsorted(later_starts, self.past.years, "right")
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
            fished_first=spec.fished_first > 0,
            f_ages=(spec.f_ages[0], spec.f_ages[1]) if spec.f_ages else None,
        )
        self.settle()
        self.periods = periods(spec.changes, int(self.past.years[-1]) + 1, where)
        if spec.f_ages and _oldest_start(spec) > spec.f_ages[1]:
            raise where("f_ages").error("at some time, none of these ages is fished", "Include an older age.")
        if later_starts and later_starts[-1] > self.past.years[-1]:
            cure = "Start it within the history, or use `changes` for the future."
            raise where("fishery", blocks[-1][0], "first_year").error("the block starts after the last catch", cure)

    def dynamics(self, draws: Draws, sizes: SizesSpec) -> AgeDynamics:
        spec, shape, p = self.spec, self.shape, self.values(draws["parameters"])
        model = AgeModel(NUMPY, shape, p)
        b0 = p["recruitment.r0"][:, 0] * np.sum(model.unfished() * model.fecundity(), axis=-1)
        return AgeDynamics(
            numbers=draws["numbers"],
            recruit_age=self.recruit_age,
            earlier_spawning=self.earlier_spawning(p, draws, b0),
            recruitment=self.stock_recruit(p, b0),
            baseline=schedule(spec, shape, p, [], sizes),
            schedules={start: schedule(spec, shape, p, changes, sizes) for start, changes in self.periods.items()},
            baranov=shape.baranov,
            max_rate=spec.max_harvest_rate,
            survival_sd=spec.survival_sd * (model.ages[None] > self.recruit_age) if spec.survival_sd else None,
            first_strength=model.multipliers()[-1, :, 0],
        )

    def _curve(self, name: str, spec: CurveSpec) -> CurveShape:
        self.add(f"{name}.", spec, "minimum")
        if spec.midpoint:
            self.add(f"{name}.", spec, "midpoint", "slope", "falling_slope", domed=spec.falling_midpoint is not None)
            self.add(f"{name}.", spec, falling_midpoint=spec.falling_midpoint or fixed(1e4))
        if spec.knots:
            self.add(
                f"{name}.", spec, "decline", values={f"{k:g}": v for k, v in zip(spec.knots, spec.values, strict=True)}
            )
        return CurveShape(name, spec.by == "length", spec.midpoint is not None, tuple(spec.knots))

    def _block(self, name: str, spec: BlockSpec) -> BlockShape:
        prefix = f"fishery.{name}."
        if spec.offset and spec.retention and not spec.retention.midpoint:
            raise self.where("fishery", name, "offset").error(
                "only a logistic curve can be moved", "Use `selectivity`."
            )
        self.add(prefix, spec, "min_age", offset=spec.offset or 0)
        retention = self._curve(f"{prefix}retention", spec.retention) if spec.retention else None
        selectivity = self._curve(f"{prefix}selectivity", spec.selectivity) if spec.selectivity else retention
        assert selectivity is not None
        return BlockShape(name, selectivity, retention)

    def _survey(self, name: str, spec: AgeSurveySpec) -> SurveyShape:
        prefix = f"surveys.{name}."
        self.add(prefix, spec, "mature", "selective_index")
        self.add(prefix, spec, min_length=spec.min_length or 0)
        selectivity = self._curve(f"{prefix}selectivity", spec.selectivity)
        by_length = (
            spec.min_length is not None or selectivity.by_length or (spec.mature and self.spec.maturity.by == "length")
        )
        return SurveyShape(name, selectivity, spec.timing, by_length)


def _oldest_start(spec: AgeStockSpec) -> float:
    """The highest age at which fishing starts, in any block of the fishery or under any change."""
    curves = [block.selectivity or block.retention for block in spec.fishery.values()]
    return max(
        *(block.min_age for block in spec.fishery.values()),
        *(change.min_age or 0 for change in spec.changes.values()),
        *(curve.minimum if curve and curve.by == "age" else 0 for curve in curves),
    )
