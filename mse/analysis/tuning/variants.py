"""Variants of one procedure, which differ in some of its numbers."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from mse.analysis.option_error import option_error
from mse.base.errors import InputError
from mse.management.procedure import Stage
from mse.settings.documents import Document
from mse.settings.trees import Key, dotted
from mse.study.entries import ProcedureEntry, build_procedures
from mse.study.scenario import Scenario

Values = Mapping[str, float]  # by a key such as "rule.slope", or "rule.slope.cod" for one stock

_TABLES_OF_STAGES = ("assessment", "rule", "steps", "checks")


class Number(NamedTuple):
    """One of a procedure's numbers, as its file or its function's default has it."""

    key: Key
    value: float


class Variants:
    def __init__(self, scenario: Scenario, procedure: str) -> None:
        self.scenario = scenario
        self.name, self.entry = scenario.one_procedure(procedure)

    @cached_property
    def stages(self) -> dict[Key, Stage]:
        """Those that have a table of their own and act in the simulations, by that table's key."""
        procedure = self.entry.procedure.in_loop()
        stages: dict[Key, Stage] = {("assessment",): procedure.assessment} if procedure.assessment else {}
        stages["rule",] = procedure.rule
        stages |= {("steps", step.name): step for step in (*procedure.steps, *procedure.in_season)}
        return stages | {("checks", check.name): check for check in procedure.checks if not check.of_rule}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The procedure's file, with the scenario's checks and the defaults written out."""
        document = self.entry.document.beneath("checks", self.scenario.document.part("checks"))
        for key, stage in self.stages.items():
            stated = _at(document.data, key)
            defaults = {
                name: list(value) if isinstance(value, tuple) else value
                for name, value in stage.plugin.arguments.items()
                if name not in stated and value is not None
            }
            document = document.with_value(key, stated | defaults)
        return document.data | {"lag": self.entry.procedure.lag, "interval": self.entry.procedure.interval}

    @cached_property
    def numbers(self) -> dict[str, Number]:
        """By names such as "rule.slope.cod" and "steps.fixed.catches[2]", stage by stage."""
        own = {name: value for name, value in self.settings.items() if name not in _TABLES_OF_STAGES}
        tables = {key: _at(self.settings, key) for key in self.stages} | {(): own}
        return {dotted(number.key): number for key, table in tables.items() for number in _numbers_in(table, key)}

    def starting_from(self, values: Values) -> Variants:
        """Variants of the variant with these values."""
        changed = replace(self.scenario, procedures={self.name: self.build(values)})
        return Variants(changed, self.name)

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
        description = f"{self.entry.procedure.description} {change if values else ''}".strip()
        data = _portable(self._document(values).data, folder.resolve()) | {"description": description}
        return "".join(f"# {line}\n" for line in note.splitlines()) + tomli_w.dumps(data)

    def _document(self, values: Values) -> Document:
        document = self.entry.document
        for name, value in values.items():
            key = self.numbers[name].key if name in self.numbers else tuple(name.split("."))
            try:
                document = self._ready_for(document, key).with_value(key, value)
            except (AttributeError, TypeError):
                raise option_error(name, "the procedure has no such table", "Write it like rule.slope.") from None
        return document

    def _ready_for(self, document: Document, key: Key) -> Document:
        """With the rest of the table or list that holds this key written out, so that it keeps its values."""
        stocks = list(self.scenario.first_model.spec.stocks)
        if key[0] == "checks" and len(key) > 2 and (check := _at(self.settings, key[:2])):
            document = document.with_value(key[:2], check | (_at(document.data, key[:2]) or {}))
        parameter = key[: 3 if key[0] in ("steps", "checks") else 2]
        if len(key) == len(parameter):
            return document
        current = _at(document.data, parameter)
        if current is None:
            current = _at(self.settings, parameter)
        if current is None:  # the other stocks have no value to keep, and are refused for lacking one
            current = {}
        if key[-1] in stocks and not isinstance(current, dict | list):  # one stock's value; the others keep theirs
            current = dict.fromkeys(stocks, current)
        return document.with_value(parameter, current)


def _at(table: Any, key: Key) -> Any:
    """None where there is no such key."""
    for name in key:
        table = table.get(name) if isinstance(table, dict) else None
    return table


def _numbers_in(value: Any, key: Key) -> Iterator[Number]:
    if isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers_in(inner, (*key, part))
    elif isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        yield Number(key, value)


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
