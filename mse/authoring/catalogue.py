"""What is built in: files of cases, and functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from mse.authoring.entries import Entry
from mse.base.errors import InputError, suggest
from mse.management.assessments import ASSESSMENTS
from mse.management.checks import CHECKS
from mse.management.rules import RULES
from mse.management.steps import STEPS
from mse.settings.documents import parse_toml
from mse.settings.library import Kind, built_in
from mse.simulation.metrics import METRICS

_FILES: dict[str, Kind] = {"scenarios": "scenarios", "models": "operating_models", "procedures": "procedures"}
FUNCTIONS = {"assessments": ASSESSMENTS, "rules": RULES, "steps": STEPS, "checks": CHECKS, "metrics": METRICS}
_DATA = {
    "catch": "catches",
    "index": "an index",
    "lengths": "mean lengths",
    "ages": "ages",
    "sizes": "size groups",
    "estimate": "an assessment",
    "truth": "the true state",
}


def catalogue(kind: str | None) -> dict[str, list[tuple[str, str]]]:
    """For one kind or for all: each name, with the first paragraph of its description and the data that it needs."""
    kinds = [*_FILES, *FUNCTIONS]
    if kind is not None and kind not in kinds:
        known = [*kinds, *(name for functions in FUNCTIONS.values() for name in functions)]
        raise InputError("the command line", "", f"there is no kind or function '{kind}'", suggest(kind, known))
    return {each: list(_described(each).items()) for each in ([kind] if kind else kinds)}


def explained(name: str | None) -> list[str]:
    """The manual's entry for each built-in function of this name."""
    return [Entry(functions[name]).as_text() for functions in FUNCTIONS.values() if name in functions]


def _described(kind: str) -> dict[str, str]:
    if kind in _FILES:
        files = built_in(_FILES[kind])
        return {name: _opening(parse_toml(path).get("description", "")) for name, path in files.items()}
    functions = FUNCTIONS[kind]
    openings = {name: _opening(inspect.getdoc(function) or "") for name, function in functions.items()}
    if kind == "metrics":
        return openings
    return {name: f"{opening} Needs {data_needed(functions[name])}." for name, opening in openings.items()}


def data_needed(function: Callable[..., Any]) -> str:
    """In words, for a built-in function of a procedure."""
    return " and ".join(_DATA[name] for name in getattr(function, "needs", ())) or "no data"


def _opening(text: str) -> str:
    return text.split("\n\n")[0].replace("\n", " ")
