"""The `replicate` column of a table, which ties its rows to a model's draws."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.at_age import DRAW_COLUMNS
from mse.tables.cells import fold
from mse.tables.table import Table


def replicate_column(table: Table) -> str | None:
    return next((name for name in DRAW_COLUMNS if table.find(name) is not None), None)


def draws_of_rows(table: Table) -> Array:
    """Each row's draw, from 0. Draws go in order of their labels, so tables that list them differently still agree."""
    if (column := replicate_column(table)) is None:
        return np.zeros(len(table.rows), dtype=np.int64)
    labels = table.labels(column)
    folded = {label: fold(label) for label in set(labels)}
    ordered = sorted(set(folded.values()), key=lambda label: (len(label), label))  # 2 comes before 10
    if len(ordered) > limits.DRAWS:
        problem = f"there are {len(ordered):,} replicates"
        raise InputError(table.path, f"column '{column}'", problem, f"Keep at most {limits.DRAWS:,}.")
    positions = {label: i for i, label in enumerate(ordered)}
    return np.array([positions[folded[label]] for label in labels])


def gridded(table: Table, values: Array, cells: tuple[Array, ...], shape: tuple[int, ...], axes: str) -> Array:
    """A column as an array, given each row's position on each axis. Every cell needs one value."""
    if (missing := math.prod(map(int, shape)) - len(values)) > 0:
        raise InputError(table.path, "", f"{missing:,} rows are missing", f"Give one row for each {axes}.")
    counts = np.zeros(shape, dtype=np.int64)
    np.add.at(counts, cells, 1)
    for row in np.flatnonzero((counts[cells] > 1) | np.isnan(values))[-1:]:
        raise table.error(row, table.key, "this row is repeated, or has a blank", f"Give one full row for each {axes}.")
    array = np.zeros(shape)
    array[cells] = values
    return array


def cells_by_age(table: Table, ages: Array, sexes: Sequence[str]) -> tuple[tuple[Array, ...], tuple[int, ...]]:
    """Each row's replicate, sex and age as positions, and the shape that they fill. Without `sex`, rows are of the first."""
    row_ages = table.keys(unique=False)
    known = [fold(sex) for sex in sexes]
    row_sexes = known[:1] * len(row_ages) if table.find("sex") is None else [fold(sex) for sex in table.labels("sex")]
    for row, (age, sex) in enumerate(zip(row_ages, row_sexes, strict=True)):
        if age not in ages or sex not in known:
            cure = f"Give the ages {ages[0]:g} to {ages[-1]:g}, for the sexes {list(sexes)}."
            raise table.error(row, "age", "the stock has no such age or sex", cure)
    draws = draws_of_rows(table)
    cells = (draws, np.array([known.index(sex) for sex in row_sexes]), row_ages - int(ages[0]))
    return cells, (draws.max() + 1, len(sexes), len(ages))


def cycled(array: Array, draws: int) -> Array:
    """With this many draws on the first axis, starting again where its own run out."""
    return array[np.arange(draws) % len(array)]
