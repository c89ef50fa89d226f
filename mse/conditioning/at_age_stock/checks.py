"""Figures to set beside a source's own: its history replayed, its reference points and its forecast."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.bisection import bisect
from mse.conditioning.at_age_stock.biology import Biologies
from mse.conditioning.at_age_stock.history import (
    a_year_older,
    implied_catch,
    sex_shares,
    spawning_by_class,
    survival_departures,
)
from mse.formats.at_age import AtAge
from mse.population.age_dynamics import AgeDynamics

TOLERANCE = 0.05
_SUSPECT_UNITS = 5  # catches that are off by this factor are in another unit
NOTICEABLE = 0.01
REPLAY_YEARS = 10
_WEIGHTS = ("fecundity", "catch_weight", "landed_weight")
_HALVINGS = 40


class Equilibrium(NamedTuple):
    """Each is [draw]."""

    rate: Array
    killed: Array
    landed: Array  # what limits count
    spawning: Array


def equilibrium(dynamics: AgeDynamics, spr: float | None, depletion: float | None) -> Equilibrium:
    """Under the baseline: at a share of unfished spawning per recruit, or of unfished biomass, or else at MSY."""
    baseline = dynamics.baseline
    per_recruit = dynamics.per_recruit(baseline)
    none = np.zeros(len(dynamics.numbers))

    def measure(rate: Array) -> Array:
        spawning = per_recruit(rate)[0]
        return spawning if depletion is None else spawning * dynamics.recruitment.equilibrium(spawning)

    if share := depletion or spr:
        target = share * measure(none)
        rate, _ = bisect(lambda rate: measure(rate) > target, none, none + dynamics.max_rate, _HALVINGS)
    else:
        rate = dynamics.msy().rate
    spawning, landed = per_recruit(rate)
    killed = dynamics.per_recruit(replace(baseline, landed_weight=baseline.catch_weight))(rate)[1]
    recruits = np.maximum(dynamics.recruitment.equilibrium(spawning), 0)
    return Equilibrium(rate, recruits * killed, recruits * landed, recruits * spawning)


def forecast(dynamics: AgeDynamics, table: AtAge, killed: Array, recruits: Array | None) -> Array:
    """Spawning biomass, [draw, year], under these catches, and these recruits or else the curve's."""
    dynamics = replace(dynamics, discards_by_age=False)
    if recruits is not None:
        numbers = dynamics.numbers.copy()
        numbers[:, :: len(table.ages)] = recruits[0] * sex_shares(table)
        dynamics = replace(dynamics, numbers=numbers, known_recruits=dict(enumerate(recruits[:, None], -1)))
    return dynamics.replay(killed[:, None])[0].T


def replay(dynamics: AgeDynamics, biologies: Biologies, catches: Array) -> tuple[Array, Array]:
    """Spawning biomass and F, [draw, year], from the table's recruits and the catches, [draw or 1, year].

    It starts again from the table's numbers every few years: under a high F, fixed catches would blow up any rounding.
    A stock that has noise in survival is given the noise that its table shows.
    """
    table, count = biologies.table, len(biologies.table.years)
    schedules = [biologies.schedule(biologies.of_year(year)) for year in range(count)]
    if biologies.spec.survival_sd:  # more fish weigh the same as heavier ones
        noise = _accumulated_noise(table)
        schedules = [
            replace(schedule, **{name: getattr(schedule, name) * noise[:, year] for name in _WEIGHTS})
            for year, schedule in enumerate(schedules)
        ]
    dynamics = replace(dynamics, max_rate=max(2 * biologies.rate.max(), dynamics.max_rate), survival_sd=None)
    stretches = []
    for first in range(0, count, REPLAY_YEARS):
        years = slice(first, first + REPLAY_YEARS + 1)  # each ends in the year that starts the next
        stretch = replace(
            dynamics,
            numbers=np.broadcast_to(table.flat("numbers")[:, first], dynamics.numbers.shape),
            schedules=dict(enumerate(schedules[years])) | {0: biologies.schedule(biologies.of_year(first))},
            known_recruits=dict(enumerate(table.recruits.T[years], -1)),
        )
        stretches.append(np.array(stretch.replay(catches.T[years]))[:, min(first, 1) :])
    spawning, rate = np.concatenate(stretches, axis=1)
    return spawning.T, rate.T


def _accumulated_noise(table: AtAge) -> Array:
    """The table's numbers over those that its F and M give from the replay's last start, [draw, year, class]."""
    values = table.values
    numbers, survival = np.broadcast_arrays(
        values["numbers"], np.exp(-values["mortality"] - values["fishing_mortality"])
    )
    plain = numbers.copy()
    for year in range(len(table.years) - 1):
        before = plain if year % REPLAY_YEARS else numbers
        plain[:, year + 1, :, 1:] = a_year_older(before[:, year] * survival[:, year])[..., 1:]
    return np.divide(numbers, plain, out=np.ones(plain.shape), where=plain > 0).reshape(*plain.shape[:2], -1)


def largest_gap(ours: Array, theirs: Array) -> float:
    """Over years, of the median relative difference among draws. Both are [draw or 1, year]."""
    return float(np.median(np.abs((ours + TINY) / (theirs + TINY) - 1), axis=0).max())


def likely_cause(biologies: Biologies, catches: Array) -> str:
    """Of a gap between the table's history and its replay from these catches, [draw or 1, year]."""
    table, spec = biologies.table, biologies.spec
    implied = np.median(implied_catch(table, "landed_weight" if biologies.discards else "catch_weight"), axis=0)
    stated = np.median(catches, axis=0)
    fished = (implied > 0) & (stated > 0)
    ratios = stated[fished] / implied[fished] if fished.any() else np.ones(1)
    if not 1 / _SUSPECT_UNITS < (usual := np.median(ratios)) < _SUSPECT_UNITS:
        return f"the catches are {usual:.3g} times what the table's F gives, so they are not in the unit of its biomass"

    causes = []
    departure = _largest_departure(table)
    if departure > NOTICEABLE and not spec.survival_sd:
        causes.append(
            f"the table's numbers depart from its F and M by up to {departure:.0%} of spawning biomass in a year, as "
            "they do with noise in survival (see `survival_sd`) or without a plus group"
        )
    if (mismatch := np.abs(ratios - 1).max()) > NOTICEABLE:
        causes.append(f"the catches differ by up to {mismatch:.0%} from what the table's F gives")
    if not causes:
        return "each year follows from the last, but small differences grow when a stock is fished hard"
    return "; and ".join([*spec.likely_causes[:1], *causes])


def _largest_departure(table: AtAge) -> float:
    """Of the spawning biomass that each year's numbers, F and M leave for the next year, from the table's own."""
    spawning = spawning_by_class(table)[:, 1:]
    expected = spawning * np.exp(-survival_departures(table))
    return largest_gap(expected.sum(axis=-1), spawning.sum(axis=-1))
