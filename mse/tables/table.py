"""The one table reader: a header, a key column of years or ages, and columns of numbers or labels."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mse.base.errors import InputError, InputWarning, raise_all, suggest
from mse.tables.cells import decimal_mark, fold, is_number, is_year, names_remarks, number, tidy, without_unit
from mse.tables.layout import from_header, rectangle
from mse.tables.sheets import Rows, readings, sheet_names

T = TypeVar("T")
MOST_ERRORS = 20  # of one kind in one column
_KEY_LIMIT = 10_000  # every year or age is under this


@dataclass(frozen=True)
class Table:
    path: Path
    key: str  # "year", "age" or "replicate": the name of the key column, whatever the file calls it
    columns: tuple[str, ...]
    rows: Rows
    decimal: str
    _memory: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)

    def remembered(self, key: Hashable, read: Callable[[Table], T]) -> T:
        """`read(self)`, computed once for each key, since the variants of a model read the same series."""
        if key not in self._memory:
            self._memory[key] = read(self)
        return self._memory[key]

    @property
    def data_columns(self) -> list[str]:
        """All but the columns of remarks."""
        return [column for column in self.columns if not names_remarks(column)]

    def find(self, column: str) -> int | None:
        """The column's position. Case, accents and a unit in brackets do not matter."""
        return self._positions.get(fold(column))

    @cached_property
    def _positions(self) -> dict[str, int]:
        """By folded name, with or without its unit, where that picks out one column. A whole name wins."""
        positions: dict[str, int] = {}
        for names in (map(without_unit, self.columns), self.columns):
            folded = [fold(name) for name in names]
            counts = Counter(folded)
            positions |= {name: i for i, name in enumerate(folded) if counts[name] == 1}
        return positions

    def position(self, column: str) -> int:
        """As `find`, for a column that must be there."""
        if (position := self.find(column)) is None:
            raise InputError(self.path, "header", f"there is no column '{column}'", suggest(column, self.columns))
        return position

    def labels(self, column: str) -> list[str]:
        """The column's cells, as text."""
        position = self.position(column)
        return [row[position] for _, row in self.rows]

    def numbers(self, column: str, errors: list[InputError] | None = None) -> NDArray[np.float64]:
        """The column's values, with NaN where one is missing. Bad cells are added to `errors` if it is given."""
        values = np.full(len(self.rows), np.nan)
        bad = []
        for i, cell in enumerate(self.labels(column)):
            try:
                values[i] = number(cell, self.decimal)
            except ValueError:
                cure = f"Write a number with '{self.decimal}' as its decimal mark, or leave the cell empty."
                bad.append(self.error(i, column, f"'{cell}' is not a number", cure))
        if errors is None:
            raise_all(bad[:MOST_ERRORS])
        else:
            errors.extend(bad[:MOST_ERRORS])
        return values

    def keys(self, unique: bool = True) -> NDArray[np.int64]:
        """The key column, whose values must be whole and, if `unique`, all different."""
        values = self.numbers(self.key, errors=[])  # a cell that is not a number is reported below
        errors = []
        lines: dict[float, int] = {}  # where each value was last seen
        for i, value in enumerate(values):
            if math.isnan(value) or value != round(value) or not 0 <= value < _KEY_LIMIT:
                problem = f"'{self.labels(self.key)[i]}' is not a whole {self.key}"
                cure = f"Give every row of data its {self.key}, as a plain number. Start any other row with #."
                errors.append(self.error(i, self.key, problem, cure))
            elif unique and value in lines:
                cure = "Keep one row for it or, in a long table, choose one series with `where`."
                errors.append(self.error(i, self.key, f"{value:.0f} is also on line {lines[value]}", cure))
            lines[value] = self.rows[i][0]
            if len(errors) == MOST_ERRORS:
                break
        raise_all(errors)
        return values.astype(np.int64)

    def where(self, wanted: Mapping[str, str]) -> Table:
        """The rows that have these labels."""
        table = self
        for column, label in wanted.items():
            table = table.remembered(("where", column, label), partial(_with_label, column=column, label=label))
        return table

    def is_numeric(self, column: str) -> bool:
        """Whether any cell of the column is a number."""
        return any(is_number(cell, self.decimal) for cell in self.labels(column))

    def error(self, row: int, column: str, problem: str, cure: str) -> InputError:
        """An error in one cell. `row` counts from 0, under the header."""
        return InputError(self.path, f"line {self.rows[row][0]}, column '{column}'", problem, cure)


