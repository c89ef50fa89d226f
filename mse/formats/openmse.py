"""The history of an openMSE operating model, as the folder of tables that docs/from-r.md writes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.formats.at_age import DRAW_COLUMNS, from_long, unbroken
from mse.formats.content import files_in
from mse.formats.imported import Imported
from mse.tables.cells import fold
from mse.tables.table import Table, read_table

_CURVE_NUMBERS = ("r0", "steepness", "shape", "sd", "autocorrelation", "unfished_biomass")
_BENCHMARKS = ("ssb0", "msy", "ssb_msy")


def is_openmse(path: Path) -> bool:
    """The folder, or either of its two main tables."""
    folder = path if path.is_dir() else path.parent
    main = [folder / "at_age.csv", folder / "recruitment.csv"]
    return path in (folder, *main) and all(file.is_file() for file in main)


def read_openmse(path: Path) -> Imported:
    folder = path if path.is_dir() else path.parent
    history = read_table(folder / "at_age.csv")
    column = next((name for name in DRAW_COLUMNS if history.find(name) is not None), None)
    replicates = list(dict.fromkeys(map(fold, history.labels(column)))) if column else ["1"]
    benchmarks = {}
    for file in files_in(folder):
        if file.name.endswith("reference_points.csv"):
            table = _by_replicate(file, replicates)
            given = [name for name in _BENCHMARKS if table.find(name) is not None]
            benchmarks = {name: float(np.median(_complete(table, name))) for name in given}
    future = folder / "future_recruitment.csv"
    return Imported(
        "openMSE",
        from_long(history),
        ["The areas are pooled, and openMSE's observation and implementation errors are left out."],
        recruitment=_recruitment(_by_replicate(folder / "recruitment.csv", replicates)),
        benchmarks=benchmarks,
        future_recruitment=_multipliers(read_table(future), replicates) if future.is_file() else None,
        likely_causes=["its areas are pooled"],
    )


def _by_replicate(path: Path, replicates: list[str]) -> Table:
    """With one row for each replicate of the history, in the history's order."""
    table = read_table(path, "replicate")
    rows = dict(zip(map(fold, table.labels("replicate")), table.rows, strict=True))
    if len(rows) != len(table.rows) or set(rows) != set(replicates):
        cure = f"Give one row for each of the {len(replicates)} replicates of at_age.csv."
        raise InputError(path, "column 'replicate'", "the replicates are not those of the history", cure)
    return replace(table, rows=[rows[label] for label in replicates])


def _complete(table: Table, column: str) -> Array:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise table.error(int(row), column, "the value is missing", "Fill it in.")
    return values


def _recruitment(table: Table) -> dict[str, Any]:
    known = ("replicate", "curve", *_CURVE_NUMBERS)
    for column in table.data_columns:
        if fold(column) not in known:
            raise InputError(table.path, f"column '{column}'", "this quantity is unknown", suggest(column, known))
    curves = set(map(fold, table.labels("curve"))) if table.find("curve") is not None else {"beverton_holt"}
    if len(curves) > 1:
        raise InputError(table.path, "column 'curve'", "there is more than one curve", "Import each kind apart.")
    numbers = {name: _complete(table, name) for name in _CURVE_NUMBERS if table.find(name) is not None}
    return {"curve": curves.pop(), **numbers}


def _multipliers(table: Table, replicates: list[str]) -> tuple[Array, Array]:
    years = unbroken(table.keys(unique=False), "year", table.path)
    multipliers = []
    for label in replicates:
        own = table.where({"replicate": label})
        if len(own.rows) != len(years):
            raise InputError(table.path, f"replicate {label}", "years are missing or repeated", "Give each year once.")
        multipliers.append(_complete(own, "multiplier")[np.argsort(own.keys())])
    return years, np.array(multipliers)
