"""The searches for maximum sustainable yield and replacement yield."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import FIRST_SURVEY, SPAWNING, Dynamics, Msy

_GOLDEN = (5**0.5 - 1) / 2


def find_msy(equilibrium: Callable[[Array], tuple[Array, Array]], draws: int, highest: float) -> Msy:
    """`equilibrium` gives the yield and spawning biomass at each draw's rate, both negative beyond collapse."""
    grid = highest * np.concatenate([[0], np.geomspace(1 / 256, 1, 9)])
    best = np.argmax([equilibrium(np.full(draws, rate))[0] for rate in grid], axis=0)
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    inner = low + _GOLDEN * (high - low)  # always the nearer of the two trial points to `high`
    inner_yield = equilibrium(inner)[0]
    for _ in range(24):  # golden section, to a few millionths of the rate
        trial = high - _GOLDEN * (high - low)
        trial_yield = equilibrium(trial)[0]
        better = trial_yield > inner_yield
        low, high = np.where(better, low, high), np.where(better, inner, trial)
        inner, inner_yield = np.where(better, trial, inner), np.maximum(trial_yield, inner_yield)
    catch, biomass = equilibrium(inner)
    viable = (catch > 0) & (biomass > 0)
    return Msy(inner * viable, np.where(viable, catch, 0), np.where(viable, biomass, 0))


def replacement_yield(dynamics: Dynamics, spawning: Array, years: int = 10) -> Array:
    """The constant catch killed that leaves each draw at this spawning biomass in `years`, with average recruitment."""
    population = dynamics.project([], np.ones((years, len(spawning))))
    sums = np.zeros((years, FIRST_SURVEY, len(spawning)))
    low, high = np.zeros(len(spawning)), 10 * np.maximum(dynamics.b0, spawning)
    for _ in range(40):
        catch = (low + high) / 2
        population.start(sums[0])
        for year in range(1, years):
            population.advance(population.harvest(catch)[0], sums[year])
        above = sums[-1, SPAWNING] > spawning
        low, high = np.where(above, catch, low), np.where(above, high, catch)
    return low
