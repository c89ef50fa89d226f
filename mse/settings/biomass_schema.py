"""The keys of production and delay-difference stocks."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.base import limits
from mse.settings.cohort_schema import HIGHEST_HARVEST_RATE, CohortStockSpec
from mse.settings.parameters import AnyParameter, PositiveParameter, fixed
from mse.settings.schema import Numbered, Positive, Schema, Span
from mse.settings.stock_schema import CaughtStockSpec, SurveySpec
from mse.settings.survey_schema import FittedSurveySpec

_SHAPES = {"schaefer": 2, "fox": 1}


def _named_shape(value: Any) -> Any:
    """The exponent of a production curve that is given by name."""
    return _SHAPES.get(value, value) if isinstance(value, str) else value


class LifeHistorySpec(Schema):
    """Females' life history, each value fixed or with a distribution, from which the prior for r is derived."""

    linf: PositiveParameter
    """Von Bertalanffy asymptotic length."""
    k: PositiveParameter
    """Von Bertalanffy growth rate."""
    t0: AnyParameter = fixed(0)
    """The age at length zero."""
    weight_power: PositiveParameter = fixed(3)
    """The power of length in weight."""
    mortality: PositiveParameter
    """Natural mortality, M."""
    maturity_age: PositiveParameter
    """The median age at maturity."""
    maturity_sd: PositiveParameter = fixed(0.5)
    """The sd of the log age at maturity."""
    steepness_beta: Annotated[list[Positive], Field(min_length=2, max_length=2)]
    """Beverton-Holt steepness is 0.2 plus 0.8 times a beta variable with these two parameters."""
    max_age: Annotated[int, Field(ge=2, le=limits.AGES)] = 50
    """The oldest age."""


class PeriodSpec(Schema):
    sd: PositiveParameter | None = None
    """The sd in this period. The default is the one stated before it."""


class ProductionSurveySpec(SurveySpec):
    periods: Annotated[dict[int, PeriodSpec], Numbered] = {}
    """Years from which the index has a new catchability, `{ 1995 = {} }`. The last period goes on in the future."""

    @model_validator(mode="after")
    def _conjugate(self) -> Self:
        prior = self.catchability.prior if self.catchability else None
        if prior and prior[0] not in ("lognormal", "loguniform"):
            raise ValueError("this model's catchability has a prior in logs. Use `lognormal` or `loguniform`.")
        if self.index and self.sd.value == 0 and not self.se:
            raise ValueError("an index cannot be fitted with an sd of 0. Give a positive `sd`.")
        return self


class ProductionStockSpec(CaughtStockSpec):
    kind: Literal["production"] = "production"
    """The kind of population."""
    r: PositiveParameter | None = None
    """The intrinsic rate of increase. Give one of `r`, `msy` and `life_history`."""
    msy: PositiveParameter | None = None
    """Maximum sustainable yield."""
    life_history: LifeHistorySpec | None = None
    """Derives a lognormal prior for r by the Euler-Lotka equation."""
    k: PositiveParameter
    """Carrying capacity."""
    shape: Annotated[PositiveParameter, BeforeValidator(_named_shape)] = fixed(2)
    """The Pella-Tomlinson exponent, or "schaefer" (2) or "fox" (1)."""
    initial_depletion: PositiveParameter = fixed(1)
    """Biomass in the first year over `k`."""
    max_depletion: Positive | None = None
    """An upper bound on past biomass over `k`."""
    process_sd: PositiveParameter
    """The sd of the yearly process error, in logs."""
    process_bias_correction: bool = True
    """Past process errors have a mean of 1, rather than a median of 1."""
    max_harvest_rate: Annotated[float, Field(gt=0, lt=1)] = HIGHEST_HARVEST_RATE
    """The highest future harvest rate."""
    reweight: bool = False
    """Refit until each fixed index sd equals the sd of that index's residuals."""
    surveys: dict[str, ProductionSurveySpec]
    """Indices of biomass."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(given is not None for given in (self.r, self.msy, self.life_history)) != 1:
            raise ValueError("productivity must be stated once. Give one of `r`, `msy` and `life_history`.")
        if not any(survey.index for survey in self.surveys.values()):
            raise ValueError("a production model needs an index to fit. Give `index` in a survey.")
        if self.reweight and any(survey.se for survey in self.surveys.values()):
            raise ValueError("an index with `se` is not reweighted. Remove `reweight`, and give its `sd` a prior.")
        if self.max_depletion is not None and self.initial_depletion.initial >= self.max_depletion:
            raise ValueError("the stock starts above `max_depletion`. Raise the bound.")
        return self


class CatchMultiplierSpec(Schema):
    years: Span
    """The first and last years whose catch was misreported."""
    factor: PositiveParameter
    """True over reported catch in those years."""


class DelayStockSpec(CohortStockSpec):
    kind: Literal["delay_difference"] = "delay_difference"
    """The kind of population."""
    recruit_age: Annotated[int, Field(ge=1, le=100)]
    """The age at which fish mature and enter the fishery and the surveys, all at once."""
    max_harvest_rate: Annotated[float, Field(gt=0, lt=1)] = HIGHEST_HARVEST_RATE
    """The highest harvest rate."""
    catch_multiplier: CatchMultiplierSpec | None = None
    """A factor on the catches of a span of years, which may be estimated."""
    surveys: dict[str, FittedSurveySpec] = {}
    """Indices of biomass."""

    @model_validator(mode="after")
    def _no_ages(self) -> Self:
        if self.recruitment.initial_strengths:
            raise ValueError("a delay-difference model has no ages. Remove `initial_strengths`.")
        return self
