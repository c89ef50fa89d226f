"""Built-in steps. Each takes the limit so far, [1 or stock, replicate], and returns a new one.

An amount is for the whole fishery unless it is given by stock.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import MinLen

from mse.base.arrays import Array
from mse.management.declarations import Amount, Share, in_season
from mse.management.observations import Observations


def fixed(seen: Observations, limit: Array, *, catches: Annotated[list[Amount], MinLen(1)], start: int) -> Array:
    """Replaces the limit with these catches, one a year from `start`."""
    return seen.as_limit(catches[seen.year - start]) if 0 <= seen.year - start < len(catches) else limit


def multiplier(seen: Observations, limit: Array, *, factor: Amount) -> Array:
    """Multiplies the limit."""
    if np.ndim(factor) and len(limit) < len(seen.stocks):
        raise ValueError('a factor by stock needs limits = "by_stock"')
    return limit * factor


def ramp_cap(seen: Observations, limit: Array, *, start: int, cap: Amount, rise: Amount) -> Array:
    """From `start`, a cap that rises by the same amount each year."""
    if seen.year < start:
        return limit
    return np.minimum(limit, seen.as_limit(cap) + seen.as_limit(rise) * (seen.year - start))


def cap(seen: Observations, limit: Array, *, maximum: Amount) -> Array:
    """The limit is at most this."""
    return np.minimum(limit, seen.as_limit(maximum))


def floor(seen: Observations, limit: Array, *, minimum: Amount) -> Array:
    """The limit is at least this."""
    return np.maximum(limit, seen.as_limit(minimum))


def absolute_change(seen: Observations, limit: Array, *, most: Amount) -> Array:
    """The limit moves from the last by at most this amount."""
    change = seen.as_limit(most)
    return np.minimum(np.maximum(limit, seen.last_limit - change), seen.last_limit + change)


def relative_change(seen: Observations, limit: Array, *, most: Amount, most_down: Share | None = None) -> Array:
    """The limit moves by at most this share of the last. A closed fishery may reopen at any limit."""
    last, down = seen.last_limit, most if most_down is None else most_down
    return np.where(last > 0, np.minimum(np.maximum(limit, last * (1 - down)), last * (1 + most)), limit)


@in_season
def small_fish(seen: Observations, limit: Array, *, size: str, share: Share) -> Array:
    """Closes the season when a size group is over this share of the catch. The limit stands for later years."""
    return np.where(seen.size_share(size) > share, 0.0, limit)


STEPS: dict[str, Callable[..., Any]] = {
    step.__name__: step
    for step in (fixed, multiplier, ramp_cap, cap, floor, absolute_change, relative_change, small_fish)
}
