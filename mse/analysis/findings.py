"""A results file with its summary and its ranking, each worked out once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from mse.analysis.criteria import Criteria
from mse.analysis.ranking import Standing, rank
from mse.analysis.summary import Summary, summarise
from mse.base.errors import InputError, suggest
from mse.store.reader import ResultsFile


class Findings:
    def __init__(self, file: ResultsFile) -> None:
        self.file = file

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.file)

    @cached_property
    def criteria(self) -> Criteria:
        """The scenario's own."""
        return Criteria.of(self.file)

    @cached_property
    def ranked(self) -> list[Standing]:
        """Best first."""
        return rank(self.file, self.summary, self.criteria)

    def model(self, name: str | None) -> int:
        """Its position; the first by default."""
        return 0 if name is None else self.position(self.file.models, name, "model")

    def procedure(self, name: str | None) -> int:
        """Its position; the best by default."""
        if name is None:
            name = self.ranked[0].procedure if self.ranked else self.file.procedures[0]
        return self.position(self.file.procedures, name, "procedure")

    def position(self, names: Sequence[str], name: str, what: str) -> int:
        if name not in names:
            raise InputError(self.file.path, "", f"there is no {what} '{name}'", suggest(name, names))
        return names.index(name)
