"""The array namespace, so that a formula which NumPy and JAX both need is written once."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mse.base.deferred import deferred

Array = NDArray[Any]
T = TypeVar("T")
TINY = 1e-300  # stands in for zero under a division


class Backend(NamedTuple):
    xp: Any  # numpy or jax.numpy
    normal_cdf: Callable[[Any], Any]
    scan: Callable[..., Any]  # with the meaning of jax.lax.scan, over a tuple of arrays
    log_gamma: Callable[[Any], Any]
    rows: Callable[[Any, Any], Any]  # table[positions] for a scan to go through, which NumPy need not copy


_normal_cdf = deferred("scipy.special", "ndtr")


def _scan(step: Callable[..., Any], carry: Any, inputs: tuple[Array, ...]) -> tuple[Any, tuple[Array, ...]]:
    outputs = []
    for values in zip(*inputs, strict=True):
        carry, output = step(carry, values)
        outputs.append(output)
    return carry, tuple(map(_stacked, zip(*outputs, strict=True)))


def _stacked(series: tuple[Array, ...]) -> Array:
    """The first steps of a scan may give one row for all draws."""
    stacked = np.empty((len(series), *np.broadcast_shapes(*{values.shape for values in series})))
    for step, values in enumerate(series):
        stacked[step] = values
    return stacked


def _rows(table: Array, positions: Array) -> list[Array]:
    return [table[position] for position in positions]


NUMPY = Backend(np, _normal_cdf, _scan, np.vectorize(math.lgamma, otypes=[float]), _rows)


def take(value: T, draws: Array) -> T:
    """A dataclass at these draws. The first axis of every array in it is the draw, or 1 if all draws share it."""
    return _taken(value, draws, {})


def _taken(value: Any, draws: Array, done: dict[int, Any]) -> Any:
    """As in `copy.deepcopy`, `done` holds the parts by their ids, so that one that stands in two places stays one."""
    if id(value) in done:
        return done[id(value)]
    result = value
    if isinstance(value, np.ndarray):
        result = value if len(value) == 1 else value[draws]
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (getattr(value, field.name) for field in dataclasses.fields(value))
        result = type(value)(*(_taken(field, draws, done) for field in fields))
    elif isinstance(value, tuple):
        result = tuple(_taken(item, draws, done) for item in value)
    elif isinstance(value, dict):
        result = {key: _taken(item, draws, done) for key, item in value.items()}
    done[id(value)] = result
    return result


def read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view


def by_year(values: dict[int, float], years: Array, default: float = 1.0) -> Array:
    """Each year's value, given values that hold from a year on. Earlier years have the default."""
    starts = sorted(values)
    return np.array([default, *(values[start] for start in starts)])[np.searchsorted(starts, years, side="right")]
