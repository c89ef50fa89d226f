"""What each fleet did in a block of replicates, as metrics see it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.base.arrays import Array, read_only
from mse.simulation.fleets.arguments import EFFORT_CEILING, REASONS

_ROUNDING = 1e-9  # as a share of a quota


@dataclass(frozen=True)
class FleetTrajectories:
    """`run.fleets`, in a model that has them. Read-only."""

    names: tuple[str, ...]
    stocks: tuple[str, ...]
    effort: Array
    """[year, fleet, replicate], in each fleet's own unit."""
    last_effort: Array
    """[fleet], at the end of the history."""
    limited_by: Array
    """What set the effort, [year, fleet, replicate]: a position in `reasons`."""
    landings: Array
    """[year, fleet, stock, replicate], like the next three."""
    discards: Array
    """Killed but not landed."""
    quota: Array
    """Infinite where there is none. A share of a mixed limit is split among the stocks as the fleet catches them."""
    counted: Array
    """The catch that counts against the quota, with any excess."""
    prices: Array
    """[fleet, stock], with NaN where none is given."""

    @property
    def reasons(self) -> tuple[str, ...]:
        """The stocks, whose quotas can choke a fleet, and then what else can set its effort."""
        return (*self.stocks, *REASONS)

    @cached_property
    def unused_quota(self) -> Array:
        """[year, fleet, stock, replicate], like the next two."""
        is_left = np.isfinite(self.quota) & (self.counted < self.quota * (1 - _ROUNDING))
        return read_only(np.where(is_left, self.quota - self.counted, 0))

    @cached_property
    def over_quota(self) -> Array:
        """Caught beyond the quota, whether it was landed or discarded."""
        return read_only(np.where(self.counted > self.quota * (1 + _ROUNDING), self.counted - self.quota, 0))

    @cached_property
    def revenue(self) -> Array:
        """Landings times their price. Those without one earn nothing."""
        return read_only(self.landings * np.nan_to_num(self.prices)[..., None])

    @property
    def shortfall(self) -> Array:
        """The quota left by the fleets that could fish no harder, [year, stock, replicate]."""
        at_most = self.limited_by >= len(self.stocks) + EFFORT_CEILING
        if not at_most.any():
            return np.zeros(self.landings[:, 0].shape)
        return np.sum(self.unused_quota * at_most[:, :, None], axis=1)

    def window(self, cut: slice) -> FleetTrajectories:
        """Over these years."""
        yearly = ("effort", "limited_by", "landings", "discards", "quota", "counted")
        return replace(self, **{name: getattr(self, name)[cut] for name in yearly})
