"""The settings of a simulation of reference points, checked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from mse.analysis.option_error import option_error
from mse.base import limits
from mse.base.errors import suggest

ForStocks = float | Mapping[str, float] | None  # one number, or some stocks' own

_FEWEST_VALUES_OF_F = 5
_POOLED_SHARE = 4  # by default the last quarter of the years is pooled
_HIGHEST_F_CV = 2


@dataclass(frozen=True)
class Options:
    """`mse.reference` describes them."""

    b_lim: ForStocks
    b_trigger: ForStocks
    f_cv: float
    f_phi: float
    f_min: float
    f_max: ForStocks
    f_count: int
    years: int
    pooled_years: int | None
    replicates: int
    seed: int

    def __post_init__(self) -> None:
        _require_whole("years", self.years, 2 * _POOLED_SHARE, limits.YEARS)
        _require_whole("pooled_years", self.pooled, 2, self.years)
        _require_whole("f_count", self.f_count, _FEWEST_VALUES_OF_F, limits.GRID)
        _require_whole("replicates", self.replicates, 1, limits.REPLICATES)
        _require_whole("seed", self.seed, 0, 2**63 - 1)
        if not 0 <= self.f_cv <= _HIGHEST_F_CV:
            raise option_error(
                "f_cv", f"{self.f_cv:g} is impossible", f"Give 0 to {_HIGHEST_F_CV}, and write 20% as 0.2."
            )
        if not -1 < self.f_phi < 1:
            raise option_error("f_phi", f"{self.f_phi:g} is impossible", "Give a correlation between -1 and 1.")
        if not 0 <= self.f_min < math.inf:
            raise option_error("f_min", f"{self.f_min:g} is impossible", "Give zero or more.")

    @property
    def pooled(self) -> int:
        """How many last years count."""
        return self.years // _POOLED_SHARE if self.pooled_years is None else self.pooled_years

    @property
    def f_sd(self) -> float:
        """The stationary sd of the error in log F. As in EqSim, `f_cv` is the sd of its innovations."""
        return self.f_cv / math.sqrt(1 - self.f_phi**2)

    def check_size(self, stocks: int) -> None:
        if stocks * self.replicates * self.pooled * self.f_count > limits.REFERENCE_VALUES:
            problem = f"stocks × replicates × pooled years × values of F is over {limits.REFERENCE_VALUES:,}"
            raise option_error("replicates", problem, "Lower one of them.")

    def by_stock(self, option: str, stocks: Sequence[str]) -> dict[str, float]:
        """An option's value for each stock that has one."""
        given = getattr(self, option)
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            if len(stocks) > 1 and option != "f_max":
                cure = f"Give it for each stock by name, such as {stocks[0]}={given:g}."
                raise option_error(option, f"one biomass cannot serve {len(stocks)} stocks", cure)
            given = dict.fromkeys(stocks, given)
        for stock, value in given.items():
            if stock not in stocks:
                raise option_error(option, f"the model has no stock '{stock}'", suggest(stock, stocks))
            if not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise option_error(option, f"{value} is impossible", "Give a number above zero.")
        return {stock: float(value) for stock, value in given.items()}


def _require_whole(option: str, value: object, lowest: int, highest: int) -> None:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise option_error(option, f"{value} is impossible", f"Give a whole number from {lowest} to {highest:,}.")
