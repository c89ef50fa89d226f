"""Weights, maturity and natural mortality that were observed by year and age, in place of a model's curves."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, Place
from mse.formats.taf.lowestoft import is_lowestoft, read_lowestoft
from mse.settings.age_files import AgesFile
from mse.tables.text import read_bytes


def read_observed(key: str, source: AgesFile | list[float], years: Array, ages: Array, place: Place) -> Array:
    """The values of a key of `observed`, [year, age]. The plus group takes those of its first age."""
    if isinstance(source, list):
        if len(source) != len(ages):
            cure = f"Give one for each age from {ages[0]} to {ages[-1]}."
            raise place.error(f"there are {len(source)} values for {len(ages)} ages", cure)
        values = np.tile(source, (len(years), 1)).astype(float)
    else:
        values = _from_file(source, years, ages)
    faults = {"there is no value": np.isnan(values)}
    if key == "maturity":
        faults["maturity is over 1"] = values > 1
    if key == "mortality":
        faults["natural mortality is 0"] = values == 0
    for problem, is_faulty in faults.items():
        if is_faulty.any():
            year, age = np.argwhere(is_faulty)[0]
            cure = f"Give a possible value for every age from {ages[0]} to {ages[-1]} in {years[0]}-{years[-1]}."
            if isinstance(source, list):
                raise place.error(f"{problem} at age {ages[age]}", cure)
            raise InputError(source.file, f"year {years[year]}, age {ages[age]}", problem, cure)
    if not values.any(axis=1).all():
        raise place.error(f"every value of {years[values.any(axis=1).argmin()]} is 0", "Give that year's values.")
    return values


def _from_file(source: AgesFile, years: Array, ages: Array) -> Array:
    """NaN where the file has nothing. One row of a Lowestoft file may stand for every year."""
    path = Path(source.file)
    read_bytes(path)  # a missing or oversized file gets the usual message
    if is_lowestoft(path) and (matrix := read_lowestoft(path)).years is None:
        own_ages = matrix.ages
        own = np.where(matrix.values < 0, np.nan, matrix.values) + np.zeros((len(years), 1))
    else:
        own_ages, series = source.read()
        own = series.over(years[0], years[-1])
    values = np.full((len(years), len(ages)), np.nan)
    values[:, np.isin(ages, own_ages)] = own[:, np.isin(own_ages, ages)]
    return values
