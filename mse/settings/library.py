"""Finds scenarios, operating models and procedures by path or by name."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from mse.base.errors import Place, suggest

Kind = Literal["scenarios", "operating_models", "procedures"]
KINDS: tuple[Kind, ...] = ("scenarios", "operating_models", "procedures")


@functools.cache
def built_in_root() -> Path:
    """The folder that holds the three case folders: inside the installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "cases" if (package / "cases").is_dir() else package.parent


def built_in(kind: Kind) -> dict[str, Path]:
    """The built-in files of this kind, by name."""
    return _named(built_in_root() / kind, "**/*.toml")


def find(kind: Kind, name: str, near: Sequence[Path], place: Place, but: Path | None = None) -> Path:
    """Look in each folder of `near`, then in its study's folder for this kind, then among the built-in files.

    The file `but` comes last, so that a user's `redfish.toml` can extend the built-in `redfish`.
    """
    own_folders = [folder for start in near for folder in _folders(start, kind)]
    relative = name.replace("\\", "/")
    last_resort = None
    for folder in (*own_folders, built_in_root() / kind):
        for path in (folder / f"{relative}.toml", folder / relative):
            if is_file(path):
                found = path.resolve()
                if found != but:
                    return found
                last_resort = found
    if last_resort is not None:
        return last_resort

    known = [other for folder in own_folders for other in _named(folder, "*.toml")] + list(built_in(kind))
    in_case = [other for other in known if other.startswith(f"{relative}/")]  # if this names a case, and not its file
    suggestion = suggest("", in_case) if in_case else suggest(name, known)
    problem = f"'{name}' is neither a file nor one of the built-in {kind.replace('_', ' ')}"
    raise place.error(problem, f"{suggestion} `mse list` shows what is built in.")


@functools.lru_cache(maxsize=256)
def _folders(start: Path, kind: Kind) -> tuple[Path, ...]:
    """Where to look for a file of this kind that is named in the folder `start`.

    Within a study, a scenario may share its name with its model, so the folder of the kind wanted comes first.
    """
    kind_folder = next((folder for folder in (start, *start.parents[:2]) if folder.name in KINDS), None)
    if kind_folder is None:
        return start, start / kind, start.parent / kind
    if kind_folder.name == kind:
        return start, kind_folder
    return kind_folder.parent / kind, start, start / kind


def is_file(path: Path) -> bool:
    """Whether this is a file, for any text that a user may have given as a path."""
    try:
        return path.is_file()
    except (OSError, ValueError):  # such as a name too long for the file system
        return False


def _named(folder: Path, pattern: str) -> dict[str, Path]:
    """By name, with numbers in their natural order."""
    paths = {path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.glob(pattern)}
    return {name: paths[name] for name in sorted(paths, key=_with_padded_numbers)}


def _with_padded_numbers(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
