"""Writes a new study: the starter, or a copy of a built-in case."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import tomli_w

from mse.base.errors import InputError, Place, suggest
from mse.settings.documents import parse_toml, read_document
from mse.settings.library import Kind, built_in, built_in_root, find

STARTER = Path(__file__).parent / "starter"
STARTERS = {None: STARTER, "mixed": Path(__file__).parent / "mixed_starter"}  # by the name that `--from` gives


def require_free(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(folder / name, "", "this file is already there", "Choose another folder, or move it away.")


def write_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """All of them or, if any is already there or cannot be written, none. A study also gets a folder for procedures."""
    require_free(folder, files)
    try:
        with contextlib.ExitStack() as undo:
            for name, content in files.items():
                path = folder / name
                for parent in reversed(path.parents):
                    if not parent.is_dir():
                        parent.mkdir()
                        undo.callback(parent.rmdir)
                undo.callback(path.unlink, missing_ok=True)
                path.write_bytes(content)
            undo.pop_all()
    except OSError as error:
        problem = f"a study cannot be written here ({error.strerror})"
        raise InputError(folder, "", problem, "Choose another folder.") from None
    with contextlib.suppress(OSError):  # a study of built-in procedures runs without this, but its user will add some
        (folder / "procedures").mkdir(exist_ok=True)


def start(folder: Path, case: str | None) -> Path:
    """Returns the scenario."""
    if case in STARTERS:
        name = "study"
        files = dict(_files(STARTERS[case], STARTERS[case]))
    else:
        name, files = _case(str(case))
    write_new(folder, files)
    return folder / "scenarios" / f"{name}.toml"


def basic_scenario(title: str, model: str) -> bytes:
    opening = "# `basic` gives general procedures, metrics and objectives. Any key set here replaces its own.\n"
    return (opening + tomli_w.dumps({"extends": "basic", "title": title, "models": {"core": [model]}})).encode()


def _case(case: str) -> tuple[str, dict[str, bytes]]:
    """A built-in scenario or model, with the whole folder of everything that it names."""
    scenarios = {
        name: path for name, path in built_in("scenarios").items() if "models" in read_document(path, "scenarios").data
    }
    models = built_in("operating_models")
    if case in scenarios:
        name = case
        used = _used(scenarios[case], "scenarios")
        files = {}
    elif case in models:
        name = case.replace("/", "-")
        used = _used(models[case], "operating_models")
        files = {f"scenarios/{name}.toml": basic_scenario(case, case)}
    else:
        cure = f"{suggest(case, ['mixed', *scenarios, *models])} `mse list` shows what is built in."
        raise InputError("the options", "--from", f"there is no built-in study or model '{case}'", cure)
    root = built_in_root()
    for path in used:
        kind, top, *_ = path.resolve().relative_to(root).parts
        files |= _files(path if kind == "scenarios" else root / kind / top, root)
    return name, files


def _used(path: Path, kind: Kind) -> Iterator[Path]:
    """The file, those that it extends or lists, and their data."""
    yield path
    own = parse_toml(path)
    named: list[tuple[Kind, str]] = [(kind, own["extends"])] if "extends" in own else []
    if kind == "scenarios":
        models = own.get("models", {})
        named += [("operating_models", name) for role in ("core", "stress") for name in models.get(role, [])]
        named += [("procedures", name) for name in own.get("procedures", [])]
    for other, name in named:
        yield from _used(find(other, name, [path.parent], Place(str(path)), but=path), other)
    yield from read_document(path, kind).files()


def _files(path: Path, root: Path) -> Iterator[tuple[str, bytes]]:
    for file in [path] if path.is_file() else sorted(path.rglob("*")):
        if file.is_file() and "__pycache__" not in file.parts:
            yield file.relative_to(root).as_posix(), file.read_bytes()
