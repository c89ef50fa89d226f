"""The keys that age-structured and delay-difference stocks share."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.settings.biology_schema import GrowthSpec
from mse.settings.parameters import PositiveParameter, ShareParameter, fixed
from mse.settings.recruitment_schema import RecruitmentSpec
from mse.settings.schema import Count, Positive
from mse.settings.stock_schema import CaughtStockSpec

HIGHEST_HARVEST_RATE = 0.95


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
