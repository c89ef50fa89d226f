"""The limits that a procedure has set so far, and the one that it goes on from after a closure."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array


class PastLimits(NamedTuple):
    yearly: Array  # [year, limit, replicate], from the last year of the history to last year
    reopening: Array | None = None  # [limit, 1]: the limit to go on from after a closure, if the procedure states one
    before_history_closed: Array | float = 0  # [limit, replicate]: the last catch above zero in the history

    def last_open(self) -> Array:
        """Last year's limit or, where that was zero, the one to reopen at."""
        limit = self.yearly[-1]
        if limit.all():
            return limit
        if self.reopening is not None:
            return np.where(limit > 0, limit, self.reopening)
        for earlier in self.yearly[-2::-1]:
            limit = np.where(limit > 0, limit, earlier)
            if limit.all():
                return limit
        return np.where(limit > 0, limit, self.before_history_closed)

    def of_replicate(self, replicate: int) -> PastLimits:
        """With no replicate axis."""
        reopening = None if self.reopening is None else self.reopening[:, 0]
        before = np.broadcast_to(self.before_history_closed, self.yearly.shape[1:])[:, replicate]
        return PastLimits(self.yearly[..., replicate], reopening, before)


def last_catch_above_zero(catch: Array, by_stock: bool) -> Array:
    """Of a history of catches [year, stock, replicate], in the form of a limit: [stock or 1, replicate]."""
    series = np.nan_to_num(catch if by_stock else np.nansum(catch, axis=1, keepdims=True))
    years_back = np.argmax(series[::-1] > 0, axis=0)
    return np.take_along_axis(series[::-1], years_back[None], axis=0)[0]
