"""Results as tidy CSV files and an Excel workbook."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from mse.analysis.results import Results
from mse.base.saved import atomically
from mse.report.tables import csv_text, write_tables

_MOST_SHEET_ROWS = 50_000
_ROWS_MEASURED = 200  # for the width of a column
_WIDEST_NUMBER = 12
_WIDEST_TEXT = 90


def write_export(results: Results, folder: Path, replicates: bool) -> Path:
    """Returns the workbook."""
    file = results.internal.file
    tables = {"ranking": results.ranking(), "metrics": results.metrics(), "failures": results.failures()}
    for kind in ("procedures", "models", "metrics", "objectives"):
        described = pd.DataFrame.from_dict(file.about[kind], orient="index").drop(columns="warnings", errors="ignore")
        tables[f"about_{kind}"] = described.rename_axis("name").reset_index()
    yearly = _yearly_tables(results)
    write_tables({f"{name}.csv": table for name, table in (tables | yearly).items()}, results.caveats, folder)
    if replicates:
        _write_replicates(results, folder / "replicates.csv")

    notes = [file.about["title"], file.about["description"], *results.caveats]
    first_model = file.models[0]
    for name, table in yearly.items():
        tables[name] = table
        if len(table) > _MOST_SHEET_ROWS:
            tables[name] = table[table["operating_model"] == first_model][:_MOST_SHEET_ROWS]
            kept = f"{len(tables[name]):,} rows of {first_model}"
            notes.append(f"The sheet {name} has only {kept}. All {len(table):,} are in {name}.csv.")
    workbook = folder / "results.xlsx"
    _write_workbook({"read_me": pd.DataFrame({"notes": notes})} | tables, workbook)
    return workbook


def _yearly_tables(results: Results) -> dict[str, pd.DataFrame]:
    tables = {
        "quantiles": results.quantiles(),
        "history": results.history(),
        "stages": results.stages(),
        "triggers": results.triggers(),
    }
    if results.internal.file.fleets:
        tables |= {"fleets": results.fleets(), "chokes": results.chokes()}
    return tables


def _write_replicates(results: Results, path: Path) -> None:
    """A model at a time, since the whole table may not fit in memory."""
    with atomically(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for m, model in enumerate(results.internal.file.models):
            file.write(csv_text(results.replicates(model), header=m == 0))


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, column in enumerate(table.columns, 1):
            sheet.column_dimensions[get_column_letter(i)].width = _width(table[column])
        headings = [_cell(sheet, column) for column in table.columns]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        for row in table.itertuples(index=False):
            sheet.append([_cell(sheet, value) for value in row])
    with atomically(path) as temporary:
        book.save(temporary)


def _width(column: pd.Series) -> int:
    """In characters."""
    longest = max(len(str(value)) for value in [column.name, *column.head(_ROWS_MEASURED)])
    return min(longest + 2, _WIDEST_NUMBER if column.dtype.kind == "f" else _WIDEST_TEXT)


def _cell(sheet: object, value: Any) -> Any:
    """Text is marked as such, so that it is never run as a formula. A missing value is blank."""
    if not isinstance(value, str):
        return None if pd.isna(value) else value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
    cell.data_type = "s"
    return cell
