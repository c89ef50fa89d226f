"""The scenarios that a name, a path or a study's folder stands for."""

from __future__ import annotations

import os
from pathlib import Path

from mse.base.errors import InputError, Place
from mse.settings.documents import parse_toml
from mse.settings.library import find


def find_scenarios(target: str | Path) -> list[Path]:
    """Those in a study's folder, or else the one with this name or path."""
    is_folder = os.path.isdir(target)  # noqa: PTH112 (pathlib raises for a name that is too long)
    if is_folder and (inside := _scenarios_in(Path(target))):
        return inside
    try:
        return [find("scenarios", str(target), [Path.cwd()], Place("the scenario"))]
    except InputError:
        if not is_folder:
            raise
    raise InputError(target, "", "there is no scenario here", "Give a study's folder, or start one with `mse init`.")


def find_scenario(target: str | Path) -> Path:
    """As `find_scenarios`, where there must be just one."""
    first, *others = find_scenarios(target)
    if others:
        raise InputError(target, "", f"there are {1 + len(others)} scenarios here", f"Name one, such as {first}.")
    return first


def _scenarios_in(folder: Path) -> list[Path]:
    """Without the files that only hold what their variants share."""
    extended = set()  # the names that some file extends
    is_complete = {}
    for path in sorted((folder / "scenarios").rglob("*.toml")) or sorted(folder.glob("*.toml")):
        try:
            settings = parse_toml(path)
        except InputError:  # it is reported when the scenario is read
            settings = {}
        extended.add(Path(str(settings.get("extends"))).stem)
        among_scenarios = "scenarios" in path.resolve().parts[-3:]
        if among_scenarios or "models" in settings:
            is_complete[path.resolve()] = "models" in settings or "extends" in settings
    return [path for path, complete in is_complete.items() if complete or path.stem not in extended]
