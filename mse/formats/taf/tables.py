"""Finds and reads the tables at age of a TAF folder."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mse.base.errors import InputError
from mse.formats.at_age import AGE, unbroken
from mse.formats.content import files_in
from mse.formats.matrices import Matrix, matrix_of
from mse.formats.taf.lowestoft import CATCH_NUMBERS, quantity_of, read_lowestoft
from mse.tables.cells import fold, is_number, number
from mse.tables.sheets import readings
from mse.tables.table import read_table

SUMMARY = "summary"
FILE_NAMES = {
    "natage": "numbers",
    "fatage": "fishing_mortality",
    "natmort": "mortality",
    "wstock": "weight",
    "maturity": "maturity",
    "wcatch": "catch_weight",
    "propm": "mortality_before_spawning",
    "propf": "fishing_before_spawning",
    "catage": CATCH_NUMBERS,
    "latage": "landings_numbers",
    "wlandings": "landings_weight",
    "datage": "discards_numbers",
    "wdiscards": "discards_weight",
    "landfrac": "landed_share",
    "lfrac": "landed_share",
    "summary": SUMMARY,
}
_TOTALS = ("total", "sum", "mean", "avg", "average", "fbar")  # columns that only sum up the ages
# In order of preference. The tables under report/ are rounded for print.
SUBFOLDERS = (".", "output", "data", "boot/data", "bootstrap/data", "boot/initial/data", "bootstrap/initial/data")


def find_tables(folders: Sequence[Path], notes: list[str]) -> dict[str, Path]:
    """By quantity. TAF's own tables are what the model used, so a Lowestoft file only fills a gap."""
    places = [folder / name for folder in folders for name in SUBFOLDERS if (folder / name).is_dir()]
    found: dict[str, Path] = {}
    for file in (file for place in places for file in files_in(place)):
        if file.suffix.lower() == ".csv" and fold(file.stem) in FILE_NAMES:
            found.setdefault(FILE_NAMES[fold(file.stem)], file)
    unused = []
    for place in places:
        by_quantity: dict[str, list[Path]] = {}
        for file in files_in(place):
            if file.suffix.lower() in (".dat", ".txt", "") and (quantity := quantity_of(file)):
                by_quantity.setdefault(quantity, []).append(file)
        for quantity, files in by_quantity.items():
            if quantity not in found:
                found[quantity] = _one_of(files, quantity)
            unused += [file.name for file in files if file != found[quantity]]
    if unused:
        notes.append(f"Other tables give the same quantities, so {', '.join(dict.fromkeys(unused))} went unused.")
    return found


def _one_of(files: list[Path], quantity: str) -> Path:
    """Of mo.dat and mo_raw.dat, the first."""
    shortest = min(files, key=lambda file: len(file.stem))
    if others := [file for file in files if not file.stem.startswith(shortest.stem)]:
        raise InputError(shortest, "", f"{others[0].name} holds {quantity} too", "Move one of them out of the folder.")
    return shortest


def read_matrix(path: Path, quantity: str) -> Matrix:
    if path.suffix.lower() != ".csv":
        return read_lowestoft(path)
    if (constant := _for_every_year(path)) is not None:
        return constant
    table = read_table(path)
    for column in ("step", "season", "area", "sex", "fleet", "age"):
        if table.find(column) is not None:
            cure = "Give one row for each year and one column for each age, or import one long table at age."
            raise InputError(path, f"column '{column}'", f"the table has rows by {column}", cure)
    totals = [column for column in table.columns if fold(column).startswith(_TOTALS)]
    return matrix_of(table, quantity, [column for column in table.data_columns if column not in ("year", *totals)])


def _for_every_year(path: Path) -> Matrix | None:
    """A row of ages over one row of values, perhaps after a label such as "1984-2016"."""
    delimiter, rows = next(readings(path, None, None))
    if len(rows) != 2:
        return None
    decimal = "," if delimiter == ";" and any("," in cell for cell in rows[1][1]) else "."
    cells = {}
    for name, cell in zip(rows[0][1], rows[1][1], strict=False):
        if age := AGE.fullmatch(fold(name)):
            cells[int(age[1])] = number(cell, decimal) if is_number(cell, decimal) else np.nan
    ages = unbroken(np.array(list(cells)), "age", path)
    return Matrix(path, None, ages, np.array([[cells[age] for age in ages]]))
