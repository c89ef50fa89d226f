"""This year's real data, from a table in any of several shapes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mse.base.errors import Place, suggest
from mse.settings.model_schema import ModelSpec
from mse.settings.table_files import SeriesFile
from mse.store.axes import ALL
from mse.tables.cells import fold, names_remarks, without_unit
from mse.tables.series import Series, locate, read_series
from mse.tables.table import Table
from mse.tables.units import known_unit, unit_in

Label = tuple[str, str]  # a series and its stock, or ALL

AMOUNTS = ("catch", "catch_limit", "landings", "discards")  # in the model's unit of biomass
LENGTHS = ("mean_length", "length_spread")
_OTHER_NAMES = {"catch_limit": ("advice", "tac")}
_PLAIN = {"value", "index", "biomass"}  # column names that say nothing of which series they hold
_UNITS = {"unit", "units"}  # the column of a long table that gives each row's unit


@dataclass(frozen=True)
class Given:
    """One series of the table."""

    series: Series
    blank_years: list[int]  # that have a row, but no value
    place: Place


class DataReader:
    """A series and its stock are named by the column, by labels in the rows, or by both.

    A stock with no series named has the index of the `main` survey.
    """

    def __init__(self, model: ModelSpec, surveys: Sequence[str], main: str | None, notes: list[str]) -> None:
        self.model = model
        self.notes = notes
        self.groups = list(model.sizes.groups)
        self.meanings = _meanings(list(model.stocks), surveys, self.groups, main)
        self.uninformative = {"", ALL, *(_PLAIN - set(map(_words, surveys)))}

    def read(self, table: Table) -> dict[Label, Given]:
        found: dict[Label, Given] = {}
        for rows, column, names in self._series_in(table):
            place = Place(str(table.path), f"column '{column}'")
            label = self._meaning(names, place)
            if label in found:
                raise place.error(f"'{' '.join(names)}' is given twice", "Remove one.")
            kind = label[0]
            series = read_series(rows, column, kind, zero=kind in (*AMOUNTS, *self.groups))
            if kind in self.groups and series.values.max() > 1:
                raise place.error("a share is over 1", "Write 15% as 0.15.")
            stated = [unit for name in rows.columns if fold(name) in _UNITS for unit in rows.labels(name)]
            for unit in dict.fromkeys(filter(None, [*map(self._unit_of, names), *stated])):
                self._check_unit(label, unit, place)
            found[label] = Given(series, sorted(set(rows.keys()) - set(series.years)), place)
        return found

    def _series_in(self, table: Table) -> Iterator[tuple[Table, str, list[str]]]:
        """The rows and the column of each series, and the labels and header that name it."""
        columns = [name for name in table.columns if name != "year" and any(table.labels(name))]
        remarks = [name for name in columns if self._holds_remarks(table, name)]
        self.notes += [f"The column '{name}' is taken for remarks, and is not read." for name in remarks]
        columns = [name for name in columns if name not in remarks and fold(name) not in _UNITS]
        numeric = [name for name in columns if table.is_numeric(name) or _words(name) in self.meanings]
        labelled = [name for name in columns if name not in numeric]
        for labels in dict.fromkeys(zip(*map(table.labels, labelled), strict=True)) or [()]:
            rows = table.where(dict(zip(labelled, labels, strict=True)))
            for column in numeric:
                if not np.isnan(rows.numbers(column)).all():
                    yield rows, column, [*labels, column]

    def _holds_remarks(self, table: Table, column: str) -> bool:
        """By its name, or because it has text in only some rows, and that names no series."""
        if _words(column) in self.meanings or fold(column) in _UNITS:
            return False
        if names_remarks(_words(column)):
            return True
        cells = table.labels(column)
        known_words = {word for name in self.meanings for word in name.split("_")}
        names_a_series = any(set(_words(cell).split("_")) <= known_words for cell in cells if cell)
        return not (table.is_numeric(column) or all(cells) or names_a_series)

    def _meaning(self, names: list[str], place: Place) -> Label:
        parts = [self._bare(name) for name in names]
        name = "_".join(part for part in parts if part not in self.uninformative)
        if name not in self.meanings:
            cure = f"{suggest(name, self.meanings)} Remove what the advice does not use."
            raise place.error(f"'{' '.join(names)}' is not a known series", cure)
        return self.meanings[name]

    def _unit_of(self, name: str) -> str:
        """A survey or a stock may have a name that only looks as if it ended in a unit."""
        is_whole_name = name == without_unit(name) and _words(name) in self.meanings
        return "" if is_whole_name else unit_in(name)

    def _bare(self, name: str) -> str:
        """The words of a name, without its unit."""
        unit = self._unit_of(name)
        return _words(name.removesuffix(unit))

    def _check_unit(self, label: Label, written: str, place: Place) -> None:
        kind, stock = label
        if kind in AMOUNTS:
            wanted = self.model.units.biomass
        elif kind in LENGTHS:
            wanted = self.model.units.length
        else:
            wanted = self._index_unit(kind, stock)
        if not wanted or fold(written) == fold(wanted):
            return
        if not (known_unit(written) and known_unit(wanted)):
            self.notes.append(f"The unit of {describe(label)}, '{written}', is taken to be the model's, '{wanted}'.")
        elif known_unit(written) != known_unit(wanted):
            problem = f"{describe(label)} is in {written}, but the model's is in {wanted}"
            raise place.error(problem, f"Convert it to {wanted}, and correct the unit in the table.")

    def _index_unit(self, name: str, stock: str) -> str:
        """As the header of the model's own table gives it, if it does."""
        survey = self.model.stocks[stock].surveys.get(name) if stock != ALL else None
        source = getattr(survey, "index", None)
        if not isinstance(source, SeriesFile):
            return ""
        table, column = locate(source.table(), source.column)
        return unit_in(table.columns[table.position(column)])


def describe(label: Label) -> str:
    """A series in words, such as `the trawl of cod`."""
    kind, stock = label
    name = kind.replace("_", " ") if kind in (*AMOUNTS, *LENGTHS) else f"{kind} index"
    return f"the {name}" if stock == ALL else f"the {name} of {stock}"


def _meanings(stocks: list[str], surveys: Sequence[str], groups: Sequence[str], main: str | None) -> dict[str, Label]:
    """Every name that a series may go by. A survey's own name wins over the others."""
    meanings: dict[str, Label] = {}
    for kind, stock in itertools.product([*AMOUNTS, *LENGTHS, *surveys], stocks):
        is_only_stock = len(stocks) == 1
        names = []
        for word in (kind, *_OTHER_NAMES.get(kind, ())):
            names += [f"{word}_{stock}", f"{stock}_{word}"]
            if is_only_stock:
                names.append(word)
        if kind == main:
            names += [stock, ""] if is_only_stock else [stock]
        meanings |= {_words(name): (kind, stock) for name in names}
    for kind in ("catch_limit", *groups):
        meanings |= {_words(name): (kind, ALL) for name in (kind, *_OTHER_NAMES.get(kind, ()))}
    return meanings


def _words(name: str) -> str:
    return re.sub(r"[_.:/]+", "_", fold(without_unit(name))).strip("_")
