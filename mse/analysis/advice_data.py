"""This year's real data, from a table in any of several shapes, as the record that a procedure reads."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mse.base.errors import InputError, suggest
from mse.store.axes import ALL
from mse.tables.cells import fold, without_unit
from mse.tables.series import Series, read_series
from mse.tables.table import read_table

BY_STOCK = ("catch", "catch_limit", "mean_length", "length_spread")
_PLAIN = {"value", "index", "biomass"}  # column names that say nothing of which series they hold


def read_observed(
    path: Path, stocks: Sequence[str], surveys: Sequence[str], groups: Sequence[str], main: str | None
) -> dict[tuple[str, str], Series]:
    """By series and stock. A series and its stock are named by the column, by labels in the rows, or by both.

    A stock with no series named has the index of the `main` survey.
    """
    table, only = read_table(path), stocks[0] if len(stocks) == 1 else None
    meanings: dict[str, tuple[str, str]] = {}
    for series, stock in itertools.product([*surveys, *BY_STOCK], stocks):
        names = [f"{series}_{stock}", f"{stock}_{series}", *[series] * (stock == only)]
        names += [stock, *[""] * (stock == only)] if series == main else []
        meanings |= {_words(name): (series, stock) for name in names}
    meanings |= {_words(name): (name, ALL) for name in ("catch_limit", *groups)}
    columns = [name for name in table.columns if name != "year" and any(table.labels(name))]
    numeric = [name for name in columns if table.is_numeric(name) or _words(name) in meanings]
    labelled = [name for name in columns if name not in numeric]
    found: dict[tuple[str, str], Series] = {}
    for labels in dict.fromkeys(zip(*map(table.labels, labelled), strict=True)) or [()]:
        rows = table.where(dict(zip(labelled, labels, strict=True)))
        for column in (name for name in numeric if not np.isnan(rows.numbers(name)).all()):
            parts = [
                part
                for part in (*labels, column)
                if _words(part) not in ("", ALL, *(_PLAIN - set(map(_words, surveys))))
            ]
            name = _words("_".join(parts))
            if name not in meanings or meanings[name] in found:
                cure = f"{suggest(name, filter(None, meanings))} Remove what the advice does not use."
                problem = f"'{' '.join(parts or [column])}' is " + (
                    "given twice" if name in meanings else "not a known series"
                )
                raise InputError(path, f"column '{column}'", problem, cure)
            series = meanings[name][0]
            found[meanings[name]] = read_series(rows, column, series, zero=series in ("catch", "catch_limit", *groups))
            if series in groups and found[meanings[name]].values.max() > 1:
                raise InputError(path, f"column '{column}'", "a share is over 1", "Write 15% as 0.15.")
    return found


def _words(name: str) -> str:
    return re.sub(r"[_.:/]+", "_", fold(without_unit(name))).strip("_")
