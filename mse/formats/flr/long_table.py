"""An FLStock as `as.data.frame` lays it out: a row for each slot, age, year, unit, season, area and iter."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.base import limits
from mse.base.errors import InputError
from mse.formats.at_age import age_in
from mse.formats.content import opening
from mse.formats.flr.stock import DIMENSIONS, SLOTS, Quant, Stock, imported_stock
from mse.formats.imported import Imported
from mse.tables.cells import fold
from mse.tables.table import Table, read_table


def is_flr_table(path: Path) -> bool:
    lines = (set(re.findall(rb"[a-z]+", line)) for line in opening(path).lower().splitlines()[:10])
    return any({b"slot", b"year", b"data"} <= words for words in lines)


def read_flr_table(path: Path) -> Imported:
    table = read_table(path)
    rows: dict[str, list[int]] = {}
    for row, slot in enumerate(table.labels("slot")):
        rows.setdefault(fold(slot), []).append(row)
    quants = {slot: _quant(replace(table, rows=[table.rows[i] for i in rows[slot]])) for slot in SLOTS if slot in rows}
    imported = imported_stock(Stock(path, quants))
    note = "FLR's table does not say over which ages F is averaged. Set `f_ages` in the model if you need that."
    return replace(imported, simplified=[*imported.simplified, note])


def _quant(table: Table) -> Quant:
    """From the rows of one slot. A dimension that `drop = TRUE` left out has one level."""
    labels = {}
    positions = []
    for dimension in DIMENSIONS:
        if dimension == "year":
            column = [str(year) for year in table.keys(unique=False)]
        elif dimension == "age":
            column = [label if age_in(label) is None else str(age_in(label)) for label in table.labels("age")]
        elif table.find(dimension) is not None:
            column = [re.sub(r"[.,]0+$", "", fold(label)) for label in table.labels(dimension)]
        else:
            column = ["unique"] * len(table.rows)
        labels[dimension] = sorted(set(column), key=lambda label: (len(label), label))
        position = {label: i for i, label in enumerate(labels[dimension])}
        positions.append([position[label] for label in column])
    shape = [len(levels) for levels in labels.values()]
    if math.prod(shape) > limits.AT_AGE_CELLS:
        raise InputError(table.path, "", f"a slot has the dimensions {shape}", "Keep fewer iterations.")
    cells = np.ravel_multi_index(tuple(positions), shape)
    for row in np.setdiff1d(np.arange(len(cells)), np.unique(cells, return_index=True)[1])[:1]:
        raise table.error(int(row), "data", "an earlier row has the same slot, age and year", "Keep one row.")
    values = np.full(shape, np.nan)
    values.flat[cells] = table.numbers("data")
    return Quant(values, labels, table.labels("units")[0] if table.find("units") is not None else "")
