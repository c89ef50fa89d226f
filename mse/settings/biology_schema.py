"""The keys of growth, and of weights, maturity and natural mortality that were observed."""

from __future__ import annotations

from typing import Annotated

from mse.settings.age_files import AgesFile
from mse.settings.parameters import AnyParameter, PositiveParameter, fixed
from mse.settings.schema import Count, NonNegative, Positive, Schema
from mse.settings.unions import NUMBER, NUMBER_OR_FILE, TABLE


class GrowthSpec(Schema):
    linf: PositiveParameter
    """Von Bertalanffy asymptotic length."""
    k: PositiveParameter
    """Von Bertalanffy growth rate."""
    t0: AnyParameter = fixed(0)
    """The age at length zero."""
    cv: PositiveParameter = fixed(0.1)
    """The CV of length at the youngest age."""
    cv_oldest: PositiveParameter | None = None
    """The CV at the oldest age, if it differs; linear in between."""
    weight_scale: Positive
    """Weight is this times length to `weight_power`."""
    weight_power: Positive = 3
    """The power of length in weight."""


NO_GROWTH = GrowthSpec(linf=fixed(2), k=fixed(1), weight_scale=1)  # stands in where weights are observed; never shown
ByYearAndAge = Annotated[Annotated[AgesFile, TABLE] | Annotated[list[NonNegative], NUMBER], NUMBER_OR_FILE]


class ObservedSpec(Schema):
    """Each is a table by year and age, a Lowestoft file, or a list with a value for each age."""

    weight: ByYearAndAge | None = None
    """Of one fish in the stock and the surveys, in place of `growth`."""
    catch_weight: ByYearAndAge | None = None
    """Of one fish in the catch. The default is `weight`."""
    maturity: ByYearAndAge | None = None
    """The share that is mature, in place of the stock's curve."""
    mortality: ByYearAndAge | None = None
    """Natural mortality. The stock's own `mortality`, if it has one, multiplies it."""
    recent_years: Count = 3
    """The future, unfished biomass and the reference points have the mean of this many last years."""

    @property
    def tables(self) -> dict[str, AgesFile | list[float]]:
        return {key: value for key, value in self if key != "recent_years" and value is not None}
