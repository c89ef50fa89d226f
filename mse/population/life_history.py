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
    edges = (classes[1:] + classes[:-1]) / 2
    sd = cv * mean
    below = backend.normal_cdf((edges - mean[..., None]) / sd[..., None])
    return xp.concatenate([below[..., :1], xp.diff(below, axis=-1), 1 - below[..., -1:]], axis=-1)


def escaping_share(xp: Any, baranov: bool, fishing: Any) -> Array:
    """The share that fishing leaves. `fishing` is vulnerability times F, or times a pulse's harvest rate."""
    return xp.exp(-fishing) if baranov else 1 - fishing


def survival(xp: Any, baranov: bool, mortality: Array, fishing: Array) -> Array:
    """The share alive after a year of natural mortality M and of this fishing."""
    return xp.exp(-mortality) * escaping_share(xp, baranov, fishing)


def caught_share(xp: Any, baranov: bool, mortality: Array, fishing: Array) -> Array:
    """The share of each age that is caught in a year, by Baranov's equation. A pulse's timing is in the catch weights."""
    if baranov:
        return -xp.expm1(-(mortality + fishing)) * fishing / (mortality + fishing)
    return fishing


def survivorship(xp: Any, yearly: Array, plus_group: bool = True) -> Array:
    """Equilibrium numbers at age for one recruit, from the share of each age that survives a year."""
    alive = xp.concatenate([xp.ones_like(yearly[..., :1]), xp.cumprod(yearly[..., :-1], axis=-1)], axis=-1)
    oldest = alive[..., -1:] / (1 - yearly[..., -1:]) if plus_group else alive[..., -1:]
    return xp.concatenate([alive[..., :-1], oldest], axis=-1)
