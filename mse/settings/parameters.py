"""A model's parameter as a TOML file states it: fixed, free, or with a distribution."""

from __future__ import annotations

import functools
import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from mse.settings.schema import Pair, Schema

DISTRIBUTIONS = ("normal", "lognormal", "uniform", "loguniform", "precision_gamma")
_FAR_SDS = 6  # a normal prior centred this far outside the bounds has next to no mass inside them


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
        if self.fixed:
            return None
        return next(((name, *getattr(self, name)) for name in DISTRIBUTIONS if getattr(self, name)), None)

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest values that both its distribution and its stated bounds allow."""
        low, high = self.uniform or self.loguniform or (-math.inf, math.inf)
        if self.lognormal or self.precision_gamma:
            low = 0
        return max(low, self.lower), min(high, self.upper)

    @property
    def initial(self) -> float:
        """The fixed value, or where a fit starts."""
        if self.value is not None:
            return self.value
        if self.start is not None:
            return self.start
        low, high = self.bounds
        centre = self._centre()
        if centre is not None and low < centre < high:
            return centre
        if math.isfinite(low + high):
            return (low + high) / 2
        return low + 1 if math.isfinite(low) else high - 1

    def _centre(self) -> float | None:
        """A typical value of the distribution, if it is not simply the middle of the bounds."""
        if self.loguniform:
            low, high = self.bounds
            return math.sqrt(low * high)
        if self.precision_gamma:  # the sd at the mean precision
            shape, rate = self.precision_gamma
            return math.sqrt(rate / shape)
        centre_and_sd = self.normal or self.lognormal
        return centre_and_sd[0] if centre_and_sd else None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        named = [name for name in DISTRIBUTIONS if getattr(self, name)]
        if len(named) > 1 or (self.fixed and (named or self.start is not None)):
            raise ValueError("a parameter is fixed or has one distribution. Keep one.")
        if named:
            _check_distribution(named[0], *getattr(self, named[0]))
        elif not self.fixed and self.start is None:
            raise ValueError("the parameter has no value. Give a number, a `start` or a distribution.")
        low, high = self.bounds
        if low >= high:
            raise ValueError("the bounds leave no possible value. Widen them.")
        return self


def _check_distribution(name: str, a: float, b: float) -> None:
    """`a` and `b` are its two numbers."""
    if name in ("uniform", "loguniform") and a >= b:
        raise ValueError(f"the {name} prior from {a:g} to {b:g} is empty. Put the smaller bound first.")
    must_be_positive = {"uniform": [], "normal": [b]}.get(name, [a, b])
    if any(number <= 0 for number in must_be_positive):
        raise ValueError(f"the {name} prior [{a:g}, {b:g}] is impossible. Its scale must be above zero.")


def _from_number(value: Any) -> Any:
    """A plain number stands for a fixed parameter."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return {"value": value} if is_number else value


def narrowed(parameter: Parameter, low: float, high: float, closed: bool = False) -> Parameter:
    """The parameter with its bounds narrowed to the values that mean something.

    A fixed one may equal `high` and, if the range is `closed`, `low`.
    """
    allowed = f"at least {low:g}" if closed else f"above {low:g}"
    if high < math.inf:
        allowed += f" and at most {high:g}"
    bounded = parameter.model_copy(update={"lower": max(low, parameter.lower), "upper": min(high, parameter.upper)})
    lower, upper = bounded.bounds
    ends = parameter.uniform or parameter.loguniform
    if lower >= upper or (ends and (ends[0] < low or ends[1] > high)):
        raise ValueError(f"the prior covers impossible values. The parameter must be {allowed}.")
    if parameter.normal:
        mean, sd = parameter.normal
        if not lower - _FAR_SDS * sd < mean < upper + _FAR_SDS * sd:
            raise ValueError(f"the prior lies outside the possible values. Centre it between {lower:g} and {upper:g}.")
    value = bounded.initial
    if parameter.fixed:
        if not (lower < value <= upper or (closed and value == lower)):
            raise ValueError(f"{value:g} is impossible here. It must be {allowed}.")
    elif not lower < value < upper:
        raise ValueError(f"the start {value:g} is out of bounds. Start between {lower:g} and {upper:g}.")
    return bounded


def _within(low: float, high: float, closed: bool = False) -> AfterValidator:
    return AfterValidator(lambda parameter: narrowed(parameter, low, high, closed))


@functools.lru_cache(maxsize=256, typed=True)
def fixed(value: float) -> Parameter:
    """A parameter held at this value. A model has many that are alike, and they cannot change, so they are shared."""
    return Parameter(value=value)


_Given = Annotated[Parameter, BeforeValidator(_from_number)]
AnyParameter = Annotated[_Given, _within(-math.inf, math.inf)]
PositiveParameter = Annotated[_Given, _within(0, math.inf)]
NonNegativeParameter = Annotated[_Given, _within(0, math.inf, closed=True)]
ShareParameter = Annotated[_Given, _within(0, 1, closed=True)]
