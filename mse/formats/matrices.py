"""Assessments that come as a table of years by ages for each quantity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.at_age import AtAge, age_of, completed, require, unbroken
from mse.tables.cells import names_total
from mse.tables.series import checked
from mse.tables.table import Table


@dataclass(frozen=True)
class Matrix:
    path: Path
    years: Array | None  # None if one row holds for every year
    ages: Array
    values: Array  # [year or 1, age]

    def over(self, years: Array) -> Array:
        """[year, age], with NaN in years that the table lacks."""
        if self.years is None:
            return np.tile(self.values, (len(years), 1))
        values = np.full((len(years), len(self.ages)), np.nan)
        held = np.isin(years, self.years)
        values[held] = self.values[years[held] - self.years[0]]
        return values

    def filled_years(self) -> Array:
        """The years that have any value."""
        if self.years is None or np.isnan(self.values).all():
            raise InputError(self.path, "", "there are no values by year", "Give a row of values for each year.")
        return self.years[~np.isnan(self.values).all(axis=1)]


def matrix_of(table: Table, name: str) -> Matrix:
    """From a row for each year and a column for each age. Messages call the values `name`."""
    columns = [column for column in table.data_columns if column != "year"]
    years = table.keys()
    ages, values = by_age_columns(table, columns, name)
    return Matrix(table.path, unbroken(years, "year", table.path), ages, values[np.argsort(years)])


def by_age_columns(table: Table, columns: list[str], name: str = "value") -> tuple[Array, Array]:
    """The ages that name these columns, in order, and their values, [row, age]. Messages call those `name`."""
    by_age = sorted((age_of(column, table), column) for column in columns if not names_total(column))
    ages = unbroken(np.array([age for age, _ in by_age]), "age", table.path)
    if len(ages) != len(by_age):
        raise InputError(table.path, "header", "an age is given twice", "Keep one column for each.")
    return ages, np.column_stack([checked(table, column, name, zero=True) for _, column in by_age])


def aligned(matrices: Mapping[str, Matrix], path: Path, years: Array | None = None) -> AtAge:
    """Over `years`, or else those that have F. The numbers of the year after them are the survivors."""
    require(matrices, path)
    fishing = matrices["fishing_mortality"]
    ages = fishing.ages
    if years is None:
        years = np.arange(fishing.filled_years()[0], fishing.filled_years()[-1] + 1)
    years = unbroken(years, "year", fishing.path)
    for name, matrix in matrices.items():
        covers_years = matrix.years is None or np.isin(years, matrix.years).all()
        if not (covers_years and np.array_equal(matrix.ages, ages)):
            cure = f"Give it the ages {ages[0]} to {ages[-1]} and the years {years[0]} to {years[-1]}, like F."
            raise InputError(matrix.path, name, "the table does not cover the assessment", cure)
    values = {name: matrix.over(years)[None, :, None] for name, matrix in matrices.items()}
    survivors = matrices["numbers"].over(years[-1:] + 1)[None]
    at_age = completed(years, ages, ("all",), values, path)
    return at_age if np.isnan(survivors).all() else replace(at_age, survivors=survivors)
