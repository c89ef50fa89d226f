"""The index as a procedure reads it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mse.analysis.advice.findings import finite
from mse.analysis.advice.history import spans
from mse.management.observations import Mean, Observations
from mse.management.procedure import Procedure

_RECENT_YEARS = 3  # for a function that has no `years`


class IndexUse:
    """By the settings of the first stage that has an `index`, among those that set the limit."""

    def __init__(self, procedure: Procedure, surveys: Sequence[str]) -> None:
        stages = filter(None, (procedure.rule, procedure.assessment, *procedure.steps))
        self.settings = next((stage.plugin.arguments for stage in stages if "index" in stage.plugin.arguments), {})
        self.surveys = surveys
        self.index = self.settings.get("index")
        years = self.settings.get("years")
        self.recent_years = years if isinstance(years, int) else _RECENT_YEARS

    @property
    def main(self) -> str | None:
        """The survey that a column with only a stock's name holds. None if several are read."""
        if self.index:
            return self.index if isinstance(self.index, str) else None
        return next(iter(self.surveys), None)

    @property
    def needed(self) -> list[str]:
        """The surveys that the procedure is known to read."""
        if isinstance(self.index, list | dict):
            return list(self.index)
        return [self.main] if self.settings and self.main else []

    def ratios(self, seen: Observations) -> dict[str, float | None]:
        """By stock: the recent index over its reference mean."""
        if not self.surveys:
            return dict.fromkeys(seen.stocks)
        mean: Mean = "arithmetic" if self.settings.get("mean") == "arithmetic" else "geometric"
        with np.errstate(all="ignore"):
            recent = seen.recent_mean(self.index, self.recent_years, mean=mean)
            usual = seen.reference_mean(self.index, self.settings.get("reference_years"), mean=mean)
            return dict(zip(seen.stocks, map(finite, (recent / usual)[:, 0]), strict=True))

    def gaps(self, seen: Observations) -> Iterator[str]:
        """A note of each stock's recent years without a survey."""
        if not self.surveys:
            return
        index = seen.index_so_far(self.index)[..., 0]
        recent = slice(-self.recent_years, None)
        years = seen.years[: len(index)][recent]
        for stock, series in zip(seen.stocks, index.T, strict=True):
            missing = years[np.isnan(series[recent])]
            if len(missing) and not np.isnan(series).all():
                yield f"The index of {stock} has no value for {spans(missing)}."
