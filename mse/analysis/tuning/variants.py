"""Variants of one procedure, which differ in some of its numbers."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from mse.base.errors import InputError
from mse.settings.documents import Document
from mse.study.entries import ProcedureEntry, build_procedures
from mse.study.scenario import Scenario

Values = Mapping[str, float]  # by a key such as "rule.slope", or "rule.slope.cod" for one stock


class Variants:
    def __init__(self, scenario: Scenario, procedure: str) -> None:
        self.scenario = scenario
        self.name, self.entry = scenario.one_procedure(procedure)

    def build(self, values: Values) -> ProcedureEntry:
        (entry,) = build_procedures("", self._document(values), self.scenario.document).values()
        return entry

    def takes_whole_numbers(self, key: str, value: float) -> bool:
        """Whether a parameter refuses a number with a decimal point."""
        try:
            self.build({key: float(value)})
        except InputError as error:
            return "integer" in str(error) or "whole number" in str(error)
        return False

    def file_text(self, values: Values, folder: Path, note: str) -> str:
        """The variant as a procedure file for this folder. It keeps its description, and says what was changed."""
        change = f"Tuned from {self.name}: {in_words(values)}."
        description = f"{self.entry.procedure.description} {change}".lstrip()
        data = _portable(self._document(values).data, folder.resolve()) | {"description": description}
        return "".join(f"# {line}\n" for line in note.splitlines()) + tomli_w.dumps(data)

    def _document(self, values: Values) -> Document:
        document, stocks = self.entry.document, list(self.scenario.first_model.spec.stocks)
        for name, value in values.items():
            key = tuple(name.split("."))
            if len(key) > 2 and key[-1] in stocks:  # one stock's value; the others keep theirs
                current = self._current(document, key[:-1])
                by_stock = current if isinstance(current, dict) else dict.fromkeys(stocks, current)
                document = document.with_value(key[:-1], by_stock)
            try:
                document = document.with_value(key, value)
            except (AttributeError, TypeError):
                raise InputError(
                    "the options", name, "the procedure has no such table", "Write it like rule.slope."
                ) from None
        return document

    def _current(self, document: Document, key: tuple[str, ...]) -> Any:
        """A parameter as stated, or its function's default."""
        *tables, parameter = key
        table = document.data
        for name in tables:
            table = table.get(name, {})
        for stage in self.entry.procedure.stages:
            declared = inspect.signature(stage.plugin.function).parameters
            if stage.name == tables[-1] and parameter in declared:
                return table.get(parameter, declared[parameter].default)
        return table.get(parameter, 0)


def in_words(values: Values) -> str:
    return ", ".join(f"{key} = {value:g}" for key, value in values.items())


def _portable(value: Any, folder: Path) -> Any:
    """With each plug-in named from the folder of the new file."""
    if isinstance(value, dict):
        return {key: _portable(item, folder) for key, item in value.items()}
    if callable(value):
        raise InputError(folder, "", "a function given from Python cannot be written to a file", "Leave out `out`.")
    if isinstance(value, str) and ".py:" in value and Path(value).anchor == folder.anchor:
        return Path(os.path.relpath(value, folder)).as_posix()
    return value
