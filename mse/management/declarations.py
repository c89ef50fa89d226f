"""Decorators that declare how the loop calls a function, and the types of built-in parameters."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from annotated_types import Ge, Gt, Le, Len

from mse.base.arrays import Array
from mse.management.observations import BlockObservations
from mse.settings.plugins import Plugin

F = TypeVar("F", bound=Callable[..., Any])

# A parameter given by stock arrives as an array [stock, 1] instead of a number.
Amount = Annotated[float, Ge(0)]
Positive = Annotated[float, Gt(0)]
Share = Annotated[float, Ge(0), Le(1)]
Count = Annotated[int, Ge(1)]
Span = Annotated[list[int], Len(2, 2)]


@dataclass(frozen=True)
class Truth:
    """This year's true state, for perfect-information rules only. Arrays are [stock, replicate]."""

    spawning_biomass: Array
    b0: Array
    b_msy: Array
    u_msy: Array
    catch_at: Callable[[Array | float], Array]
    """The retained catch that a harvest rate, or F, would give this year."""


def perfect_information(rule: F) -> F:
    """Declare that a rule sees the true state. It is called as `rule(seen, truth, **parameters)`."""
    rule.sees_truth = True  # type: ignore[attr-defined]
    return rule


def in_season(step: F) -> F:
    """Declare that a step changes only what may be caught this year. It runs last, every year, and leaves the limit."""
    step.in_season = True  # type: ignore[attr-defined]
    return step


def needs(*data: str) -> Callable[[F], F]:
    """Declare the data that a built-in function reads. Data that are dear to simulate are made only for those who need them."""

    def declare(function: F) -> F:
        function.needs = data  # type: ignore[attr-defined]
        return function

    return declare


def is_built_in(plugin: Plugin) -> bool:
    return callable(plugin.target) and getattr(plugin.target, "__module__", "").startswith("mse.")


def may_read(plugin: Plugin, data: str) -> bool:
    """A built-in function declares the data that it needs. A user's may read anything."""
    return not is_built_in(plugin) or data in getattr(plugin.target, "needs", ())


def each_replicate(function: Callable[..., Any]) -> Callable[..., Array]:
    """Call a rule, step or check once for each replicate, with arrays that have no replicate axis. This is slow."""

    @functools.wraps(function)
    def over_replicates(seen: BlockObservations, *arguments: Any, **parameters: Any) -> Array:
        flat = {name: value[:, 0] if isinstance(value, np.ndarray) else value for name, value in parameters.items()}
        answers = []
        for k in range(seen.last_limit.shape[1]):
            one = seen.of_replicate(k)
            one.memory = seen.memory.setdefault(str(k), {})
            answers.append(function(one, *(_of_replicate(argument, k) for argument in arguments), **flat))
        return np.stack(np.broadcast_arrays(*answers), axis=-1)

    return over_replicates


def _of_replicate(argument: Array | Truth, k: int) -> Array | Truth:
    if not isinstance(argument, Truth):
        return argument[:, k]
    arrays = (argument.spawning_biomass, argument.b0, argument.b_msy, argument.u_msy)
    spawning, b0, b_msy, u_msy = (array[:, k] for array in arrays)
    return Truth(spawning, b0, b_msy, u_msy, lambda rate: argument.catch_at(np.reshape(rate, (-1, 1)))[:, k])
