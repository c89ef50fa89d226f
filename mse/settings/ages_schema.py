"""The keys of age data: compositions or numbers at age, of the catch or of a survey."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.base import limits
from mse.settings.age_files import AgesFile
from mse.settings.schema import Count, NonNegative, Positive, Schema, Share, Span
from mse.settings.table_files import SeriesFile, TableFile
from mse.settings.unions import NUMBER, NUMBER_OR_FILE, TABLE


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


# One number for all ages, or one for each.
ByAge = Annotated[list[Positive], Field(min_length=1, max_length=limits.AGES), BeforeValidator(_listed)]
SampleSize = Annotated[float, Field(ge=1, le=limits.AGE_SAMPLE)]


class AgeingErrorSpec(Schema):
    sd: Annotated[list[NonNegative], Field(min_length=1), BeforeValidator(_listed)] | None = None
    """The sd of the age read, in years: one number, or one for each of the stock's ages."""
    cv: Positive | None = None
    """Or that sd as a share of the true age."""
    table: TableFile | None = None
    """Or the chance of each reading: a row for each true `age`, and a column for each age read."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(form is not None for form in (self.sd, self.cv, self.table)) != 1:
            raise ValueError("ageing error takes one form. Give one of `sd`, `cv` and `table`.")
        return self


class AgesSpec(Schema):
    """Compositions, which have a `sample_size`, or numbers at age, which have an `sd`."""

    data: AgesFile | None = None
    """The numbers or proportions so far, by year and age. Without it, the history is simulated too."""
    ages: Span | None = None
    """The first and last ages used. The default is those of the data that the stock has, or else all of the stock's."""
    plus_group: bool = True
    """Older fish count in the last age, rather than being left out."""
    minus_group: bool = False
    """Younger fish count in the first age, rather than being left out."""
    sample_size: Annotated[Annotated[SeriesFile, TABLE] | Annotated[SampleSize, NUMBER], NUMBER_OR_FILE] | None = None
    """The effective number of fish in a composition: one number, or a series by year."""
    future_sample_size: SampleSize | None = None
    """That of simulated compositions. The default is `sample_size`, or the last of its series."""
    sd: ByAge | None = None
    """The sd, in logs, of numbers at age: one number, or one for each age used. Zeros in the data count as missing."""
    catchability: ByAge | None = None
    """A survey's simulated numbers over the numbers in the sea, for each age used. The default is what fits the data
    or, without data, the survey's selectivity."""
    ageing_error: AgeingErrorSpec | None = None
    """How the ages read differ from the true ones."""
    fit: bool = True
    """Whether the data count in the fit of an `age` stock."""
    likelihood: Literal["multinomial", "dirichlet_multinomial"] = "multinomial"
    """How that fit compares compositions. Numbers at age are lognormal."""
    reweight: Literal["francis"] | None = None
    """That fit scales multinomial sample sizes to the scatter of mean age (Francis 2011, method TA1.8)."""
    estimate_sd: bool = False
    """That fit estimates a factor on `sd`. Simulated numbers keep the stated `sd`."""
    first_year: int | None = None
    """The first year with ages. The default is the first of the history."""
    projected: bool = True
    """Whether ageing goes on in the future."""
    every: Count = 1
    """Years between future samples, counted from the last one. A survey has ages only in the years when it is made."""
    missed_chance: Share = 0
    """The chance that a planned sample is not aged."""
    missed_years: list[int] = []
    """Future years without ages."""

    @property
    def is_composition(self) -> bool:
        return self.sd is None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.sample_size is None) == (self.sd is None):
            raise ValueError("ages take one form. Give `sample_size` for compositions, or `sd` for numbers at age.")
        of_compositions = sorted(self.model_fields_set & {"future_sample_size", "likelihood", "reweight"})
        if of_compositions and not self.is_composition:
            raise ValueError(f"`{of_compositions[0]}` is for compositions. Remove it, or give `sample_size` for `sd`.")
        if self.estimate_sd and self.is_composition:
            raise ValueError("`estimate_sd` is for numbers at age. Remove it, or use the Dirichlet-multinomial.")
        if self.reweight and self.likelihood != "multinomial":
            raise ValueError("the Dirichlet-multinomial estimates its own weight. Remove `reweight`.")
        return self
