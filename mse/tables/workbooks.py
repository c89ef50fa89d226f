"""Excel workbooks as rows of text."""

from __future__ import annotations

import functools
import io
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from mse.base import limits
from mse.base.errors import InputError, suggest

_MOST_CELLS = limits.TABLE_BYTES // 10


class _Workbook(NamedTuple):
    """One file, opened in both of openpyxl's ways."""

    values: Any
    formulas: Any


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
    values, formulas = _opened(raw, path)
    if name is None:
        name = (filled_sheets(raw, path) or values.sheetnames)[0]
    if name not in values.sheetnames:
        raise InputError(path, "", f"there is no sheet '{name}'", suggest(name, values.sheetnames))
    if values[name].max_row * values[name].max_column > _MOST_CELLS:
        raise InputError(path, f"sheet {name}", "the used range is enormous", "Copy the data to a new sheet.")
    return [
        [_text(cell, written, path) for cell, written in zip(row, written_row, strict=True)]
        for row, written_row in zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True)
    ]


def _text(cell: Any, written: Any, path: Path) -> str:
    """A cell's saved value. `written` is the same cell as it was typed."""
    if cell.value is not None:
        return str(cell.value)
    is_formula = written.data_type == "f"
    gave_empty_text = cell.data_type == "str"
    if is_formula and not gave_empty_text:
        cure = "Open the workbook in a spreadsheet program and save it."
        raise InputError(path, f"cell {cell.coordinate}", "the formula has no saved value", cure)
    return ""


@functools.lru_cache(maxsize=2)
def _opened(raw: bytes, path: Path) -> _Workbook:
    import openpyxl  # slow to import, and most studies have no workbook

    try:
        unpacked_bytes = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked_bytes > limits.TABLE_BYTES:
            raise InputError(path, "", "the workbook unpacks to more than the size limit", "Save the sheet as CSV.")
        return _Workbook(
            values=openpyxl.load_workbook(io.BytesIO(raw), data_only=True),
            formulas=openpyxl.load_workbook(io.BytesIO(raw), data_only=False),
        )
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError) as error:
        raise InputError(path, "", f"the workbook cannot be read ({error})", "Save it again as .xlsx or CSV.") from None
