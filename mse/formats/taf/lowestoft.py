"""Lowestoft VPA files (Darby and Flatman 1994): a title, the kind of data, years, ages, a layout, and the values."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.content import opening
from mse.formats.matrices import Matrix
from mse.tables.cells import number, tidy
from mse.tables.text import read_text, require_few_words

CATCH_NUMBERS = "catch_numbers"
# Authors copy a header from one file to the next, so SAM's names for the files count for more than the code in them.
_BY_NAME = {
    "cn": CATCH_NUMBERS,
    "cw": "catch_weight",
    "sw": "weight",
    "nm": "mortality",
    "mo": "maturity",
    "pf": "fishing_before_spawning",
    "pm": "mortality_before_spawning",
    "lf": "landed_share",
    "lw": "landings_weight",
    "ln": "landings_numbers",
    "dn": "discards_numbers",
    "dw": "discards_weight",
}
_BY_CODE = {
    2: CATCH_NUMBERS,
    3: "catch_weight",
    4: "weight",
    5: "mortality",
    6: "maturity",
    7: "fishing_before_spawning",
    8: "mortality_before_spawning",
    12: "fishing_mortality",
    13: "numbers",
}
_PAIR = rb"[ \t]*\d+[ \t,]+(\d+)\b[^\r\n]*[\r\n]\s*"
_HEADER = re.compile(rb"\s*[^\r\n]*[\r\n]\s*" + _PAIR * 3 + rb"[1235][ \t,]*(?:[A-Za-z#(][^\r\n]*)?[\r\n]")
_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR = 1, 2, 3, 5
_MOST_WORDS = 2 * limits.YEARS * limits.AGES  # which leaves room for comments


def is_lowestoft(path: Path) -> bool:
    return _HEADER.match(opening(path)) is not None


def quantity_of(path: Path) -> str | None:
    """What a Lowestoft file holds, or None if a model has no use for it."""
    header = _HEADER.match(opening(path))
    name = re.split(r"[_.\s-]", path.name.lower())[0]
    return _BY_NAME.get(name, _BY_CODE.get(int(header[1]))) if header else None


def read_lowestoft(path: Path) -> Matrix:
    text = read_text(path)
    require_few_words(text, _MOST_WORDS, path)
    lines = [(i, tidy(line).replace(",", " ").split()) for i, line in enumerate(text.split("\n"), 1)]
    lines = [(i, words) for i, words in lines[1:] if words]
    if not lines[0][1][0].isdigit():  # blank lines came before the title
        lines = lines[1:]
    years = _span(path, *lines[1], "year", limits.YEARS)
    ages = _span(path, *lines[2], "age", limits.AGES)
    layout = int(_values(path, lines[3][0], lines[3][1][:1])[0])
    height = len(years) if layout in (_BY_YEAR_AND_AGE, _BY_YEAR) else 1
    width = len(ages) if layout in (_BY_YEAR_AND_AGE, _BY_AGE) else 1
    rows = {i: _values(path, i, words) for i, words in lines[4:] if not words[0].startswith("#")}  # by line
    values = [value for row in rows.values() for value in row]
    if layout == _ONE_VALUE and len(set(values)) == 1:
        values = values[:1]
    ragged = len(rows) == height and len({len(row) for row in rows.values()}) > 1
    if len(values) != height * width or ragged:
        line = next((i for i, row in rows.items() if len(row) != width), lines[-1][0])
        problem = f"the header promises {height} row(s) of {width} value(s), and the rest does not match"
        raise InputError(path, f"line {line}", problem, "Correct the values, or the years and ages on lines 3 and 4.")
    matrix = np.broadcast_to(np.reshape(values, (height, width)), (height, len(ages)))
    return Matrix(path, years if layout in (_BY_YEAR_AND_AGE, _BY_YEAR) else None, ages, matrix)


def _span(path: Path, line: int, words: list[str], what: str, most: int) -> Array:
    first, last = (int(value) for value in _values(path, line, words[:2]))
    if not 0 <= last - first < most:
        raise InputError(
            path, f"line {line}", f"the {what}s run from {first} to {last}", "Give the first and the last."
        )
    return np.arange(first, last + 1)


def _values(path: Path, line: int, words: list[str]) -> list[float]:
    values = []
    for word in words:
        if word.startswith("#"):
            break
        try:
            values.append(number(word))
        except ValueError:
            raise InputError(path, f"line {line}", f"'{word}' is not a number", "Correct or remove it.") from None
    return values
