"""A symmetric linear system that is banded but for a few last unknowns, which may touch all the others.

Only the upper triangle is held. A row has a slot for each column of its band, used in rotation, then one for each of the
last unknowns, and then the right-hand side. A column thus has the same slot in every row, and one row is taken from
another in a single loop of fixed length, which the processor does several numbers at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled, inlined


class System(NamedTuple):
    rows: Array  # [unknown, slot]
    slot: Array  # [unknown]: that of its column
    banded: int  # how many unknowns come before the last ones
    reach: int  # how far the band goes beyond the diagonal
    pivot_row: Array  # [slot]: room to work


def empty_system(banded: int, reach: int, last: int) -> System:
    slot = np.concatenate([np.arange(banded) % (reach + 1), reach + 1 + np.arange(last)]).astype(np.uint64)
    width = reach + 1 + last + 1
    return System(np.zeros((banded + last, width)), slot, banded, reach, np.zeros(width))


@inlined
def add(system: System, row: int, column: int, value: float) -> None:
    """Add to an element. One under the diagonal is its mirror's twin, and is passed over."""
    if row <= column:
        system.rows[np.uint64(row), system.slot[np.uint64(column)]] += value


@inlined
def add_to_right_side(system: System, row: int, value: float) -> None:
    system.rows[np.uint64(row), len(system.pivot_row) - 1] += value


@inlined
def _eliminate(system: System, first: int, stop: int, first_slot: int, pivot: float) -> None:
    """Take multiples of the pivot's row from these rows."""
    pivot_row = system.pivot_row
    for row in range(np.uint64(first), np.uint64(stop)):
        multiple = pivot_row[system.slot[row]] / pivot
        if multiple != 0.0:
            for slot in range(np.uint64(first_slot), np.uint64(len(pivot_row))):
                system.rows[row, slot] -= multiple * pivot_row[slot]
            pivot_row[system.slot[row]] = 0.0  # in later rows, this slot is another column's


@compiled
def solve(system: System, solution: Array) -> float:
    """Gaussian elimination, which uses up the system. Gives the right side times the solution.

    That is NaN unless the matrix is positive definite.
    """
    rows = system.rows
    unknowns, width = rows.shape
    product = 0.0
    for i in range(unknowns):
        pivot = rows[i, system.slot[i]]
        if not pivot > 0.0:
            return np.nan
        product += rows[i, width - 1] ** 2 / pivot
        for slot in range(width):
            system.pivot_row[slot] = rows[i, slot]
        system.pivot_row[system.slot[i]] = 0.0
        _eliminate(system, i + 1, min(i + 1 + system.reach, system.banded), 0, pivot)
        _eliminate(system, max(i + 1, system.banded), unknowns, system.reach + 1, pivot)

    for i in range(unknowns - 1, -1, -1):
        rest = rows[i, width - 1]
        for j in range(i + 1, min(i + 1 + system.reach, system.banded)):
            rest -= rows[i, system.slot[j]] * solution[j]
        for j in range(max(i + 1, system.banded), unknowns):
            rest -= rows[i, system.slot[j]] * solution[j]
        solution[i] = rest / rows[i, system.slot[i]]
    return product
