"""Built-in steps. Each takes the limit so far, [1 or stock, replicate], and returns a new one.

An amount is for the whole fishery unless it is given by stock. It then acts on the total, and the stocks keep their shares.
"""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from annotated_types import MinLen

from mse.base.arrays import Array
from mse.management.declarations import Amount, Count, Share, Span, by_name, every_year, in_season, needs
from mse.management.observations import Index, Mean, Observations

Finding = Literal["status", "biomass", "f", "index"]


@every_year
@needs()
def fixed(seen: Observations, limit: Array, *, catches: Annotated[list[Amount], MinLen(1)], start: int) -> Array:
    """Replaces the limit with these catches, one a year from `start`.

        new limit = the first of catches in the year start, the second in the next, and so on

    Before and after those years the limit passes unchanged. Use it for limits that are already agreed.

    Example:
        steps.fixed = { start = 2026, catches = [650, 600] }
    """
    position = seen.year - start
    return seen.as_limit(catches[position]) if 0 <= position < len(catches) else limit


@needs()
def multiplier(seen: Observations, limit: Array, *, factor: Amount) -> Array:
    """Multiplies the limit.

        new limit = factor × limit

    Example:
        steps.multiplier = { factor = 0.9, last_year = 2028 }
    """
    _refuse_by_stock(seen, limit, factor)
    return limit * factor


@every_year
@needs()
def ramp_cap(seen: Observations, limit: Array, *, start: int, cap: Amount, rise: Amount) -> Array:
    """From `start`, a cap that rises by the same amount each year.

        new limit = min(limit, cap + rise × (year - start))

    Example:
        steps.ramp_cap = { start = 2026, cap = 400, rise = 50 }
    """
    if seen.year < start:
        return limit
    if _acts_on_total(limit, cap, rise):
        return _with_total(seen, limit, np.minimum(limit.sum(axis=0), cap + rise * (seen.year - start)))
    return np.minimum(limit, seen.as_limit(cap) + seen.as_limit(rise) * (seen.year - start))


@needs()
def cap(seen: Observations, limit: Array, *, maximum: Amount) -> Array:
    """The limit is at most this.

        new limit = min(limit, maximum)

    Example:
        steps.cap.maximum = 900
    """
    if _acts_on_total(limit, maximum):
        return _with_total(seen, limit, np.minimum(limit.sum(axis=0), maximum))
    return np.minimum(limit, seen.as_limit(maximum))


@needs()
def floor(seen: Observations, limit: Array, *, minimum: Amount) -> Array:
    """The limit is at least this.

        new limit = max(limit, minimum)

    Example:
        steps.floor.minimum = 100
    """
    if _acts_on_total(limit, minimum):
        return _with_total(seen, limit, np.maximum(limit.sum(axis=0), minimum))
    return np.maximum(limit, seen.as_limit(minimum))


@needs()
def absolute_change(
    seen: Observations, limit: Array, *, most: Amount, unless_below: Amount | None = None, of: Finding = "status"
) -> Array:
    """The limit moves from last year's by at most this amount.

        new limit = limit, held within last year's limit ± most

    A closed fishery may reopen at up to `most` or its last limit before the closure, whichever is more.

    Example:
        steps.absolute_change.most = 100
    """

    def held(wanted: Array, previous: Array, last_open: Array, change: Array | float) -> Array:
        return np.minimum(np.maximum(wanted, previous - change), np.maximum(previous + change, last_open))

    if _acts_on_total(limit, most):
        total = held(limit.sum(axis=0), seen.previous_limit.sum(axis=0), _last_open_total(seen), most)
        within = _with_total(seen, limit, total)
    else:
        within = held(limit, seen.previous_limit, seen.last_limit, seen.as_limit(most))
    return within if unless_below is None else np.where(_is_below(seen, limit, of, unless_below), limit, within)


@needs()
def relative_change(
    seen: Observations,
    limit: Array,
    *,
    most: Amount,
    most_down: Share | None = None,
    unless_below: Amount | None = None,
    of: Finding = "status",
) -> Array:
    """The limit moves from last year's by at most this share.

        new limit = limit, held between (1 - most_down) and (1 + most) × last year's limit

    `most_down` is `most` unless given. A closed fishery may reopen at any limit. The example is ICES's stability
    clause, which is lifted under the rule's trigger.

    Example:
        steps.relative_change = { most = 0.25, most_down = 0.2, unless_below = 1 }
    """
    down = most if most_down is None else most_down
    _refuse_by_stock(seen, limit, most, down)
    previous = seen.previous_limit
    is_held = previous > 0
    if unless_below is not None:
        is_held = is_held & ~_is_below(seen, limit, of, unless_below)
    return np.where(is_held, np.minimum(np.maximum(limit, previous * (1 - down)), previous * (1 + most)), limit)


@needs()
def smallest_change(
    seen: Observations, limit: Array, *, share: Share | None = None, amount: Amount | None = None
) -> Array:
    """Keeps last year's limit when the change would be slight.

        new limit = last year's limit    if |limit - last year's limit| < amount, or < share × last year's limit

    Give one of `share` and `amount`. A closure always takes effect.

    Example:
        steps.smallest_change.share = 0.05
    """
    previous = seen.previous_limit
    if share is not None and amount is None:
        _refuse_by_stock(seen, limit, share)
        is_slight = np.abs(limit - previous) < share * previous
    elif amount is None or share is not None:
        raise ValueError("give one of `share` and `amount`")
    elif _acts_on_total(limit, amount):
        is_slight = np.abs(limit.sum(axis=0) - previous.sum(axis=0)) < amount
    else:
        is_slight = np.abs(limit - previous) < seen.as_limit(amount)
    return np.where(is_slight & (limit > 0), previous, limit)


