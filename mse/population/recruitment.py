"""Stock-recruit curves, in terms of steepness and of shares of the unfished state.

To add a curve, write a subclass of `Curve` and name it in `CURVES`. Model files, fits of stated stocks, MSY and the
loop all take it from there.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mse.base.arrays import TINY, Array

FIFTH = 0.2  # steepness is recruits over unfished recruits, at this share of unfished spawning biomass


@dataclass
class Curve(ABC):
    """Recruits over unfished recruits, as a function of depletion: spawning biomass over unfished."""

    xp: Any  # numpy or jax.numpy
    steepness: Array
    shape: Array
    floor: Array
    needs: ClassVar[tuple[str, ...]] = ("steepness",)

    @staticmethod
    def highest_steepness(shape: Any) -> Any:
        return np.inf

    @abstractmethod
    def recruits(self, depletion: Array) -> Array:
        """Over unfished recruits."""

    @abstractmethod
    def equilibrium(self, ratio: Array) -> Array:
        """The same at equilibrium, given spawning per recruit over unfished. Negative beyond collapse."""


class BevertonHolt(Curve):
    """R = a S / (1 + b S)."""

    @staticmethod
    def highest_steepness(shape: Any) -> Any:
        return 1.0

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array]:
        return 4 * self.steepness, 1 - self.steepness + TINY, 5 * self.steepness - 1

    def recruits(self, depletion: Array) -> Array:
        rise, offset, crowding = self._terms
        return rise * depletion / (offset + crowding * depletion)

    def equilibrium(self, ratio: Array) -> Array:
        rise, offset, crowding = self._terms
        return (rise * ratio - offset) / (crowding * ratio)


class Ricker(Curve):
    """R = a S exp(-b S)."""

    @cached_property
    def _compensation(self) -> Array:
        return 1.25 * self.xp.log(5 * self.steepness)

    def recruits(self, depletion: Array) -> Array:
        return depletion * self.xp.exp(self._compensation * (1 - depletion))

    def equilibrium(self, ratio: Array) -> Array:
        return (1 + self.xp.log(ratio) / self._compensation) / ratio


class HockeyStick(Curve):
    """A straight line from `floor` at no spawners to a plateau, which starts at a depletion of `shape`."""

    needs = ("shape",)

    def recruits(self, depletion: Array) -> Array:
        return self.floor + (1 - self.floor) * self.xp.minimum(depletion / self.shape, 1)

    def equilibrium(self, ratio: Array) -> Array:
        replaced = self.xp.minimum(ratio / self.shape, 1)
        on_slope = self.xp.where(self.floor > 0, self.floor / (1 - (1 - self.floor) * replaced + TINY), replaced - 1)
        return self.xp.where(replaced < 1, on_slope, 1.0)


class Shepherd(Curve):
    """R = a S / (1 + (b S)^c), where c is `shape`. Beverton-Holt has c = 1, and a larger c makes a dome."""

    needs = ("steepness", "shape")

    @staticmethod
    def highest_steepness(shape: Any) -> Any:
        return FIFTH ** (1 - shape)

    @cached_property
    def _inverse_slope(self) -> Array:
        """One over the slope at the origin."""
        crowding = FIFTH**self.shape
        return (FIFTH / self.steepness - crowding) / (1 - crowding) + TINY

    def recruits(self, depletion: Array) -> Array:
        return depletion / (self._inverse_slope + (1 - self._inverse_slope) * depletion**self.shape)

    def equilibrium(self, ratio: Array) -> Array:
        return _signed_power((ratio - self._inverse_slope) / (1 - self._inverse_slope), 1 / self.shape) / ratio


class RickerPower(Curve):
    """R / R0 = d exp(b (1 - d)^gamma) at depletion d, where gamma is `shape`. Above unfished, the power keeps its sign."""

    needs = ("steepness", "shape")

    @cached_property
    def _compensation(self) -> Array:
        return self.xp.log(self.steepness / FIFTH) / (1 - FIFTH) ** self.shape

    def recruits(self, depletion: Array) -> Array:
        return depletion * self.xp.exp(self._compensation * _signed_power(1 - depletion, self.shape))

    def equilibrium(self, ratio: Array) -> Array:
        return (1 + _signed_power(self.xp.log(ratio) / self._compensation, 1 / self.shape)) / ratio


class Survival(Curve):
    """For fish with few young (Taylor et al. 2013): R / R0 = d exp(b (1 - d^beta)), where beta is `shape`."""

    needs = ("steepness", "shape")

    @cached_property
    def _compensation(self) -> Array:
        return self.xp.log(self.steepness / FIFTH) / (1 - FIFTH**self.shape)

    def recruits(self, depletion: Array) -> Array:
        return depletion * self.xp.exp(self._compensation * (1 - depletion**self.shape))

    def equilibrium(self, ratio: Array) -> Array:
        return _signed_power(1 + self.xp.log(ratio) / self._compensation, 1 / self.shape) / ratio


class Constant(Curve):
    """Recruits do not depend on spawners."""

    needs = ()

    def recruits(self, depletion: Array) -> Array:
        return self.xp.ones_like(depletion)

    def equilibrium(self, ratio: Array) -> Array:
        return self.xp.ones_like(ratio)


CURVES: dict[str, type[Curve]] = {
    "beverton_holt": BevertonHolt,
    "ricker": Ricker,
    "hockey_stick": HockeyStick,
    "shepherd": Shepherd,
    "ricker_power": RickerPower,
    "survival": Survival,
    "none": Constant,
}


def _signed_power(x: Array, power: Array) -> Array:
    """sign(x) |x|^power, with a finite derivative at zero."""
    return x * (x**2 + 1e-24) ** ((power - 1) / 2)


@dataclass(frozen=True)
class StockRecruit:
    """Arrays are [draw], or [1] if all draws share them. A curve passes over the parameters that it does not need."""

    curve: str | Array  # a name in CURVES, or one for each draw
    r0: Array
    steepness: Array
    b0: Array  # unfished spawning biomass, at which the curve gives r0
    source: str = "curve"  # or "recruits" or "ratios", which set the future at `level` and leave the curve to MSY
    level: Array | float = 1.0  # mean recruits, or mean recruits per spawner
    shape: Array = field(default_factory=lambda: np.ones(1))
    floor: Array = field(default_factory=lambda: np.zeros(1))

    def recruits(self, spawning: Array, strength: Array) -> Array:
        """The last axis of `spawning` and of `strength` is the draw."""
        if self.source != "curve":
            return self.level * (spawning if self.source == "ratios" else spawning > 0) * strength
        depletion = spawning / self.b0
        return self.r0 * self._own([curve.recruits(depletion) for curve in self._curves.values()]) * strength

    def equilibrium(self, spawning_per_recruit: Array) -> Array:
        """Recruits at equilibrium. Negative where the stock cannot replace itself."""
        ratio = np.maximum(spawning_per_recruit * self.r0 / self.b0, 1e-12)
        return self.r0 * self._own([curve.equilibrium(ratio) for curve in self._curves.values()])

    @cached_property
    def _chosen(self) -> dict[str, Array]:
        """For each curve in use, the draws that follow it."""
        names = np.atleast_1d(self.curve)
        return {name: names == name for name in np.unique(names).tolist()}

    @cached_property
    def _curves(self) -> dict[str, Curve]:
        """Each has harmless parameters in the draws that follow another curve."""
        return {
            name: CURVES[name](np, np.where(own, self.steepness, 0.5), np.where(own, self.shape, 1.0), self.floor)
            for name, own in self._chosen.items()
        }

    def _own(self, of_curves: list[Array]) -> Array:
        """Each draw's value from its own curve."""
        return of_curves[0] if len(of_curves) == 1 else np.select(list(self._chosen.values()), of_curves)
