"""The keys of a stock-recruit curve, whether it is part of a model or comes with another assessment's estimates."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from mse.population.recruitment import CURVES, FIFTH
from mse.population.stock_recruit_fit import FITTED_CURVES
from mse.settings.parameters import AnyParameter, NonNegativeParameter, Parameter, PositiveParameter, fixed, narrowed
from mse.settings.schema import Correlation, NonNegative, Numbered, Positive, Schema, Span
from mse.settings.table_files import SeriesFile, TableFile

if TYPE_CHECKING:
    CurveName = str
else:
    CurveName = Literal[tuple(CURVES)]


def check_curve(curve: str, given: Collection[str], steepness: float | None, shape: float | None) -> None:
    """Raises a ValueError, with its cure, unless the keys that are given make this curve."""
    needs = CURVES[curve].needs
    for key in needs:
        if key not in given and not (curve == "hockey_stick" and "breakpoint" in given):
            raise ValueError(f"`{key}` is missing. Add it: the curve '{curve}' needs it.")
    allowed = (*needs, "floor", "breakpoint") if curve == "hockey_stick" else needs
    for key in ("steepness", "shape", "floor", "breakpoint"):
        if key in given and key not in allowed:
            raise ValueError(f"the curve '{curve}' has no `{key}`. Remove it, or change the curve.")
    if "shape" in given and "breakpoint" in given:
        raise ValueError("`shape` and `breakpoint` say the same thing. Keep one.")
    if curve == "hockey_stick" and shape is not None and shape > 1:
        raise ValueError("a hockey stick's `shape` is its breakpoint over unfished biomass. Set it to 1 or less.")
    if steepness is not None and steepness > (highest := CURVES[curve].highest_steepness(shape)):
        raise ValueError(f"the steepness of this '{curve}' curve cannot be over {highest:.3g}. Lower it.")


class CurveKeys(Schema):
    curve: CurveName = "beverton_holt"
    """The stock-recruit curve."""
    floor: Annotated[float, Field(ge=0, lt=1)] | None = None
    """A hockey stick's recruits at no spawners, as a share of `r0`. The default is 0."""

    def given(self) -> set[str]:
        return {key for key, value in self if value is not None}


class RecruitmentSpec(CurveKeys):
    r0: PositiveParameter | None = None
    """Unfished recruits, unless the stock has a `depletion`. Numbers times weight are in the model's unit of biomass."""
    shape: PositiveParameter | None = None
    """Shepherd's c, the power of `ricker_power`, beta of `survival`, or a hockey stick's breakpoint over unfished."""
    steepness: AnyParameter | None = None
    """Recruits at a fifth of unfished spawning biomass, as a share of `r0`. It stays under 1 unless the curve allows
    more, and its value, start, prior or `upper` is over 1."""
    sd: NonNegativeParameter = fixed(0)
    """The sd of log cohort strength. Recruits are the curve × strength × exp(-sd² / 2). The methods `laplace` and `nuts`
    can estimate it."""
    strengths: SeriesFile | None = None
    """Cohort strengths by birth year. A year that is not listed follows the curve or, if estimated, has 1."""
    strength_factors: Annotated[dict[int, Positive], Numbered] = {}
    """Multiplies the strengths of some birth years."""
    initial_strengths: Annotated[dict[int, PositiveParameter], Numbered] = {}
    """Cohort strengths of some ages in the first year."""
    estimate: bool = False
    """Estimate each year's strength or, with nothing to fit, draw it, with a lognormal prior of `sd` about the stated one."""

    @field_validator("shape")
    @classmethod
    def _shape_possible(cls, shape: Parameter, info: ValidationInfo) -> Parameter:
        if info.data.get("curve") == "shepherd" and not shape.fixed:
            raise ValueError("Shepherd's c sets the bounds of steepness, so it cannot vary. Give a number.")
        return narrowed(shape, 0, 1) if info.data.get("curve") == "hockey_stick" else shape

    @field_validator("steepness")
    @classmethod
    def _steepness_possible(cls, steepness: Parameter, info: ValidationInfo) -> Parameter:
        shape = info.data.get("shape") or fixed(1)
        highest = CURVES[info.data.get("curve", "beverton_holt")].highest_steepness(shape.initial)
        centre = (steepness.normal or steepness.lognormal or [0])[0]
        over_one = max(steepness.initial, centre) > 1 or 1 < steepness.bounds[1] < math.inf
        return narrowed(steepness, FIFTH, highest if over_one else min(highest, 1))

    @model_validator(mode="after")
    def _makes_a_curve(self) -> Self:
        check_curve(self.curve, self.given(), None, None)
        return self


