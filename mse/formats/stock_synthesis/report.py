"""The tables of a Stock Synthesis `Report.sso`, found by their headers, since versions differ in what surrounds them."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from mse.base import limits
from mse.base.errors import InputError
from mse.tables.text import decode, read_bytes

_RENAMED = {"year": "yr", "gender": "sex", "name": "fleet_name", "yr.s": "time", "gpattern": "bio_pattern"}
_LABELS = {"factor", "label", "era", "beg/mid", "fleet_name"}
_NOTES = 15  # the most lines between a title and its header


class Report:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = decode(read_bytes(path, limits.FILE_BYTES), path)
        found = re.search(r"V(\d\.\d\d)", self.text[:300])
        self.version = found[1] if found else "unknown"
        if self.version not in ("3.24", "3.30"):
            cure = "Give the Report.sso of Stock Synthesis 3.24 or 3.30."
            raise InputError(path, "line 1", f"its version of Stock Synthesis is {self.version}", cure)
        self._lines = self.text.split("\n")

    def value(self, label: str) -> float | None:
        """Of a parameter or a derived quantity. `label` is a regular expression."""
        found = re.search(rf"(?mi)^ *(?:\d+ )?(?:{label}) +(-?\d+\.?\d*(?:e[-+]?\d+)?)(?: |$)", self.text)
        return float(found[1]) if found else None

    def table(self, title: str, *needed: str, factors: Collection[str] = ()) -> pd.DataFrame:
        if (table := self.optional(title, *needed, factors=factors)) is None:
            cure = "Run Stock Synthesis to its end with full report detail, as set in starter.ss."
            raise InputError(self.path, title, "this table is missing or empty", cure)
        return table

    def optional(
        self, title: str, *needed: str, factors: Collection[str] = (), whole: bool = True
    ) -> pd.DataFrame | None:
        """With lower-case column names, and ages as whole numbers. Rows start with a number, or one of the `factors`."""
        heading = re.compile(rf"{title}(\s|$|_with)")
        for start in (i for i, line in enumerate(self._lines) if heading.match(line)):
            for at in range(start + 1, min(start + _NOTES, len(self._lines))):
                header = [_RENAMED.get(word, word) for word in self._lines[at].casefold().split()]
                if set(needed) <= set(header):
                    return self._rows(at, header, factors, whole and "0" in header)
        return None

    def _rows(self, at: int, header: list[str], factors: Collection[str], whole: bool) -> pd.DataFrame | None:
        rows = []
        for n in range(at + 1, len(self._lines)):
            words = self._lines[n].split()
            if not words or not (factors or words[0].isdecimal()):
                break
            if words[0] in factors or not factors:
                if whole and len(words) != len(header):
                    problem = f"the row has {len(words)} values under {len(header)} columns"
                    raise InputError(self.path, f"line {n + 1}", problem, "Use the file as Stock Synthesis wrote it.")
                rows.append((words + ["_"] * len(header))[: len(header)])
        table = pd.DataFrame(rows, columns=[int(name) if name.isdecimal() else name for name in header])
        table = table.loc[:, ~table.columns.duplicated()]
        numbers = {name: pd.to_numeric(table[name], errors="coerce") for name in table if name not in _LABELS}
        return pd.DataFrame({name: numbers.get(name, table[name]) for name in table}) if rows else None
