"""A model's references to tables, taken together: bad cells, wrong units, and columns that nothing reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mse.base.errors import InputError, InputWarning
from mse.settings.documents import Document
from mse.settings.library import built_in_root
from mse.settings.table_files import LengthsFile, SeriesFile, TableFile
from mse.tables.cells import fold
from mse.tables.series import locate

_SERIES = {"catch": "catch", "index": "index", "strengths": "cohort strength"}
_MASSES = {
    "t": ("t", "mt", "tonne", "tonnes", "metric_tons"),
    "kt": ("kt", "000_t", "000t", "1000_t", "1000t", "thousand_t", "thousand_tonnes", "kilotonnes"),
    "kg": ("kg", "kilograms"),
    "lb": ("lb", "lbs", "pounds"),
}


def references(table: dict[str, Any]) -> Iterator[tuple[str, TableFile, dict[str, Any]]]:
    """Each well-formed reference in a model's settings, with its key and the table that holds it."""
    for key, value in table.items():
        if not isinstance(value, dict):
            continue
        kind = SeriesFile if key in _SERIES else {"data": LengthsFile, "table": TableFile}.get(key)
        try:
            if kind and "file" in value:
                yield key, kind.model_validate(value), table
        except ValidationError:  # the model's own check names the key
            continue
        yield from references(value)


def table_errors(document: Document) -> Iterator[InputError]:
    """These do not wait for the rest of the model to be right."""
    units = document.data.get("units")
    unit = units.get("biomass", "t") if isinstance(units, dict) else "t"
    for key, reference, holder in references(document.data):
        try:
            if isinstance(reference, LengthsFile):
                reference.read()
            elif isinstance(reference, SeriesFile):
                reference.read(_SERIES[key], zero=key == "catch")
                if key == "catch" and "catch_factor" not in holder:
                    _check_unit(reference, str(unit))
        except InputError as error:
            yield error


def unread_columns(documents: Iterable[Document]) -> Iterator[InputWarning]:
    """Of tables that these models read series from. The package's own files, and exact copies of them, are passed over."""
    unread: dict[tuple[str, str | None], set[str]] = {}
    for _, reference, _ in (found for document in documents for found in references(document.data)):
        try:
            columns = _unread(reference)
        except InputError:
            columns = set()
        unread[reference.file, reference.sheet] = unread.get((reference.file, reference.sheet), columns) & columns
    for (file, _), columns in unread.items():
        if columns and not _is_built_in(Path(file)):
            listed = ", ".join(f"'{name}'" for name in sorted(columns))
            cure = 'Name it in a model, remove it, or set other_columns = "ignore" beside the file\'s name.'
            yield InputWarning(file, "header", f"nothing reads the column{'s' * (len(columns) > 1)} {listed}", cure)


def _unread(reference: TableFile) -> set[str]:
    if not isinstance(reference, SeriesFile) or reference.other_columns == "ignore":
        return set()
    table = reference.table()
    rows, column = locate(table, reference.column)
    used = {table.columns[table.position(name)] for name in (table.key, column, *reference.where)}
    label = fold(reference.column or "")
    return {
        name
        for name in table.columns
        if name not in used and any(table.labels(name)) and fold(rows.labels(name)[0]) != label
    }


def _check_unit(reference: SeriesFile, declared: str) -> None:
    table, column = locate(reference.table(), reference.column)
    header = table.columns[table.position(column)]
    written = re.search(r"[(\[](.*)[)\]]$|[_ ]([a-zA-Z]+)$", header)
    own, wanted = _mass(written[1] or written[2] or "") if written else None, _mass(declared)
    if own and wanted and own != wanted:
        cure = f'Set units.biomass = "{own}", or convert the catch with `catch_factor`.'
        raise InputError(
            table.path, f"column '{header}'", f"the catch is in {own}, but the model is in {declared}", cure
        )


def _mass(text: str) -> str | None:
    return next((unit for unit, names in _MASSES.items() if fold(text).strip("'x_").replace(",", "") in names), None)


def _is_built_in(path: Path) -> bool:
    folder = built_in_root() / "operating_models"
    return path.is_relative_to(folder) or any(
        own.name == path.name and own.read_bytes() == path.read_bytes() for own in folder.rglob("*.csv")
    )
