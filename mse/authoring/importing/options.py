"""What the user may choose in an import."""

from __future__ import annotations

from dataclasses import dataclass

from mse.base import limits
from mse.base.errors import InputError, suggest
from mse.population.stock_recruit_fit import FITTED_CURVES, STEEPNESS_RANGE

BOOTSTRAP = "bootstrap"
CURVE_CHOICES = (*FITTED_CURVES, "none", BOOTSTRAP)
_WITH_STEEPNESS = (None, "beverton_holt", "ricker")


@dataclass(frozen=True)
class Options:
    """Those of `mse.import_assessment`. Making them checks them."""

    stock: str
    unit: str | None
    steepness: float | None
    curve: str | None
    draws: int | None
    fleets: bool = False

    def __post_init__(self) -> None:
        if not self.stock.strip() or self.stock == "all":
            raise _error("stock", f"a stock cannot be named '{self.stock}'", "Choose another name.")
        if self.curve is not None and self.curve not in CURVE_CHOICES:
            raise _error("curve", f"'{self.curve}' cannot be fitted", suggest(self.curve, CURVE_CHOICES))
        if self.draws is not None and not 1 <= self.draws <= limits.DRAWS:
            raise _error("draws", f"{self.draws} is impossible", f"Give 1 to {limits.DRAWS}.")
        if self.steepness is None:
            return
        if self.curve not in _WITH_STEEPNESS:
            raise _error("steepness", f"the curve '{self.curve}' takes no steepness", "Leave out one of the two.")
        lowest, highest = STEEPNESS_RANGE
        if self.curve == "ricker":
            highest = limits.RICKER_STEEPNESS
        if not lowest <= self.steepness <= highest:
            raise _error("steepness", f"{self.steepness:g} is impossible", f"Give {lowest} to {highest}.")


def _error(option: str, problem: str, cure: str) -> InputError:
    return InputError("the options", option, problem, cure)
