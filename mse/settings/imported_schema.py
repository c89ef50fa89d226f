"""The keys of stocks that another assessment has already estimated."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.settings.schema import Count, NonNegative, Positive, Schema
from mse.settings.stock_schema import StockSpec, SurveySpec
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
    timing: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of the year gone when the survey is made."""


class StatedRecruitmentSpec(Schema):
    curve: Literal["beverton_holt", "ricker"] = "beverton_holt"
    """The stock-recruit curve."""
    r0: Positive
    """Unfished recruits, at the table's youngest age. Unfished biomass has the first year's biology."""
    steepness: Annotated[float, Field(gt=0.2)]
    """Recruits at a fifth of unfished spawning biomass, as a share of `r0`."""
    sd: NonNegative
    """The sd of future log cohort strength."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.curve == "beverton_holt" and self.steepness > 1:
            raise ValueError("Beverton-Holt steepness cannot be over 1. Lower it.")
        return self


class AtAgeStockSpec(StockSpec):
    kind: Literal["at_age"] = "at_age"
    """The kind of population."""
    table: TableFile
    """Another assessment's estimates, with a row for each year, age and sex. `mse import` writes one."""
    catch: SeriesFile | None = None
    """Retained catch in each of its years. The default is what the table's F gives."""
    recruitment: StatedRecruitmentSpec
    """The stock-recruit curve of the future."""
    recent_years: Count = 3
    """The future has the mean biology and selectivity of this many last years."""
    max_harvest_rate: Positive = 2
    """The highest future F."""
    surveys: dict[str, AtAgeSurveySpec] = {}
    """Indices of biomass or numbers."""