def _with_label(table: Table, column: str, label: str) -> Table:
    labels = table.labels(column)
    rows = [row for row, own in zip(table.rows, labels, strict=True) if fold(own) == fold(label)]
    if not rows:
        raise InputError(table.path, f"column '{column}'", f"no row has '{label}'", suggest(label, labels))
    return replace(table, rows=rows)


def read_table(
    path: Path, key: str = "year", *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    """The table in a text file or a workbook. Its sheet, encoding and decimal mark are worked out unless given."""
    if sheet is None:
        sheet = _only_sheet(path, key)
    for delimiter, rows in readings(path, sheet, encoding):
        found = from_header(rows, key)
        if found is not None:
            columns, body = rectangle(found, key, path)
            if delimiter == " ":
                _warn_of_short_row(found, path)
            return Table(path, key, columns, body, decimal or _decimal(body, delimiter, path))
    if len(rows) < 2:
        raise InputError(path, "", "there are no rows of data", "Save the table again, with its header and its rows.")
    cure = f"Put a row with '{key}' and the other names just above the numbers."
    raise InputError(path, "header", f"no column of numbers is named '{key}'", cure)


def table_of_frame(frame: Any, name: str) -> Table:
    """A pandas DataFrame with years in a column or in its index, read as a file would be. Messages call it `name`."""
    path = Path(name)
    if any(frame.index.names):
        frame = frame.reset_index()
    elif len(frame) and all(is_year(str(label)) for label in frame.index):
        frame = frame.rename_axis("year").reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    lines = [frame.columns, *cells.itertuples(index=False)]
    rows = from_header([(line, [tidy(str(cell)) for cell in row]) for line, row in enumerate(lines, 1)], "year")
    if rows is None:
        raise InputError(
            path, "", "no column of numbers is named 'year'", "Give the years as a column or as the index."
        )
    return Table(path, "year", *rectangle(rows, "year", path), ".")


def _warn_of_short_row(rows: Rows, path: Path) -> None:
    """Spaces do not show which cell was left blank, so the values after it would move a column to the left."""
    (_, header), *body = rows
    for line, row in body:
        if 1 < len(row) < len(header) and is_number(row[-1]):
            problem = f"the row has {len(row)} values for {len(header)} columns, and the last are taken to be blank"
            warnings.warn(InputWarning(path, f"line {line}", problem, "Write NA for each missing value."), stacklevel=1)
            return


def _only_sheet(path: Path, key: str) -> str | None:
    """The one sheet that holds a table, since notes may have a sheet of their own. None if there is no choice."""
    sheets = sheet_names(path)
    if len(sheets) <= 1:
        return None
    holding = [name for name in sheets if _may_hold_table(path, name, key)] or sheets
    if len(holding) > 1:
        raise InputError(
            path, "", f"the workbook has {len(holding)} sheets of data", f"Set `sheet` to one of {holding}."
        )
    return holding[0]


def _may_hold_table(path: Path, sheet: str, key: str) -> bool:
    """A sheet that cannot be read may."""
    try:
        _, rows = next(readings(path, sheet, None))
    except InputError:
        return True
    return from_header(rows, key) is not None


def _decimal(body: Rows, delimiter: str, path: Path) -> str:
    """The decimal mark that the cells show. Between semicolons, even 1.234 may be a thousand and more."""
    cells = (cell for _, row in body for cell in row)
    mark, cell = decimal_mark(cells, doubted=",." if delimiter == ";" else ",")
    if mark is None:
        line = next(line for line, row in body if cell in row)
        cure = 'Set `decimal = ","` or `decimal = "."` beside the file\'s name, or save it without thousands marks.'
        raise InputError(path, f"line {line}", f"the mark in '{cell}' could be for decimals or thousands", cure)
    return mark
