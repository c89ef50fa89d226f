"""The tables of a Stock Synthesis `Report.sso`, found by their headers, since versions differ in what surrounds them."""

from __future__ import annotations

import csv
import io
import re
from functools import cached_property
from pathlib import Path

import pandas as pd

from mse.base import limits
from mse.base.errors import InputError
from mse.formats.content import unpacked
from mse.tables.text import decode, require_at_most, require_few_words

FULL_DETAIL = "Run Stock Synthesis to its end with full report detail, as set in starter.ss."
_VERSIONS = ("3.24", "3.30")
_LESS_DETAIL = "Have Stock Synthesis leave out the tables at length, in starter.ss."
_RENAMED = {
    "year": "yr",
    "gender": "sex",
    "name": "fleet_name",
    "yr.s": "time",
    "yr.frac": "time",
    "gpattern": "bio_pattern",
    "gp": "bio_pattern",
}
_LABELS = {"factor", "label", "era", "beg/mid", "fleet_name", "type"}
_MOST_NOTES = 15  # lines between a title and its header
_NUMBER = r"-?\d+\.?\d*(?:[eE][-+]?\d+)?"
_END_OF_NUMBERED_ROWS = re.compile(r"\n(?!-?\d)")
_END_OF_FACTOR_ROWS = re.compile(r"\n(?!\S+ +\S+ +-?\d)")


class Report:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = decode(unpacked(path, _LESS_DETAIL), path).replace("\t", " ")
        self.text = re.sub(r"\n +", "\n", text) + "\n"  # some versions indent titles and labels
        found = re.search(r"V(\d\.\d\d)(\.\d\d)?", self.text[:300])
        if not found or found[1] not in _VERSIONS:
            problem = f"its version of Stock Synthesis is {found[1] if found else 'unknown'}"
            raise InputError(path, "line 1", problem, "Give the Report.sso of Stock Synthesis 3.24 or 3.30.")
        self.version = found[0].removeprefix("V")
        self._tables: dict[int, pd.DataFrame | None] = {}  # by where they start

    def line(self, pattern: str) -> re.Match[str] | None:
        """The first line that starts with this regular expression."""
        return re.search(rf"\n{pattern}", self.text)

    def numbers(self, label: str) -> list[float]:
        """Those that follow a label at the start of a line. `label` is a regular expression."""
        found = self.line(rf"(?:{label}):?((?: +{_NUMBER})+)")
        return [float(word) for word in found[1].split()] if found else []

    @cached_property
    def recruitment_parameters(self) -> dict[str, float]:
        """By label, in the order of the control file."""
        rows = re.findall(rf"\n\d+ +(SR_\S+) +({_NUMBER})", self.text)
        parameters: dict[str, float] = {}
        for label, value in rows:
            parameters.setdefault(label, float(value))
        return parameters

    @cached_property
    def derived(self) -> dict[str, tuple[float, float]]:
        """Each derived quantity's value and standard error, by its label in lower case. No error is written as 0."""
        quantities: dict[str, tuple[float, float]] = {}
        for section in re.findall(r"(?s)\nDERIVED_QUANTITIES.*?(?=\nMGparm_By_Year|\nTIME_SERIES|\Z)", self.text):
            for label, value, error in re.findall(rf"\n(\S+) +({_NUMBER})(?=\s)(?: +({_NUMBER})(?=\s))?", section):
                quantities.setdefault(label.casefold(), (float(value), float(error or 0)))
        return quantities

    def quantity(self, *labels: str) -> float | None:
        """The first of these derived quantities that is above zero. Those that a run did not compute are 0."""
        values = (self.derived.get(label.casefold(), (0, 0))[0] for label in labels)
        return next((value for value in values if value > 0), None)

    def table(self, title: str, *needed: str) -> pd.DataFrame:
        if (table := self.optional(title, *needed)) is None:
            raise InputError(self.path, title, "this table is missing or empty", FULL_DETAIL)
        return table

    def optional(self, title: str, *needed: str) -> pd.DataFrame | None:
        """The table under `title` with the `needed` columns. Names are in lower case, and ages are whole numbers."""
        for heading in re.finditer(rf"\n{title}(?=[\s(]|_with)", self.text):
            end = self.text.find("\n", heading.end())
            for _ in range(_MOST_NOTES):
                start, end = end + 1, self.text.find("\n", end + 1)
                if end < 0:
                    break
                header = [_RENAMED.get(word, word) for word in self.text[start:end].casefold().split()]
                if set(needed) <= set(header):
                    if end not in self._tables:
                        self._tables[end] = self._rows(header, end)
                    return self._tables[end]
        return None

    def _rows(self, header: list[str], start: int) -> pd.DataFrame | None:
        ending = _END_OF_FACTOR_ROWS if header[0] == "factor" else _END_OF_NUMBERED_ROWS
        end = ending.search(self.text, start)
        body = self.text[start + 1 : end.start() if end else None]
        if not body:
            return None
        require_at_most(body.count("\n") * len(header), limits.TABLE_CELLS, "cells in one table", self.path)
        require_few_words(body, limits.TABLE_CELLS, self.path)
        rows = [line.split() for line in body.split("\n")]
        if "0" in header:  # a table by age, where a short row would shift or lose ages
            self._check_widths(rows, len(header), start)
        even = "\n".join(" ".join(words[: len(header)]) for words in rows)
        table = pd.read_csv(
            io.StringIO(even),
            sep=" ",
            names=range(len(header)),
            dtype={i: str for i, name in enumerate(header) if name in _LABELS},
            na_filter=False,
            quoting=csv.QUOTE_NONE,
            low_memory=False,
        )
        columns: dict[int | str, pd.Series] = {}
        for i, name in enumerate(header):
            column = table[i] if name in _LABELS else pd.to_numeric(table[i], errors="coerce")
            columns.setdefault(int(name) if name.isdecimal() else name, column)
        return pd.DataFrame(columns)

    def _check_widths(self, rows: list[list[str]], width: int, start: int) -> None:
        for i, words in enumerate(rows):
            if len(words) != width:
                line = self.text.count("\n", 0, start) + i + 2
                problem = f"the row has {len(words)} values under {width} columns"
                raise InputError(self.path, f"line {line}", problem, "Use the whole file as Stock Synthesis wrote it.")
