"""What a `rebuild.dat` holds, once it has been read."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array

SOURCES = ("recruits", "ratios", "curve")  # of future recruitment, in the order of the file's codes


class Dimensions(NamedTuple):
    sexes: int
    ages: int
    fleets: int


@dataclass(frozen=True)
class Biology:
    """The stock and its fleets at age. Classes are the females' ages, then the males'."""

    fecundity: Array  # [class]
    weight: Array  # [fleet, class]
    selectivity: Array  # [fleet, class]
    mortality: Array  # [class], per year
    numbers: Array  # [class], in the first year of the projection
    earlier_numbers: Array  # [class], in the year from which T_min is projected


class Curve(NamedTuple):
    """Beverton-Holt recruitment with lognormal error."""

    steepness: float
    sd: float
    autocorrelation: float


@dataclass(frozen=True)
class Vector:
    """One set of parameters: the file's own, or one from its file of parameter vectors."""

    biology: Biology
    recruits: Array  # [historical year]
    spawning: Array  # [historical year]
    curve: Curve


class Control(NamedTuple):
    """How the stock is fished from a year on."""

    year: int
    kind: str  # "f", "catch" or "spr"; "last_f" holds the F of the year before; "abc" and "40-10" are those rules
    value: float | Array = 0.0  # one for all replicates, or one for each


@dataclass(frozen=True)
class Buffer:
    """The P* buffer between the overfishing limit and the ABC, for an assessment whose error grows with its age."""

    sigma: float  # the assessment's error in logs, up to `first_year`
    first_year: float
    slope: float  # the share of `sigma` that is added each year after that
    highest_sigma: float
    p_star: float  # the accepted chance of overfishing

    def share(self, year: int) -> float:
        """The ABC over the overfishing limit: the P* quantile of a lognormal error with a median of 1."""
        age = max(year - self.first_year, 0)
        sigma = min(self.sigma * (1 + self.slope * age), self.highest_sigma)
        return float(np.exp(NormalDist().inv_cdf(self.p_star) * sigma))


@dataclass
class Policy:
    """What a rebuilding analysis asks. The defaults serve a model that has no `rebuild.dat`."""

    declared: int  # the year in which the stock was declared overfished
    t_max: int | None = None  # None to estimate it
    replicates: int = 1000
    max_years: int = 200
    control: str = "f"  # what a strategy holds constant: "f", "catch" or "spr"
    first_catches: dict[int, float] = field(default_factory=dict)  # by year
    detailed: int = 70  # the probability, in percent, whose strategy the figures show
    target: float = 0.4  # of B0
    target_spr: float = 0.5
    max_rate: float | None = 2.0  # the highest F; None for the F at the target SPR
    msy_once_rebuilt: bool = False
    stays_recovered: bool = True  # "now or before", rather than "now only"
    ramp: tuple[float, float] = (0.1, 0.4)  # the two depletions of the 40-10 rule
    linear_catch: bool = False  # from version 3, the 40-10 rule's catch is linear in depletion
    buffer: Buffer | None = None
    capped_by_abc: bool = False
    own_projection: tuple[Control, ...] = ()  # the rows of "Catches and Fs", in order of year
    split_changes: bool = False  # whether the fleets' shares of F change, and with them the F at an SPR
    sprs: tuple[float, ...] = ()
    target_years: tuple[int, ...] = ()


@dataclass(frozen=True)
class RebuildFile:
    path: Path
    title: str
    sexes: int
    first_age: int
    plus_group: bool
    first_year: int  # of the projection
    earlier_year: int  # from which T_min is projected
    source: str  # one of SOURCES
    years: Array  # of the history
    flags: dict[str, Array]  # [historical year]: those that count for "b0", "recruits" and "ratios"
    overrides: dict[int, int | None]  # by year: the position of the past recruitment to take, or None for the mean
    splits: dict[int, Array]  # for some years, in order: the fleets' shares of F, [fleet]
    sex_ratio_correction: float | None
    vectors: list[Vector]
    policy: Policy
    warnings: list[str]
