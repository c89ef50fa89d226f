"""A model's references to tables, taken together: bad cells, wrong units, and columns that nothing reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from mse.base.errors import InputError, InputWarning
from mse.settings.age_files import AgesFile
from mse.settings.documents import Document
from mse.settings.library import built_in_root
from mse.settings.table_files import LengthsFile, SeriesFile, TableFile
from mse.tables.cells import fold
from mse.tables.series import locate
from mse.tables.units import mass_unit, unit_in

# What messages call each key's values.
_SERIES = {
    "catch": "catch",
    "index": "index",
    "se": "standard error",
    "strengths": "cohort strength",
    "sample_size": "sample size",
}
_MAY_BE_ZERO = ("catch", "se")
_AGE_DATA = ("ages", "catch_ages")
_KINDS: dict[str, type[TableFile]] = {**dict.fromkeys(_SERIES, SeriesFile), "data": LengthsFile, "table": TableFile}


class Reference(NamedTuple):
    key: str
    source: TableFile
    holder: dict[str, Any]  # the table of settings that has the key


def references(settings: dict[str, Any], name: str = "") -> Iterator[Reference]:
    """Each well-formed reference to a table in a model's settings, or in the part of them with this name."""
    for key, value in settings.items():
        if not isinstance(value, dict):
            continue
        if key in _KINDS and "file" in value:
            kind = AgesFile if key == "data" and name in _AGE_DATA else _KINDS[key]
            try:
                source = kind.model_validate(value)
            except ValidationError:  # the model's own check names the key
                continue
            yield Reference(key, source, settings)
        yield from references(value, key)


def table_errors(document: Document) -> Iterator[InputError]:
    """The problems of a model's tables. These do not wait for the rest of the model to be right."""
    units = document.data.get("units")
    unit = units.get("biomass", "t") if isinstance(units, dict) else "t"
    for key, source, holder in references(document.data):
        try:
            if isinstance(source, LengthsFile | AgesFile):
                source.read()
            elif isinstance(source, SeriesFile):
                source.read(_SERIES[key], zero=key in _MAY_BE_ZERO)
                if key == "catch" and "catch_factor" not in holder:
                    _check_unit(source, str(unit))
        except InputError as error:
            yield error


def unread_columns(documents: Iterable[Document]) -> Iterator[InputWarning]:
    """Of tables that these models read series from. The package's own files, and exact copies of them, are passed over."""
    unread: dict[tuple[str, str | None], set[str]] = {}  # by file and sheet: the columns that no reference reads
    for document in documents:
        for _, source, _ in references(document.data):
            try:
                columns = _unread(source)
            except InputError:
                columns = set()
            table = (source.file, source.sheet)
            unread[table] = unread.get(table, columns) & columns
    for (file, _), columns in unread.items():
        if columns and not _is_built_in(Path(file)):
            noun = "columns" if len(columns) > 1 else "column"
            listed = ", ".join(f"'{name}'" for name in sorted(columns))
            cure = 'Name it in a model, remove it, or set other_columns = "ignore" beside the file\'s name.'
            yield InputWarning(file, "header", f"nothing reads the {noun} {listed}", cure)


def _unread(source: TableFile) -> set[str]:
    """The columns that have something in them, and that this reference does not use."""
    if not isinstance(source, SeriesFile) or source.other_columns == "ignore":
        return set()
    table = source.table()
    rows, column = locate(table, source.column)
    used = {table.columns[table.position(name)] for name in (table.key, column, *source.where)}
    filled = {name for name in table.columns if any(table.labels(name))}
    label = fold(source.column or "")  # in a long table, the column that holds this is used too
    return {name for name in filled - used if fold(rows.labels(name)[0]) != label}


def _check_unit(source: SeriesFile, declared: str) -> None:
    """Refuse a catch whose header names another unit of mass than the model's."""
    table, column = locate(source.table(), source.column)
    header = table.columns[table.position(column)]
    own = mass_unit(unit_in(header))
    wanted = mass_unit(declared)
    if own and wanted and own != wanted:
        problem = f"the catch is in {own}, but the model is in {declared}"
        cure = f'Set units.biomass = "{own}", or convert the catch with `catch_factor`.'
        raise InputError(table.path, f"column '{header}'", problem, cure)


def _is_built_in(path: Path) -> bool:
    """Whether this is one of the package's tables, or an exact copy of one."""
    folder = built_in_root() / "operating_models"
    if path.is_relative_to(folder):
        return True
    return any(own.name == path.name and own.read_bytes() == path.read_bytes() for own in folder.rglob("*.csv"))
