"""Any program's estimates as plain tables: one long table, or a file or a sheet for each quantity."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mse.base.errors import InputError
from mse.formats.at_age import AtAge, from_long, quantity_named
from mse.formats.content import files_in
from mse.formats.imported import RECENT_YEARS, Imported
from mse.formats.matrices import Matrix, aligned, matrix_of
from mse.tables.cells import names_remarks
from mse.tables.sheets import sheet_names
from mse.tables.table import read_table


def read_plain_tables(path: Path) -> Imported:
    at_age = read_at_age(path)
    values = at_age.values
    if "maturity" in values and not np.allclose(
        values["fecundity"], values.get("weight", np.nan) * values["maturity"], rtol=1e-3
    ):
        raise InputError(path, "", "there is both maturity and fecundity", "Keep one: fecundity includes maturity.")
    notes = ["Catches follow Baranov's equation, and the oldest age is a plus group."]
    if not values.keys() & {"mortality_before_spawning", "fishing_before_spawning"}:
        notes.append("The tables give no mortality before spawning, so it comes at the start of the year.")
    return Imported("tables at age", at_age, notes, drawn_by_default=True, recent_years=RECENT_YEARS)


def read_at_age(path: Path) -> AtAge:
    """A long table, or a folder of tables or a workbook of sheets, each named for its quantity."""
    if path.is_dir():
        return _from_matrices(
            path, {file.stem: (file, None) for file in files_in(path) if not names_remarks(file.stem)}
        )
    sheets = [sheet for sheet in sheet_names(path) if not names_remarks(sheet)]
    if len(sheets) > 1:
        return _from_matrices(path, {sheet: (path, sheet) for sheet in sheets})
    return from_long(read_table(path, sheet=sheets[0] if sheets else None))


def _from_matrices(path: Path, sources: Mapping[str, tuple[Path, str | None]]) -> AtAge:
    matrices: dict[str, Matrix] = {}
    for name, (file, sheet) in sources.items():
        quantity = quantity_named(name, path, matrices)
        matrices[quantity] = matrix_of(read_table(file, sheet=sheet), quantity)
    return aligned(matrices, path)
