"""A TOML file's reference to values by year and age: a wide table, a long one, or a Lowestoft file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.at_age import age_of
from mse.formats.matrices import by_age_columns
from mse.formats.taf.lowestoft import is_lowestoft, read_lowestoft
from mse.settings.table_files import TableFile
from mse.tables.series import Series, checked
from mse.tables.table import Table
from mse.tables.text import read_bytes


class AgesFile(TableFile):
    column: str | None = None
    """In a long table, with a row for each year and `age`: the column of values. Optional if there is only one."""

    def read(self) -> tuple[Array, Series]:
        """The ages, and the values by year and age. A blank cell, or a row that a long table lacks, is NaN."""
        path = Path(self.file)
        read_bytes(path)  # a missing or oversized file gets the usual message
        if is_lowestoft(path):
            return _from_lowestoft(path)
        return self.table().remembered(("ages", self.column), self._read)

    def _read(self, table: Table) -> tuple[Array, Series]:
        others = self.other_than_keys(table)
        age_column = table.find("age")
        if age_column is None:
            if self.column is not None:
                raise InputError(table.path, "header", "there is no column 'age'", "Add it, or remove `column`.")
            ages, values = by_age_columns(table, others)
            years = table.keys()
            return ages, Series(np.sort(years), values[np.argsort(years)])
        values_in = [self.column] if self.column else [name for name in others if name != table.columns[age_column]]
        if len(values_in) != 1:
            cure = "Set `column` to one of them, and choose rows with `where`."
            raise InputError(table.path, "header", f"the values could be in any of {values_in}", cure)
        return _from_long_table(table, values_in[0])


def _from_long_table(table: Table, column: str) -> tuple[Array, Series]:
    row_ages = np.array([age_of(label, table, row) for row, label in enumerate(table.labels("age"))])
    if np.ptp(row_ages) >= limits.AGES:
        raise InputError(table.path, "column 'age'", f"there are over {limits.AGES} ages", "Correct the oldest.")
    ages = np.arange(row_ages.min(), row_ages.max() + 1)
    years, year_positions = np.unique(table.keys(unique=False), return_inverse=True)
    given = checked(table, column, "value", zero=True)
    values = np.full((len(years), len(ages)), np.nan)
    filled = set()
    for row, cell in enumerate(zip(year_positions, row_ages - ages[0], strict=True)):
        if cell in filled:
            cure = "Give one row to each year and age, or choose one series with `where`."
            raise table.error(row, "age", "this year and age are repeated", cure)
        filled.add(cell)
        values[cell] = given[row]
    return ages, Series(years, values)


def _from_lowestoft(path: Path) -> tuple[Array, Series]:
    """These files mark a missing value with a negative number."""
    matrix = read_lowestoft(path)
    if matrix.years is None:
        raise InputError(path, "line 5", "one row stands for every year", "Give a row of values for each year.")
    return matrix.ages, Series(matrix.years, np.where(matrix.values < 0, np.nan, matrix.values))
