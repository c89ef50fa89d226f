"""Stock-recruit curves, in terms of steepness and of shares of the unfished state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.population.arrays import TINY, Array


def relative_recruits(xp: Any, curve: str, depletion: Array, steepness: Array) -> Array:
    """Recruits over unfished recruits, given spawning biomass over unfished."""
    if curve == "ricker":
        return depletion * xp.exp(1.25 * xp.log(5 * steepness) * (1 - depletion))
    return 4 * steepness * depletion / (1 - steepness + TINY + (5 * steepness - 1) * depletion)


@dataclass(frozen=True)
class StockRecruit:
    curve: str  # "beverton_holt" or "ricker"
    r0: Array  # [draw]
    steepness: Array
    b0: Array  # unfished spawning biomass
    source: str = "curve"  # or "recruits" or "ratios", which set the future at `level` and leave the curve to MSY
    level: Array | float = 1.0  # mean recruits, or mean recruits per spawner

    def recruits(self, spawning: Array) -> Array:
        if self.source != "curve":
            return self.level * (spawning if self.source == "ratios" else spawning > 0)
        return self.r0 * relative_recruits(np, self.curve, spawning / self.b0, self.steepness)

    def equilibrium(self, spawning_per_recruit: Array) -> Array:
        """Recruits at equilibrium. Negative where the stock cannot replace itself."""
        ratio = np.maximum(spawning_per_recruit * self.r0 / self.b0, 1e-12)
        h = self.steepness
        if self.curve == "ricker":
            return self.r0 * (1 + np.log(ratio) / (1.25 * np.log(5 * h))) / ratio
        return self.r0 * (4 * h * ratio - (1 - h)) / ((5 * h - 1) * ratio)
