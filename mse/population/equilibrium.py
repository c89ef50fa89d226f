"""The searches for maximum sustainable yield and replacement yield."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import FIRST_SURVEY, SPAWNING, Dynamics, Msy

# The equilibrium yield and spawning biomass at each draw's rate. All are [draw], and negative beyond collapse.
Equilibrium = Callable[[Array], tuple[Array, Array]]

_GOLDEN = (5**0.5 - 1) / 2
_GRID = np.concatenate([[0], np.geomspace(1 / 256, 1, 9)])  # shares of the highest rate
_SECTIONS = 24  # to a few millionths of the rate
_JUST_UNDER = 0.999
_HALVINGS = 40
_AMPLE_CATCH = 10  # times the stock's biomass


def find_msy(equilibrium: Equilibrium, draws: int, highest: float) -> Msy:
    """The largest yield up to the highest rate: a coarse grid, and then golden section about its best point."""
    grid = highest * _GRID
    best = np.argmax([equilibrium(np.full(draws, rate))[0] for rate in grid], axis=0)
    one_end = grid[np.maximum(best - 1, 0)]
    other_end = grid[np.minimum(best + 1, len(grid) - 1)]
    inner = one_end + _GOLDEN * (other_end - one_end)  # always the nearer of the two trial points to `other_end`
    inner_yield, _ = equilibrium(inner)
    for _section in range(_SECTIONS):
        trial = other_end - _GOLDEN * (other_end - one_end)
        trial_yield, _ = equilibrium(trial)
        better = trial_yield > inner_yield
        one_end = np.where(better, one_end, other_end)
        other_end = np.where(better, inner, trial)
        inner = np.where(better, trial, inner)
        inner_yield = np.maximum(trial_yield, inner_yield)
    catch, biomass = equilibrium(inner)
    viable = (catch > 0) & (biomass > 0)
    return Msy(inner * viable, np.where(viable, catch, 0), np.where(viable, biomass, 0))


def still_rises(equilibrium: Equilibrium, draws: int, highest: float) -> Array:
    """Whether the search for MSY ends on its bound, [draw]."""
    at_bound, biomass = equilibrium(np.full(draws, highest))
    just_under, _ = equilibrium(np.full(draws, highest * _JUST_UNDER))
    rising = (at_bound > just_under) & (biomass > 0)
    if not rising.any():
        return rising
    return rising & (find_msy(equilibrium, draws, highest).rate > highest * _JUST_UNDER)  # there may be a higher peak


def replacement_yield(dynamics: Dynamics, spawning: Array, years: int = 10) -> Array:
    """The constant catch that leaves each draw at this spawning biomass in projected year `years`, by bisection.

    Recruitment is average, and the catch is counted as MSY's is. It is 0 where even no catch is too much. Where no catch
    is enough, it is the most that can be taken in every year.
    """
    draws = len(spawning)
    population = dynamics.project([], np.ones((years, draws)))
    sums = np.zeros((years, FIRST_SURVEY, draws))
    ample = _AMPLE_CATCH * np.maximum(dynamics.b0, spawning)
    low = np.zeros(draws)
    high = ample
    for _ in range(_HALVINGS):
        catch = (low + high) / 2
        population.start(sums[0])
        least_taken = catch
        for year in range(1, years):
            rate, taken = population.harvest(catch)
            least_taken = np.minimum(least_taken, taken)
            population.advance(rate, sums[year])
        too_little = (sums[-1, SPAWNING] > spawning) & (least_taken >= catch)
        low = np.where(too_little, catch, low)
        high = np.where(too_little, high, catch)
    return low
