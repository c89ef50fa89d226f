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

Function = TypeVar("Function", bound=Callable[..., Any])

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


def perfect_information(rule: Function) -> Function:
    """Declare that a rule sees the true state. It is called as `rule(seen, truth, **parameters)`."""
    return _marked(rule, "sees_truth", True)


def in_season(step: Function) -> Function:
    """Declare that a step changes only what may be caught this year. It runs last, every year, and leaves the limit."""
    return _marked(step, "in_season", True)


def every_year(step: Function) -> Function:
    """Declare that a step follows the calendar, so that it runs between decisions too."""
    return _marked(step, "every_year", True)


def needs(*data: str) -> Callable[[Function], Function]:
    """Declare the data that a function reads. Ages are simulated only for a procedure with `@needs("ages")`."""
    return lambda function: _marked(function, "needs", data)


def with_checks(*checks: Callable[..., Any]) -> Callable[[Function], Function]:
    """Declare checks that come with a rule. They share its memory, and record the years in which they are true."""
    return lambda rule: _marked(rule, "checks", checks)


def _marked(function: Function, mark: str, value: Any) -> Function:
    setattr(function, mark, value)
    return function


def by_name(*functions: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    """A table of built-in functions."""
    return {function.__name__: function for function in functions}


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
        for replicate in range(seen.previous_limit.shape[1]):
            own_data = seen.of_replicate(replicate)
            own_data.memory = seen.memory.setdefault(str(replicate), {})
            own_arguments = [_of_replicate(argument, replicate) for argument in arguments]
            answers.append(function(own_data, *own_arguments, **flat))
        return np.stack(np.broadcast_arrays(*answers), axis=-1)

    return over_replicates


def _of_replicate(argument: Array | Truth, replicate: int) -> Array | Truth:
    """A limit, or the truth, with no replicate axis."""
    if not isinstance(argument, Truth):
        return argument[:, replicate]
    return Truth(
        spawning_biomass=argument.spawning_biomass[:, replicate],
        b0=argument.b0[:, replicate],
        b_msy=argument.b_msy[:, replicate],
        u_msy=argument.u_msy[:, replicate],
        catch_at=lambda rate: argument.catch_at(np.reshape(rate, (-1, 1)))[:, replicate],
    )
