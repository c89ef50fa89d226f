"""The keys of a survey that a fit uses, and of one that selects fish by age or length."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.settings.ages_schema import AgesSpec
from mse.settings.curve_schema import CurveSpec
from mse.settings.lengths_schema import LengthsSpec
from mse.settings.schema import Positive, Share
from mse.settings.stock_schema import SurveySpec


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
