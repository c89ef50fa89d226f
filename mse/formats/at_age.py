"""Another assessment's estimates by year, age and sex, and the long table that holds them."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError, raise_all, suggest
from mse.tables.cells import fold, is_number, names_remarks, number, without_unit
from mse.tables.series import checked
from mse.tables.table import Table

_ALIASES = {
    "numbers": ("n", "stock_n", "abundance"),
    "mortality": ("m", "natural_mortality"),
    "fishing_mortality": ("f", "harvest"),
    "weight": ("wt", "stock_wt", "stock_weight"),
    "maturity": ("mat",),
    "fecundity": (),
    "catch_weight": ("catch_wt",),
    "landed_weight": (),
    "mortality_before_spawning": ("m_spwn",),
    "fishing_before_spawning": ("harvest_spwn", "f_spwn"),
    "log_numbers_sd": (),
}
_SHARES = ("maturity", "mortality_before_spawning", "fishing_before_spawning")
_AGE = re.compile(r"(?:age|a|x)?[_.]?(\d{1,4})(?:[.,]0+)?_?(?:\+|\.|plus|gp)?")  # R turns 6+ into X6.
_AGE_LIMIT = 10_000
DRAW_COLUMNS = ("replicate", "iter")
_QUANTITIES = {alias: name for name, aliases in _ALIASES.items() for alias in (name, *aliases)}


@dataclass(frozen=True)
class AtAge:
    """Each of `values` is [draw or 1, year, sex, age].

    There are always numbers, mortality, fishing_mortality, fecundity (the spawning output of a fish alive at spawning)
    and catch_weight (the mean weight of a fish killed). There may be weight (in the stock), maturity, landed_weight
    (for each fish killed), mortality_before_spawning and fishing_before_spawning (shares of the year's M and F),
    log_numbers_sd (standard errors), and what a fish adds to each survey.

    `survivors` are the numbers at the start of the year after the last F, [draw or 1, sex, age], with NaN where unknown.
    """

    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    sexes: tuple[str, ...]
    values: dict[str, Array]
    survivors: Array | None = None

    @property
    def draws(self) -> int:
        counts = [len(array) for array in self.values.values()]
        return max(*counts, 1 if self.survivors is None else len(self.survivors))

    def flat(self, name: str) -> Array:
        """[draw or 1, year, class], with the sexes end to end."""
        array = self.values[name]
        return array.reshape(len(array), len(self.years), -1)

    @property
    def recruits(self) -> Array:
        """[draw or 1, year]"""
        return self.values["numbers"][..., 0].sum(axis=-1)

    @property
    def spawning(self) -> Array:
        """Spawning biomass at the time of spawning, [draw or 1, year]."""
        values = self.values
        natural = values["mortality"] * values.get("mortality_before_spawning", 0)
        fishing = values["fishing_mortality"] * values.get("fishing_before_spawning", 0)
        return np.sum(values["numbers"] * np.exp(-natural - fishing) * values["fecundity"], axis=(2, 3))


def from_long(table: Table, extra: Collection[str] = ()) -> AtAge:
    """A row for each year and age, and for each sex and replicate if it has those columns.

    `extra` columns are read too. Any other unknown column is an error. A column that is filled in for the first replicate
    alone holds for all of them. A last year with numbers but no F gives the survivors.
    """
    draw_column = next((name for name in DRAW_COLUMNS if table.find(name) is not None), None)
    sex_column = "sex" if table.find("sex") is not None else None
    row_years = table.keys(unique=False)
    row_ages = np.array([age_of(text, table, i) for i, text in enumerate(table.labels("age"))])
    years = unbroken(row_years, "year", table.path)
    ages = unbroken(row_ages, "age", table.path)
    sexes, row_sexes = _levels(table, sex_column, 2)
    draws, row_draws = _levels(table, draw_column, limits.DRAWS)
    shape = (len(draws), len(years), len(sexes), len(ages))
    if math.prod(shape) > limits.AT_AGE_CELLS:
        problem = f"{len(draws)} replicates of {len(years)} years and {len(ages)} ages are too many"
        raise InputError(table.path, "", problem, "Keep fewer replicates.")
    cells = (row_draws, row_years - years[0], row_sexes, row_ages - ages[0])
    first_rows: dict[int, int] = {}
    for i, cell in enumerate(np.ravel_multi_index(cells, shape).tolist()):
        if (first := first_rows.setdefault(cell, i)) != i:
            problem = f"age {row_ages[i]} in {row_years[i]} is also on line {table.rows[first][0]}"
            raise table.error(i, "age", problem, "Keep one row.")

    keys = {table.position(name) for name in ("year", "age", sex_column, draw_column) if name}
    named = {table.position(name): name for name in extra if name != "fecundity"}  # which may be worked out
    values: dict[str, Array] = {}
    for i, column in enumerate(table.columns):
        if i in keys or (i not in named and names_remarks(column)):
            continue
        is_extra = i in named and _word(column) not in _QUANTITIES
        name = named[i] if is_extra else quantity_named(column, table.path, values)
        array = np.full(shape, np.nan)
        array[cells] = checked(table, column, name, zero=True)
        values[name] = array[:1] if np.isnan(array[1:]).all() else array
    at_age = completed(years, ages, sexes, values, table.path)
    at_age.values.update({name: at_age.values[_QUANTITIES.get(_word(name), name)] for name in extra})
    return at_age


def _levels(table: Table, column: str | None, most: int) -> tuple[tuple[str, ...], NDArray[np.int64]]:
    """A column's distinct labels in the order met, and the position of each row's among them."""
    if column is None:
        return ("all",), np.zeros(len(table.rows), dtype=np.int64)
    positions: dict[str, int] = {}
    rows = [positions.setdefault(fold(label), len(positions)) for label in table.labels(column)]
    if len(positions) > most:
        raise InputError(table.path, f"column '{column}'", f"it has {len(positions)} labels", f"Use at most {most}.")
    return tuple(positions), np.array(rows)


def completed(
    years: NDArray[np.int64], ages: NDArray[np.int64], sexes: tuple[str, ...], values: dict[str, Array], path: Path
) -> AtAge:
    """Checks what a reader found, [draw or 1, year, sex, age], and derives what follows from it."""
    require(values, path)
    survivors = None
    if len(years) > 2 and np.isnan(values["fishing_mortality"][:, -1]).all():
        last = values["numbers"][:, -1]
        survivors = None if np.isnan(last).all() else last
        years = years[:-1]
        values = {name: array[:, :-1] for name, array in values.items()}
    errors = []
    for name, array in values.items():
        for wrong, problem, cure in (
            (np.isnan(array), "is missing", "Give every year and age, with 0 for none."),
            (np.isinf(array) | (array < 0), "is negative or infinite", "It must be zero or more."),
            ((array > 1) & (name in _SHARES), "is over 1", "Write 50% as 0.5."),
            ((array == 0) & (name == "mortality"), "is zero", "Natural mortality must be above zero."),
        ):
            for draw, year, _, age in np.argwhere(wrong)[:1]:
                place = f"year {years[year]}, age {ages[age]}" + (f", replicate {draw + 1}" if len(array) > 1 else "")
                errors.append(InputError(path, place, f"{name} {problem}", cure))
    raise_all(errors)
    if "fecundity" not in values:
        values["fecundity"] = values["weight"] * values["maturity"]
    if "catch_weight" not in values:
        values["catch_weight"] = values["weight"]
    for name in ("numbers", "fishing_mortality", "fecundity", "catch_weight"):
        if not values[name].any(axis=(1, 2, 3)).all():
            raise InputError(path, name, "every value is zero", "Check the table.")
    return AtAge(years, ages, sexes, values, survivors)


def require(given: Collection[str], path: Path) -> None:
    """Refuse quantities that do not make a population. Weight and maturity stand in for fecundity and catch weight."""
    needed = ["numbers", "mortality", "fishing_mortality"]
    if "fecundity" not in given:
        needed += ["maturity", "weight"]
    elif "catch_weight" not in given:
        needed.append("weight")
    if missing := [name for name in needed if name not in given]:
        raise InputError(path, "", f"there is no {' or '.join(missing)}", "Add a column, sheet or file with each name.")


def _word(name: str) -> str:
    return fold(without_unit(name)).replace(".", "_").removesuffix("_at_age")


def quantity_named(name: str, path: Path, known: Collection[str]) -> str:
    quantity = _QUANTITIES.get(_word(name))
    if quantity is None:
        raise InputError(path, f"'{name}'", "this quantity is unknown", f"{suggest(name, _ALIASES)} Or remove it.")
    if quantity in known:
        raise InputError(path, f"'{name}'", f"{quantity} is given twice", "Keep one.")
    return quantity


@functools.lru_cache(maxsize=1024)
def age_in(text: str) -> int | None:
    """The age that a label such as `7`, `7E+00`, `age_7` or `7+` names. None if it names no whole age."""
    with_point = text.replace(",", ".")
    if is_number(with_point):
        value = number(with_point)
        return int(value) if value.is_integer() and 0 <= value < _AGE_LIMIT else None
    found = _AGE.fullmatch(fold(text))
    return int(found[1]) if found else None


def age_of(text: str, table: Table, row: int | None = None) -> int:
    """As `age_in`, for a label that must be an age: in this row of the table, or else in its header."""
    if (age := age_in(text)) is None:
        place = "header" if row is None else f"line {table.rows[row][0]}, column 'age'"
        raise InputError(table.path, place, f"'{text}' is not an age", "Write whole ages, such as 7 or 10+.")
    return age


def unbroken(values: NDArray[np.int64], what: str, path: Path) -> NDArray[np.int64]:
    """The distinct values, which must run without a gap."""
    distinct, most = np.unique(values), limits.YEARS if what == "year" else limits.AGES
    if not 2 <= len(distinct) <= most:
        raise InputError(path, what, f"there are {len(distinct)} {what}s", f"Give 2 to {most}.")
    for gap in np.flatnonzero(np.diff(distinct) > 1)[:1]:
        raise InputError(path, what, f"{what} {distinct[gap] + 1} is missing", f"Give every {what}.")
    return distinct