@needs("index")
def table(
    seen: Observations,
    limit: Array,
    *,
    thresholds: Annotated[list[Amount], MinLen(1)],
    factors: Annotated[list[Amount], MinLen(1)],
    of: Finding = "index",
    index: Index = None,
    years: Count = 3,
    reference_years: Span | None = None,
    mean: Mean = "geometric",
) -> Array:
    """Multiplies the limit by a factor that is looked up in a table.

        new limit = limit × the one of factors that goes with the last of thresholds at or under J

    The first threshold must be 0. J is the mean index of the last `years` over its mean in `reference_years`. With
    another `of`, that finding of the rule is looked up instead. The example keeps one catch while J is from 0.75 to
    1.15.

    Example:
        rule = { function = "constant_catch", catch = 600 }
        steps.table = { thresholds = [0, 0.5, 0.75, 1.15], factors = [0.5, 0.75, 1, 1.15] }
    """
    if len(thresholds) != len(factors) or thresholds[0] != 0 or np.any(np.diff(thresholds) <= 0):
        raise ValueError("`thresholds` must rise from 0, and `factors` must have one value for each")
    if of == "index":
        without_value = np.nan  # which fails the procedure, as it has no index
        value = seen.recent_mean(index, years, mean=mean) / seen.reference_mean(index, reference_years, mean=mean)
    else:
        without_value = 1.0  # the assessment failed, and its fallback stands
        value = _finding(seen, of)
    factor = np.take(factors, np.searchsorted(thresholds, value, side="right") - 1)
    return seen.by_stock(limit) * np.where(np.isnan(value), without_value, factor)


@in_season
@needs()
def bank_and_borrow(
    seen: Observations,
    limit: Array,
    *,
    share: Share = 0.1,
    first: Literal["bank", "borrow"] = "bank",
    unless_below: Amount | None = None,
    of: Finding = "status",
) -> Array:
    """Banks a share of the limit and borrows it in alternate years, and settles each the year after.

        allowed catch = limit × (1 - share) - what was borrowed last year    in a year of banking
        allowed catch = limit × (1 + share) + what was banked last year      in a year of borrowing

    The limit itself stands, and `first` says which comes first. This is the extreme use of the flexibility that ICES
    tests. While `unless_below` lifts it, nothing new is banked or borrowed. Banked fish are lost in a closed year, and
    a debt that cannot be paid is carried on.

    Example:
        steps.bank_and_borrow = { share = 0.1, unless_below = 1 }
    """
    _refuse_by_stock(seen, limit, share)
    is_first_kind = (seen.year - seen.memory.setdefault("first year", seen.year)) % 2 == 0
    banks = is_first_kind == (first == "bank")
    borrowed = limit * (-share if banks else share)
    if unless_below is not None:
        borrowed = np.where(_is_below(seen, limit, of, unless_below), 0.0, borrowed)

    balance = limit + borrowed - seen.memory.get("owed", 0.0)
    seen.memory["owed"] = borrowed + np.maximum(-balance, 0)
    return np.where(limit > 0, np.maximum(balance, 0), 0.0)


@in_season
@needs("sizes")
def small_fish(seen: Observations, limit: Array, *, size: str, share: Share) -> Array:
    """Closes the season when a size group is too much of the catch.

        allowed catch = 0    if the share of the group size in this year's catch, by number, is over share

    The limit stands for later years. The group is one of the model's `sizes.groups`.

    Example:
        steps.small_fish = { size = "small", share = 0.15 }
    """
    _refuse_by_stock(seen, limit, share)
    return np.where(seen.size_share(size, limit) > share, 0.0, limit)


def _acts_on_total(limit: Array, *amounts: float) -> bool:
    """Whether these amounts are for the whole fishery, while the limits are by stock."""
    return len(limit) > 1 and not any(np.ndim(amount) for amount in amounts)


def _with_total(seen: Observations, limit: Array, total: Array) -> Array:
    """Limits by stock, scaled to a new total. If all are zero, it is split as the mixed catch usually is."""
    before = limit.sum(axis=0)
    return np.where(before > 0, limit * (total / before), seen.by_stock(total))


def _last_open_total(seen: Observations) -> Array:
    previous = seen.previous_limit.sum(axis=0)
    return np.where(previous > 0, previous, seen.last_limit.sum(axis=0))


def _refuse_by_stock(seen: Observations, limit: Array, *shares: float) -> None:
    if len(limit) < len(seen.stocks) and any(np.ndim(share) for share in shares):
        raise ValueError('a factor or share by stock needs limits = "by_stock"')


def _finding(seen: Observations, name: str) -> Array:
    if name not in seen.findings:
        raise LookupError(f"the rule has no finding '{name}'. Choose a rule that has, or set seen.findings in your own")
    return np.atleast_2d(seen.findings[name])


def _is_below(seen: Observations, limit: Array, finding: str, trigger: float) -> Array:
    """In the form of the limit. A mixed limit is below its trigger if any stock is. Before the first decision, none is."""
    if not seen.has_decided:
        return np.zeros(limit.shape, dtype=bool)
    below = _finding(seen, finding) < trigger
    return below if len(limit) > 1 else np.atleast_2d(below.any(axis=0))


STEPS = by_name(
    fixed,
    multiplier,
    ramp_cap,
    cap,
    floor,
    absolute_change,
    relative_change,
    smallest_change,
    table,
    bank_and_borrow,
    small_fish,
)