class CurveFitSpec(Schema):
    curves: Annotated[list[CurveName], Field(min_length=1, max_length=len(CURVES))] | None = None
    """Each draw takes the most likely of these. The default is `curve` alone."""
    years: Span | None = None
    """The first and last birth years of the pairs. The default is all."""
    bootstrap: bool = False
    """Each of `conditioning.draws` draws fits its own resample of the pairs, as in EqSim."""


class StatedRecruitmentSpec(CurveKeys):
    r0: Positive | None = None
    """Mean unfished recruits, at the table's youngest age."""
    steepness: Annotated[float, Field(gt=FIFTH)] | None = None
    """Recruits at a fifth of unfished spawning biomass, as a share of `r0`."""
    shape: Positive | None = None
    """Shepherd's c, the power of `ricker_power`, beta of `survival`, or a hockey stick's breakpoint over unfished."""
    breakpoint: Positive | None = None
    """In place of a hockey stick's `shape`: the spawning biomass at which its plateau starts."""
    unfished_biomass: Positive | None = None
    """The spawning biomass at which the curve gives `r0`. The default is what `r0` gives with the first year's biology
    or, for a fitted curve, with the benchmark biology."""
    sd: NonNegative | None = None
    """The sd of future log cohort strength."""
    autocorrelation: Correlation | None = None
    """Its lag-1 correlation, unless `[future]` gives one. The default is 0 or, for a fitted curve, the residuals'."""
    table: TableFile | None = None
    """A row for each `replicate`, with a column for any of the keys above that differ among draws."""
    fit: CurveFitSpec | None = None
    """Fit the keys that are left out to each draw's own spawners and recruits."""

    @model_validator(mode="after")
    def _makes_a_curve(self) -> Self:
        if self.fit and self.table:
            raise ValueError("the curves are either fitted or read from a table. Remove `fit` or `table`.")
        if self.fit:
            self._check_fit(self.fit.curves or [self.curve])
        elif not self.table:  # a table's rows are checked when it is read
            if missing := [key for key in ("r0", "sd") if key not in self.given()]:
                raise ValueError(f"`{missing[0]}` is missing. Add it, or fit the curve with `fit = {{}}`.")
            check_curve(self.curve, self.given(), self.steepness, self.shape)
        return self

    def _check_fit(self, curves: list[str]) -> None:
        given = self.given()
        if "curve" in self.model_fields_set and self.curve not in curves:
            raise ValueError(f"`curve` is not among `fit.curves`. Add '{self.curve}' there, or remove `curve`.")
        if self.floor or (self.shape and "hockey_stick" in curves):
            raise ValueError("a fitted hockey stick has no `floor` or `shape`. To hold its bend, give `breakpoint`.")
        if self.unfished_biomass and not self.r0:
            raise ValueError("`unfished_biomass` belongs to a known `r0`. Give both, or let the fit find both.")
        for curve in curves:
            if curve not in (*FITTED_CURVES, "none") and not given & {"r0", "steepness"}:
                raise ValueError(f"the curve '{curve}' cannot be fitted freely. Give its `r0` or its `steepness`.")
            own = ("breakpoint",) if curve == "hockey_stick" else CURVES[curve].needs
            fitted = set(own) - {"shape"}
            held = given if len(curves) == 1 else given & set(own)
            check_curve(curve, held | fitted, self.steepness if "steepness" in own else None, self.shape)
