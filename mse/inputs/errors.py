"""The one error for bad input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


class InputError(Exception):
    """Something the user gave is wrong. The message names the file, the place and the cure."""

    def __init__(self, file: Path | str, place: str, problem: str, cure: str) -> None:
        super().__init__(str(file), place, problem, cure)
        self.others: list[InputError] = []  # further problems found at the same time

    def __str__(self) -> str:
        file, place, problem, cure = self.args
        return f"{', '.join(part for part in (file, place) if part)}: {problem.rstrip('.')}. {cure}"


class InputWarning(UserWarning):
    """Something the user gave was accepted, but may not be what they meant."""


@dataclass(frozen=True)
class Place:
    """Where a setting was written."""

    file: str
    key: str = ""

    def error(self, problem: str, cure: str) -> InputError:
        return InputError(self.file, self.key, problem, cure)


def raise_all(errors: list[InputError]) -> None:
    """Raise the first error, if there is one, with the distinct rest attached."""
    distinct = list({str(e): e for error in errors for e in (error, *error.others)}.values())
    if distinct:
        distinct[0].others = distinct[1:]
        raise distinct[0]


def suggest(word: str, known: Iterable[str]) -> str:
    """A cure for an unknown name: the nearest known one, or else the choices."""
    choices = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold(), choices, n=1):
        return f"Did you mean '{choices[near[0]]}'?"
    if not choices:
        return "None is defined here; define it, or remove the reference."
    names = list(choices.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
