"""A file of delimited text, or a sheet of a workbook, cut into cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from mse.base import limits
from mse.base.errors import InputError, InputWarning
from mse.tables import workbooks
from mse.tables.cells import tidy
from mse.tables.text import decode, read_bytes, require_at_most, require_few_words

Rows = list[tuple[int, list[str]]]  # each row with its line number
_DELIMITERS = "\t;,|"  # in the order in which they are tried; spaces come last
_WORD = re.compile(r'"[^"]*"|\S+')  # between spaces, where R puts text in quotation marks
_COMMENT = re.compile(r"#(?!N/A)")  # Excel writes #N/A for a missing value


def readings(path: Path, sheet: str | None, encoding: str | None) -> Iterator[tuple[str, Rows]]:
    """Each way that the file could be cut into cells, with its delimiter ('' for a workbook)."""
    raw = read_bytes(path)
    if workbooks.is_old_workbook(raw):
        raise InputError(path, "", "this is an old or encrypted Excel file", "Save it as a plain .xlsx or as CSV.")
    if workbooks.is_workbook(raw):
        yield "", _tidied(enumerate(workbooks.sheet_rows(raw, path, sheet), 1), path)
        return
    if sheet is not None:
        warning = InputWarning(path, "", f"this is not a workbook, so it has no sheet '{sheet}'", "Remove `sheet`.")
        warnings.warn(warning, stacklevel=1)
    text = decode(raw, path, encoding)
    for delimiter in _DELIMITERS:
        if delimiter in text:
            require_at_most(text.count(delimiter), limits.TABLE_CELLS, "cells", path)
            yield delimiter, _tidied(_delimited(text, delimiter, path), path)
    require_few_words(text, limits.TABLE_CELLS, path)
    words = ([word.strip('"') for word in _WORD.findall(line)] for line in text.split("\n"))
    yield " ", _tidied(enumerate(words, 1), path)


def sheet_names(path: Path) -> list[str]:
    """Of the sheets that hold data; none if this is not a workbook."""
    raw = read_bytes(path)
    return workbooks.filled_sheets(raw, path) if workbooks.is_workbook(raw) else []


def _tidied(rows: Iterable[tuple[int, list[str]]], path: Path) -> Rows:
    """With tidy cells, and without blank rows and comments."""
    tidied = ((line, [tidy(cell) for cell in row]) for line, row in rows)
    kept = [(line, row) for line, row in tidied if any(row) and not _COMMENT.match(row[0])]
    widest = max((len(row) for _, row in kept), default=0)
    require_at_most(len(kept) * widest, limits.TABLE_CELLS, "cells", path)  # short rows will be filled out
    return kept


def _delimited(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(path, f"line {reader.line_num}", str(error), "Look for an unclosed quotation mark.") from None
