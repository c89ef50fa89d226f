"""Age data as procedures see them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from mse.base.arrays import Array, read_only

CATCH = "catch"  # the name of the catch's series, beside those of the surveys


@dataclass(frozen=True)
class AgeSeries:
    """The ages of the catch or of a survey. Compositions have `sample_sizes`, and numbers at age have `sd`."""

    ages: Array
    """Those of `values`. The first and last may be groups."""
    values: Array
    """Proportions or numbers, [year, age read, replicate], with NaN where there are none."""
    reading: Array
    """The chance that a fish of each of the stock's ages is counted at each age read, [age, age read]."""
    weight: Array
    """What one fish adds to the reported catch or to the survey's index, [year, age, replicate]."""
    sample_sizes: Array | None = None
    """The effective number of fish, [year]."""
    sd: Array | None = None
    """In logs, [age read]."""
    timing: float = 0
    """The share of the year gone when a survey is made."""


@dataclass(frozen=True)
class StockAges:
    """One stock's data at age, with the sexes together. A year that is not known is NaN."""

    ages: Array
    """The stock's. The last is a plus group."""
    series: dict[str, AgeSeries]
    """That of the catch, named "catch", and those of the surveys."""
    fecundity: Array
    """Spawning biomass for each fish alive at the start of the year, if none is caught, [year, age, replicate]."""
    mortality: Array
    """The usual assumption of M, [year, age]: the model's mean over its draws, for the years of its history only."""
    f_before_spawning: Array
    """The share of the year's fishing that comes before spawning, [age]."""
    f_ages: tuple[int, int] | None = None
    """The ages over which the model averages F."""

    def first_years(self, years: int) -> StockAges:
        """Read-only."""

        def cut(values: Array) -> Array:
            return read_only(values[:years])

        shortened = self._with_each(cut)
        series = {
            name: replace(each, sample_sizes=None if each.sample_sizes is None else cut(each.sample_sizes))
            for name, each in shortened.series.items()
        }
        return replace(shortened, series=series, mortality=cut(self.mortality))

    def of_replicate(self, replicate: int) -> StockAges:
        """With no replicate axis."""
        return self._with_each(lambda values: values[..., replicate])

    def averaged(self) -> StockAges:
        """As one replicate, the mean of them all."""
        return self._with_each(lambda values: values.mean(axis=-1, keepdims=True))

    def _with_each(self, change: Callable[[Array], Array]) -> StockAges:
        """With every array that is by year and replicate changed."""
        series = {
            name: replace(each, values=change(each.values), weight=change(each.weight))
            for name, each in self.series.items()
        }
        return replace(self, series=series, fecundity=change(self.fecundity))
