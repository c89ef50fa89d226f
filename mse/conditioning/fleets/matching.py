"""Catchabilities that give a stock's recent fishing, and what fleets catch at their usual efforts."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array
from mse.population.age_dynamics import AgeDynamics
from mse.population.gear import Fleets
from mse.population.interface import Dynamics
from mse.population.life_history import caught_share

_ROUNDS = 20  # each shrinks the error in the fleets' shares by about F / 2 times how far their selectivities differ


def usual_catches(dynamics: Dynamics, fleets: Fleets) -> dict[str, Array]:
    """What counts against each fleet's quota in the first projected year, at the fleets' last efforts, [draw]."""
    per_rate = _catch_per_rate(dynamics, fleets, fleets.usual_fishing())
    return {name: gear.usual_rate * per_rate[name] for name, gear in fleets.gears.items()}


def matched_rates(dynamics: Dynamics, fleets: Fleets, shares: dict[str, float], target: Array) -> dict[str, Array]:
    """The usual rates, [draw], of the fleets in `shares`. They are 0 where the other fleets already pass the target.

    With them, the stock's rate is the `target`, and these fleets' catches in the first projected year stand as their shares.
    """
    others = np.zeros_like(fleets.rate_weights)
    for name in (name for name in fleets.gears if name not in shares):
        others = others + fleets.gears[name].usual_rate[:, None] * fleets.takes[name].dying
    fishing = others
    for _ in range(_ROUNDS):
        per_rate = _catch_per_rate(dynamics, fleets, fishing)
        mix = {name: np.where(per_rate[name] > 0, share / (per_rate[name] + TINY), 0) for name, share in shares.items()}
        together = sum(mix[name][:, None] * fleets.takes[name].dying for name in shares) + np.zeros_like(others)
        if fleets.averaged:
            scale = (target - fleets.rate(others)) / (fleets.rate(together) + TINY)
        else:  # until the first class reaches the target
            room = target[:, None] / fleets.rate_weights - others
            scale = np.min(room / (together + TINY), axis=1)
        scale = np.where(fleets.rate(together) > 0, np.maximum(scale, 0), 0)
        fishing = others + scale[:, None] * together
    return {name: scale * mix[name] for name in shares}


def _catch_per_rate(dynamics: Dynamics, fleets: Fleets, fishing: Array) -> dict[str, Array]:
    """By fleet: the weight counted for one unit of F at full selection, under this F of all fleets by class."""
    if isinstance(dynamics, AgeDynamics):
        some = fishing + TINY
        exposed = dynamics.numbers * (caught_share(np, dynamics.baranov, dynamics.schedules[0].mortality, some) / some)
    else:
        exposed = dynamics.vulnerable_biomass()[:, None]
    return {name: np.sum(exposed * fleets.counted(take), axis=1) for name, take in fleets.takes.items()}
