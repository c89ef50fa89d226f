"""Finds scenarios, operating models and procedures by path or by name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from mse.base.errors import Place, suggest

Kind = Literal["scenarios", "operating_models", "procedures"]
KINDS: tuple[Kind, ...] = ("scenarios", "operating_models", "procedures")


def built_in_root() -> Path:
    """The folder that holds the three case folders: inside the installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "cases" if (package / "cases").is_dir() else package.parent


def built_in(kind: Kind) -> dict[str, Path]:
    return _named(built_in_root() / kind, "**/*.toml")


def find(kind: Kind, name: str, near: Sequence[Path], place: Place, but: Path | None = None) -> Path:
    """Look in each folder of `near`, then in its study's folder for this kind, then among the built-in files.

    The file `but` comes last, so that a user's `redfish.toml` can extend the built-in `redfish`.
    """
    folders = [*(folder for start in near for folder in _folders(start, kind)), built_in_root() / kind]
    relative = name.replace("\\", "/")
    paths = [folder / file for folder in folders for file in (f"{relative}.toml", relative)]
    found = [path.resolve() for path in paths if is_file(path)]
    if found:
        return next((path for path in found if path != but), found[0])
    known = [name for folder in folders[:-1] for name in _named(folder, "*.toml")] + list(built_in(kind))
    inside = [other for other in known if other.startswith(f"{relative}/")]  # the name of a case, not of a file in it
    problem = f"'{name}' is neither a file nor one of the built-in {kind.replace('_', ' ')}"
    raise place.error(
        problem, f"{suggest('', inside) if inside else suggest(name, known)} `mse list` shows what is built in."
    )


def _folders(start: Path, kind: Kind) -> list[Path]:
    """Within a study, a scenario may share its name with its model, so the folder of the kind wanted comes first."""
    own = next((folder for folder in (start, *start.parents[:2]) if folder.name in KINDS), None)
    if own is None:
        return [start, start / kind, start.parent / kind]
    return [start, own] if own.name == kind else [own.parent / kind, start, start / kind]


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # such as a name too long for the file system
        return False


def _named(folder: Path, pattern: str) -> dict[str, Path]:
    """By name, with numbers in their natural order."""
    paths = {path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.glob(pattern)}
    return dict(sorted(paths.items(), key=lambda item: re.sub(r"\d+", lambda digits: digits[0].zfill(9), item[0])))
