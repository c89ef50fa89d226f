"""Growth and survival. The last axis is age, or age then length; any leading axes are draws."""

from __future__ import annotations

from typing import Any

from mse.base.arrays import Array, Backend


def length_at_age(xp: Any, ages: Array, linf: Array, k: Array, t0: Array) -> Array:
    """Von Bertalanffy mean length, kept just above zero."""
    return linf * xp.maximum(1 - xp.exp(-k * (ages - t0)), 1e-6)


def length_key(backend: Backend, mean: Array, cv: Array, classes: Array) -> Array:
    """The share of each age in each length class, [age, length]. The end classes take the tails."""
    xp = backend.xp
    below = backend.normal_cdf(((classes[1:] + classes[:-1]) / 2 - mean[..., None]) / (cv * mean)[..., None])
    return xp.concatenate([below[..., :1], xp.diff(below, axis=-1), 1 - below[..., -1:]], axis=-1)


def survival(xp: Any, baranov: bool, mortality: Array, fishing: Array, elapsed: Any = 1.0) -> Array:
    """The share alive after part of a year. `fishing` is vulnerability times F, or times a pulse's harvest rate."""
    if baranov:
        return xp.exp(-(mortality + fishing) * elapsed)
    return xp.exp(-mortality * elapsed) * (1 - fishing * elapsed)


def caught_share(xp: Any, baranov: bool, mortality: Array, fishing: Array) -> Array:
    """The share of each age that is caught in a year. A pulse's timing is in the catch weights, not here."""
    if baranov:
        return -xp.expm1(-(mortality + fishing)) * fishing / (mortality + fishing)
    return fishing


def survivorship(xp: Any, yearly: Array, plus_group: bool = True) -> Array:
    """Equilibrium numbers at age for one recruit, from the share of each age that survives a year."""
    alive = xp.concatenate([xp.ones_like(yearly[..., :1]), xp.cumprod(yearly[..., :-1], axis=-1)], axis=-1)
    return xp.concatenate([alive[..., :-1], alive[..., -1:] / (1 - yearly[..., -1:] * plus_group)], axis=-1)
