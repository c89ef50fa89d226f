"""How fleets meet one stock, and the one fishery that they add up to.

The first axis of each array is the draw, or 1 if all draws share it. A curve is [draw, class or 1, length or 1].
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from mse.base.arrays import TINY, Array


@dataclass(frozen=True)
class Gear:
    """One fleet on one stock. What is None is as in the stock's own fishery in that year."""

    usual_rate: Array  # [draw]: F or the harvest rate at full selection, at the fleet's last effort
    discard_survival: Array  # [draw]
    selectivity: Array | None = None  # a curve: the share of the fish met that is caught
    retention: Array | None = None  # a curve: the share of those that is kept
    landed_weight: Array | None = None  # [draw, class]: of one fish, like the next
    discarded_weight: Array | None = None
    fished_classes: Array | None = None  # [1, class]: 0 for the ages that a change protects, and 1 for the rest


@dataclass(frozen=True)
class CatchLengths:
    """The lengths of a stock's fish at the time of the catch."""

    classes: tuple[float, ...]
    key: Array  # [draw, class, length]: the share of each age in each length class
    weight: Array  # [draw, 1, length]
    survival: Array  # [draw, class]: from the start of the year to the time of the catch
    size_sums: Array  # [1, length, row]: what a fish of each length adds to the sums of sizes


@dataclass(frozen=True)
class Take:
    """What a fleet does to each fish for one unit of F at full selection, [draw, class]."""

    caught: Array
    dying: Array  # landed, or dead as discards
    spared: Array  # the part of `dying` that would live if the landings were discarded too
    landed: Array  # in weight
    discarded: Array  # the weight of the dead discards
    discard_survival: Array  # [draw]
    sizes: Array | None = None  # [draw, row, class]: of the fish killed


@dataclass(frozen=True)
class Fleets:
    """The fleets of one stock in one year.

    The stock's rate is the sum over classes of their F times `rate_weights` if it is `averaged`, or else the largest.
    """

    gears: dict[str, Gear]
    rate_weights: Array  # [draw, class]
    averaged: bool
    counts_discards: bool  # whether quotas count the dead discards, as well as the landings
    lengths: CatchLengths | None = None
    takes: dict[str, Take] = field(default_factory=dict)  # set by `age_structure.with_fleets`

    def rate(self, fishing: Array) -> Array:
        """The stock's rate, [draw], given F by class."""
        weighted = fishing * self.rate_weights
        return weighted.sum(axis=1) if self.averaged else weighted.max(axis=1)

    def usual_fishing(self) -> Array:
        """F by class at the fleets' last efforts, [draw, class]."""
        return self.usual("dying")

    def usual(self, quantity: str) -> Array:
        """The sum of a field of the fleets' takes, at their last efforts."""
        total = np.zeros(1)
        for name, gear in self.gears.items():
            table = getattr(self.takes[name], quantity)
            total = total + gear.usual_rate.reshape(-1, *[1] * (table.ndim - 1)) * table
        return total

    def counted(self, take: Take) -> Array:
        """The weight that counts against a quota, [draw, class]."""
        return take.landed + take.discarded if self.counts_discards else take.landed

    def with_minimum_size(self, length: float) -> Fleets:
        """No fleet keeps a fish of a smaller length class. Retention of the others stays as it is."""
        assert self.lengths is not None
        is_legal = np.array(self.lengths.classes) >= length
        gears = {}
        for name, gear in self.gears.items():
            assert gear.retention is not None  # a stock with lengths states every curve
            gears[name] = replace(gear, retention=gear.retention * is_legal)
        return replace(self, gears=gears)


def take_of(gear: Gear, lengths: CatchLengths | None, vulnerability: Array, weight: Array, kept: Array) -> Take:
    """The last three are of the stock's own fishery, [draw, class]. `kept` is its landed share."""
    selectivity = vulnerability[..., None] if gear.selectivity is None else gear.selectivity
    if gear.fished_classes is not None:
        selectivity = selectivity * gear.fished_classes[..., None]
    retention = kept[..., None] if gear.retention is None else gear.retention
    survival = gear.discard_survival[:, None]

    sizes = None
    if lengths is None:
        caught = selectivity[..., 0] + np.zeros(weight.shape[1])
        kept_by_number = kept_by_weight = retention[..., 0]
    else:
        at_length = lengths.key * selectivity
        caught = at_length.sum(axis=-1)
        kept_by_number = _mean(retention, at_length)
        kept_by_weight = _mean(retention, at_length * lengths.weight)
        killed = at_length * (1 - (1 - retention) * survival[..., None]) * lengths.survival[..., None]
        sizes = (killed @ lengths.size_sums).swapaxes(1, 2)

    landed_weight = weight if gear.landed_weight is None else gear.landed_weight
    discarded_weight = weight if gear.discarded_weight is None else gear.discarded_weight
    return Take(
        caught=caught,
        dying=caught * (1 - (1 - kept_by_number) * survival),
        spared=caught * kept_by_number * survival,
        landed=caught * kept_by_weight * landed_weight,
        discarded=caught * (1 - kept_by_weight) * (1 - survival) * discarded_weight,
        discard_survival=gear.discard_survival,
        sizes=sizes,
    )


def _mean(curve: Array, amounts: Array) -> Array:
    """Of a curve over the lengths of each class, weighted by these amounts."""
    if curve.shape[-1] == 1:
        return curve[..., 0]
    return np.sum(curve * amounts, axis=-1) / (amounts.sum(axis=-1) + TINY)
