"""What describes an age-structured stock, whether it was stated, fitted or imported."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from mse.base.arrays import TINY, Array
from mse.population.gear import Fleets, take_of
from mse.population.recruitment import StockRecruit


@dataclass(frozen=True)
class Schedule:
    """Biology and fishery in one year. Arrays are [draw or 1, class]: the ages of one sex, then of the next.

    Several fleets with fixed shares of F are one fleet, with their summed vulnerability and mean catch weight.
    """

    mortality: Array
    fecundity: Array  # spawning biomass or output for each fish alive at the start of the year, if none is caught
    vulnerability: Array
    catch_weight: Array  # of a fish killed; for a pulse fishery, times its survival until the pulse
    landed_weight: Array  # the retained part of that
    surveys: dict[str, Array] = field(default_factory=dict)  # what each fish adds to a survey's biomass
    sizes: Array | None = None  # [draw, row, class]: what each vulnerable fish adds to the sums of sizes
    fishing_before_spawning: Array | None = None  # the share of the year's fishing
    fishing_before_surveys: dict[str, float] = field(default_factory=dict)  # likewise, where it is not their timing

    # Where these are given, each replicate draws one of each every year. The arrays above then serve only for MSY.
    biology_years: tuple[Schedule, ...] = ()  # for everything but vulnerability
    selectivity_years: tuple[Array, ...] = ()  # for vulnerability

    fleets: Fleets | None = None  # where there are any, the fishery above is their usual mix


def with_fleets(schedule: Schedule, fleets: Fleets) -> Schedule:
    """The schedule with these fleets in place of its own fishery, which fills in whatever their gear leaves out."""
    kept = schedule.landed_weight / (schedule.catch_weight + TINY)
    own = (schedule.vulnerability, schedule.catch_weight, kept)
    takes = {name: take_of(gear, fleets.lengths, *own) for name, gear in fleets.gears.items()}
    if fleets.lengths is None and schedule.sizes is not None:  # the fish of an age then have one size for all fleets
        takes = {name: replace(take, sizes=take.dying[:, None] * schedule.sizes) for name, take in takes.items()}
    fleets = replace(fleets, takes=takes)
    fishing = fleets.usual_fishing()
    landed = fleets.usual("landed") / (fishing + TINY)
    killed = landed + fleets.usual("discarded") / (fishing + TINY)
    return replace(
        schedule,
        vulnerability=fishing / (fleets.rate(fishing)[:, None] + TINY),
        catch_weight=killed,
        landed_weight=killed if fleets.counts_discards else landed,
        sizes=None if schedule.sizes is None else fleets.usual("sizes") / (fishing[:, None] + TINY),
        fleets=fleets,
    )


@dataclass(frozen=True)
class AgeStructure:
    """Draws of a stock's state at the end of its history, and of its future biology."""

    numbers: Array  # [draw, class] at the start of the first projected year
    recruit_age: int
    earlier_spawning: Array  # [draw, year]: the years before the projection whose young have yet to recruit
    recruitment: StockRecruit
    baseline: Schedule  # at the end of the history
    schedules: dict[int, Schedule]  # each holds from that projected year on, counted from 0
    baranov: bool
    max_rate: float
    sex_shares: tuple[float, ...] = (1.0,)
    plus_group: bool = True
    known_recruits: dict[int, Array] = field(default_factory=dict)  # those that enter after a projected year, from -1
    first_strength: Array | None = None  # of the first year's recruits, where they wait for that year's fishing
    discards_by_age: bool = False  # limits count the landed weight, and the rest of the catch weight is discarded
    survival_sd: Array | None = None  # [draw, class]: of lognormal noise, with a median of 1, on the survivors

    @property
    def is_random(self) -> bool:
        """Whether its biology, selectivity or survival is drawn anew each year."""
        is_resampled = any(each.biology_years or each.selectivity_years for each in self.schedules.values())
        return is_resampled or self.survival_sd is not None

    def schedule_start(self, year: int) -> int:
        """The key of the schedule that holds in a projected year."""
        return max(start for start in self.schedules if start <= year)
