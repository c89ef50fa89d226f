"""A TOML file's references to data: which file, which column, and how it was saved."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Literal

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.settings.schema import Schema
from mse.tables.cells import fold, is_number, names_total, number
from mse.tables.series import Series, checked, locate, read_series
from mse.tables.table import Table, read_table
from mse.tables.text import read_bytes, require_at_most


class TableFile(Schema):
    file: str
    """A CSV, TSV or Excel file, relative to the TOML file that names it."""
    where: dict[str, str] = {}
    """Keep only the rows with these labels, such as `{ stock = "cod" }`."""
    sheet: str | None = None
    """The sheet, if the workbook has several."""
    encoding: str | None = None
    """The code page, if it is not Unicode or Windows' Western one."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if the numbers do not show it."""

    def table(self, key: str = "year") -> Table:
        """The rows that `where` keeps, of the table with this key column."""
        path = Path(self.file)
        whole = _parsed(path, read_bytes(path), key, self.sheet, self.encoding, self.decimal)
        return whole.where(self.where)

    def other_than_keys(self, table: Table) -> list[str]:
        """The table's columns of data, without its key and those that `where` chooses rows by."""
        keys = {table.position(name) for name in (table.key, *self.where)}
        return [name for name in table.data_columns if table.position(name) not in keys]


class SeriesFile(TableFile):
    column: str | None = None
    """The series: a column of a wide table, or a label in a long one. Optional if there is only one."""
    other_columns: Literal["warn", "ignore"] = "warn"
    """What to do about the table's columns that no model reads."""

    def read(self, what: str, *, zero: bool = False) -> Series:
        """The series, whose values must be above zero or, with `zero`, not below it."""

        def from_table(table: Table) -> Series:
            rows, column = locate(table, self.column)
            return read_series(rows, column, what, zero=zero)

        return self.table().remembered((self.column, zero), from_table)


class LengthsFile(TableFile):
    def read(self) -> tuple[Array, Series]:
        """The length classes, and numbers by year and class with NaN for a blank cell."""
        return self.table().remembered("lengths", self._read)

    def _read(self, table: Table) -> tuple[Array, Series]:
        others = self.other_than_keys(table)
        length = next((name for name in others if fold(name).startswith(("length", "longueur"))), None)
        if length is None:
            return _wide_lengths(table, [name for name in others if not names_total(name)])
        return _long_lengths(table, length, [name for name in others if name != length])


def _wide_lengths(table: Table, columns: list[str]) -> tuple[Array, Series]:
    """From a table with a column for each length class."""
    for name in columns:
        if not (is_number(name) or is_number(name, table.decimal)):
            cure = "Name each column by the middle of its class, or choose rows by this column with `where`."
            raise InputError(table.path, "header", f"column '{name}' is not a length", cure)
    if not columns:
        raise InputError(table.path, "header", "no column is a length", "Name each by the middle of its class.")
    classes = np.array([number(name, "." if is_number(name) else table.decimal) for name in columns])
    counts = np.column_stack([checked(table, name, "count", zero=True) for name in columns])
    years = table.keys()
    in_order = counts[np.argsort(years)][:, np.argsort(classes)]
    return np.sort(classes), Series(np.sort(years), in_order)


def _long_lengths(table: Table, length: str, others: list[str]) -> tuple[Array, Series]:
    """From a table with a row for each year and length. The one other column holds the counts."""
    if len(others) != 1:
        cure = "Keep a year, a length and a count, and choose rows by any other column with `where`."
        raise InputError(table.path, "header", f"the counts could be in any of {others}", cure)
    lengths = checked(table, length, "length", zero=False)
    counts = checked(table, others[0], "count", zero=True)
    years, year_positions = np.unique(table.keys(unique=False), return_inverse=True)
    classes, class_positions = np.unique(lengths, return_inverse=True)
    require_at_most(len(years) * len(classes), limits.TABLE_CELLS, "years × lengths", table.path)
    values = np.zeros((len(years), len(classes)))  # a long table leaves out the classes with no fish
    filled = set()
    for row, cell in enumerate(zip(year_positions, class_positions, strict=True)):
        if cell in filled or np.isnan(lengths[row]):
            raise table.error(row, length, "this length is blank or repeated", "Give one row to each year and length.")
        filled.add(cell)
        values[cell] = counts[row]
    return classes, Series(years, values)


@functools.lru_cache(maxsize=64)
def _parsed(
    path: Path, content: bytes, key: str, sheet: str | None, encoding: str | None, decimal: str | None
) -> Table:
    """Variants of a model share their tables. The content is part of the key, so an edited file is read again."""
    return read_table(path, key, sheet=sheet, encoding=encoding, decimal=decimal)
