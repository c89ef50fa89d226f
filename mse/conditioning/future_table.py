"""Future multipliers of recruitment that a user gives by year, replicate and stock."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.conditioning.conditioned import ConditionedStock
from mse.conditioning.replicates import draws_of_rows, gridded, replicate_column
from mse.settings.table_files import TableFile
from mse.tables.cells import fold
from mse.tables.series import checked


class Multipliers(NamedTuple):
    first: Array | None  # [replicate, stock]: of the recruits of the first projected year, if the table has it
    later: Array  # [replicate, year, stock]: of those of the years after it


def read_multipliers(file: TableFile, stocks: dict[str, ConditionedStock]) -> Multipliers:
    table = file.table()
    known = ("year", "multiplier", "stock", replicate_column(table) or "replicate")
    values = checked(table, "multiplier", "multiplier", zero=True)
    for column in file.other_than_keys(table):
        if fold(column) not in known:
            raise InputError(table.path, "header", f"column '{column}' is unknown", suggest(column, known))

    first_year = max(int(stock.past.years[-1]) for stock in stocks.values()) + 1
    years = table.keys(unique=False)
    if years.min() not in (first_year, first_year + 1):
        cure = f"Start in {first_year}, the first projected year, or in the next."
        raise InputError(table.path, "column 'year'", f"the multipliers start in {years.min()}", cure)

    names = [fold(name) for name in stocks]
    by_stock = table.find("stock") is not None
    labels = [fold(label) for label in table.labels("stock")] if by_stock else names[:1] * len(years)
    for row, label in enumerate(labels):
        if label not in names:
            raise table.error(row, "stock", f"the model has no stock '{label}'", suggest(label, stocks))
    draws = draws_of_rows(table)
    cells = (draws, years - years.min(), np.array([names.index(label) for label in labels]))
    shape = (draws.max() + 1, int(np.ptp(years)) + 1, len(names) if by_stock else 1)
    multipliers = gridded(table, values, cells, shape, "year, replicate and stock") * np.ones(len(names))
    if years.min() > first_year:
        return Multipliers(None, multipliers)
    return Multipliers(multipliers[:, 0], multipliers[:, 1:])
