"""All the data that a fishery has gathered, real or simulated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from mse.base.arrays import Array
from mse.management.ages import StockAges


@dataclass(frozen=True)
class Record:
    """Series are [year, stock, replicate], with NaN where nothing was observed."""

    stocks: tuple[str, ...]
    first_year: int
    last_historical_year: int
    catch_shares: Array  # [stock, 1]: the usual split of a mixed catch
    indices: dict[str, Array]
    catch: Array
    mean_length: Array
    length_spread: Array
    size_shares: dict[str, Array]  # [year, replicate]
    sample_sizes: Callable[[Array | None], None] = lambda limits: None  # fills in this year's size shares, on request
    constants: dict[Any, Array] = field(default_factory=dict)  # statistics of the history, kept once computed
    late_surveys: frozenset[str] = frozenset()  # made during the year, after its limit is set
    ages: dict[str, StockAges] = field(default_factory=dict)  # by stock, for a procedure that needs them

    def of_replicate(self, replicate: int) -> Record:
        """With no replicate axis."""
        return replace(
            self,
            catch_shares=self.catch_shares[:, 0],
            indices={name: series[..., replicate] for name, series in self.indices.items()},
            catch=self.catch[..., replicate],
            mean_length=self.mean_length[..., replicate],
            length_spread=self.length_spread[..., replicate],
            size_shares={name: series[..., replicate] for name, series in self.size_shares.items()},
            ages={stock: each.of_replicate(replicate) for stock, each in self.ages.items()},
            constants={},
        )
