"""Who fished an age-structured stock in each year of its history, and what they landed, for NumPy and JAX alike.

It is the stock's own fishery, in its blocks, or else its fleets. Arrays are [year, ..., age] unless they say otherwise.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from mse.base.arrays import Array
from mse.conditioning.structured.model import NEAR_ZERO, BlockShape, Past

_TRACE = 1e-12  # of fishing by each fleet, so that a year without any still has a selectivity


class PastFishery:
    vulnerabilities: Any  # a sequence of each year's fishing that kills, for one unit of the stock's rate
    weights: Any  # likewise, what each fish killed adds to the catch. For a pulse, it is times survival until then
    rates: Array | None = None  # [year, ..., 1], where they are parameters

    def __init__(self, model: Any) -> None:
        """`model` is the `AgeModel` that holds this."""
        self.model = model
        self.xp = model.xp
        if model.shape.fleets:
            self._pool_fleets()
            return
        gears = [model.yearly.gear(block) for block in model.shape.blocks]
        self.vulnerabilities = model.by_year([gear.vulnerability for gear in gears])
        by_age = model.shape.discards_by_age
        self.weights = model.by_year([gear.landed_weight if by_age else gear.catch_weight for gear in gears])
        if model.shape.estimates_rates:
            self.rates = self.xp.moveaxis(model.p["rates"], -1, 0)[..., None]

    @cached_property
    def vulnerability(self) -> Array:
        return self.xp.asarray(self.vulnerabilities)

    @cached_property
    def kept(self) -> Array:
        """The fish landed for each one killed."""
        return self._of_blocks(self.model.kept_share)

    @cached_property
    def landed_weight(self) -> Array:
        """For each fish killed. For a pulse, it is times survival until then."""
        return self._of_blocks(lambda block: self.model.yearly.gear(block).landed_weight)

    def fleet_rates(self, fleet: BlockShape) -> Array:
        """F or the harvest rate at full selection, of the fish caught, [..., year]."""
        years = len(self.model.p["block"])
        start = self.model.shape.fleets.index(fleet) * years
        return self.model.p["rates"][..., start : start + years]

    def landings(self, past: Past) -> Array:
        """In biomass, [fleet or 1, year], for one draw."""
        fleets = self.model.shape.fleets
        if not fleets:
            return past.killed[None]
        exposed = self._exposed(past)
        by_age = [exposed * self._caught(fleet) * self.model.yearly.gear(fleet).landed_weight for fleet in fleets]
        return self.xp.sum(self.xp.stack(by_age), axis=-1)

    def landed_ages(self, past: Past, fleet: BlockShape | None) -> Array:
        """The numbers that a fleet lands, or that all do, for one draw."""
        model = self.model
        exposed = self._exposed(past)
        if model.shape.pulse_time:
            exposed = exposed * self.xp.exp(-model.yearly.mortality * model.shape.pulse_time)
        if fleet is None:
            return exposed * self.vulnerability * past.rate[..., None] * self.kept
        return exposed * self._caught(fleet) * model.kept_share(fleet)

    def landed_lengths(self, past: Past, fleet: BlockShape | None) -> Array:
        """Proportional to the numbers that a fleet lands in each length class, or that all do, [year, length], for one draw."""
        model = self.model
        shares = {block: model.p["block"] == i for i, block in enumerate(model.shape.blocks)}
        if model.shape.fleets:
            shares = {each: self.fleet_rates(each) + _TRACE for each in model.shape.fleets if fleet in (None, each)}
        # A gear's lengths allow for the recent M until the catch. The year's own deaths take the place of that.
        deaths = model.yearly.mortality * model.shape.pulse_time - model.mortality * model.shape.catch_time
        exposed = self._exposed(past) * self.xp.exp(-deaths)
        landed: Any = 0.0
        for block, share in shares.items():
            gear = model.gear(block)
            by_age = gear.vulnerability[:, None] * gear.lengths * gear.retained
            landed = landed + share[:, None] * (exposed @ by_age)
        return landed

    def _of_blocks(self, of_block: Callable[[BlockShape], Array]) -> Array:
        return self.xp.asarray(self.model.by_year([of_block(block) for block in self.model.shape.blocks]))

    def _pool_fleets(self) -> None:
        """The stock's rate is the mean over `f_ages` of the fishing that kills, or else its largest value at any age."""
        xp = self.xp
        model = self.model
        dying: Any = 0.0
        landed: Any = 0.0
        landed_weight: Any = 0.0
        for fleet in model.shape.fleets:
            caught = self._caught(fleet)
            kept = model.kept_share(fleet)
            dying = dying + caught * (1 - (1 - kept) * model.p[f"{fleet.name}.discard_survival"])
            landed = landed + caught * kept
            landed_weight = landed_weight + caught * model.yearly.gear(fleet).landed_weight
        self.rates = model.mean_f(dying) if model.shape.f_ages else xp.max(dying, axis=-1, keepdims=True)
        self.vulnerabilities = dying / (self.rates + NEAR_ZERO)
        self.kept = landed / (dying + NEAR_ZERO)
        self.landed_weight = self.weights = landed_weight / (dying + NEAR_ZERO)

    def _caught(self, fleet: BlockShape) -> Array:
        rates = self.xp.moveaxis(self.fleet_rates(fleet), -1, 0)[..., None]
        return (rates + _TRACE) * self.model.gear(fleet).vulnerability

    def _exposed(self, past: Past) -> Array:
        """The numbers that one unit of fishing takes: the year's mean by Baranov's equation, or else those at its start."""
        if not self.model.shape.baranov:
            return past.numbers[:-1]
        total = self.model.yearly.mortality + self.vulnerability * past.rate[..., None]
        return past.numbers[:-1] * -self.xp.expm1(-total) / total
