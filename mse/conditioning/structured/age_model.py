"""The age-structured model from its parameters to its history, for NumPy and JAX alike."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.harvest import Fished, harvest, killed_at, repeated
from mse.conditioning.structured.model import NEAR_ZERO, BlockShape, CohortModel, CurveShape, Past, SurveyShape, Totals
from mse.conditioning.structured.past_fishery import PastFishery
from mse.population import life_history as life
from mse.population.selectivity import logistic, piecewise

T = TypeVar("T")
_SPAWNING_ROUNDS = 3  # each multiplies the error in F by less than the share of age 0 in the catch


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

    def model(self, backend: Backend, p: Values) -> AgeModel:
        return AgeModel(backend, self, p)


class Gear(NamedTuple):
    """One block of the fishery."""

    vulnerability: Array  # [..., age], like the next two
    catch_weight: Array
    landed_weight: Array
    lengths: Array  # [..., age, length]: of the fish killed, for each vulnerable fish
    retained: Array  # [..., age, length]: the share of those that is landed


class _Year(NamedTuple):
    """What one year of the history is given."""

    driver: Array  # its catch, or its rate
    vulnerability: Array
    weight: Array
    multiplier: Array  # of the recruits that arrive at its end
    mortality: Array
    fecundity: Array
    next_fecundity: Array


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

    @functools.cached_property
    def yearly(self) -> AgeModel:
        """With each past year's own biology, so that whatever is observed has a first axis of years."""
        return self._with_biology(slice(None))

    @functools.cached_property
    def fishery(self) -> PastFishery:
        return PastFishery(self)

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
        elapsed = 0 if self.shape.equation == "start" else 0.5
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
        totals, last, (numbers,) = self._run(None, keeps_numbers=True)
        return Past(**vars(totals), numbers=self.with_last(numbers, last))

    def totals(self, rates: Array | None = None) -> Totals:
        totals, _, _ = self._run(rates, keeps_numbers=False)
        return totals

    def _run(self, rates: Array | None, keeps_numbers: bool) -> tuple[Totals, Array, list[Array]]:
        """With the last numbers at age and, if they are kept, those of the years before."""
        xp = self.xp
        shape = self.shape
        lag = shape.ages[0]
        fishery = self.fishery
        highest = self.p["max_harvest_rate"]
        rates = fishery.rates if rates is None else rates

        def fish(numbers: Array, now: _Year) -> tuple[Array, Array]:
            fished = Fished(numbers, now.mortality, now.vulnerability, now.weight)
            if rates is None:
                return harvest(self.backend, shape.baranov, fished, now.driver, highest)
            return now.driver, killed_at(xp, shape.baranov, fished, now.driver)

        def year(state: tuple[Array, ...], given: tuple[Array, ...]) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
            numbers, *earlier = state  # with the spawning biomass of the years whose young have yet to recruit
            now = _Year(*given)
            if shape.fished_first and not lag:
                numbers = self._born_after_fishing(numbers, now, fish)
            rate, killed = fish(numbers, now)
            fishing = now.vulnerability * rate
            spawning = self._spawning(numbers, fishing, now.fecundity)
            alive = numbers * life.survival(xp, shape.baranov, now.mortality, fishing)
            older = xp.concatenate([alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)
            latest = spawning if lag else xp.sum(older * now.next_fecundity[..., 1:], axis=-1, keepdims=True)
            parents, *waiting = *earlier, latest
            next_numbers = self._with_recruits(self.recruits(parents) * now.multiplier, older)
            kept = (numbers,) if keeps_numbers else ()
            return (next_numbers, *waiting), (*kept, spawning, rate[..., 0], killed[..., 0])

        fecundity = self.each_year(self.yearly.fecundity())
        years = _Year(
            driver=self.p["killed"] if rates is None else rates,
            vulnerability=fishery.vulnerabilities,
            weight=fishery.weights,
            multiplier=self.multipliers(),
            mortality=self.each_year(self.yearly.mortality),
            fecundity=fecundity,
            next_fecundity=self.with_last(fecundity[1:], self.fecundity()) if shape.observed else fecundity,
        )
        first_spawning = self.initial_depletion() * self.b0
        start = (self._first_numbers(first_spawning), *[first_spawning] * max(lag - 1, 0))
        (last, *_), (*kept, spawning, rate, killed) = self.backend.scan(year, start, tuple(years))
        spawning = self.with_last(spawning, self._spawning(last, 0, self.fecundity()))[..., 0]
        # Estimated rates take what they take, unless together they are over the highest.
        wanted = killed * xp.maximum(rate / highest[..., 0], 1) if shape.estimates_rates else self.p["killed"]
        return Totals(spawning, rate, killed, wanted), last, kept

    def initial_spr(self) -> Array:
        _, spawning = self._initial_per_recruit()
        return spawning * self.p["recruitment.r0"] / self.b0

    @_once
    def _initial_per_recruit(self) -> tuple[Array, Array]:
        """Equilibrium numbers at age and spawning biomass for one recruit, under the fishing before the first year."""
        first = self._with_biology(0)
        fishing = self.fishery.vulnerabilities[0] * self.p["initial_harvest_rate"]
        numbers = life.survivorship(self.xp, life.survival(self.xp, self.shape.baranov, first.mortality, fishing))
        return numbers, self._spawning(numbers, fishing, first.fecundity())

    def _first_numbers(self, spawning: Array) -> Array:
        """Those equilibrium ages at this spawning biomass, and then with any `initial_strengths`."""
        per_recruit, spawning_per_recruit = self._initial_per_recruit()
        numbers = per_recruit * spawning / spawning_per_recruit
        if self.shape.fished_first and not self.shape.ages[0]:  # a year starts with the young of all spawners
            all_spawners = self._spawning(numbers, 0, self._with_biology(0).fecundity())
            from_all = self.recruits(all_spawners) / (self.recruits(spawning) + NEAR_ZERO)
            numbers = numbers * self.xp.where(self.ages == 0, from_all, 1)
        placed = np.equal.outer(self.shape.initial_ages, self.ages) * 1.0
        return numbers * (1 + (self.p["recruitment.initial_strengths"] * self.correction - 1) @ placed)

    def _with_recruits(self, recruits: Array, older: Array) -> Array:
        """Numbers at every age. Either part may be one that all draws share."""
        if recruits.shape[:-1] != older.shape[:-1]:
            recruits, _ = self.xp.broadcast_arrays(recruits, older[..., :1])
            older = self.xp.broadcast_to(older, (*recruits.shape[:-1], older.shape[-1]))
        return self.xp.concatenate([recruits, older], axis=-1)

    def _spawning(self, numbers: Array, fishing: Any, fecundity: Array) -> Array:
        """Spawning biomass, [..., 1], from the numbers at the start of a year and its fishing at age."""
        if self.shape.fished_first:
            numbers = numbers * life.escaping_share(self.xp, self.shape.baranov, fishing * self.p["fished_first"])
        return (numbers * fecundity).sum(axis=-1, keepdims=True)

    def _born_after_fishing(self, numbers: Array, now: _Year, fish: Callable[[Array, _Year], Any]) -> Array:
        """The numbers, with age 0 from the spawners that escape this year's fishing, rather than from them all."""
        from_all = self.recruits(self._spawning(numbers, 0, now.fecundity))

        def closer(born: Array) -> Array:
            rate, _ = fish(born, now)
            escaping = self._spawning(numbers, now.vulnerability * rate, now.fecundity)
            return numbers * self.xp.where(self.ages == 0, self.recruits(escaping) / (from_all + NEAR_ZERO), 1)

        return repeated(self.backend, closer, numbers, _SPAWNING_ROUNDS)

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

    def _with_biology(self, years: int | slice) -> AgeModel:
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
