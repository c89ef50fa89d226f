"""The rate that takes a past year's catch, for NumPy and JAX alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array, Backend
from mse.conditioning.structured.model import NEAR_ZERO
from mse.population import life_history as life

_NEWTON_STEPS = 10  # enough for an F of 3


class Fished(NamedTuple):
    """Each is [..., age]."""

    numbers: Array
    mortality: Array
    vulnerability: Array
    weight: Array


def killed_at(xp: Any, baranov: bool, stock: Fished, rate: Array) -> Array:
    """The biomass that a rate kills. Both are [..., 1]."""
    share = life.caught_share(xp, baranov, stock.mortality, stock.vulnerability * rate)
    return (stock.numbers * stock.weight * share).sum(axis=-1, keepdims=True)


def harvest(backend: Backend, baranov: bool, stock: Fished, wanted: Array, highest: Array) -> tuple[Array, Array]:
    """The rate that kills the wanted biomass, up to the highest rate, and the biomass that it kills. Both are [..., 1]."""
    xp = backend.xp
    numbers, mortality, vulnerability, weight = stock

    def newton_step(rate: Array) -> Array:
        """On Baranov's equation. It nears the root from below."""
        total = mortality + vulnerability * rate
        alive = xp.exp(-total)
        dying = -xp.expm1(-total) / total
        change = vulnerability * (dying + vulnerability * rate * (alive - dying) / total)
        slope = xp.sum(numbers * weight * change, axis=-1, keepdims=True) + NEAR_ZERO
        return xp.minimum(rate + (wanted - killed_at(xp, baranov, stock, rate)) / slope, highest)

    available = xp.sum(numbers * vulnerability * weight, axis=-1, keepdims=True) + NEAR_ZERO
    rate = xp.minimum(wanted / available, highest)
    if baranov:
        rate = repeated(backend, newton_step, rate, _NEWTON_STEPS)
    return rate, killed_at(xp, baranov, stock, rate)


def repeated(backend: Backend, step: Callable[[Array], Array], start: Array, times: int) -> Array:
    """The step applied again and again: as a scan, so that JAX compiles it once."""
    return backend.scan(lambda value, _: (step(value), ()), start, (np.arange(times),))[0]
