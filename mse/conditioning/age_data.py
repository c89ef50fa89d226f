"""The past age data of a catch or a survey, read and checked, over the years of a stock's history."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.base.errors import InputError, Place
from mse.formats.matrices import by_age_columns
from mse.settings.ages_schema import AgeingErrorSpec, AgesSpec
from mse.settings.table_files import SeriesFile, TableFile

_CHANCES_TOLERANCE = 0.02  # on the sum of a row of an ageing-error table, which is often rounded


@dataclass(frozen=True)
class AgeData:
    """Expected values are `numbers_at_true_age @ reading`. Compositions have `sample_sizes`, and numbers have `sd`."""

    ages: Array  # those used
    values: Array  # [year, age used]: proportions, or numbers. NaN in a year without data, or for a missing number
    reading: Array  # [the stock's age, age used]: the chance that a fish is counted there
    sample_sizes: Array | None  # [year], NaN in a year without data
    sd: Array | None  # [age used], in logs
    warnings: tuple[str, ...] = ()

    @property
    def sampled(self) -> Array:
        """Whether each year has data."""
        return np.asarray(~np.isnan(self.values).all(axis=1))


def read_age_data(spec: AgesSpec, years: Array, stock_ages: Array, place: Place) -> AgeData:
    """Over these consecutive years and ages. Without `data`, every value is NaN. `place` is where the keys are."""
    data_ages, series = spec.data.read() if spec.data else (stock_ages, None)
    ages = _ages_used(spec, data_ages, stock_ages, place)
    values = np.full((len(years), len(ages)), np.nan)
    warnings = []
    if series is not None:
        values = _grouped(spec, series.over(years[0], years[-1]), data_ages, ages)
        values[years < (spec.first_year or years[0])] = np.nan
        if not (values > 0).any():
            cure = "Check its years and ages, or remove `data`."
            raise place.error(f"the data have no fish from {years[0]} to {years[-1]}", cure)
        if len(later := series.years[series.years > years[-1]]):
            warnings.append(f"{place.key}: the ages from {later[0]} on come after the history, and are not used.")
    reading = reading_chances(spec.ageing_error, stock_ages, place) @ grouping(spec, stock_ages, ages)
    if spec.sd is None:
        proportions = _proportions(values)
        return AgeData(ages, proportions, reading, _sample_sizes(spec, years, proportions), None, tuple(warnings))
    if zeros := np.count_nonzero(values == 0):
        warnings.append(f"{place.key}: {zeros} of the numbers at age are zero. They have no log, and count as missing.")
    sd = for_each_age(spec.sd, ages, "sd", place)
    return AgeData(ages, np.where(values > 0, values, np.nan), reading, None, sd, tuple(warnings))


def for_each_age(values: list[float], ages: Array, key: str, place: Place) -> Array:
    """A setting that is one number or one for each age, [age]."""
    if len(values) not in (1, len(ages)):
        cure = f"Give one number, or one for each age from {ages[0]} to {ages[-1]}."
        raise place.error(f"`{key}` has {len(values)} values for {len(ages)} ages", cure)
    return np.broadcast_to(np.array(values, dtype=float), len(ages)).copy()


def grouping(spec: AgesSpec, all_ages: Array, ages: Array) -> Array:
    """1 where an age counts in an age used, [age, age used]."""
    counted_as = np.clip(all_ages, ages[0] if spec.minus_group else -np.inf, ages[-1] if spec.plus_group else np.inf)
    return (counted_as[:, None] == ages).astype(float)


def reading_chances(error: AgeingErrorSpec | None, ages: Array, place: Place) -> Array:
    """[true age, age read]. A normal reading is rounded, and one beyond the stock's ages counts as the nearest."""
    if error is None:
        return np.eye(len(ages))
    if error.table is not None:
        return _tabled_chances(error.table, ages)
    sd = error.cv * ages if error.cv else for_each_age(error.sd or [], ages, "ageing_error.sd", place)
    edges = np.concatenate([[-np.inf], ages[:-1] + 0.5, [np.inf]])
    with np.errstate(divide="ignore"):  # an age with an sd of 0 is read exactly
        return np.diff(NUMPY.normal_cdf((edges - ages[:, None]) / sd[:, None]), axis=1)


def _tabled_chances(source: TableFile, ages: Array) -> Array:
    table = source.table("age")
    true_ages = table.keys().tolist()
    read_ages, chances = by_age_columns(table, source.other_than_keys(table))
    if lacking := [age for age in ages if age not in true_ages]:
        cure = f"Give a row for each true age from {ages[0]} to {ages[-1]}."
        raise InputError(table.path, "column 'age'", f"age {lacking[0]} is missing", cure)
    rows = [true_ages.index(age) for age in ages]
    chances = np.nan_to_num(chances[rows])
    for row, total in zip(rows, chances.sum(axis=1), strict=True):
        if abs(total - 1) > _CHANCES_TOLERANCE:
            cure = "Make each row sum to 1. Rows are true ages, and columns are the ages read."
            raise table.error(row, "age", f"the chances sum to {total:.3g}", cure)
    nearest = np.clip(read_ages, ages[0], ages[-1])[:, None] == ages
    return chances @ nearest / chances.sum(axis=1, keepdims=True)


def _ages_used(spec: AgesSpec, data_ages: Array, stock_ages: Array, place: Place) -> Array:
    youngest = max(data_ages[0], stock_ages[0])
    oldest = min(data_ages[-1], stock_ages[-1])
    if youngest > oldest:
        problem = f"the data have ages {data_ages[0]} to {data_ages[-1]}, and the stock has none of them"
        raise place.error(problem, "Check the ages of both.")
    first, last = spec.ages or (youngest, oldest)
    if first < youngest or last > oldest:
        raise place.error("`ages` goes beyond the stock's or the data's", f"Choose ages from {youngest} to {oldest}.")
    if first == last and spec.is_composition:
        raise place.error("a composition needs two ages or more", "Widen `ages`.")
    return np.arange(first, last + 1)


def _grouped(spec: AgesSpec, values: Array, data_ages: Array, ages: Array) -> Array:
    """[year, age used]. A group is missing only if all of its ages are."""
    groups = grouping(spec, data_ages, ages)
    return np.where(~np.isnan(values) @ groups > 0, np.nan_to_num(values) @ groups, np.nan)


def _proportions(counts: Array) -> Array:
    """In a year with any fish, a blank age has none."""
    counts = np.nan_to_num(counts)
    totals = counts.sum(axis=1, keepdims=True)
    return counts / np.where(totals > 0, totals, np.nan)


def _sample_sizes(spec: AgesSpec, years: Array, proportions: Array) -> Array:
    sampled = ~np.isnan(proportions[:, 0])
    if not isinstance(spec.sample_size, SeriesFile):
        return np.where(sampled, spec.sample_size or np.nan, np.nan)
    sizes = spec.sample_size.read("sample size").over(years[0], years[-1])
    if len(lacking := years[sampled & np.isnan(sizes)]):
        cure = "Give a sample size for every year with ages."
        raise InputError(spec.sample_size.file, f"year {lacking[0]}", "there are ages but no sample size", cure)
    return np.where(sampled, sizes, np.nan)
