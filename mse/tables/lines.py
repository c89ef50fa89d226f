"""Reads a file of numbers in a fixed order, with comments after `#`, knowing at each line what is expected."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mse.base import limits
from mse.base.errors import InputError
from mse.tables.cells import tidy
from mse.tables.text import decode, read_bytes


@dataclass(frozen=True)
class Line:
    number: int
    words: list[str]
    heading: str  # the comment lines just above it
    comment: str  # at its end


class Lines:
    """Each input starts on a new line. It may run over several, but not past a comment."""

    def __init__(self, path: Path) -> None:
        self.path, self.position = path, 0
        self.lines: list[Line] = []
        heading = ""
        for number, text in enumerate(decode(read_bytes(path, limits.FILE_BYTES), path).split("\n"), 1):
            content, mark, comment = tidy(text).partition("#")
            if words := content.split():
                self.lines.append(Line(number, words, heading, comment))
                heading = ""
            else:
                heading += mark + comment
        self.first = self.lines[0] if self.lines else Line(1, [], "", "")  # of the input read last

    @property
    def ahead(self) -> list[Line]:
        return self.lines[self.position :]

    def text(self, what: str) -> str:
        self.first = self._next(what)
        return " ".join(self.first.words)

    def numbers(self, what: str, count: int, least: float = -math.inf, most: float = math.inf) -> NDArray[np.float64]:
        self.first = line = self._next(what)
        values = self._values(line, what)
        while len(values) < count and self.ahead and not (self.ahead[0].heading or line.comment):
            line = self._next(what)
            values += self._values(line, what)
        if len(values) != count:
            where = "before the file ends" if len(values) < count and not self.ahead else f"up to line {line.number}"
            cure = "Add or remove values, or correct the count stated earlier in the file."
            raise self.error(f"expected {count} value(s) of {what}, but found {len(values)} {where}", cure)
        if outside := [value for value in values if not least <= value <= most]:
            allowed = f"at least {least:g}" + (f" and at most {most:g}" if most < math.inf else "")
            raise self.error(f"{outside[0]:g} is impossible for {what}", f"It must be {allowed}.")
        return np.array(values)

    def number(self, what: str, least: float = -math.inf, most: float = math.inf) -> float:
        return float(self.numbers(what, 1, least, most)[0])

    def whole(self, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        if (value := self.number(what, least, most)) != round(value):
            raise self.error(f"{value:g} is impossible for {what}", "It must be a whole number.")
        return round(value)

    def option(self, what: str, supported: Collection[int], count: int = 1) -> int:
        """The first of `count` values, which chooses an option."""
        if (value := self.numbers(what, count)[0]) not in supported:
            raise self.error(f"{value:g} is not supported for {what}", f"Set it to {' or '.join(map(str, supported))}.")
        return int(value)

    def rows(self, what: str, width: int) -> list[NDArray[np.float64]]:
        """Up to the row that starts with -1."""
        rows = []
        while (row := self.numbers(f"a row of {what}, ending with a row of -1", width))[0] != -1:
            rows.append(row)
        return rows

    def error(self, problem: str, cure: str) -> InputError:
        return InputError(self.path, f"line {self.first.number}", problem, cure)

    def _next(self, what: str) -> Line:
        if self.position == len(self.lines):
            place = f"line {self.lines[-1].number if self.lines else 1}"
            raise InputError(
                self.path, place, f"the file ends here, but {what} should follow", "Restore the rest of it."
            )
        self.position += 1
        return self.lines[self.position - 1]

    def _values(self, line: Line, what: str) -> list[float]:
        for word in line.words:
            if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d{1,2}|[eEdD]-\d{3})?", word):
                cure = "Separate numbers with spaces, use `.` for decimals, and start comments with `#`."
                raise InputError(
                    self.path, f"line {line.number}", f"expected {what}, but '{word}' is not a number", cure
                )
        return [float(word.lower().replace("d", "e")) for word in line.words]
