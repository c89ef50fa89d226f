"""What is taken from another assessment, whatever program made it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from mse.base.arrays import Array
from mse.formats.at_age import AtAge

RECENT_YEARS = 3  # the usual span of ICES forecasts, for sources that state none
INDICES_GO_ON = "Each index goes on at its recent spacing, with lognormal errors of its mean standard error."


@dataclass(frozen=True)
class ImportedSurvey:
    index: Array  # [year], with NaN where there is none
    per_fish: Array  # [year, sex, age]
    sd: float
    timing: float
    every: int
    weighed: bool = True  # False for an index of numbers


@dataclass(frozen=True)
class ImportedFleet:
    """One fleet's part of the future's fishery. Arrays are [sex, age]."""

    number: int
    fishing: Array  # F, of the fish that die
    weight: Array  # of each of those
    landed_share: Array  # of that weight


@dataclass(frozen=True)
class Forecast:
    """The source's own projection. Each series is [year]."""

    years: Array
    killed: Array
    spawning: Array
    recruits: Array


@dataclass(frozen=True)
class Imported:
    """What the source does not give is None, or absent from its dictionary."""

    program: str
    at_age: AtAge
    simplified: list[str]
    recruitment: dict[str, Any] = field(default_factory=dict)
    """curve, r0, steepness, shape, sd, autocorrelation and unfished_biomass (the spawning biomass at which the curve
    gives r0). Numbers are floats or [draw]."""
    spawning: Array | None = None
    """The source's own figures, [draw or 1, year], like `killed` and `retained`."""
    killed: Array | None = None
    retained: Array | None = None
    spawning_sd: Array | None = None
    """Standard errors in logs of the source's summary series, [year], like `recruits_sd`."""
    recruits_sd: Array | None = None
    survivors_sd: tuple[float, float] | None = None
    """Those of spawning biomass and of recruits, in the year after the last F."""
    drawn_by_default: bool = False
    """Whether an import draws from those errors without being asked to."""
    f_ages: tuple[int, int] | None = None
    """The first and last of the ages over which F is averaged."""
    surveys: dict[str, ImportedSurvey] = field(default_factory=dict)
    fleets: dict[str, ImportedFleet] = field(default_factory=dict)
    benchmarks: dict[str, float] = field(default_factory=dict)
    """ssb0; for a true MSY, msy (killed), msy_landed and ssb_msy; for a proxy, proxy_spr or proxy_depletion,
    and any of proxy_yield (killed), proxy_ssb and proxy_f."""
    future_biology: dict[str, Array] | None = None
    """That of the source's forecast years, [draw or 1, sex, age], named like the table's values but without numbers."""
    benchmark_biology: dict[str, Array] | None = None
    """Likewise, what its reference points used."""
    forecast: Forecast | None = None
    likely_causes: list[str] = field(default_factory=list)
    """Short phrases, most likely first, for why our model might differ from the source: "3 areas are pooled"."""
    recent_years: int = 1
    """Without `future_biology`, the future has the mean of this many last years."""
    unit: str | None = None
    """That of numbers times weight."""
    future_recruitment: tuple[Array, Array] | None = None
    """Future years, and the multipliers of the curve that the source's projection used in them, [draw, year]."""
