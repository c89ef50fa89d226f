"""What conditioning yields for one stock, whatever its kind."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.assessment import Assessment
from mse.conditioning.fleets.fitted import FittedFleet
from mse.conditioning.past_data import PastData, Where
from mse.population.gear import Fleets
from mse.population.interface import Dynamics
from mse.settings.fleet_schema import FleetStockSpec
from mse.settings.model_schema import ConditioningSpec, FutureSpec, SizesSpec
from mse.simulation.ages.design import AgeSampling
from mse.simulation.model import OwnPast, Survey


@dataclass(frozen=True)
class Strengths:
    """Past multipliers of recruitment or production, for the future to imitate."""

    sd: Array  # [draw or 1], in logs
    years: Array
    values: Array  # [draw or 1, year], before the correction
    log_correction: Array  # [draw or 1]: the history multiplies each by exp of this
    autocorrelation: Array = field(default_factory=lambda: np.zeros(1))  # [draw or 1], at lag 1
    last_is_provisional: bool = False  # it may be assumed, so it is resampled only if `future.years` includes it


@dataclass(frozen=True)
class FirstCohort:
    """The recruits, or the process error, of the first projected year. Multipliers include any bias correction."""

    multiplier: Array  # [draw or 1], as it stands in the dynamics
    source: Literal["known", "drawn", "curve"]  # drawn on its own from a prior; or on the curve, for want of anything
    last_known: Array | None = None  # [draw or 1]: the multiplier of the latest earlier cohort that the history knows
    years_since: int = 1  # from that cohort to this


@dataclass(frozen=True)
class ConditionedStock:
    dynamics: Dynamics
    draws: int
    past: PastData
    spawning: Array  # [draw, year]
    rate: Array  # [draw, year]
    surveys: dict[str, Survey]  # those that go on in the future
    strengths: Strengths
    first_cohort: FirstCohort
    warnings: list[str] = field(default_factory=list)  # shown wherever its results appear
    recruits: Array | None = None  # [draw, year]
    future: FutureSpec | None = None  # how its recruitment varies, if the model file does not say
    recruitment_factors: dict[int, float] = field(default_factory=dict)  # each holds from that projected year on
    fleets: dict[str, FittedFleet] = field(default_factory=dict)  # those whose catches are in its history
    fishery: Fleets | None = None  # its fleets in the first projected year, once the model has given it any
    own_past: OwnPast | None = None  # where draws differ in their catches; `past` then has the mean
    age_sampling: AgeSampling | None = None


@dataclass(frozen=True)
class Setting:
    """What a stock's conditioning takes from the rest of its model file."""

    name: str
    conditioning: ConditioningSpec
    sizes: SizesSpec
    where: Where
    fleets: dict[str, FleetStockSpec] = field(default_factory=dict)  # how each of its fleets catches it
    fleets_where: Where | None = None  # from a key within the model's `fleets`

    def fleet_where(self, fleet: str, *keys: str) -> Place:
        """Where a key of a fleet's table for this stock was written."""
        assert self.fleets_where is not None
        return self.fleets_where(fleet, "stocks", self.name, *keys)

    @property
    def seed(self) -> list[int]:
        """Stocks draw independently; variants of one stock share their random numbers."""
        return [self.conditioning.seed, zlib.crc32(self.name.encode())]


class Conditioner(Protocol):
    past: PastData
    fits: bool  # whether `stock` needs a fit, which may take minutes

    def stock(self) -> ConditionedStock:
        """Fit if need be, and hand over."""

    def assess(self, peels: int) -> Assessment:
        """Describe the fit, with a retrospective analysis of this many years."""
