"""Starting a study."""

from __future__ import annotations

from pathlib import Path

from mse.authoring.scaffold import start


def init(folder: str | Path, *, case: str | None = None) -> Path:
    """Write a small study to edit, or a copy of a built-in scenario or model. Returns its scenario."""
    return start(Path(folder), case)
