"""Excel workbooks as rows of text."""

from __future__ import annotations

import functools
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from mse.base import limits
from mse.base.errors import InputError, suggest
from mse.tables.cells import is_number, is_year

_JOINED_RANGE = re.compile(rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?\bref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FULL_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class _Workbook(NamedTuple):
    """One file, opened in both of openpyxl's ways."""

    values: Any
    formulas: Any
    is_stale: bool  # its formulas have not been calculated


def is_workbook(raw: bytes) -> bool:
    """An .xlsx file is a zip archive."""
    return raw.startswith(b"PK\x03\x04")


def is_old_workbook(raw: bytes) -> bool:
    """An .xls file is in Microsoft's compound format, and so is an encrypted .xlsx."""
    return raw.startswith(b"\xd0\xcf\x11\xe0")


def filled_sheets(raw: bytes, path: Path) -> list[str]:
    """The names of the sheets that have more than one row."""
    return [sheet.title for sheet in _opened(raw, path).values.worksheets if sheet.max_row > 1]


def sheet_rows(raw: bytes, path: Path, name: str | None) -> list[list[str]]:
    """The cells of the sheet of this name, or else of the first that holds data."""
    values, formulas, is_stale = _opened(raw, path)
    if name is None:
        name = (filled_sheets(raw, path) or values.sheetnames)[0]
    if name not in values.sheetnames:
        raise InputError(path, "", f"there is no sheet '{name}'", suggest(name, values.sheetnames))
    if values[name].max_row * values[name].max_column > limits.SHEET_CELLS:
        raise InputError(path, f"sheet {name}", "the used range is enormous", "Copy the data to a new sheet.")
    rows = [
        [_text(cell, written, is_stale, path) for cell, written in zip(row, written_row, strict=True)]
        for row, written_row in zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True)
    ]
    _fill_merged(rows, values[name].merged_cells.ranges, path)
    return rows


def _text(cell: Any, written: Any, is_stale: bool, path: Path) -> str:
    """A cell's saved value. `written` is the same cell as it was typed.

    A program that writes formulas without calculating them saves no value or, in a workbook that `is_stale`, a zero.
    """
    if written.data_type == "f":
        gave_empty_text = cell.data_type == "str"
        if (cell.value is None and not gave_empty_text) or (cell.value == 0 and is_stale):
            cure = "Open the workbook in a spreadsheet program, recalculate it, and save it."
            raise InputError(path, f"cell {cell.coordinate}", "the formula has no saved value", cure)
    return "" if cell.value is None else str(cell.value)


def _fill_merged(rows: list[list[str]], ranges: Any, path: Path) -> None:
    """A cell that is merged down a column holds for each of its rows. Titles, which are merged across, stay in one cell."""
    for merged in ranges:
        column = merged.min_col - 1
        first, *others = rows[merged.min_row - 1 : merged.max_row]
        if merged.max_col > merged.min_col or not others:
            continue
        is_value = is_number(first[column]) and not is_year(first[column])
        if is_value and column > 0:
            cure = "Unmerge the cells, and give each row its own value."
            raise InputError(path, f"cells {merged.coord}", "one number is merged over several rows", cure)
        for row in others:
            if any(map(is_number, row)):  # and so not the second row of a header
                row[column] = first[column]


def _asks_to_be_calculated(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook is marked for calculation when it is opened. Spreadsheet programs clear the mark as they save."""
    return any(_FULL_CALCULATION.search(archive.read(name)) for name in archive.namelist() if name == "xl/workbook.xml")


def _joined_ranges(archive: zipfile.ZipFile) -> list[str]:
    """The ranges that are merged, or share a link, such as A1:C1. openpyxl makes an object for each of their cells."""
    return [found.decode() for name in archive.namelist() for found in _JOINED_RANGE.findall(archive.read(name))]


@functools.lru_cache(maxsize=2)
def _opened(raw: bytes, path: Path) -> _Workbook:
    import openpyxl  # noqa: PLC0415 (slow to import, and most studies have no workbook)

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        unpacked_bytes = sum(item.file_size for item in archive.infolist())
        if unpacked_bytes > limits.TABLE_BYTES:
            raise InputError(path, "", "the workbook unpacks to more than the size limit", "Save the sheet as CSV.")
        corners = map(openpyxl.utils.range_boundaries, _joined_ranges(archive))
        if (
            sum(abs(right - left + 1) * abs(bottom - top + 1) for left, top, right, bottom in corners)
            > limits.MERGED_CELLS
        ):
            problem = f"over {limits.MERGED_CELLS:,} cells are merged"
            raise InputError(path, "", problem, "Unmerge whole rows and columns, or save the sheet as CSV.")
        return _Workbook(
            values=openpyxl.load_workbook(io.BytesIO(raw), data_only=True),
            formulas=openpyxl.load_workbook(io.BytesIO(raw), data_only=False),
            is_stale=_asks_to_be_calculated(archive),
        )
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, OSError, SyntaxError) as error:
        raise InputError(path, "", f"the workbook cannot be read ({error})", "Save it again as .xlsx or CSV.") from None
