"""The keys of a curve of selectivity, retention or maturity."""

from __future__ import annotations

import itertools
from typing import Literal, Self

from pydantic import model_validator

from mse.settings.parameters import AnyParameter, NonNegativeParameter, PositiveParameter, fixed
from mse.settings.schema import Schema


class CurveSpec(Schema):
    """Selectivity, retention or maturity: logistic, domed, piecewise linear, or knife-edged with only a `minimum`."""

    by: Literal["age", "length"] = "age"
    """What the curve is a function of."""
    minimum: float = 0
    """The curve is zero below this age or length."""
    midpoint: AnyParameter | None = None
    """Where a logistic curve is one half."""
    slope: PositiveParameter | None = None
    """Its scale: the curve is 1 / (1 + exp(-(x - midpoint) / slope))."""
    falling_midpoint: AnyParameter | None = None
    """Makes a dome, scaled to peak at 1: where its falling limb is one half."""
    falling_slope: PositiveParameter = fixed(1)
    """The scale of the falling limb."""
    knots: list[float] = []
    """Ages or lengths of a piecewise linear curve. Below the first, its first slope goes on exponentially."""
    values: list[PositiveParameter] = []
    """The curve at each knot, before scaling to peak at 1. Fix one of them."""
    decline: NonNegativeParameter = fixed(0)
    """The exponential rate of decline above the last knot."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.midpoint is None) != (self.slope is None) or (self.falling_midpoint and not self.midpoint):
            raise ValueError("a logistic or domed curve needs `midpoint` and `slope`. Give both.")
        if self.knots and self.midpoint:
            raise ValueError("a curve is logistic or piecewise, not both. Remove `knots` or `midpoint`.")
        if len(self.knots) != len(self.values) or len(self.knots) == 1:
            raise ValueError("a piecewise curve needs two or more knots. Give one of `values` for each.")
        if any(a >= b for a, b in itertools.pairwise(self.knots)):
            raise ValueError("the knots are out of order. Make them rise.")
        return self
