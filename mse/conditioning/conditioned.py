"""What conditioning yields for one stock, whatever its kind."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from mse.conditioning.assessment import Assessment
from mse.conditioning.past_data import PastData, Where
from mse.inputs.model_schema import ConditioningSpec, SizesSpec
from mse.inputs.stock_schema import SurveySpec
from mse.population.arrays import Array
from mse.population.interface import Dynamics
from mse.simulation.model import Survey


@dataclass(frozen=True)
class Strengths:
    """Past multipliers of recruitment or production, for the future to imitate."""

    sd: Array  # [draw or 1], in logs
    years: Array
    values: Array  # [draw or 1, year], before the correction
    log_correction: Array  # [draw or 1]: the history multiplies each by exp of this
    autocorrelation: float = 0


@dataclass(frozen=True)
class ConditionedStock:
    dynamics: Dynamics
    draws: int
    past: PastData
    spawning: Array  # [draw, year]
    rate: Array  # [draw, year]
    surveys: dict[str, Survey]  # those that go on in the future
    strengths: Strengths
    warnings: list[str] = field(default_factory=list)  # shown wherever its results appear


@dataclass(frozen=True)
class Setting:
    """What a stock's conditioning takes from the rest of its model file."""

    name: str
    conditioning: ConditioningSpec
    sizes: SizesSpec
    where: Where

    @property
    def seed(self) -> list[int]:
        """Stocks draw independently; variants of one stock share their random numbers."""
        return [self.conditioning.seed, zlib.crc32(self.name.encode())]


class Conditioner(Protocol):
    past: PastData

    def stock(self) -> ConditionedStock:
        """Fit if need be, and hand over."""

    def assess(self, peels: int) -> Assessment:
        """Describe the fit, with a retrospective analysis of this many years."""


def future_survey(spec: SurveySpec, index: Array, years: Array, timing: float = 0, **draws: Array) -> Survey:
    """`draws` holds the survey's arrays, each [draw or 1]."""
    made = years[~np.isnan(index)]
    return Survey(
        **{name: np.ravel(values) for name, values in draws.items()},
        timing=timing,
        autocorrelation=spec.autocorrelation,
        bias_correction=spec.bias_correction,
        every=spec.every,
        last_made=int(made[-1] if len(made) else years[-1] + 1),
        missed_chance=spec.missed_chance,
        missed_years=tuple(spec.missed_years),
    )
