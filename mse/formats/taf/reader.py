"""An ICES TAF folder as an assessment. Lowestoft files in it, or named with it, give what its tables lack."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.content import files_in
from mse.formats.imported import RECENT_YEARS, Imported
from mse.formats.matrices import Matrix, aligned
from mse.formats.taf.lowestoft import CATCH_NUMBERS, is_lowestoft, with_plus_group
from mse.formats.taf.summary import with_summary
from mse.formats.taf.tables import FILE_NAMES, SUMMARY, find_tables, read_matrix

_NEEDED = ("numbers", "fishing_mortality", "mortality", "weight", "maturity")
_LOWESTOFT_NAMES = {"mortality": "nm.dat", "weight": "sw.dat", "maturity": "mo.dat"}
_ON_LANDINGS = (CATCH_NUMBERS, "landings_numbers", "landings_weight", "landed_share")
_TELLING = {f"{name}.csv" for name in ("natage", "fatage", "natmort", "wstock")}


def is_taf(path: Path) -> bool:
    """A folder, or one of its files."""
    if path.is_file():
        return is_lowestoft(path) or (path.stem.lower() in FILE_NAMES and is_taf(path.parent))
    folders = [folder for folder in (path, path / "output", path / "data") if folder.is_dir()]
    files = [file for folder in folders for file in files_in(folder)]
    return any(file.name.lower() in _TELLING for file in files) or any(map(is_lowestoft, files))


def read_taf(paths: Sequence[Path]) -> list[Imported]:
    """Each folder with numbers at age is one assessment. Any other folder adds its tables to them all."""
    folders = list(dict.fromkeys(map(_top_folder, paths)))
    assessed = [folder for folder in folders if "numbers" in find_tables([folder], [])]
    shared = [folder for folder in folders if folder not in assessed]
    return [_read([folder, *shared]) for folder in assessed] or [_read(shared)]


def _top_folder(path: Path) -> Path:
    folder = path if path.is_dir() else path.parent
    parent = folder.resolve().parent
    is_part = folder.resolve().name in ("output", "data") and all(
        (parent / name).is_dir() for name in ("output", "data")
    )
    return parent if is_part else folder


def _read(folders: Sequence[Path]) -> Imported:
    notes: list[str] = []
    files = find_tables(folders, notes)
    _require(files, folders[0])
    matrices = {name: read_matrix(file, name, notes) for name, file in files.items() if name != SUMMARY}
    years = _history(matrices, notes)
    causes = _match_ages(matrices, years, notes)
    landings = {name: matrices.pop(name) for name in _ON_LANDINGS if name in matrices}
    if "catch_weight" not in matrices:
        notes.append("No table gives the weights in the catch, so those in the stock are used.")
    if landed := _landed_weight(landings, matrices.get("catch_weight", matrices["weight"]), years, notes):
        matrices["landed_weight"] = landed
    if "mortality_before_spawning" not in matrices or "fishing_before_spawning" not in matrices:
        causes.append("no table says when spawning is (propm.csv and propf.csv)")
    if "_raw" in files["maturity"].stem:
        causes.insert(0, f"{files['maturity'].name} may have been smoothed before the assessment used it")
    at_age = aligned(matrices, folders[0], years)
    imported = Imported("ICES TAF", at_age, notes, likely_causes=causes, recent_years=RECENT_YEARS)
    if SUMMARY in files:
        return with_summary(imported, files[SUMMARY])
    notes.append("There is no summary.csv, so spawning is at the start of the year unless a table says otherwise.")
    return imported


def _require(files: Mapping[str, Path], folder: Path) -> None:
    missing = [name for name in _NEEDED if name not in files]
    if not missing:
        return
    stems = {quantity: stem for stem, quantity in FILE_NAMES.items()}
    wanted = [
        f"{stems[name]}.csv" + (f" (or {_LOWESTOFT_NAMES[name]})" if name in _LOWESTOFT_NAMES else "")
        for name in missing
    ]
    cure = (
        f"Add {' and '.join(wanted)}, with a row for each year and a column for each age, or name the folder that "
        f"has them too: mse import {folder} OTHER."
    )
    raise InputError(folder, "", f"no table gives {' or '.join(missing)} at age", cure)


def _history(matrices: Mapping[str, Matrix], notes: list[str]) -> Array:
    """SAM also gives an F for the year of the assessment, which has no catch yet. Its numbers are the survivors."""
    fished = matrices["fishing_mortality"].filled_years()
    last = fished[-1]
    for name in ("catch_weight", CATCH_NUMBERS, "weight"):
        if name in matrices and matrices[name].years is not None and matrices[name].filled_years()[-1] == last - 1:
            notes.append(f"{matrices[name].path.name} stops before {last}, so that year's F is left out.")
            return np.arange(fished[0], last)
    return np.arange(fished[0], last + 1)


def _match_ages(matrices: dict[str, Matrix], years: Array, notes: list[str]) -> list[str]:
    """Inputs often go to older ages than the assessment. Returns what that may do to the comparison with the source."""
    ages = matrices["numbers"].ages
    if len(matrices["fishing_mortality"].ages) != len(ages):
        raise InputError(
            matrices["fishing_mortality"].path, "header", "its ages are not those of N", "Make them alike."
        )
    longer = [name for name, own in matrices.items() if len(own.ages) > len(ages) and np.isin(ages, own.ages).all()]
    if not longer:
        return []
    width = max(matrices[name].ages[-1] for name in longer) - ages[-1] + 1
    caught = matrices.get(CATCH_NUMBERS)
    if caught is not None and caught.ages[-1] - ages[-1] + 1 == width and not np.isnan(caught.over(years)).any():
        abundance, how = caught.over(years)[:, -width:], "the catch at age"
    else:
        abundance, how = _within_plus_group(matrices, years, width), "the numbers that N, F and M imply"
    varying = []
    for name in longer:
        matrix = matrices[name]
        older = matrix.over(years)[:, matrix.ages >= ages[-1]]
        matrices[name] = with_plus_group(matrix, ages, years, abundance, is_weight=name.endswith("weight"))
        if name.endswith("numbers"):
            matrices[name].values[:, -1] = older.sum(axis=1)
        elif np.ptp(older, axis=1).any():
            varying.append(matrix.path.name)
    if not varying:
        return []
    notes.append(f"In {', '.join(varying)}, ages from {ages[-1]} on are averaged into the plus group, by {how}.")
    return [f"older ages are averaged into the plus group by {how}"]


def _within_plus_group(matrices: Mapping[str, Matrix], years: Array, width: int) -> Array:
    """The numbers of each age in the plus group, [year, age], by following cohorts into it from a steady start."""
    numbers = matrices["numbers"].over(years)
    mortality = matrices["mortality"]
    last_two = np.isin(mortality.ages, matrices["numbers"].ages[-2:])
    if last_two.sum() < 2:
        raise InputError(mortality.path, "", "it lacks the assessment's oldest ages", "Give it every age.")
    survival = np.exp(-matrices["fishing_mortality"].over(years)[:, -2:] - mortality.over(years)[:, last_two])
    steady = survival[0, 1] ** np.arange(width)
    groups = [numbers[0, -1] * steady / steady.sum()]
    for year in range(len(years) - 1):
        entering = numbers[year, -2] * survival[year, 0]
        groups.append(np.append(entering, groups[-1][:-1] * survival[year, 1]))
    return np.array(groups)


def _landed_weight(
    landings: Mapping[str, Matrix], catch_weight: Matrix, years: Array, notes: list[str]
) -> Matrix | None:
    """The landed weight for each fish killed, or None if no table tells of discards."""
    if not landings.keys() & {"landed_share", "landings_numbers"}:
        return None
    tables = {name: own.over(years) for name, own in landings.items() if np.array_equal(own.ages, catch_weight.ages)}
    if "landed_share" in tables:
        share = tables["landed_share"]
    elif {"landings_numbers", CATCH_NUMBERS} <= tables.keys():
        caught = tables[CATCH_NUMBERS]
        share = np.divide(tables["landings_numbers"], caught, np.ones_like(caught), where=caught != 0)
    else:
        share = np.array(np.nan)
    killed = catch_weight.over(years)
    landed = np.where(share == 0, 0, share * tables.get("landings_weight", killed))
    if np.isnan(landed).any():
        notes.append("The tables of landings do not cover every year and age, so discards count as catch.")
        return None
    if (share >= 1).all():
        return None
    return replace(catch_weight, years=years, values=np.minimum(landed, killed))  # rounding can put it just over
