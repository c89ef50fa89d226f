"""The compiled year of the fleets: their efforts, solved together, and what they catch.

A fleet's catch is its effort times a catch rate. Under Baranov's equation that rate falls as any fleet fishes harder, so
each fleet's effort depends on the others'. The efforts that the fleets want, given each other's, are iterated to a fixed
point. That map rises with every effort, and less than in proportion, so it has one fixed point and converges from any
start. The first steps are hastened by Anderson's method with one step of memory.

It works on one group of replicates at a time, as `base/lanes.py` explains. tests/support/plain_fleets.py states the same
in plain NumPy.
"""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled, inlined
from mse.base.lanes import Lanes, at, every_lane, in_any_lane, larger, put, read, smaller, surviving, where, write
from mse.simulation.fleets.arguments import (
    EFFORT_CEILING,
    EFFORT_CHANGE,
    FIRST_QUOTA,
    GIVEN,
    GIVEN_EFFORT,
    HIGHEST_RATE,
    MIXED_LIMIT,
    MIXED_QUOTA,
    Fished,
    Orders,
    Outcome,
    Work,
)

MOST_STEPS = 2000
_HASTENED_STEPS = 30
_SETTLED = 1e-11  # the largest relative difference between an effort and the one that it leads to
_SLIGHT = 1e-100  # keeps the rate above zero when fish die only outside `f_ages`, since F is kept as a multiple of it
_ROUNDING = 1 + 10 * _SETTLED  # a catch may be this multiple of its quota and have no excess


@inlined
def _size(x: Lanes) -> Lanes:
    return larger(x, 0.0 - x)


@inlined
def _set_bounds(fished: Fished, orders: Orders, work: Work, group: int) -> None:
    """Each fleet's lowest and highest effort. Alone, it may not fish any stock above that stock's highest rate."""
    fleets, stocks = fished.catches.shape
    for f in range(fleets):
        last = read(orders.last_effort[f], group)
        highest = smaller(last * (1.0 + orders.max_change[f]), every_lane(orders.max_effort[f]))
        allowance = read(orders.goal[f], group)
        for s in range(stocks):
            if fished.catches[f, s]:
                rate = read(orders.catchability[f, s], group) * at(fished.own_rate, group, f * stocks + s)
                highest = smaller(highest, fished.highest_rate[s] / (rate + TINY))
                if orders.stops_at[f, s] and orders.aim[f] < MIXED_QUOTA:
                    allowance += read(orders.quota[f, s], group)
            put(work.excess, 0, f * stocks + s, every_lane(0.0))
        highest = where(last > 0.0, highest, 0.0)  # for the spare lanes of the last group
        lowest = where(allowance > 0.0, smaller(last * max(1.0 - orders.max_change[f], 0.0), highest), 0.0)
        put(work.lowest, 0, f, lowest)
        put(work.highest, 0, f, highest)
        put(work.wanted, 0, f, smaller(last, highest))


@inlined
def _add_up_fishing(fished: Fished, orders: Orders, work: Work, group: int, efforts: Array) -> None:
    """F at each class, and each stock's rate."""
    fleets, stocks = fished.catches.shape
    classes = fished.first_class[stocks]
    for s in range(stocks):
        own_classes = range(fished.first_class[s], fished.first_class[s + 1])
        for c in own_classes:
            put(work.fishing, 0, c, every_lane(0.0))
        for f in range(fleets):
            if not fished.catches[f, s]:
                continue
            full = at(efforts, 0, f) * read(orders.catchability[f, s], group)
            for c in own_classes:
                dying = at(fished.dying, group, f * classes + c)
                if orders.releases[f, s]:
                    dying = dying - at(work.excess, 0, f * stocks + s) * at(fished.spared, group, f * classes + c)
                put(work.fishing, 0, c, at(work.fishing, 0, c) + full * dying)
        rate = every_lane(0.0)
        for c in own_classes:
            weighted = at(work.fishing, 0, c) * at(fished.rate_weights, group, c)
            rate = rate + weighted if fished.averaged[s] else larger(rate, weighted)
        put(work.rate, 0, s, rate)


@inlined
def _hold_back(fished: Fished, work: Work) -> bool:
    """Where a stock would pass its highest rate, its fleets all cut their effort in proportion. Says whether any did."""
    fleets, stocks = fished.catches.shape
    any_cut = False
    for f in range(fleets):
        share = every_lane(1.0)
        for s in range(stocks):
            if fished.catches[f, s]:
                share = smaller(share, fished.highest_rate[s] / (at(work.rate, 0, s) + TINY))
        put(work.effort, 0, f, at(work.wanted, 0, f) * share)
        any_cut |= in_any_lane(1.0 - share > 0.0)
    return any_cut


