"""Results as tidy CSV files and an Excel workbook."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from mse.analysis.results import Results
from mse.base.saved import atomically
from mse.report.tables import csv_text, write_tables

_MOST_SHEET_ROWS = 50_000


def write_export(results: Results, folder: Path, replicates: bool) -> Path:
    """Returns the workbook."""
    about, models = results.internal.file.about, results.internal.file.models
    described = {
        kind: pd.DataFrame.from_dict(about[kind], orient="index").drop(columns="warnings", errors="ignore")
        for kind in ("procedures", "models", "metrics", "objectives")
    }
    tables = {"ranking": results.ranking(), "metrics": results.metrics(), "failures": results.failures()}
    tables |= {f"about_{kind}": table.rename_axis("name").reset_index() for kind, table in described.items()}
    yearly = {
        "quantiles": results.quantiles(),
        "history": results.history(),
        "stages": results.stages(),
        "triggers": results.triggers(),
    }
    if results.internal.file.fleets:
        yearly |= {"fleets": results.fleets(), "chokes": results.chokes()}
    write_tables({f"{name}.csv": table for name, table in (tables | yearly).items()}, results.caveats, folder)
    if replicates:
        with (
            atomically(folder / "replicates.csv") as temporary,
            temporary.open("w", encoding="utf-8", newline="") as file,
        ):
            for model in models:
                file.write(csv_text(results.replicates(model), header=model == models[0]))
    notes = [about["title"], about["description"], *results.caveats]
    for name, table in yearly.items():
        tables[name] = (
            table if len(table) <= _MOST_SHEET_ROWS else table[table["operating_model"] == models[0]][:_MOST_SHEET_ROWS]
        )
        if len(tables[name]) < len(table):
            notes.append(
                f"The sheet {name} has only {len(tables[name]):,} rows of {models[0]}. All {len(table):,} are in {name}.csv."
            )
    _write_workbook({"read_me": pd.DataFrame({"notes": notes})} | tables, folder / "results.xlsx")
    return folder / "results.xlsx"


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, column in enumerate(table.columns, 1):
            longest = max(len(str(value)) for value in [column, *table[column].head(200)])
            sheet.column_dimensions[get_column_letter(i)].width = min(
                longest + 2, 12 if table[column].dtype.kind == "f" else 90
            )

        def text(value: str, bold: bool = False, sheet: object = sheet) -> Cell:
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
            cell.data_type = "s"  # never a formula
            if bold:
                cell.font = Font(bold=True)
            return cell

        sheet.append([text(column, bold=True) for column in table.columns])
        for row in table.itertuples(index=False):
            sheet.append([text(v) if isinstance(v, str) else None if pd.isna(v) else v for v in row])
    with atomically(path) as temporary:
        book.save(temporary)
