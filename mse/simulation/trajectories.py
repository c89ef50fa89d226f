"""What happened in a block of replicates, as metrics see it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from mse.base.arrays import Array
from mse.simulation.fleets.trajectories import FleetTrajectories

_YEARLY = ("years", "spawning_biomass", "harvest_rate", "u_msy", "catch", "discards", "shortfall")
_YEARLY_NEIGHBOURS = ("next_spawning_biomass", "previous_catch")
_YEARLY_TOTALS = ("catch_limit", "previous_limit", "allowed_catch")
_YEARLY_BY_NAME = ("index", "size_share", "triggered", "yearly_points", "next_points")


@dataclass(frozen=True)
class Trajectories:
    """The true outcome of one procedure under one model, over the years that the metric counts. Read-only."""

    stocks: tuple[str, ...]
    years: Array
    spawning_biomass: Array
    """[year, stock, replicate] at the start of the year. The next five have the same axes."""
    harvest_rate: Array
    """The share of the vulnerable biomass killed or, with Baranov catches, F."""
    u_msy: Array
    """The harvest rate at MSY under that year's biology and fishery."""
    catch: Array
    """Retained catch."""
    discards: Array
    """Killed but not retained."""
    shortfall: Array
    """Retained catch that was sought but was not there to take."""
    catch_limit: Array
    """[year, replicate]: the whole fishery's limit. The next two have the same axes."""
    previous_limit: Array
    """The limit of the year before."""
    allowed_catch: Array
    """The limit after in-season steps such as a closure."""
    index: dict[str, Array]
    """By survey: the observed index, [year, stock, replicate]."""
    size_share: dict[str, Array]
    """By size group: its share by number of all fish caught, [year, replicate]."""
    triggered: dict[str, Array]
    """By check: whether it was triggered for any stock, [year, replicate]."""
    points: dict[str, Array]
    """Biomasses [stock, replicate]: b0, b_msy, b_ref, lrp, usr, and start for the first projected year."""
    yearly_points: dict[str, Array]
    """The same but `start` in each year, [year, stock, replicate]. They differ only where they follow the biology."""
    next_spawning_biomass: Array
    """What each year's catch leaves: the next year's spawning biomass. After the last year, no fishing comes before spawning."""
    next_points: dict[str, Array]
    """The points of that next year."""
    previous_catch: Array
    """The retained catch of the year before."""
    fleets: FleetTrajectories | None = None
    """Effort, landings, discards, quotas and chokes by fleet, if the model has fleets."""

    def window(self, first: int, last: int) -> Trajectories:
        """From the first to the last of these projected years, counted from 1."""
        cut = slice(first - 1, last)
        arrays: dict[str, Any] = {
            name: getattr(self, name)[cut] for name in _YEARLY + _YEARLY_NEIGHBOURS + _YEARLY_TOTALS
        }
        tables: dict[str, Any] = {
            name: {key: array[cut] for key, array in getattr(self, name).items()} for name in _YEARLY_BY_NAME
        }
        return replace(self, fleets=self.fleets and self.fleets.window(cut), **(arrays | tables))
