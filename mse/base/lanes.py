"""Arithmetic on a group of replicates at once, for compiled kernels.

Inside a kernel, a value of type `Lanes` holds one number for each of `LANES` replicates, and `+ - * /` work on it as on a
float. The processor does such a sum in a few vector instructions. Every replicate goes through the same instructions, so
its result does not depend on which replicates are beside it.

A table by replicate and class is laid out by `in_lanes` and read with `at`. A plain array by replicate is read with `read`.
Nothing here is about fish, and a kernel can be understood without reading on.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from mse.base.arrays import Array
from mse.base.compiling import inlined

LANES = 32  # replicates in a group: several vector registers, so that the processor can overlap their work
Lanes = Any  # the annotation of such a value

intrinsic: Any = extending.intrinsic  # a function whose body writes LLVM instructions

_BYTES = 8  # of one number
_CACHE_LINE = 64
_NUMBERS = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)


def in_lanes(table: Array) -> Array:
    """A table [replicate, class] as [group, class, lane]. One of a single row, which all share, becomes [1, class, 1]."""
    if len(table) == 1:
        return np.array(table, dtype=float, order="C").reshape(1, -1, 1)
    return in_own_lanes(table, len(table))


def in_own_lanes(table: Array, replicates: int) -> Array:
    """As `in_lanes`, but each replicate gets its own copy of a shared row. Spare lanes repeat the last replicate."""
    groups, classes = group_count(replicates), table.shape[1]
    laid_out = aligned_zeros(groups, classes, LANES)
    full = len(table) // LANES
    laid_out[:full] = table[: full * LANES].reshape(full, LANES, classes).swapaxes(1, 2)
    laid_out[full:] = table[np.minimum(full * LANES + np.arange(LANES), len(table) - 1)].T
    return laid_out


def out_of_lanes(laid_out: Array, replicates: int) -> Array:
    """The inverse of `in_own_lanes`: [replicate, class]."""
    return laid_out.swapaxes(1, 2).reshape(-1, laid_out.shape[1])[:replicates]


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE // _BYTES)
    start = -room.ctypes.data % _CACHE_LINE // _BYTES
    return room[start : start + size].reshape(shape)


def group_count(replicates: int) -> int:
    return -(-replicates // LANES)


class _LanesType(types.Type):
    """How numba knows a group's numbers, or the yes or no of a comparison for each of them."""


_lanes = _LanesType("Lanes")
_answers = _LanesType("Answers")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _NUMBERS if kind == _lanes else ir.VectorType(ir.IntType(1), LANES))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A group's numbers as they are, or one number repeated for each lane."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_NUMBERS, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [_as_vector(context, builder, value, kind) for value, kind in zip(values, signature.args, strict=True)]


def _define(operators: list[Any], result: _LanesType, instruction: Callable[..., Any]) -> None:
    """Make these operators work where either side is a group's numbers."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return instruction(builder, *_vectors(context, builder, signature, values))

        return result(left, right), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares this signature with the lambda's
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None

    for each in operators:
        overload(each)(choose)


_FUSED = ["contract"]  # a multiplication and an addition may become one instruction
_define([operator.add, operator.iadd], _lanes, lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_define([operator.sub], _lanes, lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define([operator.mul, operator.imul], _lanes, lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define([operator.truediv], _lanes, lambda builder, a, b: builder.fdiv(a, b))
_define([operator.gt], _answers, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define([operator.lt], _answers, lambda builder, a, b: builder.fcmp_ordered("<", a, b))


@intrinsic
def every_lane(typing: Any, number: Any) -> Any:
    """The same number in each lane."""
    return _lanes(number), lambda context, builder, signature, values: _vectors(context, builder, signature, values)[0]


@intrinsic
def where(typing: Any, answers: Any, if_yes: Any, if_no: Any) -> Any:
    """As `np.where`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = [_as_vector(context, builder, values[i], signature.args[i]) for i in (1, 2)]
        return builder.select(values[0], *choices)

    return _lanes(answers, if_yes, if_no), generate


