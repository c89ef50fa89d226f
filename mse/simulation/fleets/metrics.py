"""Built-in metrics by fleet. Each is of the `fleet` that it names, or else of all fleets together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.base.arrays import Array
from mse.management.declarations import by_name, needs
from mse.simulation.fleets.trajectories import FleetTrajectories
from mse.simulation.measuring import About, Better, described
from mse.simulation.trajectories import Trajectories


def _of_fleet(label: str, better: Better = "higher", units: str = "") -> Callable[..., About]:
    return lambda fleet, **_: About(label.format(fleet or "all fleets"), better, units)


@described(_of_fleet("Mean effort of {}, over its last"))
@needs("fleets")
def mean_effort(run: Trajectories, *, fleet: str | None = None) -> Array:
    """Mean effort over the fleet's effort at the end of the history.

        value = the mean over the years of effort / last historical effort

    For all fleets, it is the mean of those ratios.

    Example:
        metrics.effort = { function = "mean_effort", fleet = "trawl" }
    """
    fleets, chosen = _fleets(run, fleet)
    return (fleets.effort.mean(axis=0) / fleets.last_effort[:, None])[chosen].mean(axis=0)


@described(_of_fleet("Mean landings of {}", units="biomass"))
@needs("fleets")
def mean_landings(run: Trajectories, *, fleet: str | None = None, by_stock: bool = False) -> Array:
    """Mean landings.

        value = the mean over the years of the weight landed

    Example:
        metrics.landings = { function = "mean_landings", fleet = "trawl", by_stock = true }
    """
    return _mean(run, "landings", fleet, by_stock)


@described(_of_fleet("Mean discards of {}", "lower", "biomass"))
@needs("fleets")
def mean_discards(run: Trajectories, *, fleet: str | None = None, by_stock: bool = False) -> Array:
    """The mean weight that is killed but not landed.

        value = the mean over the years of the weight of discards that die

    Example:
        metrics.discards.function = "mean_discards"
    """
    return _mean(run, "discards", fleet, by_stock)


@described(_of_fleet("Mean unused quota of {}", "lower", "biomass"))
@needs("fleets")
def mean_unused_quota(run: Trajectories, *, fleet: str | None = None, by_stock: bool = False) -> Array:
    """The mean quota that is left at the end of a year.

        value = the mean over the years of max(0, quota - the catch that counts against it)

    Example:
        metrics.unused = { function = "mean_unused_quota", fleet = "trawl" }
    """
    return _mean(run, "unused_quota", fleet, by_stock)


@described(_of_fleet("Mean catch over quota of {}", "lower", "biomass"))
@needs("fleets")
def mean_over_quota(run: Trajectories, *, fleet: str | None = None, by_stock: bool = False) -> Array:
    """The mean catch beyond the quotas, whether it is landed or discarded.

        value = the mean over the years of max(0, the catch that counts against a quota - that quota)

    Example:
        metrics.over_quota = { function = "mean_over_quota", by_stock = true }
    """
    return _mean(run, "over_quota", fleet, by_stock)


@described(_of_fleet("Mean revenue of {}"))
@needs("fleets", "prices")
def mean_revenue(run: Trajectories, *, fleet: str | None = None, by_stock: bool = False) -> Array:
    """Mean landings times their price.

        value = the mean over the years of landings × price

    Example:
        metrics.revenue = { function = "mean_revenue", fleet = "trawl" }
    """
    return _mean(run, "revenue", fleet, by_stock)


@described(_of_fleet("Share of years in which the stock's quota stops {}", "lower"))
@needs("fleets")
def share_choked(run: Trajectories, *, fleet: str | None = None) -> Array:
    """For each stock, the share of years in which its quota stops the fleet.

        value = the share of years in which the stock's quota is what limits effort

    For all fleets, a year counts if it stops any of them.

    Example:
        metrics.choked = { function = "share_choked", fleet = "trawl" }
    """
    fleets, chosen = _fleets(run, fleet)
    limited_by = fleets.limited_by[:, chosen]
    return np.array([(limited_by == s).any(axis=1).mean(axis=0) for s in range(len(run.stocks))])


def _fleets(run: Trajectories, fleet: str | None) -> tuple[FleetTrajectories, slice]:
    """The fleets, and the positions of those that count."""
    if run.fleets is None:
        raise ValueError("the model has no fleets")
    if fleet is None:
        return run.fleets, slice(None)
    position = run.fleets.names.index(fleet)
    return run.fleets, slice(position, position + 1)


def _mean(run: Trajectories, quantity: str, fleet: str | None, by_stock: bool) -> Array:
    fleets, chosen = _fleets(run, fleet)
    means = getattr(fleets, quantity)[:, chosen].mean(axis=0).sum(axis=0)
    return means if by_stock else means.sum(axis=0)


FLEET_METRICS = by_name(
    mean_effort, mean_landings, mean_discards, mean_unused_quota, mean_over_quota, mean_revenue, share_choked
)
