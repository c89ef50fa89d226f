"""Reads the text that ADMB2R and R's `dput` write: nested calls of `structure`, `list` and `c`. Nothing is run."""

from __future__ import annotations

import itertools
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from mse.base import limits
from mse.base.errors import InputError
from mse.tables.text import read_text, require_at_most

_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*'|`[^`]*`)
    |(?P<unknown>[+-]?(?:\d\.\#\w+(?:[+-]\d+)?|(?i:nan|inf)\b(?:\(\w+\))?))  # as C++ prints them
    |(?P<comment>\#.*)
    |(?P<number>[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?(?::\d+)?)
    |(?P<name>[A-Za-z.][\w.]*)
    |(?P<mark>\S)""",
    re.VERBOSE,
)
_CONSTANTS = {"NULL": None, "TRUE": 1.0, "FALSE": 0.0}
_MOST_IN_A_RANGE = 10_000


def read_r_text(path: Path) -> Any:
    """Named lists become dictionaries, and vectors and matrices of numbers become arrays."""
    return _Parser(path).value(depth=0)


class _Parser:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path)
        tokens = (token for token in _TOKEN.finditer(self.text) if token.lastgroup != "comment")
        self.tokens = list(itertools.islice(tokens, limits.R_VALUES + 1))
        self.size = 0
        self._count(len(self.tokens))
        self.position = 0

    def value(self, depth: int) -> Any:
        if depth > limits.R_NESTING:
            raise self._error("lists are nested too deeply")
        token = self._peek()
        kind, word = token.lastgroup, token[0]
        if kind == "mark":
            raise self._error(f"'{word}' is out of place")
        self.position += 1
        if kind == "text":
            return word[1:-1]
        if kind == "number" and ":" in word:
            first, last = (float(end.rstrip("L")) for end in word.split(":"))
            if not 0 <= last - first < _MOST_IN_A_RANGE:
                raise self._error(f"the range {word} is impossible")
            self._count(int(last - first))
            return np.arange(first, last + 1)
        if kind == "number":
            return float(word.rstrip("L"))
        if kind == "unknown" or word.startswith("NA"):
            return math.nan
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        return self._call(word, self._arguments(depth))

    def _arguments(self, depth: int) -> list[tuple[str | None, Any]]:
        self._take("(")
        arguments: list[tuple[str | None, Any]] = []
        while self._peek()[0] != ")":
            if arguments:
                self._take(",")
            name = None
            if self._peek(1)[0] == "=":
                name = self._peek()[0].strip("\"'`")
                self.position += 2
            arguments.append((name, self.value(depth + 1)))
        self._take(")")
        return arguments

    def _call(self, function: str, arguments: list[tuple[str | None, Any]]) -> Any:
        values = [value for _, value in arguments]
        if function == "structure" and values:
            shape = next((value for name, value in arguments if name in (".Dim", "dim")), None)
            if shape is None:
                return values[0]
            try:
                return np.reshape(values[0], np.atleast_1d(shape).astype(int), order="F")
            except ValueError:
                raise self._error("the matrix that ends here does not have its stated size") from None
        if function == "c" and all(isinstance(value, float) for value in values):
            return np.array(values)
        if function == "list" and all(name for name, _ in arguments):
            return dict(arguments)
        return values

    def _count(self, more: int) -> None:
        self.size += more
        require_at_most(self.size, limits.R_VALUES, "words and values", self.path)

    def _peek(self, ahead: int = 0) -> re.Match[str]:
        if self.position + ahead >= len(self.tokens):
            raise InputError(self.path, "", "the file ends too soon", "Use the whole file of a finished run.")
        return self.tokens[self.position + ahead]

    def _take(self, mark: str) -> None:
        if (found := self._peek()[0]) != mark:
            raise self._error(f"'{mark}' should come before '{found}'")
        self.position += 1

    def _error(self, problem: str) -> InputError:
        start = self.tokens[min(self.position, len(self.tokens) - 1)].start()
        line = self.text.count("\n", 0, start) + 1
        return InputError(self.path, f"line {line}", problem, "Use the file as the program wrote it.")
