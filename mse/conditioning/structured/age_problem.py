"""An age-structured stock's settings and data as the model's shape and numbers, and its draws as dynamics."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.base import limits
from mse.base.arrays import NUMPY, TINY, by_year
from mse.conditioning.changes import periods
from mse.conditioning.parameter_set import Values
from mse.conditioning.past_data import Where
from mse.conditioning.structured.age_model import AgeModel, BlockShape, Shape
from mse.conditioning.structured.age_schedules import schedule
from mse.conditioning.structured.model import CurveShape, SurveyShape
from mse.conditioning.structured.problem import Draws, Problem
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.settings.age_schema import AgeStockSpec, AgeSurveySpec, BlockSpec, ChangeSpec, CurveSpec
from mse.settings.model_schema import SizesSpec
from mse.settings.parameters import fixed

_FAR_AWAY = 1e4  # the midpoint of the falling limb of a curve without a dome
_PLUS_GROUP_TOLERANCE = 0.05  # of unfished spawning biomass: the shortfall that gets a warning, and that of its cure
_PLUS_GROUP_AIM = 0.01


class AgeProblem(Problem):
    spec: AgeStockSpec

    def __init__(self, spec: AgeStockSpec, where: Where) -> None:
        super().__init__(spec, spec.surveys, spec.ages[0], where)
        growth = spec.growth
        recruitment = spec.recruitment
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
            discards_by_age=self._discards_by_age(),
            starts_fished=spec.starts_fished,
        )
        self.settle()
        self._warn_of_young_plus_group()
        self.periods = periods(spec.changes, int(self.past.years[-1]) + 1, where)
        if spec.f_ages and _oldest_start(spec) > spec.f_ages[1]:
            raise where("f_ages").error("at some time, none of these ages is fished", "Include an older age.")
        if later_starts and later_starts[-1] > self.past.years[-1]:
            cure = "Start it within the history, or use `changes` for the future."
            raise where("fishery", blocks[-1][0], "first_year").error("the block starts after the last catch", cure)

    def dynamics(self, draws: Draws, sizes: SizesSpec) -> AgeDynamics:
        spec = self.spec
        shape = self.shape
        p = self.values(draws["parameters"])
        model = AgeModel(NUMPY, shape, p)
        first = self._schedule(p, [], sizes)
        return AgeDynamics(
            numbers=draws["numbers"],
            recruit_age=self.recruit_age,
            earlier_spawning=self.earlier_spawning(model, draws),
            recruitment=self.stock_recruit(model),
            baseline=first,
            schedules={
                start: self._schedule(p, changes, sizes) if changes else first
                for start, changes in self.periods.items()
            },
            discards_by_age=shape.discards_by_age,
            baranov=shape.baranov,
            max_rate=spec.highest_rate,
            survival_sd=spec.survival_sd * (model.ages[None] > self.recruit_age) if spec.survival_sd else None,
            first_strength=model.multipliers()[-1, :, 0],
        )

    def _schedule(self, p: Values, changes: list[ChangeSpec], sizes: SizesSpec) -> Schedule:
        return schedule(self.spec, self.shape, p, changes, sizes)

    def _discards_by_age(self) -> bool:
        """A past kill ratio already counts the discards, so the retention curve must not count them again."""
        spec = self.spec
        if spec.discards is not None:
            return spec.discards == "retention"
        has_curve = any(block.retention for block in spec.fishery.values())
        return has_curve and bool(np.all(by_year(spec.kill_ratio, self.past.years) == 1))

    def _warn_of_young_plus_group(self) -> None:
        """Its fish keep the size and maturity of its first age, so it is set beside a stock with every age."""
        first, oldest = self.spec.ages
        every_age = replace(self.shape, ages=(first, limits.AGES))
        model = AgeModel(NUMPY, every_age, self.values(self.parameters.priors.initial[None]))
        numbers = model.unfished()[0]
        fecundity = model.fecundity()[0]
        younger = np.cumsum(numbers * fecundity) - numbers * fecundity
        this_age_and_over = np.cumsum(numbers[::-1])[::-1]
        b0 = younger + this_age_and_over * fecundity  # for one recruit, with the plus group at each age
        shortfall = 1 - b0 / (b0[-1] + TINY)
        if shortfall[oldest - first] > _PLUS_GROUP_TOLERANCE:
            enough = first + np.argmax(shortfall < _PLUS_GROUP_AIM)
            self.warnings.append(
                f"fish still grow or mature after age {oldest}, but those in the plus group do not, which makes unfished "
                f"spawning biomass per recruit {shortfall[oldest - first]:.0%} low. Set ages = [{first}, {enough}]."
            )

    def _curve(self, name: str, spec: CurveSpec) -> CurveShape:
        """Add a curve's values under this name, and give its form."""
        self.add(f"{name}.", spec, "minimum")
        if spec.midpoint:
            self.add(f"{name}.", spec, "midpoint", "slope", "falling_slope", domed=spec.falling_midpoint is not None)
            self.add(f"{name}.", spec, falling_midpoint=spec.falling_midpoint or fixed(_FAR_AWAY))
        if spec.knots:
            values = {f"{knot:g}": value for knot, value in zip(spec.knots, spec.values, strict=True)}
            self.add(f"{name}.", spec, "decline", values=values)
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
        return SurveyShape(name, selectivity, spec.timing, by_length, self.spec.fished_before(spec))


def _oldest_start(spec: AgeStockSpec) -> float:
    """The highest age at which fishing starts, in any block of the fishery or under any change."""
    curves = [block.selectivity or block.retention for block in spec.fishery.values()]
    return max(
        *(block.min_age for block in spec.fishery.values()),
        *(change.min_age or 0 for change in spec.changes.values()),
        *(curve.minimum if curve and curve.by == "age" else 0 for curve in curves),
    )
