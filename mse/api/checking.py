"""Checking a study."""

from __future__ import annotations

from pathlib import Path

from mse.authoring.checking import problems
from mse.base.errors import InputError, InputWarning


def check(study: str | Path) -> list[InputError | InputWarning]:
    """Every problem in a scenario, a model's file or a study's folder, found without running or fitting anything."""
    return problems(study)
