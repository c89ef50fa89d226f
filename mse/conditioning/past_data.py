"""A stock's catches and indices, read and checked, over the years of its history."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from mse.base import limits
from mse.base.arrays import Array, by_year
from mse.base.errors import InputError, Place, suggest
from mse.settings.stock_schema import CaughtStockSpec, SurveySpec
from mse.settings.table_files import SeriesFile

Where = Callable[..., Place]  # from a key within the stock to where it was written


@dataclass(frozen=True)
class PastData:
    years: Array
    catch: Array  # retained
    killed: Array
    indices: dict[str, Array]  # NaN in a year without a survey


def read_past(spec: CaughtStockSpec, surveys: Mapping[str, SurveySpec], where: Where) -> PastData:
    first, last = spec.first_year, spec.last_year
    if isinstance(spec.catch, SeriesFile):
        given = spec.catch.read("catch", zero=True).years
        if not len(given):
            raise InputError(spec.catch.file, "", "there are no catches", "Give each year's catch, with 0 for none.")
        first, last = int(given[0]) if first is None else first, int(given[-1]) if last is None else last
    assert first is not None and last is not None
    if not 0 <= last - first < limits.YEARS:
        cure = f"It must cover 1 to {limits.YEARS} years. Check the years of the catches, `first_year` and `last_year`."
        raise where("catch").error(f"the history runs from {first} to {last}", cure)
    years = np.arange(first, last + 1)
    stated = read_catch(spec.catch, years) if isinstance(spec.catch, SeriesFile) else spec.catch
    catch = stated * by_year(spec.catch_factor, years)
    indices = read_indices(surveys, years, where, trimmed=spec.last_year is not None)
    return PastData(years, catch, catch * by_year(spec.kill_ratio, years), indices)


def read_catch(source: SeriesFile, years: Array) -> Array:
    catch = source.read("catch", zero=True).over(years[0], years[-1])
    if len(missing := years[np.isnan(catch)]):
        problem = f"there is no catch for {missing[0]}" + (f" and {len(missing) - 1} more" if len(missing) > 1 else "")
        place = f"column '{source.column}'" if source.column else f"year {missing[0]}"
        raise InputError(
            source.file, place, problem, f"Give every year from {years[0]} to {years[-1]}, with 0 for none."
        )
    return catch


def read_indices(surveys: Mapping[str, SurveySpec], years: Array, where: Where, trimmed: bool) -> dict[str, Array]:
    """Unless the history is `trimmed` on purpose, a survey after its end is an error."""
    indices, first, last = {}, years[0], years[-1]
    for name, survey in surveys.items():
        if survey.missed_with not in (None, *surveys):
            cure = suggest(survey.missed_with or "", surveys)
            raise where("surveys", name, "missed_with").error("there is no such survey", cure)
        indices[name] = np.full(len(years), np.nan)
        if survey.index:
            index = survey.index.read("index")
            if not trimmed and len(index.years) and index.years[-1] > last:
                cure = "Add the later catches, or set `last_year` to leave the later surveys out."
                raise InputError(survey.index.file, f"year {index.years[-1]}", f"the catches end in {last}", cure)
            indices[name] = index.over(first, last)
            if np.isnan(indices[name]).all():
                problem = f"the index has no value from {first} to {last}"
                raise where("surveys", name, "index").error(problem, "Check its years, or remove `index`.")
    return indices
