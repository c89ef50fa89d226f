"""The only writing that a meeting does: a new file in one folder."""

from __future__ import annotations

import re
from pathlib import Path

from mse.base.errors import InputError, Place
from mse.settings.library import KINDS, built_in_root, find
from mse.study.scenario import Scenario

_LONGEST_NAME = 60
_NAME = re.compile(rf"[^\W_][\w-]{{0,{_LONGEST_NAME - 1}}}")
_DEVICE = re.compile(r"con|prn|aux|nul|com\w|lpt\w", re.IGNORECASE)  # on Windows these are not files
_PACKAGE = Path(__file__).resolve().parents[1]


def procedures_folder(scenario: Scenario) -> Path:
    """The study's own. A built-in scenario has none, so it takes one in the working folder, or else in the home folder."""
    folder = scenario.document.path.resolve().parent
    root = next((each.parent for each in (folder, *folder.parents[:2]) if each.name == "scenarios"), folder)
    of_meeting = f"{scenario.name}-meeting"
    choices = [] if _is_built_in(folder) else [root]
    choices += [Path.cwd(), Path.cwd() / of_meeting]
    allowed = (each / "procedures" for each in choices if not _is_built_in(each / "procedures"))
    return next(allowed, None) or Path.home() / of_meeting / "procedures"


def save_new(scenario: Scenario, folder: Path, name: str, text: str) -> Path:
    """No file is replaced, and none is hidden: a new one named like a built-in procedure would be read in its place."""
    place = Place("the name")
    name = name.strip().removesuffix(".toml")
    if not _NAME.fullmatch(name) or _DEVICE.fullmatch(name):
        cure = f"Use up to {_LONGEST_NAME} letters, digits, - and _, such as cap-30."
        raise place.error(f"'{name[:_LONGEST_NAME]}' cannot name a file", cure)
    taken = place.error(f"there is already a procedure or file called '{name}'", "Choose another name.")
    if name in scenario.procedures or _can_be_found(name, [folder, scenario.document.path.parent]):
        raise taken

    path = folder / f"{name}.toml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if path.exists() or path.is_symlink():
            raise taken
        _write_new(path, text)
    except OSError as error:
        raise InputError(
            path, "", f"it cannot be written ({error.strerror})", "Put that right, and save again."
        ) from None
    return path


def _write_new(path: Path, text: str) -> None:
    """The system refuses to open a file that has appeared meanwhile. One that cannot be finished is removed."""
    file = path.open("x", encoding="utf-8", newline="")
    try:
        with file:
            file.write(text)
    except OSError:
        path.unlink()
        raise


def _can_be_found(name: str, near: list[Path]) -> bool:
    try:
        find("procedures", name, near, Place("the name"))
    except InputError:
        return False
    return True


def _is_built_in(folder: Path) -> bool:
    own_folders = [_PACKAGE, *(built_in_root() / kind for kind in KINDS)]
    return any(folder.resolve().is_relative_to(own) for own in own_folders)