@inlined
def _expose(fished: Fished, work: Work, group: int) -> None:
    """Baranov's N (1 - exp(-Z)) / Z or, for a pulse, N."""
    for s in range(len(fished.baranov)):
        for c in range(fished.first_class[s], fished.first_class[s + 1]):
            exposed = at(fished.numbers, group, c)
            if fished.baranov[s]:
                total = at(fished.mortality, group, c) + at(work.fishing, 0, c)
                exposed = exposed * (1.0 - surviving(total)) / total
            put(work.exposed, 0, c, exposed)


@inlined
def _per_effort(fished: Fished, orders: Orders, work: Work, group: int, f: int, s: int, weight: Array) -> Lanes:
    """The weight that a fleet takes of a stock for one unit of effort."""
    first_column = f * fished.first_class[len(fished.baranov)]
    total = every_lane(0.0)
    for c in range(fished.first_class[s], fished.first_class[s + 1]):
        total += at(work.exposed, 0, c) * at(weight, group, first_column + c)
    return total * read(orders.catchability[f, s], group)


@inlined
def _share_out_mixed_quota(orders: Orders, work: Work, group: int, f: int) -> Lanes:
    """Split it among the stocks as the fleet catches them. Gives the effort that fills it."""
    stocks = len(orders.kill_ratio)
    total = every_lane(stocks * TINY)
    for s in range(stocks):
        total += at(work.catch_rate, 0, f * stocks + s)
    goal = read(orders.goal[f], group)
    for s in range(stocks):
        write(orders.quota[f, s], group, goal * ((at(work.catch_rate, 0, f * stocks + s) + TINY) / total))
    return goal / total


@inlined
def _aimed_effort(orders: Orders, work: Work, group: int, f: int) -> tuple[Lanes, Lanes]:
    """The effort that meets a fleet's aim at these catch rates, and the reason for it."""
    stocks = len(orders.kill_ratio)
    if orders.aim[f] == GIVEN:
        return read(orders.goal[f], group), every_lane(stocks + GIVEN_EFFORT)
    if orders.aim[f] == MIXED_QUOTA:
        return _share_out_mixed_quota(orders, work, group, f), every_lane(stocks + MIXED_LIMIT)
    is_first = orders.aim[f] == FIRST_QUOTA
    effort = every_lane(np.inf if is_first else -1.0)
    reason = every_lane(0.0)
    for s in range(stocks):
        if orders.stops_at[f, s]:
            catch_rate = at(work.catch_rate, 0, f * stocks + s)
            filling = read(orders.quota[f, s], group) / (catch_rate + TINY)
            if is_first:
                filling = where(catch_rate > 0.0, filling, np.inf)  # a stock that is not caught cannot choke
            decides = effort > filling if is_first else filling > effort
            reason = where(decides, s, reason)
            effort = where(decides, filling, effort)
    return larger(effort, every_lane(0.0)), reason


@inlined
def _answer(fished: Fished, orders: Orders, work: Work, group: int, f: int) -> None:
    """The effort that a fleet wants within its bounds, given the fish that are exposed, and the reason for it."""
    stocks = len(orders.kill_ratio)
    for s in range(stocks):
        counted = (
            _per_effort(fished, orders, work, group, f, s, fished.counted) if fished.catches[f, s] else every_lane(0.0)
        )
        put(work.catch_rate, 0, f * stocks + s, counted * (1.0 / orders.kill_ratio[s]))
    aimed, reason = _aimed_effort(orders, work, group, f)
    lowest = at(work.lowest, 0, f)
    highest = at(work.highest, 0, f)
    most_risen = read(orders.last_effort[f], group) * (1.0 + orders.max_change[f])
    bound = where(most_risen > highest, HIGHEST_RATE, EFFORT_CHANGE)
    bound = where(orders.max_effort[f] > highest, bound, EFFORT_CEILING)
    reason = where(aimed > highest, bound + stocks, where(lowest > aimed, stocks + EFFORT_CHANGE, reason))
    is_cut = at(work.wanted, 0, f) > at(work.effort, 0, f) * _ROUNDING
    put(work.reason, 0, f, where(is_cut, stocks + HIGHEST_RATE, reason))
    put(work.answer, 0, f, smaller(larger(aimed, lowest), highest))


@inlined
def _excess(orders: Orders, work: Work, group: int, f: int, s: int) -> Lanes:
    """The share of a fleet's catch of a stock that it discards for want of quota."""
    if not orders.discards_excess[f]:
        return every_lane(0.0)
    catch = at(work.effort, 0, f) * at(work.catch_rate, 0, f * len(orders.kill_ratio) + s)
    allowed = read(orders.quota[f, s], group) * _ROUNDING
    return where(catch > allowed, 1.0 - allowed / catch, 0.0)


