"""Stock-recruit curves, in terms of steepness and of shares of the unfished state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import register_jitable

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled_exactly


@register_jitable
def relative_recruits(xp: Any, ricker: bool, depletion: Array, steepness: Array) -> Array:
    """Recruits over unfished recruits, given spawning biomass over unfished: Ricker or Beverton-Holt."""
    if ricker:
        return depletion * xp.exp(1.25 * xp.log(5 * steepness) * (1 - depletion))
    return 4 * steepness * depletion / (1 - steepness + TINY + (5 * steepness - 1) * depletion)


@compiled_exactly
def _on_curve(ricker: bool, spawning: Array, b0: Array, r0: Array, steepness: Array, strength: Array) -> Array:
    return r0 * relative_recruits(np, ricker, spawning / b0, steepness) * strength


@dataclass(frozen=True)
class StockRecruit:
    curve: str  # "beverton_holt" or "ricker"
    r0: Array  # [draw]
    steepness: Array
    b0: Array  # unfished spawning biomass
    source: str = "curve"  # or "recruits" or "ratios", which set the future at `level` and leave the curve to MSY
    level: Array | float = 1.0  # mean recruits, or mean recruits per spawner

    def recruits(self, spawning: Array, strength: Array) -> Array:
        if self.source != "curve":
            return self.level * (spawning if self.source == "ratios" else spawning > 0) * strength
        return _on_curve(self.curve == "ricker", spawning, self.b0, self.r0, self.steepness, strength)

    def equilibrium(self, spawning_per_recruit: Array) -> Array:
        """Recruits at equilibrium. Negative where the stock cannot replace itself."""
        ratio = np.maximum(spawning_per_recruit * self.r0 / self.b0, 1e-12)
        h = self.steepness
        if self.curve == "ricker":
            return self.r0 * (1 + np.log(ratio) / (1.25 * np.log(5 * h))) / ratio
        return self.r0 * (4 * h * ratio - (1 - h)) / ((5 * h - 1) * ratio)
