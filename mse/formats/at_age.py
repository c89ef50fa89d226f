"""Another assessment's estimates by year, age and sex, from one long table or from a table for each quantity."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.base import limits
from mse.base.errors import InputError, raise_all, suggest
from mse.tables.cells import fold, without_unit
from mse.tables.series import checked
from mse.tables.sheets import sheet_names
from mse.tables.table import Table, read_table

Array = NDArray[Any]
_ALIASES = {
    "numbers": ("n", "stock_n", "abundance"),
    "mortality": ("m", "natural_mortality"),
    "fishing_mortality": ("f", "harvest"),
    "weight": ("wt", "stock_wt", "stock_weight"),
    "maturity": ("mat",),
    "fecundity": (),
    "catch_weight": ("catch_wt",),
}
_QUANTITIES = {alias: name for name, aliases in _ALIASES.items() for alias in (name, *aliases)}


@dataclass(frozen=True)
class AtAge:
    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    sexes: tuple[str, ...]
    values: dict[
        str, Array
    ]  # [year, sex, age]: numbers, mortality, fishing_mortality, fecundity, catch_weight and others

    def flat(self, name: str) -> Array:
        """[year, class], with the sexes end to end."""
        return self.values[name].reshape(len(self.years), -1)

    @property
    def recruits(self) -> Array:
        return self.values["numbers"][:, :, 0].sum(axis=1)


def read_at_age(path: Path) -> AtAge:
    """A long table, or a folder of tables or a workbook of sheets, each named for its quantity."""
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if file.is_file() and not file.name.startswith((".", "~"))]
        return _from_matrices(path, {file.stem: (file, None) for file in files})
    if len(sheets := sheet_names(path)) > 1:
        return _from_matrices(path, {sheet: (path, sheet) for sheet in sheets})
    return from_long(read_table(path))


def from_long(table: Table, extra: Collection[str] = ()) -> AtAge:
    """`extra` columns are read too. Any other unknown column is an error."""
    by_sex = table.find("sex") is not None
    years, ages = table.keys(unique=False), [_age(text, table, i) for i, text in enumerate(table.labels("age"))]
    sexes = list(map(fold, table.labels("sex"))) if by_sex else ["all"] * len(years)
    axes = (_run(years, "year", table.path), tuple(dict.fromkeys(sexes)), _run(np.array(ages), "age", table.path))
    if len(axes[1]) > 2:
        raise InputError(table.path, "column 'sex'", f"there are {len(axes[1])} sexes", "Use at most two labels.")
    cells: dict[tuple[int, int, int], int] = {}
    for i, (year, sex, age) in enumerate(zip(years, sexes, ages, strict=True)):
        if (first := cells.setdefault((year - axes[0][0], axes[1].index(sex), age - axes[2][0]), i)) != i:
            raise table.error(i, "age", f"age {age} in {year} is also on line {table.rows[first][0]}", "Keep one row.")
    keys = {table.position(name) for name in ("year", "age", *["sex"] * by_sex)}
    named = {table.position(name): name for name in extra}
    values: dict[str, Array] = {}
    for i, column in ((i, column) for i, column in enumerate(table.columns) if i not in keys):
        name = named[i] if i in named and _word(column) not in _QUANTITIES else _quantity(column, table.path, values)
        values[name] = np.full((len(axes[0]), len(axes[1]), len(axes[2])), np.nan)
        values[name][tuple(np.array(list(cells)).T)] = checked(table, column, name, zero=True)
    at_age = _completed(AtAge(axes[0], axes[2], axes[1], values), table.path)
    at_age.values.update({name: at_age.values[_QUANTITIES.get(_word(name), name)] for name in extra})
    return at_age


def _from_matrices(path: Path, sources: Mapping[str, tuple[Path, str | None]]) -> AtAge:
    """Each has a row for each year and a column for each age, or the reverse."""
    tables: dict[str, Table] = {}
    for name, (file, sheet) in sources.items():
        quantity = _quantity(name, path, tables)
        tables[quantity] = read_table(file, sheet=sheet)
    _require(tables, path)
    values, axes = {}, {}
    for name, table in tables.items():
        columns = sorted((_age(column, table), column) for column in table.columns if column != "year")
        years, ages = table.keys(), np.array([age for age, _ in columns])
        axes[name] = (_run(years, "year", table.path), _run(ages, "age", table.path))
        if len(ages) != len(axes[name][1]):
            raise InputError(table.path, "header", f"an age of {name} is given twice", "Keep one column for each.")
        matrix = np.column_stack([checked(table, column, name, zero=True) for _, column in columns])
        values[name] = matrix[np.argsort(years), None]
    years, ages = axes["fishing_mortality"]
    for name, (own_years, own_ages) in axes.items():
        if not np.array_equal(own_ages, ages) or own_years[0] > years[0] or own_years[-1] < years[-1]:
            cure = f"Give it the ages {ages[0]} to {ages[-1]} and the years {years[0]} to {years[-1]}, like F."
            raise InputError(tables[name].path, name, "the table does not cover the assessment", cure)
        values[name] = values[name][years - own_years[0]]  # numbers often run a year past the last catch
    return _completed(AtAge(years, ages, ("all",), values), path)


def _completed(at_age: AtAge, path: Path) -> AtAge:
    values, errors = at_age.values, []
    _require(values, path)
    for name, array in values.items():
        for wrong, problem, cure in (
            (np.isnan(array), "is missing", "Give every year and age, with 0 for none."),
            ((array > 1) & (name == "maturity"), "is over 1", "Write 50% as 0.5."),
            ((array <= 0) & (name == "mortality"), "is zero", "Natural mortality must be above zero."),
        ):
            for y, _, a in np.argwhere(wrong)[:1]:
                errors.append(
                    InputError(path, f"year {at_age.years[y]}, age {at_age.ages[a]}", f"{name} {problem}", cure)
                )
    raise_all(errors)
    if "fecundity" not in values:
        values["fecundity"] = values["weight"] * values["maturity"]
    elif "maturity" in values:
        raise InputError(path, "", "there is both maturity and fecundity", "Keep one: fecundity includes maturity.")
    values.setdefault("catch_weight", values.get("weight"))  # type: ignore[arg-type]
    for name in ("numbers", "fishing_mortality", "fecundity", "catch_weight"):
        if not values[name].any():
            raise InputError(path, name, "every value is zero", "Check the table.")
    return at_age


def _require(given: Collection[str], path: Path) -> None:
    needed = ["numbers", "mortality", "fishing_mortality", *["maturity"] * ("fecundity" not in given)]
    needed += ["weight"] * ("fecundity" not in given or "catch_weight" not in given)
    if missing := [name for name in needed if name not in given]:
        raise InputError(path, "", f"there is no {' or '.join(missing)}", "Add a column, sheet or file with each name.")


def _word(name: str) -> str:
    return fold(without_unit(name)).replace(".", "_").removesuffix("_at_age")


def _quantity(name: str, path: Path, known: Collection[str]) -> str:
    quantity = _QUANTITIES.get(_word(name))
    if quantity is None:
        raise InputError(path, f"'{name}'", "this quantity is unknown", f"{suggest(name, _ALIASES)} Or remove it.")
    if quantity in known:
        raise InputError(path, f"'{name}'", f"{quantity} is given twice", "Keep one.")
    return quantity


def _age(text: str, table: Table, row: int | None = None) -> int:
    if not (found := re.fullmatch(r"(?:age|a|x)?_?(\d{1,4})(?:[.,]0+)?_?\+?", fold(text))):
        place = "header" if row is None else f"line {table.rows[row][0]}, column 'age'"
        raise InputError(table.path, place, f"'{text}' is not an age", "Write whole ages, such as 7 or 10+.")
    return int(found[1])


def _run(values: NDArray[np.int64], what: str, path: Path) -> NDArray[np.int64]:
    """The distinct values, which must run without a gap."""
    distinct, most = np.unique(values), limits.YEARS if what == "year" else limits.AGES
    if not 2 <= len(distinct) <= most:
        raise InputError(path, what, f"there are {len(distinct)} {what}s", f"Give 2 to {most}.")
    for gap in np.flatnonzero(np.diff(distinct) > 1)[:1]:
        raise InputError(path, what, f"{what} {distinct[gap] + 1} is missing", f"Give every {what}.")
    return distinct
