"""The age-structured model's biology, gear and surveys at its parameters, for NumPy and JAX alike."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_history import AgeHistory
from mse.conditioning.structured.model import NEAR_ZERO, BlockShape, CohortModel, CurveShape, Past, SurveyShape, Totals
from mse.conditioning.structured.past_fishery import PastFishery
from mse.population import life_history as life
from mse.population.selectivity import logistic, piecewise

T = TypeVar("T")


@dataclass(frozen=True)
class Shape:
    ages: tuple[int, int]
    classes: tuple[float, ...]
    equation: str
    curve: str
    one_cv: bool
    maturity: CurveShape
    blocks: tuple[BlockShape, ...]
    surveys: tuple[SurveyShape, ...]
    initial_ages: tuple[int, ...]
    fished_first: bool = False  # whether any fishing comes before spawning
    f_ages: tuple[int, int] | None = None
    discards_by_age: bool = False  # whether catches count only the fish that are retained
    starts_fished: bool = False
    observed: tuple[str, ...] = ()  # the keys of biology that is given by year and age
    fleets: tuple[BlockShape, ...] = ()  # where they, rather than the blocks, fish in the history
    estimates_rates: bool = False

    @property
    def baranov(self) -> bool:
        return self.equation == "baranov"

    @property
    def catch_time(self) -> float:
        """The share of the year at which the fish caught have their size."""
        return 0 if self.equation == "start" else 0.5

    @property
    def pulse_time(self) -> float:
        """The share of the year's natural deaths that comes before a pulse. It is 0 under Baranov's equation."""
        return 0 if self.baranov else self.catch_time

    def model(self, backend: Backend, p: Values) -> AgeModel:
        return AgeModel(backend, self, p)


class Gear(NamedTuple):
    """One block of the fishery."""

    vulnerability: Array  # [..., age], like the next two
    catch_weight: Array
    landed_weight: Array
    lengths: Array  # [..., age, length]: of the fish killed, for each vulnerable fish
    retained: Array  # [..., age, length]: the share of those that is landed


def _once(method: Callable[..., T]) -> Callable[..., T]:
    """JAX would trace and differentiate each repeat of a call."""

    @functools.wraps(method)
    def remembered(model: AgeModel, *arguments: Hashable) -> T:
        if (method, arguments) not in model.remembered:
            model.remembered[method, arguments] = method(model, *arguments)
        return model.remembered[method, arguments]

    return remembered


class AgeModel(CohortModel):
    """Numbers at age, with lengths that are normal about a von Bertalanffy curve. `elapsed` is a share of the year."""

    shape: Shape

    def __init__(self, backend: Backend, shape: Shape, p: Values) -> None:
        super().__init__(backend, shape, p)
        self.ages = np.arange(shape.ages[0], shape.ages[1] + 1.0)
        self.classes = np.array(shape.classes)
        self.remembered: dict[Any, Any] = {}  # by `_once`
        self.class_weight = self.weight(self.classes)[..., None, :]
        usual_length = self._length(0.5 if shape.ages[0] == 0 else 0, factor=1)
        lorenzen = (p["growth.linf"] / usual_length) ** p["lorenzen"]
        self.mortality = p["mortality"] * p["mortality_factor"] * lorenzen * p.get("observed.mortality", 1)
        self.mature = p["observed.maturity"][..., None] if "maturity" in shape.observed else self.curve(shape.maturity)
        self.b0 = p["recruitment.r0"] * self.xp.sum(self.unfished() * self.fecundity(), axis=-1, keepdims=True)

    # A fit makes thousands of models, whose arrays are freed at once only if there is no circle of references. So a model
    # never caches itself, and its parts hold it weakly.

    @property
    def yearly(self) -> AgeModel:
        """With each past year's own biology, so that whatever is observed has a first axis of years."""
        return self._with_every_year if self.shape.observed else self

    @functools.cached_property
    def fishery(self) -> PastFishery:
        return PastFishery(weakref.proxy(self))

    @functools.cached_property
    def _course(self) -> AgeHistory:
        return AgeHistory(weakref.proxy(self))

    @functools.cached_property
    def _with_every_year(self) -> AgeModel:
        return self.with_biology(slice(None))

    def curve(self, shape: CurveShape, shift: Any = 0.0, falling: bool = True) -> Array:
        """[..., age, 1] for a curve by age; [..., 1, length] for one by length."""
        xp = self.xp
        x = self.classes if shape.by_length else self.ages

        def value(key: str) -> Array:
            return self.p[f"{shape.name}.{key}"]

        curve = (x >= value("minimum")) * 1.0
        if shape.logistic:
            shaped = logistic(xp, x, value("midpoint") - shift, value("slope"))
            if falling:  # without a dome, the falling limb is far away
                shaped = shaped * logistic(xp, -x, -value("falling_midpoint"), value("falling_slope"))
                shaped = shaped / xp.where(value("domed") > 0, xp.max(shaped, axis=-1, keepdims=True), 1)
            curve = curve * shaped
        elif shape.knots:
            curve = curve * piecewise(xp, x, np.array(shape.knots), value("values"), value("decline"))
        return curve[..., None, :] if shape.by_length else curve[..., None]

    @_once
    def key(self, elapsed: float) -> Array:
        """The share of each age in each length class, part-way through the year."""
        young = self.p["growth.cv"]
        old = young if self.shape.one_cv else self.p["growth.cv_oldest"]
        cv = young + (old - young) * np.linspace(0, 1, len(self.ages))
        return life.length_key(self.backend, self._length(elapsed), cv, self.classes)

    @_once
    def fecundity(self) -> Array:
        """Where maturity goes by length, the mature fish of an age are its heavier ones, so weight is summed by length."""
        mature = self.mature[..., 0] * self._weight_of("weight", 0)
        if self.shape.maturity.by_length:
            mature = self.xp.sum(self.mature * self.key(0) * self.class_weight, axis=-1)
        return mature * self.xp.exp(-self.mortality * self.p["spawning_time"]) * (self.ages > 0)

    def weight_at_age(self, elapsed: float) -> Array:
        """Of a fish caught part-way through the year."""
        return self._weight_of("catch_weight", elapsed)

    def kept_share(self, block: BlockShape) -> Array:
        """The share of the fish caught at each age that is landed, by number."""
        gear = self.gear(block)
        if gear.retained.shape[-1] == 1:
            return gear.retained[..., 0] * self.xp.ones_like(gear.vulnerability)
        return self.xp.sum(gear.lengths * gear.retained, axis=-1) / (self.xp.sum(gear.lengths, axis=-1) + NEAR_ZERO)

    def mean_f(self, fishing: Array) -> Array:
        """Over `f_ages`, [..., 1]."""
        assert self.shape.f_ages is not None
        averaged = (self.ages >= self.shape.f_ages[0]) & (self.ages <= self.shape.f_ages[1])
        return self.xp.mean(fishing[..., averaged], axis=-1, keepdims=True)

    def retention(self, block: BlockShape) -> Array:
        """The share of killed fish that is landed, shaped as by `curve`."""
        if block.retention is None:
            return self.xp.ones((1, 1))
        return self.curve(block.retention, falling=block.selectivity != block.retention)

    @_once
    def gear(self, block: BlockShape) -> Gear:
        """What one block of the fishery takes of each age, and what those fish weigh."""
        xp = self.xp
        name = f"fishery.{block.name}"
        elapsed = self.shape.catch_time
        selected = self.curve(block.selectivity, self.p[f"{name}.offset"])
        retained = self.retention(block)
        share = self._at_age(selected, elapsed)
        lengths = self.key(elapsed)
        weight = self.weight_at_age(elapsed)
        if block.selectivity.by_length:
            lengths = lengths * selected / (share[..., None] + NEAR_ZERO)
            weight = xp.sum(lengths * self.class_weight, axis=-1)
        kept = retained[..., 0]
        if retained.shape[-1] > 1:
            by_weight = lengths * self.class_weight
            kept = xp.sum(by_weight * retained, axis=-1) / (xp.sum(by_weight, axis=-1) + NEAR_ZERO)
        # Pope's pulse comes after half a year. Baranov's catch equation has its own deaths, but the sizes need these.
        until = xp.exp(-self.mortality * elapsed)
        weight = weight if self.shape.baranov else weight * until
        vulnerability = share * (self.ages >= self.p[f"{name}.min_age"])
        if self.shape.f_ages and block not in self.shape.fleets:
            vulnerability = vulnerability / (self.mean_f(vulnerability) + NEAR_ZERO)
        return Gear(vulnerability, weight, weight * kept, lengths * until[..., None], retained)

    @_once
    def selected_by(self, survey: SurveyShape) -> Array:
        return self.curve(survey.selectivity)

    @_once
    def survey_weight(self, survey: SurveyShape) -> Array:
        """What a fish of each age adds to the survey's biomass."""
        xp = self.xp
        p = self.p
        name = f"surveys.{survey.name}"
        counted = xp.where(p[f"{name}.selective_index"][..., None] > 0, self.selected_by(survey), 1.0)
        counted = counted * xp.where(p[f"{name}.mature"][..., None] > 0, self.mature, 1.0)
        if not survey.by_length:
            return counted[..., 0] * self._weight_of("weight", survey.timing) ** p[f"{name}.weighed"]
        large = (self.classes >= p[f"{name}.min_length"])[..., None, :]
        return xp.sum(
            counted * large * self.key(survey.timing) * self.class_weight ** p[f"{name}.weighed"][..., None], axis=-1
        )

    def history(self) -> Past:
        return self._course.whole()

    def totals(self, rates: Array | None = None) -> Totals:
        return self._course.totals(rates)

    def initial_spr(self) -> Array:
        return self._course.initial_spr()

    @_once
    def unfished(self) -> Array:
        """Numbers at age for one recruit."""
        return life.survivorship(self.xp, self.xp.exp(-self.mortality))

    def met_by(self, survey: SurveyShape, past: Past) -> Array:
        """The numbers alive at the time of a survey, [year, ..., age]."""
        if not survey.timing:
            return past.numbers[:-1]
        fishing = self.fishery.vulnerability * past.rate[..., None]
        escaping = life.escaping_share(self.xp, self.shape.baranov, fishing * survey.fishing_before)
        return past.numbers[:-1] * self.xp.exp(-self.yearly.mortality * survey.timing) * escaping

    def survey_biomass(self, survey: SurveyShape, past: Past) -> Array:
        by_age = self.met_by(survey, past) * self.yearly.survey_weight(survey)
        return self.xp.moveaxis(self.xp.sum(by_age, axis=-1), 0, -1)

    def survey_lengths(self, survey: SurveyShape, past: Past) -> Array:
        """Numbers in each length class that a survey catches, [year, length], for one draw."""
        return self.met_by(survey, past) @ (self.key(survey.timing) * self.selected_by(survey))

    def survey_ages(self, survey: SurveyShape, past: Past) -> Array:
        """Numbers at age that a survey catches, [year, age], for one draw."""
        return self.met_by(survey, past) * self._at_age(self.selected_by(survey), survey.timing)

    def unfished_biomass(self, survey: SurveyShape) -> Array:
        alive = self.unfished() * self.xp.exp(-self.mortality * survey.timing) * self.p["recruitment.r0"]
        return self.xp.sum(alive * self.survey_weight(survey), axis=-1, keepdims=True)

    def by_year(self, of_blocks: list[Array]) -> Any:
        """A sequence of each year's own, [..., age], from one for each block of the fishery."""
        if not self.shape.observed:
            return self.backend.rows(self.xp.stack(self.xp.broadcast_arrays(*of_blocks)), self.p["block"])
        stacked = self.xp.stack(self.xp.broadcast_arrays(*map(self.each_year, of_blocks)))
        return stacked[self.p["block"], np.arange(len(self.p["block"]))]

    def each_year(self, values: Array) -> Array:
        """With a first axis of years, whether or not they differ."""
        return self.xp.broadcast_to(values, (len(self.p["block"]), *values.shape[-self.b0.ndim :]))

    def with_biology(self, years: int | slice) -> AgeModel:
        """With what was observed in the past year, or years, at this position."""
        if not self.shape.observed:
            return self
        own = {f"observed.{key}": self.p[f"yearly.{key}"][years] for key in self.shape.observed}
        return AgeModel(self.backend, self.shape, self.p | own)

    def _weight_of(self, key: str, elapsed: float) -> Array:
        """`weight` or `catch_weight`: as observed, times any future change; or else that of a fish of the mean length."""
        p = self.p
        observed = p.get(f"observed.{key}", p.get("observed.weight"))
        if observed is None:
            return self.weight(self._length(elapsed))
        return observed * self.weight(p["length_factor"]) / p["stated_weight_scale"]

    def _length(self, elapsed: float, factor: Any = None) -> Array:
        """Mean length at age. `factor` multiplies it, in place of that of any future change."""
        p = self.p
        linf = p["growth.linf"] * (p["length_factor"] if factor is None else factor)
        return life.length_at_age(self.xp, self.ages + elapsed, linf, p["growth.k"], p["growth.t0"])

    def _at_age(self, curve: Array, elapsed: float) -> Array:
        """A curve by age or by length, as its mean at each age."""
        return curve[..., 0] if curve.shape[-1] == 1 else self.xp.sum(curve * self.key(elapsed), axis=-1)
