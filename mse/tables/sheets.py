"""Delimited text and Excel workbooks as rows of text."""

from __future__ import annotations

import csv
import functools
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mse.base import limits
from mse.base.errors import InputError, suggest
from mse.tables.cells import tidy
from mse.tables.text import decode, read_bytes

Rows = list[tuple[int, list[str]]]  # each row with its line number
_ZIP = b"PK\x03\x04"


def readings(path: Path, sheet: str | None, encoding: str | None) -> Iterator[tuple[str, Rows]]:
    """Each way that the file could be cut into cells, with its delimiter ('' for a workbook)."""
    raw = read_bytes(path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, "", "this is an old or encrypted Excel file", "Save it as a plain .xlsx or as CSV.")
    if raw.startswith(_ZIP):
        yield "", _kept(_workbook(raw, path, sheet))
        return
    text = decode(raw, path, encoding)
    for delimiter in "\t;,|":
        if delimiter in text:
            yield delimiter, _kept(_delimited(text, delimiter, path))
    yield " ", _kept([(n, line.split()) for n, line in enumerate(text.split("\n"), 1)])


def _kept(rows: Rows) -> Rows:
    tidied = [(n, [tidy(cell) for cell in row]) for n, row in rows]
    return [(n, row) for n, row in tidied if any(row) and not re.match(r"#(?!N/A)", row[0])]


def _delimited(text: str, delimiter: str, path: Path) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(path, f"line {reader.line_num}", str(error), "Look for an unclosed quotation mark.") from None


def sheet_names(path: Path) -> list[str]:
    """Of the sheets that hold data; none if this is not a workbook."""
    raw = read_bytes(path)
    return _filled(_opened(raw, path)[0]) if raw.startswith(_ZIP) else []


def _filled(workbook: Any) -> list[str]:
    return [page.title for page in workbook.worksheets if page.max_row > 1]


@functools.lru_cache(maxsize=2)
def _opened(raw: bytes, path: Path) -> list[Any]:
    """The workbook's values, and its formulas."""
    import openpyxl

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > limits.TABLE_BYTES:
            raise InputError(path, "", "the workbook unpacks to more than the size limit", "Save the sheet as CSV.")
        return [openpyxl.load_workbook(io.BytesIO(raw), data_only=only) for only in (True, False)]
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError) as error:
        raise InputError(path, "", f"the workbook cannot be read ({error})", "Save it again as .xlsx or CSV.") from None


def _workbook(raw: bytes, path: Path, sheet: str | None) -> Rows:
    values, formulas = _opened(raw, path)
    name = next(iter(_filled(values)), values.sheetnames[0]) if sheet is None else sheet
    if name not in values.sheetnames:
        raise InputError(path, "", f"there is no sheet '{name}'", suggest(name, values.sheetnames))
    if values[name].max_row * values[name].max_column > limits.TABLE_BYTES // 10:
        raise InputError(path, f"sheet {name}", "the used range is enormous", "Copy the data to a new sheet.")
    rows = []
    for n, (row, written) in enumerate(zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True), 1):
        for cell, source in zip(row, written, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                cure = "Open the workbook in a spreadsheet program and save it."
                raise InputError(path, f"cell {cell.coordinate}", "the formula has no saved value", cure)
        rows.append((n, ["" if cell.value is None else str(cell.value) for cell in row]))
    return rows
