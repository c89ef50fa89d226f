"""Reads a file of numbers in a fixed order, with comments after `#`, knowing at each line what is expected."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError, Place
from mse.tables.cells import tidy
from mse.tables.text import decode, read_bytes, require_few_words

# As C and Fortran write them. An exponent has three digits only if it cannot overflow: 1e-300, or 1e+008 on Windows.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?0?\d{1,2}|[eEdD]-\d{3})?")
_CLOSING = -1  # starts the row that closes a list of rows


@dataclass(frozen=True)
class Line:
    """A line that has more than a comment."""

    number: int
    words: list[str]
    heading: str  # the comment lines just above it
    comment: str  # at its end


class Lines:
    """A file that is read one input at a time. In each method, `what` names the input for messages.

    Each input starts on a new line. It may run over several, but not past a comment.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        text = decode(read_bytes(path, limits.FILE_BYTES), path)
        require_few_words(text, limits.TABLE_CELLS, path)
        self._lines = _split(text)
        self._position = 0  # of the next line to read
        self._input_line = self._lines[0].number if self._lines else 1  # where the input read last starts

    @property
    def ahead(self) -> list[Line]:
        """The lines that have not been read."""
        return self._lines[self._position :]

    @property
    def next_width(self) -> int:
        """The number of words on the next line, or 0 at the end of the file."""
        return len(self._lines[self._position].words) if self._position < len(self._lines) else 0

    @property
    def place(self) -> Place:
        """Where the input read last starts."""
        return Place(str(self.path), f"line {self._input_line}")

    def error(self, problem: str, cure: str) -> InputError:
        """An error in the input read last."""
        return self.place.error(problem, cure)

    def text(self, what: str) -> str:
        """The next line, without its comment."""
        return " ".join(self._start(what).words)

    def numbers(self, what: str, count: int, least: float = -math.inf, most: float = math.inf) -> Array:
        """Exactly `count` values, each from `least` to `most`."""
        line = self._start(what)
        values = self._values(line, what)
        while len(values) < count and self._runs_on(line):
            line = self._next(what)
            values += self._values(line, what)
        if len(values) != count:
            cut_short = len(values) < count and not self.next_width
            where = "before the file ends" if cut_short else f"up to line {line.number}"
            cure = "Add or remove values, or correct the count stated earlier in the file."
            raise self.error(f"expected {count} value(s) of {what}, but found {len(values)} {where}", cure)
        self._check_range(values, what, least, most)
        return np.array(values)

    def number(self, what: str, least: float = -math.inf, most: float = math.inf) -> float:
        """One value."""
        return float(self.numbers(what, 1, least, most)[0])

    def whole(self, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        """One whole number."""
        value = self.number(what, least, most)
        if value != round(value):
            raise self.error(f"{value:g} is impossible for {what}", "It must be a whole number.")
        return round(value)

    def option(self, what: str, supported: Collection[int], count: int = 1) -> int:
        """The first of `count` values, which chooses an option."""
        value = self.numbers(what, count)[0]
        if value not in supported:
            raise self.error(f"{value:g} is not supported for {what}", f"Set it to {' or '.join(map(str, supported))}.")
        return int(value)

    def rows(self, what: str, width: int) -> list[Array]:
        """Rows of `width` values, up to the closing row."""
        rows = []
        while not self.take_closing_row():
            rows.append(self.numbers(f"a row of {what}, ending with a row of -1", width))
        return rows

    def ragged_row(self, what: str, starts_row: Callable[[float], bool], usual_width: int) -> list[float]:
        """A row that may have more values than usual.

        It runs on until the closing row or, once it has the usual width, until a line that starts another row.
        """
        values = self._values(self._start(what), what)
        while self.next_width:
            more = self._values(self._lines[self._position], what)
            is_next_row = len(values) >= usual_width and (len(more) >= usual_width or starts_row(more[0]))
            if more[0] == _CLOSING or is_next_row:
                break
            values += more
            self._position += 1
        return values

    def take_closing_row(self) -> bool:
        """Read the next line if it starts with -1, whatever its width, and say whether it did."""
        first_word = self._lines[self._position].words[0] if self.next_width else ""
        if not (_NUMBER.fullmatch(first_word) and _value(first_word) == _CLOSING):
            return False
        self._start("the closing row")
        return True

    def take_out(self, line: Line, what: str, least: float) -> float:
        """Read the one value of a line further on, and leave that line out of the sequence."""
        self._input_line = line.number
        values = self._values(line, what)
        self._check_range(values, what, least, math.inf)
        self._lines.remove(line)
        return values[0]

    def _start(self, what: str) -> Line:
        """The first line of the next input."""
        line = self._next(what)
        self._input_line = line.number
        return line

    def _next(self, what: str) -> Line:
        if not self.next_width:
            last = self._lines[-1].number if self._lines else 1
            problem = f"the file ends here, but {what} should follow"
            raise InputError(self.path, f"line {last}", problem, "Restore the rest of it.")
        self._position += 1
        return self._lines[self._position - 1]

    def _runs_on(self, line: Line) -> bool:
        """Whether the next line can continue this one, which it cannot after a comment."""
        return self.next_width > 0 and not line.comment and not self._lines[self._position].heading

    def _values(self, line: Line, what: str) -> list[float]:
        for word in line.words:
            if not _NUMBER.fullmatch(word):
                problem = f"expected {what}, but '{word}' is not a number"
                cure = "Separate numbers with spaces, use `.` for decimals, and start comments with `#`."
                raise InputError(self.path, f"line {line.number}", problem, cure)
        return [_value(word) for word in line.words]

    def _check_range(self, values: list[float], what: str, least: float, most: float) -> None:
        for value in values:
            if not least <= value <= most:
                allowed = f"at least {least:g}" + (f" and at most {most:g}" if most < math.inf else "")
                raise self.error(f"{value:g} is impossible for {what}", f"It must be {allowed}.")


def _split(text: str) -> list[Line]:
    """The lines that hold words, each with its comments."""
    lines = []
    heading = ""
    for number, whole_line in enumerate(text.split("\n"), 1):
        content, mark, comment = tidy(whole_line).partition("#")
        if words := content.split():
            lines.append(Line(number, words, heading, comment))
            heading = ""
        else:
            heading += mark + comment
    return lines


def _value(word: str) -> float:
    """Fortran writes a D for the exponent."""
    return float(word.lower().replace("d", "e"))
