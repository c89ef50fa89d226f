"""The keys of stocks that another assessment has already estimated."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.settings.ages_schema import AgesSpec
from mse.settings.recruitment_schema import StatedRecruitmentSpec
from mse.settings.schema import Count, NonNegative, Positive, Schema, Span
from mse.settings.stock_schema import AgeChangeSpec, StockSpec, SurveySpec
from mse.settings.table_files import SeriesFile, TableFile


class StatedSurveySpec(SurveySpec):
    @model_validator(mode="after")
    def _fixed(self) -> Self:
        if not all(p.fixed for p in (self.sd, self.power, self.contraction, self.catchability) if p is not None):
            raise ValueError("nothing is fitted for this kind of stock. Give the survey plain numbers.")
        return self


class RebuildStockSpec(StockSpec):
    kind: Literal["rebuild"] = "rebuild"
    """The kind of population."""
    file: str
    """A `rebuild.dat` of version 2.7 or 3.12."""
    base_only: bool = False
    """Leave out the file of parameter vectors that it names."""
    recruitment: Literal["recruits", "ratios", "curve"] | None = None
    """Resample recruits or recruits per spawner, or follow the curve. The default is the file's choice."""
    surveys: dict[str, StatedSurveySpec] = {}
    """Indices of spawning output."""


class AtAgeSurveySpec(StatedSurveySpec):
    per_fish: str = "fecundity"
    """The column of the table that says what a fish adds to the index. The default makes it one of spawning biomass."""
    weighed: bool = True
    """Whether the index is of biomass, and so follows a change's `weight_factor`, rather than of numbers."""
    timing: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of the year gone when the survey is made."""
    ages: AgesSpec | None = None
    """The survey's age compositions, or its indices at age."""


class BiologySpec(Schema):
    years: Span | None = None
    """The first and last years whose mortality, weights and maturity are averaged. The default is `recent_years`."""
    selectivity_years: Span | None = None
    """The same for selectivity. The default is `years`."""
    table: TableFile | None = None
    """A row for each age, sex and replicate. Its columns, named as in the stock's table, replace those averages."""


class FutureBiologySpec(BiologySpec):
    resample: bool = False
    """In each future year, draw one of `years` and, independently, one of `selectivity_years`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.resample and self.table:
            raise ValueError("a table has no years to resample. Remove `resample` or `table`.")
        return self


class StandardErrorsSpec(Schema):
    table: TableFile | None = None
    """Standard errors in logs, by year, in columns `spawning` and `recruits`. Either may be left out, and so may
    the whole table if the stock's own has `log_numbers_sd`."""


class AtAgeStockSpec(StockSpec):
    kind: Literal["at_age"] = "at_age"
    """The kind of population."""
    table: TableFile
    """Another assessment's estimates, with a row for each year, age and sex, and for each `replicate` if it has draws.
    `mse import` writes one."""
    catch: SeriesFile | None = None
    """Retained catch in each of its years. The default is what the table's F gives."""
    catch_ages: AgesSpec | None = None
    """Age compositions of all the fish killed, or their numbers at age."""
    limit_counts: Literal["landings", "catch"] = "landings"
    """If the table has `landed_weight`: whether `catch`, limits and MSY count the landings or all that is killed."""
    f_ages: Span | None = None
    """F means the average over these ages. Without it, F is that of the most selected age."""
    recruitment: StatedRecruitmentSpec
    """The stock-recruit curve of the future."""
    recent_years: Count = 3
    """The future has the mean biology and selectivity of this many last years, unless `future_biology` says otherwise."""
    future_biology: FutureBiologySpec = FutureBiologySpec()
    """The biology and selectivity of the future."""
    benchmark_biology: BiologySpec | None = None
    """The biology and selectivity of MSY and B_MSY. The default is the future's."""
    standard_errors: StandardErrorsSpec | None = None
    """Make `conditioning.draws` approximate draws about a table that has only one."""
    survival_sd: NonNegative | Literal["history"] = 0
    """The sd of future noise, in logs, on the numbers that reach each age after the first. `"history"` takes it, by
    age, from how far the table's numbers depart from its F and M."""
    max_harvest_rate: Positive = 2
    """The highest future F."""
    surveys: dict[str, AtAgeSurveySpec] = {}
    """Indices of biomass or numbers."""
    changes: dict[str, AgeChangeSpec] = {}
    """Future changes, applied in order."""
    likely_causes: list[str] = []
    """Why our model may differ from the source, most likely first. A warning about a gap quotes them."""
