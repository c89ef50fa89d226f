"""The keys of stocks whose history is driven by F, in place of catches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from mse.base import limits
from mse.settings.age_schema import HIGHEST_F, AgeStockSpec
from mse.settings.imported_schema import AtAgeSurveySpec
from mse.settings.parameters import NonNegativeParameter, Parameter
from mse.settings.recruitment_schema import RecruitmentSpec, StatedRecruitmentSpec
from mse.settings.schema import Correlation, NonNegative, Numbered, Positive, Schema, Span
from mse.settings.stock_schema import AgeChangeSpec, StockSpec, SurveySpec
from mse.settings.table_files import TableFile

_UNITS = ("f", "f_msy", "f_crash")
_OF_REAL_HISTORIES = (
    *("catch", "catch_factor", "catch_lengths", "first_year", "last_year", "status_year", "starts"),
    *("depletion", "initial_depletion", "initial_harvest_rate", "catch_sd", "observed"),
    *("strengths", "strength_factors", "initial_strengths", "estimate", "fit", "table", "index", "lengths", "fit_sd"),
)


class PastFishingSpec(Schema):
    """F in one year of the history. With no value, it is that of the listed year before."""

    f: NonNegativeParameter | None = None
    """F or, without Baranov catches, the harvest rate. Each draw takes its own from a distribution, here and below."""
    f_msy: NonNegativeParameter | None = None
    """F as a multiple of F_MSY."""
    f_crash: NonNegativeParameter | None = None
    """F as a multiple of the lowest F under which the stock cannot replace itself."""
    interpolation: Literal["linear", "geometric"] = "linear"
    """How F gets here from the listed year before."""

    @property
    def stated(self) -> dict[str, Parameter]:
        """The value by its unit, if there is one."""
        return {unit: getattr(self, unit) for unit in _UNITS if getattr(self, unit) is not None}

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        if len(self.stated) > 1:
            raise ValueError("the year has several values of F. Keep one of `f`, `f_msy` and `f_crash`.")
        if any(not value.fixed and value.prior is None for value in self.stated.values()):
            raise ValueError("there is nothing to fit F to. Give a number or a distribution.")
        return self


def _a_course(fishing: dict[int, PastFishingSpec]) -> dict[int, PastFishingSpec]:
    if not 0 < max(fishing, default=0) - min(fishing, default=0) < limits.YEARS:
        raise ValueError(f"the history must cover 2 to {limits.YEARS} years. List its first and its last.")
    if not fishing[min(fishing)].stated:
        raise ValueError("the first year has no F. Give `f`, `f_msy` or `f_crash`.")
    return dict(sorted(fishing.items()))


Course = Annotated[dict[int, PastFishingSpec], Numbered, AfterValidator(_a_course)]


def _refuse_real_history(specs: Iterable[Schema], own: Iterable[str] = ()) -> None:
    for spec in specs:
        for key in sorted(spec.model_fields_set.intersection(_OF_REAL_HISTORIES).difference(own)):
            raise ValueError(f"`{key}` is for a real history, and this one is simulated from `fishing`. Remove it.")


def _parts(recruitment: Schema, surveys: Mapping[str, SurveySpec]) -> list[Schema]:
    return [recruitment, *surveys.values()]


class RandomRecruitmentSpec(RecruitmentSpec):
    autocorrelation: Correlation = 0
    """The lag-1 correlation of log cohort strength, in the history and, unless `[future]` gives one, after it."""


class LifeHistoryStockSpec(AgeStockSpec):
    """An `age` stock with `fishing` in place of catches. It starts unfished, and takes no keys of data or of a fit."""

    kind: Literal["life_history"] = "life_history"  # type: ignore[assignment]
    """The kind of population."""
    fishing: Course
    """F in the first year, the last, and any between, by year."""
    catch: Any = 0.0
    """Not to be given."""
    recruitment: RandomRecruitmentSpec
    """The stock-recruit curve, with `r0`, and how cohorts vary about it."""

    @model_validator(mode="after")
    def _history_has_years(self) -> Self:
        """This replaces the check of a history of catches."""
        _refuse_real_history([self], own=["lengths"])
        _refuse_real_history(_parts(self.recruitment, self.surveys))
        if len(self.fishery) > 1:
            raise ValueError("a history driven by F has one selectivity. Keep one block of `fishery`.")
        if not self.recruitment.sd.fixed:
            raise ValueError(
                "`recruitment.sd` cannot vary among simulated histories. Give a number, or a list for a grid."
            )
        if self.recruitment.r0 is None:
            raise ValueError("the stock has no size. Give `recruitment.r0`.")
        return self


class LengthAtAgeSpec(Schema):
    column: str = "length"
    """The column of the table with the length of each age."""
    over: NonNegative = 0
    """Only ages longer than this are measured, as with ICES's length at first capture."""


class LifeTableStockSpec(StockSpec):
    """A stock whose biology is a table by age, with Baranov catches. It starts unfished."""

    kind: Literal["life_table"] = "life_table"
    """The kind of population."""
    table: TableFile
    """A row for each `age`, the last a plus group, with `mortality`, `weight`, `maturity` and `selectivity`. It may have
    `catch_weight`, `landed_weight`, `mortality_before_spawning` and `fishing_before_spawning`."""
    fishing: Course
    """F in the first year, the last, and any between, by year."""
    recruitment: StatedRecruitmentSpec
    """The stock-recruit curve, and how cohorts vary about it. It cannot have `fit` or `table`."""
    f_ages: Span | None = None
    """F means the average over these ages. Without it, F is that of the most selected age."""
    lengths: LengthAtAgeSpec | None = None
    """Gives the catch its lengths."""
    max_harvest_rate: Positive = HIGHEST_F
    """The highest F."""
    surveys: dict[str, AtAgeSurveySpec] = {}
    """Indices of biomass or numbers."""
    changes: dict[str, AgeChangeSpec] = {}
    """Future changes, applied in order."""

    @property
    def has_lengths(self) -> bool:
        return self.lengths is not None

    @model_validator(mode="after")
    def _simulated(self) -> Self:
        _refuse_real_history(_parts(self.recruitment, self.surveys))
        return self
