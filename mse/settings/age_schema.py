"""The keys of an age-structured stock."""

from __future__ import annotations

import itertools
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mse.base import limits
from mse.settings.age_files import AgesFile
from mse.settings.ages_schema import AgesSpec
from mse.settings.parameters import (
    AnyParameter,
    NonNegativeParameter,
    PositiveParameter,
    ShareParameter,
    fixed,
)
from mse.settings.recruitment_schema import RecruitmentSpec
from mse.settings.schema import Count, NonNegative, Positive, Range, Schema, Share, Span
from mse.settings.stock_schema import AgeChangeSpec, CaughtStockSpec, PastCatch, SurveySpec
from mse.settings.table_files import LengthsFile

HIGHEST_HARVEST_RATE = 0.95
HIGHEST_F = 3.0  # it leaves about as many fish as that harvest rate does
_PULSE_TIMES = {"start": 0.0, "pope": 0.5}


class CurveSpec(Schema):
    """Selectivity, retention or maturity: logistic, domed, piecewise linear, or knife-edged with only a `minimum`."""

    by: Literal["age", "length"] = "age"
    """What the curve is a function of."""
    minimum: float = 0
    """The curve is zero below this age or length."""
    midpoint: AnyParameter | None = None
    """Where a logistic curve is one half."""
    slope: PositiveParameter | None = None
    """Its scale: the curve is 1 / (1 + exp(-(x - midpoint) / slope))."""
    falling_midpoint: AnyParameter | None = None
    """Makes a dome, scaled to peak at 1: where its falling limb is one half."""
    falling_slope: PositiveParameter = fixed(1)
    """The scale of the falling limb."""
    knots: list[float] = []
    """Ages or lengths of a piecewise linear curve. Below the first, its first slope goes on exponentially."""
    values: list[PositiveParameter] = []
    """The curve at each knot, before scaling to peak at 1. Fix one of them."""
    decline: NonNegativeParameter = fixed(0)
    """The exponential rate of decline above the last knot."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.midpoint is None) != (self.slope is None) or (self.falling_midpoint and not self.midpoint):
            raise ValueError("a logistic or domed curve needs `midpoint` and `slope`. Give both.")
        if self.knots and self.midpoint:
            raise ValueError("a curve is logistic or piecewise, not both. Remove `knots` or `midpoint`.")
        if len(self.knots) != len(self.values) or len(self.knots) == 1:
            raise ValueError("a piecewise curve needs two or more knots. Give one of `values` for each.")
        if any(a >= b for a, b in itertools.pairwise(self.knots)):
            raise ValueError("the knots are out of order. Make them rise.")
        return self


class GrowthSpec(Schema):
    linf: PositiveParameter
    """Von Bertalanffy asymptotic length."""
    k: PositiveParameter
    """Von Bertalanffy growth rate."""
    t0: AnyParameter = fixed(0)
    """The age at length zero."""
    cv: PositiveParameter = fixed(0.1)
    """The CV of length at the youngest age."""
    cv_oldest: PositiveParameter | None = None
    """The CV at the oldest age, if it differs; linear in between."""
    weight_scale: Positive
    """Weight is this times length to `weight_power`."""
    weight_power: Positive = 3
    """The power of length in weight."""


NO_GROWTH = GrowthSpec(linf=fixed(2), k=fixed(1), weight_scale=1)  # stands in where weights are observed; never shown
ByYearAndAge = Annotated[
    Annotated[AgesFile, Tag("<table>")] | Annotated[list[NonNegative], Tag("<number>")],
    Discriminator(lambda given: "<number>" if isinstance(given, int | float | list) else "<table>"),
]


class ObservedSpec(Schema):
    """Each is a table by year and age, a Lowestoft file, or a list with a value for each age."""

    weight: ByYearAndAge | None = None
    """Of one fish in the stock and the surveys, in place of `growth`."""
    catch_weight: ByYearAndAge | None = None
    """Of one fish in the catch. The default is `weight`."""
    maturity: ByYearAndAge | None = None
    """The share that is mature, in place of the stock's curve."""
    mortality: ByYearAndAge | None = None
    """Natural mortality. The stock's own `mortality`, if it has one, multiplies it."""
    recent_years: Count = 3
    """The future, unfished biomass and the reference points have the mean of this many last years."""

    @property
    def tables(self) -> dict[str, AgesFile | list[float]]:
        return {key: value for key, value in self if key != "recent_years" and value is not None}


