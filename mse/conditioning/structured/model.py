"""What the age-structured and delay-difference models share.

A model's shape holds what changes the form of the computation. Every number is in the values `p`, so that models of one
shape share one compiled function. Values are [..., 1] or [..., n], where the leading axes are draws.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values
from mse.population.recruitment import CURVES, Curve
from mse.population.selectivity import index_response

NEAR_ZERO = 1e-100  # guards a division or a log. Its square is not zero, so derivatives stay finite
COLLAPSED = 1e-9  # stands in for the depletion of a stock that cannot replace itself


@dataclass(frozen=True)
class CurveShape:
    """The form of a curve of selectivity, retention or maturity."""

    name: str = ""  # the prefix of its values
    by_length: bool = False
    logistic: bool = False
    knots: tuple[float, ...] = ()


@dataclass(frozen=True)
class SurveyShape:
    name: str
    selectivity: CurveShape = CurveShape()
    timing: float = 0
    by_length: bool = False  # whether anything that it counts depends on length
    fishing_before: float = 0  # the share of the year's fishing


@dataclass(frozen=True)
class BlockShape:
    """A time block of an age-structured stock's fishery, or one of its fleets."""

    name: str
    selectivity: CurveShape  # the same as `retention` where vulnerability is an offset of it
    retention: CurveShape | None


@dataclass(frozen=True)
class Totals:
    """A model's history, summed over ages. Catches and biomasses are in the model's unit of biomass."""

    spawning: Array  # [year, ...], with one more year than the history
    rate: Array  # [year, ...], like the next two
    killed: Array  # without any discards that go by age
    wanted: Array


@dataclass(frozen=True)
class Past(Totals):
    """A model's whole history."""

    numbers: Array  # [year, ..., age], with one more year than the history


class CohortModel(ABC):
    """A stock with cohorts, at the values `p`."""

    b0: Array  # unfished spawning biomass, [..., 1]

    def __init__(self, backend: Backend, shape: Any, p: Values) -> None:
        self.backend = backend
        self.xp = backend.xp
        self.shape = shape
        self.p = p
        self.correction = self.xp.exp(-(p["recruitment.sd"] ** 2) / 2)

    @abstractmethod
    def history(self) -> Past:
        """From the first year to the start of the year after the last catch."""

    @abstractmethod
    def totals(self, rates: Array | None = None) -> Totals:
        """The same without the numbers at age, which are dear to keep for many draws. Any `rates`, [year, ..., 1], replace
        those that would take the catches."""

    @abstractmethod
    def survey_biomass(self, survey: SurveyShape, past: Past) -> Array:
        """[..., year]"""

    @abstractmethod
    def unfished_biomass(self, survey: SurveyShape) -> Array:
        """That the survey would meet, [..., 1]."""

    @abstractmethod
    def initial_spr(self) -> Array:
        """Spawning biomass per recruit under the fishing before the first year, over unfished, [..., 1]."""

    def initial_depletion(self) -> Array:
        """As stated, or else that of the fished equilibrium, [..., 1]."""
        if not self.shape.starts_fished:
            return self.p["initial_depletion"]
        spr = self.initial_spr()
        return self.xp.maximum(spr * self._stock_recruit().equilibrium(spr), COLLAPSED)

    def contracts_below(self, survey: SurveyShape) -> Array:
        """The survey biomass under which the range contracts, [..., 1]."""
        return self.unfished_biomass(survey) * self.p[f"surveys.{survey.name}.contraction_below"]

    def response(self, survey: SurveyShape, biomass: Array) -> Array:
        """What the survey's index is proportional to."""
        power, contraction = (self.p[f"surveys.{survey.name}.{key}"] for key in ("power", "contraction"))
        return index_response(self.xp, biomass, power, contraction, self.contracts_below(survey))

    def weight(self, length: Array) -> Array:
        """Of one fish, by the allometric law a L^b."""
        return self.p["growth.weight_scale"] * length ** self.p["growth.weight_power"]

    def recruits(self, parents: Array) -> Array:
        """On the stock-recruit curve, from this spawning biomass."""
        return self.p["recruitment.r0"] * self._stock_recruit().recruits(parents / self.b0)

    def multipliers(self) -> Array:
        """Of each year's recruits, [year, ..., 1]."""
        return self.xp.moveaxis(self.p["recruitment.strengths"] * self.correction, -1, 0)[..., None]

    def with_last(self, past: Array, last: Array) -> Array:
        """A series, [year, ...], with one more year."""
        return self.xp.concatenate([self.xp.broadcast_to(past, (len(past), *last.shape)), last[None]])

    def _stock_recruit(self) -> Curve:
        parameters = (self.p[f"recruitment.{key}"] for key in ("steepness", "shape", "floor"))
        return CURVES[self.shape.curve](self.xp, *parameters)
