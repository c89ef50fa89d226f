"""What a procedure saw in each year of a finished projection, all at once.

A check that only records changes nothing, so it can wait until the end, and run once in place of once a year.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mse.base.arrays import Array
from mse.management.observations import Index, Observations, Statistic
from mse.management.past_limits import PastLimits
from mse.management.record import Record


class Hindsight(Observations):
    """Series are [year seen, year of the limit, stock, replicate], and summaries lose their first axis.

    So that all years of the limit see series of one length, the record must start with as many empty years as are projected.
    """

    def __init__(self, record: Record, years: int, lag: int) -> None:
        super().__init__(record, record.last_historical_year + 1, lag, PastLimits(np.zeros((1, 1))))
        self._limit_years = years

    def _seen(self, series: Array) -> Array:
        seen_by_the_last_year = series[: self._years_seen + self._limit_years - 1]
        return sliding_window_view(seen_by_the_last_year, self._limit_years, axis=0).transpose(0, 3, 1, 2)

    def _of_history(self, statistic: Statistic, index: Index, years: list[int] | None) -> Array:
        settled = self._is_settled(years[1] if years else self._record.last_historical_year)
        yearly = (
            _History(self._record, self.year + later, self.lag, self._limits).statistic(statistic, index, years)
            for later in range(1 if settled else self._limit_years)
        )
        return np.array(list(yearly))


class _History(Observations):
    def statistic(self, statistic: Statistic, index: Index, years: list[int] | None) -> Array:
        return self._of_history(statistic, index, years)
