"""A model's parameter as a TOML file states it: fixed, free, or with a distribution."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from mse.settings.schema import Pair, Schema

DISTRIBUTIONS = ("normal", "lognormal", "uniform", "loguniform", "precision_gamma")


class Parameter(Schema):
    """A number fixes a parameter. A table leaves it to the fit or, with no data to fit, to its distribution."""

    value: float | None = None
    """Fix it here; the same as writing the number alone."""
    start: float | None = None
    """Where a fit starts. Without a distribution, the parameter is free."""
    normal: Pair | None = None
    """Mean and sd."""
    lognormal: Pair | None = None
    """Median, and sd of the log."""
    uniform: Pair | None = None
    """Lowest and highest values."""
    loguniform: Pair | None = None
    """Lowest and highest values, uniform in logs."""
    precision_gamma: Pair | None = None
    """For an sd: the shape and rate of a gamma distribution of 1 / sd²."""
    lower: float = -math.inf
    """A lower bound."""
    upper: float = math.inf
    """An upper bound."""

    @property
    def fixed(self) -> bool:
        return self.value is not None

    @property
    def prior(self) -> tuple[Any, ...] | None:
        """The distribution's name and its two numbers."""
        return next(((name, *getattr(self, name)) for name in DISTRIBUTIONS if getattr(self, name)), None)

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self.uniform or self.loguniform or (-math.inf, math.inf)
        if self.lognormal or self.precision_gamma:
            low = 0
        return max(low, self.lower), min(high, self.upper)

    @property
    def initial(self) -> float:
        """The fixed value, or where a fit starts."""
        for stated in (self.value, self.start):
            if stated is not None:
                return stated
        low, high = self.bounds
        middle = (low + high) / 2 if math.isfinite(low + high) else low + 1 if math.isfinite(low) else high - 1
        kind, a, b = self.prior or ("uniform", 0, 0)
        if kind == "uniform":
            return middle
        centre = math.sqrt(low * high) if kind == "loguniform" else math.sqrt(b / a) if kind == "precision_gamma" else a
        return centre if low < centre < high else middle

    @model_validator(mode="after")
    def _possible(self) -> Self:
        named = [name for name in DISTRIBUTIONS if getattr(self, name)]
        if len(named) + self.fixed > 1 or (self.fixed and self.start is not None):
            raise ValueError("a parameter is fixed or has one distribution. Keep one.")
        if not named and not self.fixed and self.start is None:
            raise ValueError("the parameter has no value. Give a number, a `start` or a distribution.")
        if self.prior:
            kind, a, b = self.prior
            if kind.endswith("uniform") and a >= b:
                raise ValueError(f"the {kind} prior from {a:g} to {b:g} is empty. Put the smaller bound first.")
            if (kind not in ("normal", "uniform") and a <= 0) or (kind != "uniform" and b <= 0):
                raise ValueError(f"the {kind} prior [{a:g}, {b:g}] is impossible. Its scale must be above zero.")
        if self.bounds[0] >= self.bounds[1]:
            raise ValueError("the bounds leave no possible value. Widen them.")
        return self


def _from_number(value: Any) -> Any:
    return {"value": value} if isinstance(value, int | float) and not isinstance(value, bool) else value


def narrowed(parameter: Parameter, low: float, high: float, closed: bool = False) -> Parameter:
    """The parameter with its bounds narrowed to the values that mean something. A fixed one may equal `high`."""
    allowed = f"{'at least' if closed else 'above'} {low:g}" + (f" and at most {high:g}" if high < math.inf else "")
    stated = parameter.uniform or parameter.loguniform
    bounded = parameter.model_copy(update={"lower": max(low, parameter.lower), "upper": min(high, parameter.upper)})
    lower, upper = bounded.bounds
    if lower >= upper or (stated and (stated[0] < low or stated[1] > high)):
        raise ValueError(f"the prior covers impossible values. The parameter must be {allowed}.")
    if (mean_sd := parameter.normal) and not lower - 6 * mean_sd[1] < mean_sd[0] < upper + 6 * mean_sd[1]:
        raise ValueError(f"the prior lies outside the possible values. Centre it between {lower:g} and {upper:g}.")
    value = bounded.initial
    if parameter.fixed and not (lower < value <= upper or (closed and value == lower)):
        raise ValueError(f"{value:g} is impossible here. It must be {allowed}.")
    if not parameter.fixed and not lower < value < upper:
        raise ValueError(f"the start {value:g} is out of bounds. Start between {lower:g} and {upper:g}.")
    return bounded


def _within(low: float, high: float, closed: bool = False) -> AfterValidator:
    return AfterValidator(lambda parameter: narrowed(parameter, low, high, closed))


def fixed(value: float) -> Parameter:
    return Parameter(value=value)


_Given = Annotated[Parameter, BeforeValidator(_from_number)]
AnyParameter = Annotated[_Given, _within(-math.inf, math.inf)]
PositiveParameter = Annotated[_Given, _within(0, math.inf)]
NonNegativeParameter = Annotated[_Given, _within(0, math.inf, closed=True)]
ShareParameter = Annotated[_Given, _within(0, 1, closed=True)]
