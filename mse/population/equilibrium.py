"""The search for maximum sustainable yield."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.population.arrays import Array
from mse.population.interface import Msy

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
