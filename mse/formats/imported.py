"""What is taken from another assessment, whatever program made it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from mse.formats.at_age import Array, AtAge


@dataclass(frozen=True)
class ImportedSurvey:
    index: Array  # [year], with NaN where there is none
    per_fish: Array  # [year, sex, age]
    sd: float
    timing: float
    every: int


@dataclass(frozen=True)
class Imported:
    """Series are [year]. What the source does not give is None."""

    program: str
    at_age: AtAge
    simplified: list[str]
    recruitment: dict[str, Any] = field(default_factory=dict)  # what it gives of curve, r0, steepness and sd
    autocorrelation: float = 0
    spawning: Array | None = None
    killed: Array | None = None
    retained: Array | None = None
    surveys: dict[str, ImportedSurvey] = field(default_factory=dict)
    benchmarks: dict[str, float] = field(default_factory=dict)  # what it gives of ssb0, msy and ssb_msy
