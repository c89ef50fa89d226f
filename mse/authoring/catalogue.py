"""What is built in: files of cases, and functions."""

from __future__ import annotations

import inspect

from mse.base.errors import InputError, suggest
from mse.management.checks import CHECKS
from mse.management.rules import RULES
from mse.management.steps import STEPS
from mse.settings.documents import parse_toml
from mse.settings.library import Kind, built_in
from mse.simulation.metrics import METRICS

_FILES: dict[str, Kind] = {"scenarios": "scenarios", "models": "operating_models", "procedures": "procedures"}
_FUNCTIONS = {"rules": RULES, "steps": STEPS, "checks": CHECKS, "metrics": METRICS}


def catalogue(kind: str | None) -> dict[str, list[tuple[str, str]]]:
    """For one kind or for all: each name, with the first paragraph of its description."""
    kinds = [*_FILES, *_FUNCTIONS]
    if kind is not None and kind not in kinds:
        raise InputError("the command line", "", f"there is no kind '{kind}'", suggest(kind, kinds))
    return {
        each: [(name, _opening(text)) for name, text in _described(each).items()]
        for each in ([kind] if kind else kinds)
    }


def _described(kind: str) -> dict[str, str]:
    if kind in _FILES:
        return {name: parse_toml(path).get("description", "") for name, path in built_in(_FILES[kind]).items()}
    return {name: inspect.getdoc(function) or "" for name, function in _FUNCTIONS[kind].items()}


def _opening(text: str) -> str:
    return text.split("\n\n")[0].replace("\n", " ")
