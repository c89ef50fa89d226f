"""An ICES TAF folder as an assessment. Lowestoft files in it, or named with it, give what its tables lack."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.content import files_in
from mse.formats.imported import RECENT_YEARS, Imported
from mse.formats.matrices import Matrix, aligned
from mse.formats.taf.ages import match_ages
from mse.formats.taf.landings import CATCH_TABLES, split_catch
from mse.formats.taf.lowestoft import is_lowestoft
from mse.formats.taf.summary import with_summary
from mse.formats.taf.tables import FILE_NAMES, SUMMARY, find_tables, read_matrix

_NEEDED = ("numbers", "fishing_mortality", "mortality", "weight", "maturity")
_LOWESTOFT_NAMES = {"mortality": "nm.dat", "weight": "sw.dat", "maturity": "mo.dat"}
_LONGEST_FORECAST = 6  # years; a table that stops earlier still is incomplete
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
    matrices = {name: read_matrix(file, name) for name, file in files.items() if name != SUMMARY}
    years = _history(matrices, notes)
    causes = match_ages(matrices, years, notes)
    split_catch(matrices, years, notes)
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
        f"Add {' and '.join(wanted)}, with a column for each age and a row for each year (or one for all), or name "
        f"the folder that has them too: mse import {folder} OTHER."
    )
    raise InputError(folder, "", f"no table gives {' or '.join(missing)} at age", cure)


def _history(matrices: Mapping[str, Matrix], notes: list[str]) -> Array:
    """F often goes on past the last catch, into the assessment year or a forecast. Those years are not history."""
    fished = matrices["fishing_mortality"].filled_years()
    observed = [matrices[name] for name in (*CATCH_TABLES, "catch_weight", "weight") if name in matrices]
    ends = {matrix.path.name: matrix.filled_years()[-1] for matrix in observed if matrix.years is not None}
    early = {name: end for name, end in ends.items() if 0 < fished[-1] - end <= _LONGEST_FORECAST}
    if not early:
        return np.arange(fished[0], fished[-1] + 1)
    name = min(early, key=lambda name: early[name])
    notes.append(f"{name} stops in {early[name]}, so the history does too, and any later F is left out.")
    return np.arange(fished[0], early[name] + 1)