class LengthsSpec(Schema):
    data: LengthsFile
    """Numbers by year and length class. A blank cell is left out; a zero is a zero."""
    likelihood: Literal["multinomial", "adjusted_lognormal", "multivariate_logistic"] = "multinomial"
    """How the proportions are compared."""
    weight: Positive = 1
    """Multiplies the log-likelihood. For the multinomial, it is the effective sample size."""
    first: float | None = None
    """The smallest class fitted."""
    last: float | None = None
    """The largest class fitted."""
    minus_group: bool = False
    """Smaller fish count in the first class, rather than being left out."""
    plus_group: bool = False
    """Larger fish count in the last class, rather than being left out."""


class FittedSurveySpec(SurveySpec):
    fit: bool = True
    """Whether the index counts in a fit."""
    fit_sd: Positive | None = None
    """The sd of the index in a fit, if it differs from `sd`."""


class AgeSurveySpec(FittedSurveySpec):
    selectivity: CurveSpec = CurveSpec()
    """What the survey catches. The default is every fish."""
    mature: bool = False
    """The index counts only mature fish."""
    weighed: bool = True
    """If false, the index is of numbers rather than biomass."""
    min_length: float | None = None
    """The index counts only this length class and larger."""
    selective_index: bool = True
    """If false, selectivity shapes the length compositions but not the index."""
    timing: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of the year gone when the survey is made."""
    fishing_before: Share | None = None
    """The share of the year's fishing that comes before the survey. The default follows `timing`: the same share with
    Baranov catches, and all or none of a pulse, or half of one at the same moment in mid-year."""
    lengths: LengthsSpec | None = None
    """The survey's length compositions."""
    ages: AgesSpec | None = None
    """The survey's age compositions, or its indices at age."""

    @model_validator(mode="after")
    def _after_the_start(self) -> Self:
        if self.fishing_before and not self.timing:
            raise ValueError(
                "no fishing comes before the start of the year. Give `timing`, or remove `fishing_before`."
            )
        return self


class BlockSpec(Schema):
    first_year: int = 0
    """The block holds from this year until the next block. The last goes on in the future."""
    selectivity: CurveSpec | None = None
    """Vulnerability to being killed."""
    retention: CurveSpec | None = None
    """The share of killed fish that is landed. The stock's `discards` says whether it also sets the amount discarded."""
    offset: float | None = None
    """In place of `selectivity`: vulnerability is the retention curve moved this much younger or smaller.
    A falling limb of that curve then shapes vulnerability only."""
    min_age: int = 0
    """No younger fish is vulnerable."""

    @model_validator(mode="after")
    def _one_vulnerability(self) -> Self:
        if (self.selectivity is None) == (self.offset is None) or (self.offset is not None and not self.retention):
            raise ValueError("the block needs one vulnerability. Give `selectivity`, or `retention` with `offset`.")
        return self


class ChangeSpec(AgeChangeSpec):
    length_factor: Positive = 1
    """Multiplies asymptotic length, and so length and weight at every age."""
    fishery: str | None = None
    """Use the curves and youngest age of this block of the fishery."""


