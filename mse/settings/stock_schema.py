"""The keys that every kind of stock has in a model file."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.settings.parameters import NonNegativeParameter, PositiveParameter, fixed
from mse.settings.schema import Correlation, Count, NonNegative, Positive, Range, Schema, Share, Span, Yearly
from mse.settings.table_files import SeriesFile
from mse.settings.unions import NUMBER, NUMBER_OR_FILE, TABLE


class SurveySpec(Schema):
    index: SeriesFile | None = None
    """The index so far, which procedures see as history. Without it, the history is simulated too."""
    sd: NonNegativeParameter
    """The sd of the index's error, in logs. With `se`, it is the sd of the extra error, whose variance adds to each year's."""
    se: SeriesFile | None = None
    """The index's standard error in each year, in logs, which is about its CV. The future has their mean variance."""
    catchability: PositiveParameter | None = None
    """Index over biomass. Unless fixed, each draw takes the value that fits the index; with no index, 1."""
    power: PositiveParameter = fixed(1)
    """The index follows biomass to this power: hyperstable under 1, hyperdepleted over it."""
    contraction: PositiveParameter = fixed(1)
    """Range contraction: catchability is divided by this factor as biomass nears zero."""
    contraction_below: Annotated[float, Field(gt=0, le=1)] = 0.5
    """The share of unfished biomass under which the range contracts."""
    projected: bool = True
    """Whether the survey goes on in the future."""
    autocorrelation: Correlation = 0
    """Lag-1 correlation of future errors."""
    carry_over: bool = True
    """Autocorrelated errors go on from the last residual of the history. If false, they start afresh."""
    bias_correction: bool = False
    """Give future errors a mean of 1. Otherwise their median is 1, as in a fit."""
    every: Count = 1
    """Years between future surveys, counted from the last one."""
    missed_chance: Share = 0
    """The chance that a planned survey does not happen."""
    missed_with: str | None = None
    """Another survey, made on the same cruise, that is missed in the same years."""
    missed_years: list[int] = []
    """Future years without a survey."""

    @model_validator(mode="after")
    def _errors_have_an_index(self) -> Self:
        if self.se and not self.index:
            raise ValueError("standard errors need the index that they describe. Give `index`, or remove `se`.")
        return self


class ReferenceSpec(Schema):
    basis: Literal["b_msy", "b0", "years"] | Positive = "b_msy"
    """What the reference biomass is: B_MSY, unfished biomass, the mean over `years`, or an amount."""
    years: Span | None = None
    """The first and last years of that mean."""
    limit: Positive = 0.4
    """The limit reference point, as a share of the reference biomass."""
    upper: Positive = 0.8
    """The upper stock reference, likewise."""
    follows_biology: bool = False
    """Unfished biomass, B_MSY and the points based on them follow each projected year's biology and fishery."""

    @model_validator(mode="after")
    def _years_given(self) -> Self:
        if (self.basis == "years") != (self.years is not None):
            raise ValueError('`years` and basis = "years" go together. Give both or neither.')
        if not isinstance(self.basis, str) and "limit" not in self.model_fields_set:
            raise ValueError("a `basis` that is an amount needs `limit`. If it is B_lim itself, set limit = 1.")
        return self


class AgeChangeSpec(Schema):
    first_year: int | None = None
    """The first year of the change. The default is the first projected year."""
    last_year: int | None = None
    """Its last year. The default is for ever."""
    mortality_factor: Positive = 1
    """Multiplies natural mortality."""
    weight_factor: Positive = 1
    """Multiplies weight at every age: in spawning biomass, catches and surveys."""
    recruitment_factor: Positive = 1
    """Multiplies the recruits that arrive at the end of each of these years. Reference points do not follow it."""
    min_age: int | None = None
    """No younger fish is vulnerable."""


class AssessmentErrorSpec(Schema):
    sd: NonNegative = 0
    """The sd, in logs, of the error in abundance. It is the same at every age, and its median is `bias`."""
    autocorrelation: Correlation = 0
    """The lag-1 correlation of that error."""
    bias: Positive = 1
    """Estimated abundance over true abundance."""


class StockSpec(Schema):
    kill_ratio: Yearly = {0: 1.0}
    """Killed catch over retained catch: a number, or values that hold from each year on, `{ 1951 = 1.2, 1986 = 2 }`."""
    msy_yield: Literal["landed", "before_kill_ratio"] = "landed"
    """MSY is what the loop lands at U_MSY; or the yield that any retention curve keeps, whatever `kill_ratio` says."""
    catch_share: Range | None = None
    """The stock's share of a mixed catch, uniform between two values each year. One stock may take the rest.
    With fleets, it only divides a procedure's total among the stocks, and the default is the last catch's split."""
    reference: ReferenceSpec = ReferenceSpec()
    """Biomass reference points."""
    assessment_error: AssessmentErrorSpec = AssessmentErrorSpec()
    """The error of the `shortcut` assessment."""

    @property
    def has_lengths(self) -> bool:
        """Whether its catch has lengths for procedures to read."""
        return False

    @property
    def msy_kill_ratio(self) -> float:
        """What a sustained yield is divided by: the kill ratio that holds for ever."""
        is_landed = self.msy_yield == "landed" and self.kill_ratio
        return self.kill_ratio[max(self.kill_ratio)] if is_landed else 1.0


PastCatch = Annotated[Annotated[SeriesFile, TABLE] | Annotated[Positive, NUMBER], NUMBER_OR_FILE]


class CaughtStockSpec(StockSpec):
    catch: PastCatch
    """Retained catch in every year of the history, or one number for every year from `first_year` to `last_year`."""
    catch_factor: Yearly = {0: 1.0}
    """Multiplies the past catch: a number, or values that hold from each year on."""
    first_year: int | None = None
    """The first year of the history, if later than the first catch."""
    last_year: int | None = None
    """The last year of the history, if earlier than the last catch."""

    @model_validator(mode="after")
    def _history_has_years(self) -> Self:
        if isinstance(self.catch, float) and None in (self.first_year, self.last_year):
            raise ValueError("a constant catch needs its years. Give `first_year` and `last_year`.")
        return self
