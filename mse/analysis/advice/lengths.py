"""Length frequencies of the catch, as the mean lengths and spreads that rules and checks read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mse.analysis.advice.data import Given, Label
from mse.base.arrays import Array
from mse.base.errors import InputError, Place, suggest
from mse.tables.cells import fold, is_number, number
from mse.tables.series import Series, checked
from mse.tables.table import Table
from mse.tables.units import known_unit, unit_in

_POOLED_YEARS = 5  # for the length at first capture


def read_lengths(
    table: Table, stocks: Sequence[str], unit: str, smallest: float | None, notes: list[str]
) -> dict[Label, Given]:
    """Of the fish in the classes from `smallest` up. Rows of one year and length, as for each gear, are added together."""
    place = Place(str(table.path))
    found = {}
    for stock, rows in _by_stock(table, stocks):
        years, lengths, counts = _frequencies(rows, unit)
        counted = (counts > 0) & (lengths >= (smallest or 0))
        if not counted.any():
            raise place.error(f"no fish of {stock} is counted", "Check the numbers, and the smallest length's unit.")
        sampled, positions = np.unique(years[counted], return_inverse=True)
        weights = counts[counted] / np.bincount(positions, counts[counted])[positions]
        mean = np.bincount(positions, weights * lengths[counted])
        variance = np.bincount(positions, weights * (lengths[counted] - mean[positions]) ** 2)
        found["mean_length", stock] = Given(Series(sampled, mean), [], place)
        found["length_spread", stock] = Given(Series(sampled, np.sqrt(variance)), [], place)

        recent = (counts > 0) & (years > sampled[-1] - _POOLED_YEARS)
        which = "all fish" if smallest is None else f"the classes from {smallest:g} {unit}"
        notes.append(
            f"The mean length of {stock} in {sampled[-1]} is {mean[-1]:.5g} {unit}, of {which}. The length at first capture "
            f"over the last {_POOLED_YEARS} years is {first_capture(lengths[recent], counts[recent]):g} {unit}."
        )
    return found


def first_capture(lengths: Array, counts: Array) -> float:
    """ICES's Lc: the first class with at least half the numbers of the modal class."""
    classes, positions = np.unique(lengths, return_inverse=True)
    totals = np.bincount(positions, counts)
    return float(classes[np.argmax(totals >= totals.max() / 2)])


def _by_stock(table: Table, stocks: Sequence[str]) -> Iterator[tuple[str, Table]]:
    column = next((name for name in ("stock", "species") if table.find(name) is not None), None)
    if column is None:
        if len(stocks) > 1:
            raise InputError(table.path, "header", "the model has several stocks", "Add a column `stock`.")
        yield stocks[0], table
        return
    known = {fold(stock): stock for stock in stocks}
    for label in dict.fromkeys(map(fold, table.labels(column))):
        if label not in known:
            raise InputError(table.path, f"column '{column}'", f"there is no stock '{label}'", suggest(label, stocks))
        yield known[label], table.where({column: label})


def _frequencies(table: Table, unit: str) -> tuple[Array, Array, Array]:
    """The year, length and count of each cell, from a long table or one with a column for each class."""
    years = table.keys(unique=False)
    numeric = [name for name in table.columns if name != "year" and table.is_numeric(name)]
    if numeric and all(is_number(name, table.decimal) for name in numeric):
        classes = [number(name, table.decimal) for name in numeric]
        counts = [checked(table, name, "count", zero=True) for name in numeric]
        return np.tile(years, len(classes)), np.repeat(classes, len(years)), np.concatenate(counts)

    length = next((name for name in numeric if fold(name).startswith(("length", "longueur"))), None)
    if length is None or len(numeric) != 2:
        cure = "Give the columns `year`, `length` and one of counts, or a column for each length class."
        raise InputError(table.path, "header", f"the columns of numbers are {numeric}", cure)
    written = unit_in(length)
    if known_unit(written) and known_unit(unit) and known_unit(written) != known_unit(unit):
        problem = f"the lengths are in {written}, but the model's are in {unit}"
        raise InputError(table.path, f"column '{length}'", problem, f"Convert them to {unit}.")
    lengths = checked(table, length, "length", zero=False)
    for row in np.flatnonzero(np.isnan(lengths)).tolist():
        raise table.error(row, length, "this length is blank", "Give it, or remove the row.")
    numeric.remove(length)
    return years, lengths, checked(table, numeric[0], "count", zero=True)
