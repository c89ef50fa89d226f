"""Finds a table among rows of cells: under titles, above notes, with units or totals, or with years across the page."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

from mse.base.errors import InputError
from mse.tables.cells import fold, is_number, is_year, names_total
from mse.tables.sheets import Rows

# What files call each kind of key column, once folded.
_KEY_NAMES = {
    "year": {"year", "years", "yr", "annee", "annees", "an"},
    "age": {"age", "ages"},
    "replicate": {"replicate", "iter"},
}
_NOTE = re.compile(r"[^\W\d]|\*")  # starts with a letter or an asterisk


def from_header(rows: Rows, key: str) -> Rows | None:
    """The rows from the header on. None if there is no header."""
    for i, (line, row) in enumerate(rows[:-1]):
        if key == "year" and _has_years_across(row):
            return rows[i:]
        if not (any(_is_key(cell, key) for cell in row) and sum(map(bool, row)) > 1):
            continue
        next_two = rows[i + 1 : i + 3]
        has_numbers = [any(map(is_number, cells)) for _, cells in next_two]
        if has_numbers[0] or _starts_data(row, next_two[0][1], key):
            return rows[i:]
        if has_numbers[-1] and from_header(next_two, key) is None:  # the row between is of units, and not the header
            _, units = next_two[0]
            return [(line, _with_units(row, units, key)), *rows[i + 2 :]]
    return None


def rectangle(rows: Rows, key: str, path: Path) -> tuple[tuple[str, ...], Rows]:
    """The column names and the rows under them, without blank columns, row numbers, totals or closing notes."""
    if key == "year" and _has_years_across(rows[0][1]):
        _require_names(rows, path)
        rows = _turned(rows)
    (header_line, header), *body = rows
    body = _without_totals(header, body, key)
    while len(body) > 1 and _is_note(body[-1][1]):
        body.pop()
    named = [i for i, name in enumerate(header) if name]
    columns = tuple(key if _is_key(header[i], key) else header[i] for i in named)
    uses = Counter(map(fold, columns))
    for name in columns:
        if uses[fold(name)] > 1:
            raise InputError(path, f"line {header_line}", f"two columns are named '{name}'", "Rename or remove one.")
    _require_names([rows[0], *body], path)
    return columns, [(line, [row[i] if i < len(row) else "" for i in named]) for line, row in body]


def _require_names(rows: Rows, path: Path) -> None:
    """Refuse a cell that has no name over it in the first of the rows. A first column without one holds row numbers."""
    (_, header), *body = rows
    allowed = {0, *(i for i, name in enumerate(header) if name)}
    for line, row in body:
        if stray := [cell for i, cell in enumerate(row) if cell and i not in allowed]:
            cure = "Name its column. If commas are also decimal marks here, save the file with semicolons."
            raise InputError(path, f"line {line}", f"'{stray[0]}' is under no column name", cure)


def _without_totals(header: list[str], body: Rows, key: str) -> Rows:
    """Without the rows that have a word such as `Total` for their key, unless there are no others."""
    at = _key_position(header, key)
    return [(line, row) for line, row in body if not (at < len(row) and names_total(row[at]))] or body


def _starts_data(header: list[str], row: list[str], key: str) -> bool:
    """Whether a row without numbers is one of data all the same, such as `2001*, NA`, and so not one of units."""
    at = _key_position(header, key)
    return at < len(row) and row[at][:1].isdigit()


def _key_position(header: list[str], key: str) -> int:
    return next(i for i, name in enumerate(header) if _is_key(name, key))


def _is_key(name: str, key: str) -> bool:
    return fold(name) in _KEY_NAMES[key]


def _is_note(row: list[str]) -> bool:
    """Whether the row has only words, in its first cell."""
    return not any(row[1:]) and bool(_NOTE.match(row[0]))


def _has_years_across(row: list[str]) -> bool:
    """Whether the row is a label and then nothing but years and their totals."""
    filled = [cell for cell in row[1:] if cell and not names_total(cell)]
    return len(filled) > 1 and all(is_year(cell) for cell in filled) and not is_number(row[0])


def _turned(rows: Rows) -> Rows:
    """The transpose of a table whose first row holds the years. Each new row takes that row's line number."""
    (line, header), *body = rows
    padded = [row + [""] * (len(header) - len(row)) for _, row in body]
    columns = zip(["year", *header[1:]], *padded, strict=False)
    return [(line, list(column)) for column in columns if any(column)]


def _with_units(names: list[str], units: list[str], key: str) -> list[str]:
    """A header with each unit in brackets after its name, given the row of units under it."""
    header = []
    for i, name in enumerate(names):
        unit = units[i].strip("()[]") if i < len(units) else ""
        header.append(f"{name} ({unit})" if name and unit and not _is_key(name, key) else name)
    return header