class CohortStockSpec(CaughtStockSpec):
    growth: GrowthSpec
    """Length and weight at age."""
    mortality: PositiveParameter
    """Natural mortality, M."""
    recruitment: RecruitmentSpec
    """The stock-recruit curve and past cohort strengths."""
    depletion: PositiveParameter | None = None
    """Spawning biomass in `status_year` over unfished. Each draw's `r0` is then solved for, and nothing is fitted."""
    initial_depletion: PositiveParameter | None = None
    """Spawning biomass in the first year over unfished, before `initial_strengths`. The default is that of the
    equilibrium under `initial_harvest_rate`."""
    initial_harvest_rate: ShareParameter = fixed(0)
    """The harvest rate, or F, before the first year."""
    max_harvest_rate: Positive | None = None
    """The highest harvest rate, by default 0.95; or with Baranov catches the highest F, by default 3."""
    status_year: int | None = None
    """The year of `ssb` and `depletion` in the estimates. The default is the last."""
    starts: Annotated[Count, Field(le=100)] = 1
    """How many starting points a fit tries."""

    @model_validator(mode="after")
    def _recruitment_known(self) -> Self:
        if (self.depletion is None) == (self.recruitment.r0 is None):
            raise ValueError("the size of the stock must be stated once. Give `recruitment.r0` or `depletion`.")
        if self.recruitment.estimate and self.recruitment.sd.value == 0:
            raise ValueError("cohort strengths cannot be estimated with an sd of 0. Set `recruitment.sd`.")
        if not self.recruitment.estimate and not self.recruitment.sd.fixed:
            raise ValueError("an uncertain `recruitment.sd` needs cohorts that vary. Set recruitment.estimate = true.")
        return self

    @property
    def highest_rate(self) -> float:
        return self.max_harvest_rate or HIGHEST_HARVEST_RATE

    @property
    def starts_fished(self) -> bool:
        """Whether the first year's depletion follows from the fishing before it."""
        rate = self.initial_harvest_rate
        return self.initial_depletion is None and (not rate.fixed or rate.initial > 0)


