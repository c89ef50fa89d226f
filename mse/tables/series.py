"""Values by year, from a column of a wide table or a label in a long one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mse.base.arrays import Array
from mse.base.errors import InputError, collected, raise_all, suggest
from mse.tables.cells import fold
from mse.tables.table import MOST_ERRORS, Table


@dataclass(frozen=True)
class Series:
    """Values by year, in order, without the missing ones."""

    years: NDArray[np.int64]
    values: Array  # [year] or [year, class]

    def over(self, first: int, last: int, fill: float = np.nan) -> Array:
        """The values for every year from first to last, with `fill` where there is none."""
        full = np.full((last - first + 1, *self.values.shape[1:]), fill)
        inside = (self.years >= first) & (self.years <= last)
        full[self.years[inside] - first] = self.values[inside]
        return full


def locate(table: Table, name: str | None) -> tuple[Table, str]:
    """The rows and the column that hold the named series, in a wide or a long table."""
    if name is not None and table.find(name) is not None:
        return table, name
    others = [column for column in table.columns if column != table.key]
    numeric = [column for column in others if table.is_numeric(column)]
    labelled = [column for column in others if column not in numeric]
    if name is not None:
        holder = next((column for column in labelled if fold(name) in map(fold, table.labels(column))), None)
        if holder is None:
            known = [*numeric, *(label for column in labelled for label in table.labels(column))]
            raise InputError(table.path, "header", f"no column or label is '{name}'", suggest(name, known))
        table = table.where({holder: name})
    if len(numeric) != 1:
        cure = f"Set `column` to one of {numeric}, and choose rows with `where`." if numeric else "Add the values."
        raise InputError(table.path, "header", f"{len(numeric)} columns could hold the values", cure)
    return table, numeric[0]


def read_series(table: Table, column: str, what: str, *, zero: bool = False) -> Series:
    """A column by year, whose values must be above zero or, with `zero`, not below it. Messages call it `what`."""
    errors: list[InputError] = []
    with collected(errors):
        years = table.keys()
    with collected(errors):
        values = checked(table, column, what, zero)
    raise_all(errors)
    order = np.argsort(years)
    order = order[~np.isnan(values[order])]
    return Series(years[order], values[order])


def checked(table: Table, column: str, what: str, zero: bool) -> Array:
    """A column whose values must be above zero or, with `zero`, not below it."""
    errors: list[InputError] = []
    values = table.numbers(column, errors)
    too_small = values < 0 if zero else values <= 0
    for row in np.flatnonzero(too_small)[:MOST_ERRORS]:
        problem = f"the {what} for {table.key} {table.labels(table.key)[row]} is {values[row]:g}"
        cure = f"It must be {'zero or more' if zero else 'above zero'}. Leave the cell empty if it is unknown."
        errors.append(table.error(int(row), column, problem, cure))
    raise_all(errors)
    return values
