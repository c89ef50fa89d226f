"""What the age-structured and delay-difference models share.

A model's shape holds what changes the form of the computation. Every number is in the values `p`, so that models of one
shape share one compiled function. Values are [..., 1] or [..., n], where the leading axes are draws.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values
from mse.population.recruitment import CURVES
from mse.population.selectivity import index_response


@dataclass(frozen=True)
class CurveShape:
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


class Past(NamedTuple):
    numbers: Array  # [year, ..., age], with one more year than the history
    spawning: Array  # [year, ...], likewise
    rate: Array  # [year, ...], like the next two
    killed: Array
    wanted: Array
    b0: Array  # [..., 1]


class CohortModel(ABC):
    def __init__(self, backend: Backend, shape: Any, p: Values) -> None:
        self.backend, self.xp, self.shape, self.p = backend, backend.xp, shape, p
        self.correction = self.xp.exp(-(p["recruitment.sd"] ** 2) / 2)

    @abstractmethod
    def history(self) -> Past:
        """From the first year to the start of the year after the last catch."""

    @abstractmethod
    def survey_biomass(self, survey: SurveyShape, past: Past) -> Array:
        """[..., year]"""

    @abstractmethod
    def unfished_biomass(self, survey: SurveyShape) -> Array:
        """That the survey would meet, [..., 1]."""

    def contracts_below(self, survey: SurveyShape) -> Array:
        """The survey biomass under which the range contracts, [..., 1]."""
        return self.unfished_biomass(survey) * self.p[f"surveys.{survey.name}.contraction_below"]

    def response(self, survey: SurveyShape, biomass: Array) -> Array:
        """What the survey's index is proportional to."""
        power, contraction = (self.p[f"surveys.{survey.name}.{key}"] for key in ("power", "contraction"))
        return index_response(self.xp, biomass, power, contraction, self.contracts_below(survey))

    def weight(self, length: Array) -> Array:
        return self.p["growth.weight_scale"] * length ** self.p["growth.weight_power"]

    def recruits(self, parents: Array, b0: Array) -> Array:
        parameters = (self.p[f"recruitment.{key}"] for key in ("steepness", "shape", "floor"))
        return self.p["recruitment.r0"] * CURVES[self.shape.curve](self.xp, *parameters).recruits(parents / b0)

    def multipliers(self) -> Array:
        """Of each year's recruits, [year, ..., 1]."""
        return self.xp.moveaxis(self.p["recruitment.strengths"] * self.correction, -1, 0)[..., None]

    def with_last(self, past: Array, last: Array) -> Array:
        return self.xp.concatenate([self.xp.broadcast_to(past, (len(past), *last.shape)), last[None]])
