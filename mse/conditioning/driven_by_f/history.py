"""Runs an unfished stock through its past years of F, with the population that the loop uses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mse.base.arrays import Array
from mse.population.age_dynamics import AgeDynamics
from mse.population.age_population import AgePopulation
from mse.population.interface import FIRST_SURVEY, SPAWNING
from mse.simulation.kernels import length_moments
from mse.simulation.model import Survey


@dataclass(frozen=True)
class History:
    """Series are [draw, year]."""

    dynamics: AgeDynamics  # at the start of the year after
    spawning: Array
    recruits: Array
    taken: Array  # the catch as the population counts it: before any kill ratio
    discards: Array  # those that go by age
    surveyed: dict[str, Array]  # the biomass that each survey meets
    mean_length: Array | None
    length_spread: Array | None


def run_history(unfished: AgeDynamics, rates: Array, multipliers: Array, surveys: Mapping[str, Survey]) -> History:
    """`rates` and `multipliers` are [year, draw]. A year's multiplier acts on the recruits that arrive at its end."""
    years, draws = rates.shape
    sizes = unfished.baseline.sizes
    first_size_row = FIRST_SURVEY + len(surveys)
    sums = np.zeros((years + 1, first_size_row + (0 if sizes is None else sizes.shape[1]), draws))
    recruits, taken, discards, mean_length, length_spread = np.zeros((5, years, draws))
    surveyed = {name: np.zeros((years, draws)) for name in surveys}

    population = AgePopulation(replace(unfished, schedules={0: unfished.baseline}), list(surveys), multipliers, None)
    population.start(sums[0])
    for t, rate in enumerate(np.ascontiguousarray(rates)):
        taken[t] = population.catch_at(rate)
        recruits[t] = population.numbers_at_age()[:, 0]
        if (discarded := population.discards(rate)) is not None:
            discards[t] = discarded
        for row, (name, survey) in enumerate(surveys.items(), FIRST_SURVEY):
            surveyed[name][t] = population.surveyed(name, rate, survey.timing) if survey.timing else sums[t, row]
        if sizes is not None:
            length_moments(sums[t, None], first_size_row, taken[t, None], mean_length[t, None], length_spread[t, None])
        population.advance(rate, sums[t + 1])

    spawning = sums[:-1, SPAWNING].T
    return History(
        dynamics=replace(
            unfished,
            numbers=np.array(population.numbers_at_age()),
            earlier_spawning=np.hstack([unfished.earlier_spawning, spawning])[:, years:],
            first_strength=multipliers[-1],
        ),
        spawning=spawning,
        recruits=recruits.T,
        taken=taken.T,
        discards=discards.T,
        surveyed={name: biomass.T for name, biomass in surveyed.items()},
        mean_length=None if sizes is None else mean_length.T,
        length_spread=None if sizes is None else length_spread.T,
    )
