"""An age-structured stock's settings and data as the model's shape and numbers, and its draws as dynamics."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse.base import limits
from mse.base.arrays import NUMPY, TINY, by_year
from mse.base.errors import Place
from mse.conditioning.changes import periods
from mse.conditioning.conditioned import Setting
from mse.conditioning.parameter_set import Values
from mse.conditioning.past_data import Where
from mse.conditioning.structured.age_model import AgeModel, Shape
from mse.conditioning.structured.age_schedules import schedule
from mse.conditioning.structured.model import BlockShape, CurveShape, SurveyShape
from mse.conditioning.structured.observed import read_observed
from mse.conditioning.structured.problem import Draws, Problem
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.settings.age_schema import AgeStockSpec, BlockSpec, ChangeSpec
from mse.settings.ages_schema import AgesSpec
from mse.settings.curve_schema import CurveSpec
from mse.settings.model_schema import SizesSpec
from mse.settings.parameters import Parameter, fixed
from mse.settings.survey_schema import AgeSurveySpec

_FAR_AWAY = 1e4  # the midpoint of the falling limb of a curve without a dome
_PLUS_GROUP_TOLERANCE = 0.05  # of unfished spawning biomass: the shortfall that gets a warning, and that of its cure
_PLUS_GROUP_AIM = 0.01
_FLEET_CATCH_SD = 0.01
_USUAL_RATE = 0.1  # where an estimated rate starts in a year of average catch, and the median of its vague prior
_RATE_PRIOR_SD = 5.0  # in logs. It only holds the rates of years that a retrospective analysis leaves off
_EFFECTIVE_SHARE = Parameter(start=0.5, lower=0, upper=0.999)  # of a Dirichlet-multinomial sample
_SD_FACTOR = Parameter(start=1, lower=0)


class Aged(NamedTuple):
    """A source of age data that counts in the fit."""

    key: str
    source: SurveyShape | BlockShape | None  # a survey, a fleet, or the whole catch
    spec: AgesSpec
    place: Place


class AgeProblem(Problem):
    """`setting` gives the stock's fleets. Those that have catches fish in its history."""

    spec: AgeStockSpec

    def __init__(self, spec: AgeStockSpec, where: Where, setting: Setting | None = None) -> None:
        self.setting = setting
        self.fleets = {name: use for name, use in (setting.fleets if setting else {}).items() if use.catch}
        catches = {name: use.catch for name, use in self.fleets.items() if use.catch}
        super().__init__(spec, spec.surveys, spec.ages[0], where, catches)
        self._check_fishery()
        self._add_observed()
        self.estimates_rates = bool(self.fleets or spec.catch_sd)
        if self.estimates_rates:
            self._add_rates()
        fleets = tuple(map(self._fleet, self.fleets))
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
            blocks=tuple(self._block(name, block) for name, block in blocks) or fleets[:1],
            surveys=tuple(self._survey(name, survey) for name, survey in spec.surveys.items()),
            initial_ages=tuple(recruitment.initial_strengths),
            fished_first=spec.fished_first > 0,
            f_ages=(spec.f_ages[0], spec.f_ages[1]) if spec.f_ages else None,
            discards_by_age=self._discards_by_age(),
            starts_fished=spec.starts_fished,
            observed=tuple(spec.observed.tables),
            fleets=fleets,
            estimates_rates=self.estimates_rates,
        )
        self.aged = self._add_ages()
        self.settle()
        if not spec.observed.tables:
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

    def fleet_where(self, fleet: str, *keys: str) -> Place:
        assert self.setting is not None
        return self.setting.fleet_where(fleet, *keys)

    def _check_fishery(self) -> None:
        """The history needs curves from the fishery or from its fleets, and so does each fleet that is only projected."""
        if not self.spec.fishery and not self.fleets:
            raise self.where().error("`fishery` is missing", "Add it, or give the catches of the stock's fleets.")
        for name, use in (self.setting.fleets if self.setting else {}).items():
            if use.catch and use.table:
                raise self.fleet_where(name, "table").error("a fitted fleet has curves, not a table", "Remove it.")
            if not use.selectivity and (use.catch or not (self.spec.fishery or use.table)):
                raise self.fleet_where(name).error("`selectivity` is missing", "Give the fleet its own curve.")

    def _add_observed(self) -> None:
        observed = self.spec.observed
        ages = np.arange(self.spec.ages[0], self.spec.ages[1] + 1)
        for key, source in observed.tables.items():
            values = read_observed(key, source, self.past.years, ages, self.where("observed", key))
            self.constants[f"yearly.{key}"] = values
            self.constants[f"observed.{key}"] = values[-observed.recent_years :].mean(axis=0)
            self.add("", self.spec, stated_weight_scale=self.spec.growth.weight_scale)

    def _add_rates(self) -> None:
        """A parameter for each fleet in each year, in that order. It is fixed at 0 in a year without a catch."""
        highest = self.spec.highest_rate
        catches = self.past.killed_by_fleet or {"catch": self.past.killed}
        rates = {}
        for name, killed in catches.items():
            if not killed.any():
                place = self.fleet_where(name, "catch") if self.fleets else self.where("catch")
                raise place.error("every catch is 0, so there is no fishing to estimate", "Check the table.")
            starts = np.minimum(_USUAL_RATE * killed / self.past.killed.mean(), highest / 2 / len(catches))
            for year, start in zip(self.past.years, starts.tolist(), strict=True):
                vague = {"lognormal": [_USUAL_RATE, _RATE_PRIOR_SD], "start": start, "upper": highest}
                rates[f"{name}.{year}"] = Parameter.model_validate(vague) if start else fixed(0)
        self.add("", self.spec, rates=rates, catch_sd=self.spec.catch_sd or _FLEET_CATCH_SD)
        self.constants["catches"] = np.array(list(catches.values()))

    def _add_ages(self) -> list[Aged]:
        """The age data that count in the fit, with the parameters of their likelihoods."""
        stated: list[tuple[str, Any, AgesSpec | None, Place]] = [
            ("catch_ages", None, self.spec.catch_ages, self.where("catch_ages"))
        ]
        for survey in self.shape.surveys:
            keys = ("surveys", survey.name, "ages")
            stated.append((".".join(keys), survey, self.spec.surveys[survey.name].ages, self.where(*keys)))
        for fleet, (name, use) in zip(self.shape.fleets, self.fleets.items(), strict=True):
            stated.append((f"{fleet.name}.ages", fleet, use.ages, self.fleet_where(name, "ages")))
        aged = [
            Aged(key, source, spec, place) for key, source, spec, place in stated if spec and spec.data and spec.fit
        ]
        for each in aged:
            if each.spec.likelihood == "dirichlet_multinomial":
                self.add(f"{each.key}.", each.spec, effective_share=_EFFECTIVE_SHARE)
            if each.spec.estimate_sd:
                self.add(f"{each.key}.", each.spec, sd_factor=_SD_FACTOR)
        return aged

    def _fleet(self, label: str) -> BlockShape:
        use = self.fleets[label]
        name = f"fleets.{label}"
        assert use.selectivity is not None
        self.add(f"fishery.{name}.", use, min_age=0, offset=0)
        self.add(f"{name}.", use, "discard_survival")
        retention = self._curve(f"{name}.retention", use.retention) if use.retention else None
        return BlockShape(name, self._curve(f"{name}.selectivity", use.selectivity), retention)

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
        if spec.by == "length" and self.spec.observed.tables.keys() & {"weight", "catch_weight"}:
            cure = "Give the curve by age, or take weights from `growth`."
            raise self.where("observed").error(f"weights are observed by age, but `{name}` goes by length", cure)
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
        self.add(prefix, spec, "mature", "selective_index", "weighed")
        if spec.min_length is not None and "weight" in self.spec.observed.tables:
            cure = "Use a `selectivity` by age, or take weights from `growth`."
            raise self.where("surveys", name, "min_length").error("weights are observed by age, not length", cure)
        self.add(prefix, spec, min_length=spec.min_length or 0)
        selectivity = self._curve(f"{prefix}selectivity", spec.selectivity)
        by_length = (
            spec.min_length is not None or selectivity.by_length or (spec.mature and self.spec.maturity.by == "length")
        )
        return SurveyShape(name, selectivity, spec.timing, by_length, self.spec.fished_before(spec))


def _oldest_start(spec: AgeStockSpec) -> float:
    """The highest age at which fishing starts, in any block of the fishery or under any change."""
    curves = [block.selectivity or block.retention for block in spec.fishery.values()]
    starts = [
        *(block.min_age for block in spec.fishery.values()),
        *(change.min_age or 0 for change in spec.changes.values()),
        *(curve.minimum if curve and curve.by == "age" else 0 for curve in curves),
    ]
    return max(starts, default=0)
