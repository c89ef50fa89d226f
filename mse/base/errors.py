"""The one error for bad input."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

_MOST_CHOICES = 16  # that a cure lists


class _Remark(Exception):
    """Something said about an input: which file, where in it, what is wrong, and what to do."""

    def __init__(self, file: Path | str, place: str, problem: str, cure: str) -> None:
        super().__init__(str(file), place, problem, cure)

    def __str__(self) -> str:
        file, place, problem, cure = self.args
        where = ", ".join(part for part in (file, place) if part)
        return f"{where}: {problem.rstrip('.')}. {cure}"


class InputError(_Remark):
    """Something the user gave is wrong. The message names the file, the place and the cure."""

    others: Sequence[InputError] = ()  # further problems found at the same time


class InputWarning(_Remark, UserWarning):
    """Something the user gave was accepted, but may not be what they meant."""


class RunInterrupted(OSError):
    """The run stopped for a reason that is not in its inputs. What it finished is kept."""


@dataclass(frozen=True)
class Place:
    """Where a setting was written."""

    file: str
    key: str = ""

    def error(self, problem: str, cure: str) -> InputError:
        """An error at this place, ready to be raised."""
        return InputError(self.file, self.key, problem, cure)


def distinct(errors: Iterable[InputError]) -> list[InputError]:
    """The errors and those attached to them, with each message once."""
    by_message = {str(each): each for error in errors for each in (error, *error.others)}
    return list(by_message.values())


def raise_all(errors: Iterable[InputError]) -> None:
    """Raise the first error, if there is one, with the distinct rest attached."""
    if found := distinct(errors):
        found[0].others = found[1:]
        raise found[0]


@contextlib.contextmanager
def collected(errors: list[InputError]) -> Iterator[None]:
    """Note an error and go on, so that one problem does not hide the next."""
    try:
        yield
    except InputError as error:
        errors.append(error)


def suggest(word: str, known: Iterable[str]) -> str:
    """A cure for an unknown name: the nearest known one, or else the choices."""
    choices = {name.casefold(): name for name in known if name}
    if near := difflib.get_close_matches(word.casefold(), choices, n=1):
        return f"Did you mean '{choices[near[0]]}'?"
    if not choices:
        return "None is defined here; define it, or remove the reference."
    names = list(choices.values())
    if len(names) > _MOST_CHOICES:
        names = [*names[:_MOST_CHOICES], "..."]
    return f"Choose from: {', '.join(names)}."
