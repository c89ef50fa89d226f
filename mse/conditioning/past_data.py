"""A stock's catches and indices, read and checked, over the years of its history."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mse.base import limits
from mse.base.arrays import Array, by_year
from mse.base.errors import InputError, Place, suggest
from mse.settings.stock_schema import CaughtStockSpec, SurveySpec
from mse.settings.table_files import SeriesFile

Where = Callable[..., Place]  # from a key within the stock to where it was written
_ROUNDING = 0.01  # of a total catch


@dataclass(frozen=True)
class PastData:
    """Arrays are [year]. Catches are in the model's unit of biomass."""

    years: Array
    catch: Array  # retained
    killed: Array  # retained, discarded dead or unreported
    indices: dict[str, Array]  # NaN in a year without a survey
    killed_by_fleet: dict[str, Array] = field(default_factory=dict)  # where the history has fleets


def read_past(
    spec: CaughtStockSpec,
    surveys: Mapping[str, SurveySpec],
    where: Where,
    by_fleet: Mapping[str, SeriesFile] | None = None,
) -> PastData:
    """The stock's history, with its catches converted by `catch_factor` and raised by `kill_ratio`.

    Catches `by_fleet` take the place of the stock's own, which must be their sum if it is given.
    """
    by_fleet = by_fleet or {}
    sources = list(by_fleet.values()) if spec.catch is None else [spec.catch]
    if not sources:
        raise where().error("`catch` is missing", "Add it, or give the catches of the stock's fleets.")
    years = _history_years(spec, sources, where)
    stated = sum(read_catch(source, years) if isinstance(source, SeriesFile) else source for source in sources)
    of_fleets = {name: read_catch(source, years) for name, source in by_fleet.items()}
    if of_fleets and len(apart := years[~np.isclose(sum(of_fleets.values()), stated, rtol=_ROUNDING, atol=0)]):
        problem = f"in {apart[0]}, this is not the sum of the fleets' catches"
        raise where("catch").error(problem, "Remove it, or add a fleet for the rest.")
    factor = by_year(spec.catch_factor, years)
    kill_ratio = by_year(spec.kill_ratio, years)
    catch = stated * factor
    indices = read_indices(surveys, years, where, trimmed=spec.last_year is not None)
    killed_by_fleet = {name: own * factor * kill_ratio for name, own in of_fleets.items()}
    return PastData(years, catch, catch * kill_ratio, indices, killed_by_fleet)


def _history_years(spec: CaughtStockSpec, sources: Sequence[SeriesFile | float], where: Where) -> Array:
    """From `first_year` to `last_year`, each of which defaults to that of the tables of catches."""
    first = spec.first_year
    last = spec.last_year
    if tables := [source for source in sources if isinstance(source, SeriesFile)]:
        catch_years = np.unique(np.concatenate([table.read("catch", zero=True).years for table in tables]))
        if not len(catch_years):
            raise InputError(tables[0].file, "", "there are no catches", "Give each year's catch, with 0 for none.")
        if first is None:
            first = int(catch_years[0])
        if last is None:
            last = int(catch_years[-1])
    assert first is not None and last is not None  # the schema requires both with a constant catch
    if not 0 <= last - first < limits.YEARS:
        cure = f"It must cover 1 to {limits.YEARS} years. Check the years of the catches, `first_year` and `last_year`."
        raise where("catch").error(f"the history runs from {first} to {last}", cure)
    return np.arange(first, last + 1)


def check_within_history(first: int, last: int, years: Array, place: Place) -> None:
    if not years[0] <= first <= last <= years[-1]:
        raise place.error("these years are outside the history", f"Choose years from {years[0]} to {years[-1]}.")


def read_catch(source: SeriesFile, years: Array) -> Array:
    """The catch of each of these consecutive years, none of which may be missing."""
    catch = source.read("catch", zero=True).over(years[0], years[-1])
    missing = years[np.isnan(catch)]
    if len(missing):
        problem = f"there is no catch for {missing[0]}"
        if len(missing) > 1:
            problem += f" and {len(missing) - 1} more"
        place = f"column '{source.column}'" if source.column else f"year {missing[0]}"
        cure = f"Give every year from {years[0]} to {years[-1]}, with 0 for none."
        raise InputError(source.file, place, problem, cure)
    return catch


def read_indices(surveys: Mapping[str, SurveySpec], years: Array, where: Where, trimmed: bool) -> dict[str, Array]:
    """Each survey's index, [year]. Unless the history is `trimmed` on purpose, a survey after its end is an error."""
    indices = {}
    for name, survey in surveys.items():
        if survey.missed_with is not None and survey.missed_with not in surveys:
            cure = suggest(survey.missed_with, surveys)
            raise where("surveys", name, "missed_with").error("there is no such survey", cure)
        if survey.index is None:
            indices[name] = np.full(len(years), np.nan)
            continue
        indices[name] = _read_index(survey.index, years, trimmed)
        sampling_variances(survey, years, indices[name])  # checks them
        if np.isnan(indices[name]).all():
            problem = f"the index has no value from {years[0]} to {years[-1]}"
            raise where("surveys", name, "index").error(problem, "Check its years, or remove `index`.")
    return indices


def sampling_variances(survey: SurveySpec, years: Array, index: Array) -> Array:
    """The squares of the index's standard errors, [year]. They are 0 without `se`, and in a year without a survey."""
    if survey.se is None:
        return np.zeros(len(years))
    stated = survey.se.read("standard error", zero=True).over(years[0], years[-1])
    is_made = ~np.isnan(index)
    faults = {
        "the index has no standard error": (np.isnan(stated), "Give one for every year of the index."),
        "the standard error is too large to be in logs": (
            stated > limits.INDEX_STANDARD_ERROR,
            "Give CVs, such as 0.2.",
        ),
        "the index has no error at all": ((stated == 0) & (survey.sd.value == 0), "Correct it, or give `sd` above 0."),
    }
    for problem, (is_faulty, cure) in faults.items():
        if len(faulty := years[is_made & is_faulty]):
            column = f"column '{survey.se.column}', " if survey.se.column else ""
            raise InputError(survey.se.file, f"{column}year {faulty[0]}", problem, cure)
    return np.where(is_made, stated, 0) ** 2


def _read_index(source: SeriesFile, years: Array, trimmed: bool) -> Array:
    index = source.read("index")
    if not trimmed and (index.years > years[-1]).any():
        cure = "Add the later catches, or set `last_year` to leave the later surveys out."
        raise InputError(source.file, f"year {index.years[-1]}", f"the catches end in {years[-1]}", cure)
    return index.over(years[0], years[-1])
