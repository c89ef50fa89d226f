"""A fleet as the loop receives it. How it meets each stock is part of that stock, in `population/gear.py`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class FleetStock:
    """A fleet's terms for one of the stocks that it catches. settings/fleet_schema.py describes them."""

    price: float | None = None
    drift: float = 0
    sd: float = 0
    autocorrelation: float = 0
    power: float = 1
    fixed_catch: dict[int, float] | None = None  # each holds from that year on


@dataclass(frozen=True)
class Fleet:
    stocks: dict[str, FleetStock]
    effort: float  # at the end of the history
    shares: dict[str, float]  # of each stock's limit
    mixed_share: float  # of one limit for all stocks
    stops_at: tuple[str, ...]  # the stocks whose quotas can stop it
    waits_for_last: bool = False  # it stops at the last of those quotas, rather than the first
    discards_excess: bool = True
    max_effort: float = math.inf
    max_change: float = math.inf
    fixed_effort: dict[int, float] = field(default_factory=dict)  # each holds from that year on
    managed_from: float = -math.inf
