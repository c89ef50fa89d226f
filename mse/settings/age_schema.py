"""The keys of an age-structured stock."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from mse.base import limits
from mse.settings.ages_schema import AgesSpec
from mse.settings.biology_schema import NO_GROWTH, GrowthSpec, ObservedSpec
from mse.settings.cohort_schema import HIGHEST_HARVEST_RATE, CohortStockSpec
from mse.settings.curve_schema import CurveSpec
from mse.settings.lengths_schema import LengthsSpec
from mse.settings.parameters import PositiveParameter, fixed
from mse.settings.schema import NonNegative, Positive, Range, Schema, Share, Span
from mse.settings.stock_schema import AgeChangeSpec, PastCatch
from mse.settings.survey_schema import AgeSurveySpec

HIGHEST_F = 3.0  # it leaves about as many fish as the highest harvest rate does
_PULSE_TIMES = {"start": 0.0, "pope": 0.5}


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