@intrinsic
def in_any_lane(typing: Any, answers: Any) -> Any:
    """As `np.any`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(answers), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of an element of the array that is the first argument, counted in memory order by the second."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


def _is_plain(array: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64


@intrinsic
def _load(typing: Any, array: Any, start: Any, count: Any) -> Any:
    """`count` numbers from `start` on, and zeros in any other lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, room = _address(context, builder, signature, values), cgutils.alloca_once(builder, _NUMBERS)
        with builder.if_else(builder.icmp_signed(">=", values[2], values[2].type(LANES)), likely=True) as (all_, some):
            with all_:
                builder.store(builder.load(builder.bitcast(address, room.type), align=_BYTES), room)
            with some:
                spare = cgutils.alloca_once_value(builder, ir.Constant(_NUMBERS, None))
                cgutils.raw_memcpy(builder, spare, address, values[2], _BYTES)
                builder.store(builder.load(spare), room)
        return builder.load(room)

    return (_lanes(array, types.intp, types.intp), generate) if _is_plain(array) else None


@intrinsic
def _store(typing: Any, array: Any, start: Any, count: Any, numbers: Any) -> Any:
    """The first `count` lanes, from `start` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        with builder.if_else(builder.icmp_signed(">=", values[2], values[2].type(LANES)), likely=True) as (all_, some):
            with all_:
                builder.store(values[3], builder.bitcast(address, _NUMBERS.as_pointer()), align=_BYTES)
            with some:
                cgutils.raw_memcpy(builder, address, cgutils.alloca_once_value(builder, values[3]), values[2], _BYTES)
        return context.get_dummy_value()

    return (types.none(array, types.intp, types.intp, _lanes), generate) if _is_plain(array) else None


@intrinsic
def _times_power_of_two(typing: Any, numbers: Any, shifted_power: Any) -> Any:
    """`shifted_power` is a whole number plus `_ROUNDER`, which leaves that number in its lowest bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        exponent = builder.shl(builder.bitcast(values[1], _BITS), ir.Constant(_BITS, [52] * LANES))
        return builder.bitcast(builder.add(builder.bitcast(values[0], _BITS), exponent), _NUMBERS)

    return _lanes(_lanes, _lanes), generate


@inlined
def at(table: Array, group: int, column: int) -> Lanes:
    """A group's numbers in one class of a table that `in_lanes` laid out."""
    if table.shape[2] == 1:
        return every_lane(table[0, column, 0])
    return _load(table, (group * table.shape[1] + column) * LANES, LANES)


@inlined
def put(table: Array, group: int, column: int, numbers: Lanes) -> None:
    """Set a group's numbers in one class of a table that `in_own_lanes` laid out."""
    _store(table, (group * table.shape[1] + column) * LANES, LANES, numbers)


@inlined
def read(by_replicate: Array, group: int) -> Lanes:
    """A group's numbers from an array [replicate]. Lanes past its end are zero."""
    return _load(by_replicate, group * LANES, len(by_replicate) - group * LANES)


@inlined
def write(by_replicate: Array, group: int, numbers: Lanes) -> None:
    """Set a group's numbers in an array [replicate]."""
    _store(by_replicate, group * LANES, len(by_replicate) - group * LANES, numbers)


@inlined
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, b, a)


@inlined
def larger(a: Lanes, b: Lanes) -> Lanes:
    return where(b > a, b, a)


_ROUNDER = 1.5 * 2.0**52  # adding this rounds a float to a whole number
_LOG_2_HIGH = float(np.float32(math.log(2)))  # short enough for its whole multiples to be exact
_LOG_2_LOW = -1.904654299957768e-09  # log 2 less that
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_DEEPEST = 700.0  # exp(-700) is near the smallest float


@inlined
def surviving(mortality: Lanes) -> Lanes:
    """exp(-mortality), to within rounding: a power of two times Taylor's series of what is left over."""
    x = 0.0 - smaller(mortality, _DEEPEST)
    shifted_power = x * (1 / math.log(2)) + _ROUNDER
    power = shifted_power - _ROUNDER
    left_over = x - power * _LOG_2_HIGH - power * _LOG_2_LOW
    series = every_lane(_TAYLOR[0])
    for term in range(1, len(_TAYLOR)):
        series = series * left_over + _TAYLOR[term]
    return _times_power_of_two(series, shifted_power)