class AgeStockSpec(CohortStockSpec):
    kind: Literal["age"] = "age"
    """The kind of population."""
    ages: Span
    """The age of recruits and the age of the plus group."""
    catch: PastCatch | None = None  # type: ignore[assignment]
    """Retained catch in every year of the history, or one number for every year from `first_year` to `last_year`. It is
    needed unless the stock's fleets have catches."""
    catch_sd: Positive | None = None
    """The sd, in logs, of the past catches. Each year's rate is then estimated, rather than solved from its catch. With
    catches by fleet that is always so, and the default is 0.01."""
    growth: GrowthSpec = NO_GROWTH
    """Length and weight at age. It is needed unless there is an `observed.weight`; without it, fish have no lengths."""
    mortality: PositiveParameter = fixed(1)
    """Natural mortality, M. It is needed unless there is an `observed.mortality`, which it then multiplies."""
    observed: ObservedSpec = ObservedSpec()
    """Weights, maturity and natural mortality by year and age."""
    lengths: Range | None = None
    """The middles of the first and last length classes. The default covers 1.5 times `linf`."""
    length_step: Positive = 1
    """The width of a length class."""
    lorenzen: bool = False
    """M at age is `mortality` × linf / length."""
    maturity: CurveSpec = CurveSpec()
    """The share that is mature. It is needed unless there is an `observed.maturity`."""
    spawning_time: Share = 0
    """The share of the year's natural mortality that comes before spawning."""
    fishing_before_spawning: Share | None = None
    """The share of the year's fishing that comes before spawning. The default follows `spawning_time`: the same share
    with Baranov catches, and all or none of a pulse."""
    catch_equation: Literal["start", "pope", "baranov"] = "start"
    """The catch is taken at the start of the year, in its middle, or throughout."""
    f_ages: Span | None = None
    """With Baranov catches: F means the average over these ages, in results, limits and rules."""
    survival_sd: NonNegative = 0
    """The sd of future noise, in logs, on the numbers that reach each age after the first."""
    fishery: dict[str, BlockSpec] = {}
    """Time blocks of the fishery's curves. One is needed unless the stock's fleets have catches."""
    discards: Literal["retention", "kill_ratio"] | None = None
    """Whether the fish that `retention` does not keep die on top of the catch, or `kill_ratio` alone sets the amount.
    The default is `kill_ratio` if that is not 1 in some year of the history, and otherwise `retention`."""
    catch_lengths: LengthsSpec | None = None
    """Length compositions of the retained catch."""
    catch_ages: AgesSpec | None = None
    """Age compositions of the retained catch, or its numbers at age."""
    surveys: dict[str, AgeSurveySpec] = {}
    """Indices of biomass."""
    changes: dict[str, ChangeSpec] = {}
    """Future changes, applied in order."""

    @model_validator(mode="after")
    def _biology_stated_once(self) -> Self:
        observed = self.observed.tables
        for key, table in (("growth", "weight"), ("mortality", "mortality"), ("maturity", "maturity")):
            if key not in self.model_fields_set and table not in observed:
                raise ValueError(f"`{key}` is missing. Add it, or give `observed.{table}`.")
        if "maturity" in observed and self.maturity != CurveSpec():
            raise ValueError("maturity is stated twice. Remove `maturity` or `observed.maturity`.")
        if self.lorenzen and ("mortality" in observed or not self.has_lengths):
            raise ValueError("`lorenzen` needs `growth`, and no `observed.mortality`. Remove it.")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        first, last = self.ages
        if not 0 <= first < last <= limits.AGES:
            raise ValueError(f"`ages` must rise from 0 or more to at most {limits.AGES}. Correct them.")
        low, high = self.length_range
        if not 1 <= (high - low) / self.length_step <= limits.LENGTH_CLASSES:
            raise ValueError(f"there must be 2 to {limits.LENGTH_CLASSES} length classes. Change `length_step`.")
        if self.catch_equation != "baranov" and self.highest_rate >= 1:
            raise ValueError("`max_harvest_rate` is a share of the stock. Set it under 1.")
        if self.discards == "retention" and not any(block.retention for block in self.fishery.values()):
            raise ValueError("no block of `fishery` has a `retention` curve. Give one, or remove `discards`.")
        if self.f_ages and self.catch_equation != "baranov":
            raise ValueError('`f_ages` averages F, and a pulse has none. Set catch_equation = "baranov".')
        if self.f_ages and not first <= self.f_ages[0] <= self.f_ages[1] <= last:
            raise ValueError(f"`f_ages` are not all modelled. Choose ages from {first} to {last}.")
        if unknown := [age for age in self.recruitment.initial_strengths if not first <= age <= last]:
            raise ValueError(f"`initial_strengths` has age {unknown[0]}, which is not modelled. Remove it.")
        if len({block.first_year for block in self.fishery.values()}) < len(self.fishery):
            raise ValueError("two blocks of `fishery` start together. Give each its own `first_year`.")
        for name, change in self.changes.items():
            if change.fishery is not None and change.fishery not in self.fishery:
                raise ValueError(f"change '{name}' names no block of the fishery. Choose from {list(self.fishery)}.")
        return self

    @property
    def has_lengths(self) -> bool:
        return self.growth != NO_GROWTH

    @property
    def starts_fished(self) -> bool:
        """With observed biology, even an unfished start is the equilibrium of the first year's."""
        return super().starts_fished or (self.initial_depletion is None and bool(self.observed.tables))

    @property
    def length_range(self) -> list[float]:
        return self.lengths or [self.length_step, 1.5 * self.growth.linf.initial]

    @property
    def fished_first(self) -> float:
        """The share of the year's fishing that comes before spawning. Fish spawn before a pulse at the same moment."""
        if self.fishing_before_spawning is not None:
            return self.fishing_before_spawning
        if self.catch_equation == "baranov":
            return self.spawning_time
        return float(self.spawning_time > _PULSE_TIMES[self.catch_equation])

    def fished_before(self, survey: AgeSurveySpec) -> float:
        """The share of the year's fishing that comes before a survey."""
        if survey.fishing_before is not None:
            return survey.fishing_before
        if self.catch_equation == "baranov" or survey.timing == _PULSE_TIMES[self.catch_equation]:
            return survey.timing
        return float(survey.timing > _PULSE_TIMES[self.catch_equation])

    @property
    def highest_rate(self) -> float:
        return self.max_harvest_rate or (HIGHEST_F if self.catch_equation == "baranov" else HIGHEST_HARVEST_RATE)
