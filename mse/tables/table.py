"""The one table reader: a header, a key column of years or ages, and columns of numbers or labels."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mse.base.errors import InputError, raise_all, suggest
from mse.tables.cells import decimal_mark, fold, is_number, number, without_unit
from mse.tables.sheets import Rows, readings, sheet_names

T = TypeVar("T")
MOST_ERRORS = 20  # of one kind in one column
_KEY_NAMES = {
    "year": {"year", "years", "yr", "annee", "annees", "an"},
    "age": {"age", "ages"},
    "replicate": {"replicate", "iter"},
}


@dataclass(frozen=True)
class Table:
    path: Path
    key: str  # "year" or "age": the name of the key column, whatever the file calls it
    columns: tuple[str, ...]
    rows: Rows
    decimal: str
    _read: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)

    def remembered(self, key: Hashable, read: Callable[[Table], T]) -> T:
        """Variants of a model read the same series, so each is parsed once."""
        if key not in self._read:
            self._read[key] = read(self)
        return self._read[key]

    def find(self, column: str) -> int | None:
        """The column's position. Case, accents and a unit in brackets do not matter."""
        for names in (self.columns, map(without_unit, self.columns)):
            found = [i for i, name in enumerate(names) if fold(name) == fold(column)]
            if len(found) == 1:
                return found[0]
        return None

    def position(self, column: str) -> int:
        if (position := self.find(column)) is None:
            raise InputError(self.path, "header", f"there is no column '{column}'", suggest(column, self.columns))
        return position

    def labels(self, column: str) -> list[str]:
        position = self.position(column)
        return [row[position] for _, row in self.rows]

    def numbers(self, column: str, errors: list[InputError] | None = None) -> NDArray[np.float64]:
        """The column's values, with NaN where one is missing. Bad cells are added to `errors` if it is given."""
        values, bad = np.full(len(self.rows), np.nan), []
        for i, cell in enumerate(self.labels(column)):
            try:
                values[i] = number(cell, self.decimal)
            except ValueError:
                cure = f"Write a number with '{self.decimal}' as its decimal mark, or leave the cell empty."
                bad.append(self.error(i, column, f"'{cell}' is not a number", cure))
        (raise_all if errors is None else errors.extend)(bad[:MOST_ERRORS])
        return values

    def keys(self, unique: bool = True) -> NDArray[np.int64]:
        values, errors = self.numbers(self.key, []), []
        lines: dict[float, int] = {}
        for i, value in enumerate(values):
            if math.isnan(value) or value != round(value) or not 0 <= value < 10_000:
                problem = f"'{self.labels(self.key)[i]}' is not a whole {self.key}"
                errors.append(
                    self.error(i, self.key, problem, f"Give every row its {self.key}, and remove any totals.")
                )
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
            labels = table.labels(column)
            rows = [row for row, has in zip(table.rows, labels, strict=True) if fold(has) == fold(label)]
            if not rows:
                raise InputError(self.path, f"column '{column}'", f"no row has '{label}'", suggest(label, labels))
            table = replace(table, rows=rows)
        return table

    def is_numeric(self, column: str) -> bool:
        return any(is_number(cell, self.decimal) for cell in self.labels(column))

    def error(self, row: int, column: str, problem: str, cure: str) -> InputError:
        return InputError(self.path, f"line {self.rows[row][0]}, column '{column}'", problem, cure)


def read_table(
    path: Path, key: str = "year", *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    if sheet is None and len(sheets := sheet_names(path)) > 1:  # notes may have a sheet of their own
        holding = [name for name in sheets if _may_hold(path, name, key)] or sheets
        if len(holding) > 1:
            raise InputError(
                path, "", f"the workbook has {len(holding)} sheets of data", f"Set `sheet` to one of {holding}."
            )
        sheet = holding[0]
    for delimiter, rows in readings(path, sheet, encoding):
        if (body := _from_header(rows, key)) is not None:
            columns, body = _rectangle(body, key, path)
            return Table(path, key, columns, body, decimal or _decimal(body, delimiter, path))
    if len(rows) < 2:
        raise InputError(path, "", "there are no rows of data", "Save the table again, with its header and its rows.")
    cure = f"Put a row with '{key}' and the other names just above the numbers."
    raise InputError(path, "header", f"no column of numbers is named '{key}'", cure)


def _may_hold(path: Path, sheet: str, key: str) -> bool:
    try:
        return _from_header(next(readings(path, sheet, None))[1], key) is not None
    except InputError:
        return True


def _from_header(rows: Rows, key: str) -> Rows | None:
    """The rows from the header on, turned if the years run across the page."""
    for i, (line, row) in enumerate(rows[:-1]):
        cells = [cell for cell in row[1:] if cell]
        named = any(fold(cell) in _KEY_NAMES[key] for cell in row)
        across = key == "year" and len(cells) > 1 and all(re.fullmatch(r"(1[89]|2[01])\d\d", cell) for cell in cells)
        if across and not is_number(row[0]):
            padded = [[key, *row[1:]]] + [other + [""] * (len(row) - len(other)) for _, other in rows[i + 1 :]]
            return [(line, list(column)) for column in zip(*padded, strict=False) if any(column)]
        if named and sum(map(bool, row)) > 1:
            following = [any(map(is_number, other)) for _, other in rows[i + 1 : i + 3]]
            if following[0]:
                return rows[i:]
            if following[-1] and _from_header(rows[i + 1 : i + 3], key) is None:
                return [(line, _with_units(row, rows[i + 1][1], key)), *rows[i + 2 :]]
    return None


def _with_units(names: list[str], units: list[str], key: str) -> list[str]:
    """A header, given the row of units under it."""
    pairs = zip(names, [unit.strip("()[]") for unit in units] + [""] * len(names), strict=False)
    return [f"{name} ({unit})" if name and unit and fold(name) not in _KEY_NAMES[key] else name for name, unit in pairs]


def _rectangle(rows: Rows, key: str, path: Path) -> tuple[tuple[str, ...], Rows]:
    """The column names and the rows under them, without blank columns, row numbers or closing notes."""
    (header_line, header), body = rows[0], rows[1:]
    while len(body) > 1 and not any(body[-1][1][1:]) and re.match(r"[^\W\d]|\*", body[-1][1][0]):
        body = body[:-1]
    kept = [i for i, name in enumerate(header) if name]
    columns = tuple(key if fold(header[i]) in _KEY_NAMES[key] else header[i] for i in kept)
    folded = [fold(name) for name in columns]
    if twice := [name for name in columns if folded.count(fold(name)) > 1]:
        raise InputError(path, f"line {header_line}", f"two columns are named '{twice[0]}'", "Rename or remove one.")
    for line, row in body:
        if stray := [cell for i, cell in enumerate(row) if cell and i > 0 and i not in kept]:
            cure = "Name its column. If commas are also decimal marks here, save the file with semicolons."
            raise InputError(path, f"line {line}", f"'{stray[0]}' is under no column name", cure)
    return columns, [(line, [row[i] if i < len(row) else "" for i in kept]) for line, row in body]


def _decimal(body: Rows, delimiter: str, path: Path) -> str:
    mark, cell = decimal_mark((cell for _, row in body for cell in row), ",." if delimiter == ";" else ",")
    if mark is None:
        line = next(line for line, row in body if cell in row)
        cure = 'Set `decimal = ","` or `decimal = "."` beside the file\'s name, or save it without thousands marks.'
        raise InputError(path, f"line {line}", f"the mark in '{cell}' could be for decimals or thousands", cure)
    return mark
