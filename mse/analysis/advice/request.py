"""What the user gives for one year's advice."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mse.store.reader import ResultsFile
from mse.tables.table import Table


@dataclass(frozen=True)
class Request:
    procedure: str
    year: int
    table: Table | None = None
    results: ResultsFile | None = None
    last_limit: float | None = None
    confirmed: Collection[int] = ()  # years whose surprising values are right
    assessments: Mapping[str, Sequence[Path]] = field(default_factory=dict)  # by stock; '' stands for the only one
    lengths: Table | None = None
    smallest_length: float | None = None
    ages: Mapping[str, Path] = field(default_factory=dict)  # tables by year and age, by what they hold

    @property
    def source(self) -> Path | str:
        """What messages call the data."""
        return "the data" if self.table is None else self.table.path
