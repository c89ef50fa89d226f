"""The keys of a procedure file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from mse.base import limits
from mse.settings.schema import Count, NonNegative, Positive, Range, Schema, Share
from mse.settings.unions import NUMBER, NUMBER_OR_BY_STOCK, TABLE


def _names_a_function(value: Any) -> Any:
    if not (value is None or isinstance(value, str) or callable(value)):
        raise ValueError('this is not the name of a function. Write a built-in name or "file.py:name", in quotes.')
    return value


Lag = Annotated[int, Field(ge=0, le=limits.YEARS)]
Reopening = Annotated[Annotated[dict[str, NonNegative], TABLE] | Annotated[NonNegative, NUMBER], NUMBER_OR_BY_STOCK]


class FunctionSpec(Schema):
    """Names a function, with its parameters beside it: `{ function = "index_target", target = 1.2, gain = 0.3 }`."""

    model_config = ConfigDict(extra="allow")

    function: Annotated[Any, AfterValidator(_names_a_function)] = None
    """A built-in name or `file.py:name`. The default is the table's own name."""
    description: str = ""
    """What it does, in words for the report."""


class TimedSpec(FunctionSpec):
    first_year: int | None = None
    """The first year in which it applies."""
    last_year: int | None = None
    """The last year in which it applies."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise ValueError("`first_year` is after `last_year`. Swap them.")
        return self


class StepSpec(TimedSpec):
    before: str | None = None
    """Run before this step. Otherwise steps run as written, inherited ones first."""
    between_decisions: bool = False
    """Take this step anew every year, as one of your own that reads the year must be."""


class AssessmentSpec(FunctionSpec):
    fallback: Literal["hold", "close"] = "hold"
    """Where the fit fails, the rule's answer is replaced by last year's limit, or by zero."""


class CheckSpec(TimedSpec):
    below: float | None = None
    """Trigger when the function's value is under this."""
    above: float | None = None
    """Trigger when the function's value is over this."""
    band: Range | None = None
    """Trigger outside these quantiles of the value under the core models and the same procedure."""
    response: Literal["record", "hold", "cut", "close"] = "record"
    """Do nothing, keep last year's limit, cut this year's, or set it to zero."""
    cut: Share | None = None
    """The share of the limit that a cut removes."""
    advice_only: bool = False
    """Leave it out of the simulations, other than to set its band, and run it only in the yearly advice."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.response == "cut") != (self.cut is not None):
            raise ValueError('`cut` and response = "cut" go together. Give both or neither.')
        if self.advice_only and self.response != "record":
            raise ValueError("a response must be tested in the simulations. Remove `advice_only` or `response`.")
        if self.band and (self.below is not None or self.above is not None):
            raise ValueError("a check has a band or fixed bounds, not both. Make it two checks.")
        if self.band and not 0 <= self.band[0] <= self.band[1] <= 1:
            raise ValueError("`band` holds two quantiles. Write them between 0 and 1, such as [0.05, 0.95].")
        return self


MinimumSize = Annotated[Annotated[Positive, NUMBER] | Annotated[dict[str, Positive], TABLE], NUMBER_OR_BY_STOCK]


class ProcedureSpec(Schema):
    description: str = ""
    """What it does, in words for the report."""
    limits: Literal["mixed", "by_stock", "effort"] = "mixed"
    """One limit for a mixed catch; one for each stock; or a multiple of each managed fleet's last effort."""
    minimum_size: MinimumSize | None = None
    """The smallest length that fleets may keep, of every stock or by stock: `{ cod = 35 }`."""
    lag: Lag = 1
    """The limit for a year uses data up to this many years before it."""
    interval: Count = 1
    """Years between decisions. The limit stands in between, but dated steps act in their own years."""
    first_decision: int | None = None
    """The year from which decisions are counted; by default the first projected one. Until then, the last limit stands."""
    reopen_at: Reopening | None = None
    """The limit that a rule goes on from after a closure, in total or by stock. The default is the last one before it."""
    assessment: AssessmentSpec | None = None
    """What estimates the stock for the rule."""
    rule: FunctionSpec
    """The harvest control rule."""
    steps: dict[str, StepSpec] = {}
    """What is done to the rule's limit, in order."""
    checks: dict[str, CheckSpec] = {}
    """Exceptional-circumstance checks, laid over the scenario's."""
