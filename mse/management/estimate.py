"""What an assessment makes of one stock."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.base.arrays import Array

_BY_REPLICATE = ("biomass", "f", "b0", "b_msy", "f_msy", "failed", "recruits")
_BY_AGE = ("numbers", "mortality", "selectivity", "fecundity", "catch_weight", "landed_weight", "f_before_spawning")
_NEEDED_WITH_NUMBERS = ("mortality", "selectivity", "fecundity", "catch_weight", "recruits")


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An assessment's view of one stock at the start of a year. Only `year` and `biomass` must be given.

    Values are [replicate], or one number. Those by age are [age, replicate], or [age] if all replicates share them.
    With `numbers`, give `mortality`, `selectivity`, `fecundity`, `catch_weight` and `recruits` too.
    """

    year: int
    """The year at whose start the stock was so. A forecast carries it on to the year of the limit."""
    biomass: Array | float
    """Spawning biomass or, without ages, the biomass that is fished."""
    f: Array | float | None = None
    """Status quo F, such as that of the year before. For a pulse fishery, F stands for the harvest rate throughout."""
    b0: Array | float | None = None
    b_msy: Array | float | None = None
    f_msy: Array | float | None = None
    failed: Array | bool = False
    """Where the fit failed. A biomass of NaN says the same."""
    kill_ratio: float = 1
    """Killed catch over the catch that a limit counts."""
    production: Callable[[Array], Array] | None = None
    """Without ages: a year's surplus production at a biomass. Without it, a forecast leaves the biomass as it is."""

    numbers: Array | None = None
    """By age: the ages of one sex, then of the next."""
    mortality: Array | None = None
    """M, by age."""
    selectivity: Array | None = None
    """F at age over F."""
    fecundity: Array | None = None
    """Spawning biomass for each fish alive at the start of the year, if none is caught: weight × maturity × survival."""
    catch_weight: Array | None = None
    """What each fish killed counts against the limit."""
    landed_weight: Array | None = None
    """The part of that which is landed, for a table of catch options. The default is all."""
    f_before_spawning: Array | None = None
    """The share of the year's fishing that comes before spawning, by age. The default is none."""
    recruits: Array | float | None = None
    """The number that a forecast adds at the youngest age each year."""
    plus_group: bool = True
    sex_shares: tuple[float, ...] = (1.0,)
    baranov: bool = True
    """Whether catches follow Baranov's equation, or are a pulse."""
    max_f: float = 5
    """The highest F that a forecast tries."""

    history: dict[str, Array] = field(default_factory=dict)
    """Any series that the assessment estimates, such as "recruits" or "f_at_age", with the year first and the replicate last."""

    def __post_init__(self) -> None:
        if self.numbers is None:
            return
        if lacking := [name for name in _NEEDED_WITH_NUMBERS if getattr(self, name) is None]:
            raise ValueError(f"an estimate with `numbers` needs {', '.join(lacking)} too")
        for name in _BY_AGE:
            table = getattr(self, name)
            if table is not None and (np.ndim(table) not in (1, 2) or len(table) != len(self.numbers)):
                raise ValueError(f"`{name}` must be [age] or [age, replicate], with {len(self.numbers)} ages")

    def misshapen(self, replicates: int) -> str | None:
        """The first value whose replicate axis does not fit a block of this size."""
        for names, age_axes in ((_BY_REPLICATE, 0), (_BY_AGE, 1)):
            for name in names:
                if np.shape(getattr(self, name))[age_axes:] not in ((), (1,), (replicates,)):
                    return name
        return None

    def of_replicate(self, replicate: int) -> Estimate:
        """With no replicate axis."""
        own: dict[str, Any] = {}
        for names, axes in ((_BY_REPLICATE, 1), (_BY_AGE, 2)):
            for name in names:
                value = getattr(self, name)
                if np.ndim(value) == axes:
                    own[name] = value[..., replicate if value.shape[-1] > 1 else 0]
        history = {name: series[..., replicate] for name, series in self.history.items()}
        return replace(self, history=history, production=None, **own)
