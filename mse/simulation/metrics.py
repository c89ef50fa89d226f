"""Performance metrics. Each returns one value for each replicate: [stock, replicate], or [replicate] for the fishery."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from mse.base.arrays import TINY, Array
from mse.management.declarations import Amount, Positive, Share, needs
from mse.simulation.trajectories import Trajectories

Point = Literal["lrp", "usr", "b_ref", "b_msy", "b0", "start"]
# Limits often sit exactly on a threshold, so rounding must not decide which side they are on.
_JUST_OVER, _JUST_UNDER = 1 + 1e-9, 1 - 1e-9


def reaches(run: Trajectories, *, point: Point, times: Positive = 1) -> Array:
    """Whether spawning biomass exceeds a reference point in any year."""
    return run.spawning_biomass.max(axis=0) > times * run.points[point]


def share_above(run: Trajectories, *, point: Point, times: Positive = 1) -> Array:
    """The share of years with spawning biomass over a reference point."""
    return _share(run.spawning_biomass > times * run.points[point])


def mean_biomass(run: Trajectories, *, point: Point = "b_ref") -> Array:
    """Mean spawning biomass over a reference point."""
    return run.spawning_biomass.mean(axis=0) / run.points[point]


def lowest_biomass(run: Trajectories, *, point: Point = "b_ref") -> Array:
    """The lowest spawning biomass over a reference point."""
    return run.spawning_biomass.min(axis=0) / run.points[point]


def below_umsy(run: Trajectories) -> Array:
    """The share of years with the harvest rate under U_MSY."""
    return _share(run.harvest_rate < run.u_msy * _JUST_UNDER)


def years_with_few(run: Trajectories, *, size: str, share: Share) -> Array:
    """The number of years in which a size group is under this share of the catch."""
    return _count(run.size_share[size] < share)


def share_with_mostly(run: Trajectories, *, size: str, share: Share) -> Array:
    """The share of years in which a size group is over this share of the catch."""
    return _share(run.size_share[size] > share)


def mean_catch(run: Trajectories, *, by_stock: bool = False) -> Array:
    """Mean retained catch."""
    means = run.catch.mean(axis=0)
    return means if by_stock else means.sum(axis=0)


def share_catch_above(run: Trajectories, *, amount: Amount) -> Array:
    """The share of years with retained catch over an amount."""
    return _share(run.catch.sum(axis=1) > amount * _JUST_OVER)


def limit_reaches(run: Trajectories, *, amount: Amount) -> Array:
    """Whether the limit is at least an amount in any year."""
    return run.catch_limit.max(axis=0) >= amount * _JUST_UNDER


def years_limit_reaches(run: Trajectories, *, amount: Amount) -> Array:
    """The number of years in which the limit is at least an amount."""
    return _count(run.catch_limit >= amount * _JUST_UNDER)


def stable_limit(run: Trajectories, *, change: Positive) -> Array:
    """The share of years in which the limit changes by less than this share."""
    return _share(np.abs(run.catch_limit - run.previous_limit) <= run.previous_limit * (change * _JUST_UNDER))


def average_variation(run: Trajectories) -> Array:
    """The sum of the limit's absolute changes over the sum of the limits (AAV). A fall to none at all counts as 1."""
    changes, limits = np.abs(run.catch_limit - run.previous_limit).sum(axis=0), run.catch_limit.sum(axis=0)
    return np.where(limits > 0, changes / (limits + TINY), changes > 0)


@needs("checks")
def share_triggered(run: Trajectories) -> Array:
    """The share of years with any exceptional circumstance."""
    return _share(np.any([np.zeros(run.catch_limit.shape, dtype=bool), *run.triggered.values()], axis=0))


def _count(happened: Array) -> Array:
    return happened.sum(axis=0, dtype=np.int16)


def _share(happened: Array) -> Array:
    return _count(happened) / len(happened)


METRICS: dict[str, Callable[..., Any]] = {
    metric.__name__: metric
    for metric in (
        reaches, share_above, mean_biomass, lowest_biomass, below_umsy, years_with_few, share_with_mostly, mean_catch,
        share_catch_above, limit_reaches, years_limit_reaches, stable_limit, average_variation, share_triggered,
    )
}  # fmt: skip
