"""Checking a study."""

from __future__ import annotations

from pathlib import Path

from mse.authoring.checking import problems
from mse.base.errors import InputError, InputWarning


def check(study: str | Path) -> list[InputError | InputWarning]:
    """Every problem in a scenario, a model's file or a study's folder, found without fitting anything.

    Each procedure is tried for a few years, so plug-ins are run.
    """
    return problems(study)