@inlined
def _still_unsettled(orders: Orders, work: Work, group: int, unsettled: Lanes) -> Lanes:
    """1 for each replicate whose efforts, or surviving excess, still move. Those get their new excess."""
    fleets, stocks = orders.releases.shape
    largest = every_lane(0.0)
    for f in range(fleets):
        answer = at(work.answer, 0, f)
        largest += _size(answer - at(work.wanted, 0, f)) / (answer + TINY)
        for s in range(stocks):
            if orders.releases[f, s]:
                largest += _size(_excess(orders, work, group, f, s) - at(work.excess, 0, f * stocks + s))
    unsettled = where(largest < _SETTLED, 0.0, unsettled)  # so what is not a number never settles
    for f in range(fleets):
        for s in range(stocks):
            if orders.releases[f, s]:
                held = at(work.excess, 0, f * stocks + s)
                put(work.excess, 0, f * stocks + s, where(unsettled > 0.0, _excess(orders, work, group, f, s), held))
    return unsettled


@inlined
def _step(work: Work, unsettled: Lanes, hasten: bool) -> None:
    """Move to the answers or, in haste, to the mixture of the last two whose gap would be least."""
    fleets = work.wanted.shape[1]
    along = every_lane(0.0)
    squared = every_lane(TINY)
    for f in range(fleets if hasten else 0):
        answer = at(work.answer, 0, f)
        wanted = at(work.wanted, 0, f)
        per_size = where(answer + wanted > 0.0, 1.0 / (answer + wanted), 0.0)
        change = (answer - wanted - at(work.last_gap, 0, f)) * per_size
        along += (answer - wanted) * per_size * change
        squared += change * change
    for f in range(fleets):
        answer = at(work.answer, 0, f)
        wanted = at(work.wanted, 0, f)
        better = answer
        if hasten:
            mixed = answer - along / squared * (answer - at(work.last_answer, 0, f))
            better = where(mixed > at(work.lowest, 0, f), smaller(mixed, at(work.highest, 0, f)), answer)
        put(work.last_answer, 0, f, answer)
        put(work.last_gap, 0, f, answer - wanted)
        put(work.wanted, 0, f, where(unsettled > 0.0, better, wanted))


@inlined
def _account(fished: Fished, orders: Orders, work: Work, group: int, outcome: Outcome) -> None:
    """What the settled efforts land and discard."""
    fleets, stocks = fished.catches.shape
    for f in range(fleets):
        write(outcome.effort[f], group, at(work.effort, 0, f))
        write(outcome.reason[f], group, at(work.reason, 0, f))
    for s in range(stocks):
        retained = killed = every_lane(0.0)
        for f in range(fleets):
            if not fished.catches[f, s]:
                continue
            effort = at(work.effort, 0, f)
            excess = _excess(orders, work, group, f, s)
            counted = effort * at(work.catch_rate, 0, f * stocks + s)
            marketable = effort * _per_effort(fished, orders, work, group, f, s, fished.landed)
            dead = effort * _per_effort(fished, orders, work, group, f, s, fished.discarded)
            dead += marketable * (1.0 - excess * at(fished.discard_survival, group, f * stocks + s))
            landings = marketable * (1.0 - excess) * (1.0 / orders.kill_ratio[s])
            write(outcome.counted[f, s], group, counted)
            write(outcome.landings[f, s], group, landings)
            write(outcome.discards[f, s], group, larger(dead - landings, every_lane(0.0)))
            retained += counted * (1.0 - excess)
            killed += dead
        rate = larger(at(work.rate, 0, s), killed * _SLIGHT)
        write(outcome.rate[s], group, rate)
        write(outcome.retained[s], group, retained)
        write(outcome.killed[s], group, larger(killed, retained))
        per_rate = 1.0 / (rate + TINY)
        for c in range(fished.first_class[s], fished.first_class[s + 1]):
            put(outcome.vulnerability, group, c, at(work.fishing, 0, c) * per_rate)


@compiled
def fish(fished: Fished, orders: Orders, work: Work, outcome: Outcome) -> bool:
    """Fill in the outcome, and say whether every replicate's efforts were found.

    A replicate that has settled keeps its efforts while the rest of its group goes on.
    """
    for group in range(len(fished.numbers)):
        _set_bounds(fished, orders, work, group)
        unsettled = where(read(orders.last_effort[0], group) > 0.0, 1.0, 0.0)  # all but the spare lanes
        for step in range(MOST_STEPS):
            _add_up_fishing(fished, orders, work, group, work.wanted)
            if _hold_back(fished, work):
                _add_up_fishing(fished, orders, work, group, work.effort)
            _expose(fished, work, group)
            for f in range(len(orders.aim)):
                _answer(fished, orders, work, group, f)
            unsettled = _still_unsettled(orders, work, group, unsettled)
            if not in_any_lane(unsettled > 0.0):
                break
            _step(work, unsettled, 0 < step < _HASTENED_STEPS)
        if in_any_lane(unsettled > 0.0):
            return False
        _account(fished, orders, work, group, outcome)
    return True
