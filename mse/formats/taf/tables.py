"""Finds and reads the tables at age of a TAF folder."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mse.base.errors import InputError
from mse.formats.at_age import age_in, unbroken
from mse.formats.content import files_in
from mse.formats.matrices import Matrix, matrix_of
from mse.formats.taf.lowestoft import CATCH_NUMBERS, quantity_of, read_lowestoft
from mse.tables.cells import fold, number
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
    return matrix_of(table, quantity)


def _for_every_year(path: Path) -> Matrix | None:
    """A row of ages over one row of values, perhaps after a label such as "1984-2016"."""
    delimiter, rows = next(readings(path, None, None))
    if len(rows) != 2:
        return None
    (_, header), (line, cells) = rows
    if any(cells[len(header) :]):
        cure = "Name every column. If commas are also decimal marks here, save the file with semicolons."
        raise InputError(path, f"line {line}", "there are more values than ages", cure)
    decimal = "," if delimiter == ";" and any("," in cell for cell in cells) else "."
    by_age = {}
    for name, cell in zip(header, cells, strict=False):
        if (age := age_in(name)) is None:
            continue
        if age in by_age:
            raise InputError(path, "header", "an age is given twice", "Keep one column for each.")
        try:
            by_age[age] = number(cell, decimal)
        except ValueError:
            raise InputError(path, f"line {line}, age {age}", f"'{cell}' is not a number", "Correct it.") from None
    ages = unbroken(np.array(list(by_age)), "age", path)
    return Matrix(path, None, ages, np.array([[by_age[age] for age in ages]]))
