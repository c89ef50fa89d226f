"""The scenarios that a name, a path or a study's folder stands for."""

from __future__ import annotations

import os
from pathlib import Path

from mse.base.errors import InputError, Place, collected
from mse.settings.documents import parse_toml
from mse.settings.library import find


def find_scenarios(target: str | Path) -> list[Path]:
    is_folder = os.path.isdir(target)  # noqa: PTH112 (pathlib raises for a name that is too long)
    try:
        return (is_folder and _inside(Path(target))) or [
            find("scenarios", str(target), [Path.cwd()], Place("the scenario"))
        ]
    except InputError:
        if not is_folder:
            raise
    raise InputError(target, "", "there is no scenario here", "Give a study's folder, or start one with `mse init`.")


def find_scenario(target: str | Path) -> Path:
    first, *others = find_scenarios(target)
    if others:
        raise InputError(target, "", f"there are {1 + len(others)} scenarios here", f"Name one, such as {first}.")
    return first


def _inside(folder: Path) -> list[Path]:
    """Without the files that only hold what their variants share."""
    parents, whole = set(), {}
    for path in sorted((folder / "scenarios").rglob("*.toml")) or sorted(folder.glob("*.toml")):
        own = {}
        with collected([]):  # it is reported when the scenario is read
            own = parse_toml(path)
        parents.add(Path(str(own.get("extends"))).stem)
        if "scenarios" in path.resolve().parts[-3:] or "models" in own:
            whole[path.resolve()] = "models" in own or "extends" in own
    return [path for path in whole if whole[path] or path.stem not in parents]
