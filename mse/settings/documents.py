"""TOML files with `extends` resolved, and a memory of which file stated each key."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mse.base import limits
from mse.base.errors import InputError, Place
from mse.settings.library import Kind, find
from mse.tables.text import read_text

Key = tuple[str | int, ...]

# A parameter's table, like one that names a file, is a single value: a variant replaces it rather than adding to it.
_PARAMETER_KEYS = {"value", "start", "normal", "lognormal", "uniform", "loguniform", "precision_gamma"}
_FILE_KEYS = {"file", "column", "where", "sheet", "encoding", "decimal", "other_columns"}
# A table in which one of these keys changes is a different thing, and keeps nothing of the old one.
_IDENTITIES = ("function", "kind")


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, tuple[Path, Key]] = field(default_factory=dict)  # the file, and the key as written there

    def place(self, *key: str | int) -> Place:
        known = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.origins), None)
        path, written = self.origins[known] if known else (self.path, ())
        full = (*written, *key[len(known or ()) :])
        return Place(str(path), f"key {dotted(full)}" if full else "")

    def folder(self, *key: str | int) -> Path:
        """The folder of the file that stated this key."""
        return Path(self.place(*key).file).parent

    def files(self) -> list[Path]:
        """The data files and plug-ins that it names."""
        named = (text for key, text in _leaves(self.data) if _names_a_file(key, text))
        return [Path(text.rpartition(".py:")[0] + ".py" if ".py:" in text else text) for text in named]

    def updated(self, changes: dict[str, Any], source: Path, under: Key = ()) -> Document:
        """With `changes` laid over it. They were written in `source`, inside the table `under`."""
        changes = _anchored(changes, source.parent)
        shared = changes.pop("every_stock", None)
        document = self
        if isinstance(shared, dict):
            own = changes.get("stocks")
            for stock in dict.fromkeys([*self.data.get("stocks", {}), *(own if isinstance(own, dict) else ())]):
                document = document._laid({"stocks": {stock: shared}}, source, (*under, "every_stock"), skip=2)
        elif shared is not None:
            raise InputError(source, "key every_stock", "this must be a table", "Write it as [every_stock].")
        return document._laid(changes, source, under)

    def with_value(self, key: Key, value: Any) -> Document:
        return replace(self, data=_with_value(self.data, key, value))

    def keys_holding(self, value: Any) -> list[Key]:
        """Where this very object stands."""
        return [key for key in _keys(self.data) if _at(self.data, key) is value]

    def part(self, name: str) -> Document:
        """One of its tables, as a document."""
        origins = {key[1:]: origin for key, origin in self.origins.items() if key[0] == name}
        return Document(self.path, self.data.get(name, {}), origins)

    def beneath(self, name: str, table: Document) -> Document:
        """With `table` as the defaults of its own table `name`."""
        origins = {(name, *key): origin for key, origin in table.origins.items()} | self.origins
        return Document(self.path, _merged({name: table.data}, self.data), origins)

    def _laid(self, changes: dict[str, Any], source: Path, under: Key, skip: int = 0) -> Document:
        stated = {key: (source, (*under, *key[skip:])) for key in _keys(changes) if len(key) > skip}
        return Document(self.path, _merged(self.data, changes), self.origins | stated)


def read_document(path: Path, kind: Kind, children: tuple[Path, ...] = ()) -> Document:
    data = parse_toml(path)
    parent = data.pop("extends", None)
    if parent is None:
        return Document(path).updated(data, path)
    place = Place(str(path), "key extends")
    if not isinstance(parent, str):
        raise place.error("this must be one name or path", 'Write it as extends = "name".')
    chain = (*children, path)
    found = find(kind, parent, [path.parent], place, but=path)
    if found in chain:
        cycle = " -> ".join(link.name for link in (*chain[chain.index(found) :], found))
        raise place.error(f"the files extend each other in a cycle: {cycle}", "Remove `extends` from one of them.")
    if len(chain) > limits.EXTENDS_DEPTH:
        raise place.error(f"`extends` goes over the limit of {limits.EXTENDS_DEPTH} files", "Extend an earlier file.")
    inherited = read_document(found, kind, chain)
    inherited.data.pop("description", None)  # it describes the parent, not the variant
    return replace(inherited, path=path).updated(data, path)


def parse_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(
            re.sub(r"(?m)^[ \t\xa0]+|\xa0+(?==)|(?<==)[ \xa0]*\xa0", " ", read_text(path))
        )  # pasted spaces
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        problem, _, place = str(error).removesuffix(")").partition(" (at ")
        cure = "Write `key = value`, each key once, with straight quotes round text, `.` for decimals and `/` in paths."
        raise InputError(path, place, f"this is not valid TOML ({problem})", cure) from None


def dotted(key: Key) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def _anchored(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With the paths of data and plug-ins made absolute, since they are relative to the file that states them."""
    result = {}
    for key, value in table.items():
        if isinstance(value, dict):
            value = _anchored(value, folder)
        elif _names_a_file(key, value):
            value = os.path.normpath(folder / value.replace("\\", "/"))
        result[key] = value
    return result


def _names_a_file(key: str, value: Any) -> bool:
    return isinstance(value, str) and (key == "file" or (key == "function" and ".py:" in value))


def _leaves(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _leaves(value) if isinstance(value, dict) else [(key, value)]


def _merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    result = dict(old)
    for key, value in new.items():
        before = old.get(key)
        if value is False and isinstance(before, dict):
            del result[key]
        elif isinstance(value, dict) and isinstance(before, dict) and not _replaces(key, value, before):
            result[key] = _merged(before, value)
        else:
            result[key] = value
    return result


def _replaces(name: str, new: dict[str, Any], old: dict[str, Any]) -> bool:
    identities = ("method",) if name == "future" else _IDENTITIES
    changed = any(key in new and key in old and new[key] != old[key] for key in identities)
    parameter = bool(_PARAMETER_KEYS & new.keys()) and old.keys() <= _PARAMETER_KEYS | {"lower", "upper"}
    return changed or parameter or ("file" in new and new.keys() <= _FILE_KEYS)


def _keys(table: dict[str, Any], above: Key = ()) -> Iterator[Key]:
    for name, value in table.items():
        yield (*above, name)
        if isinstance(value, dict):
            yield from _keys(value, (*above, name))


def _at(table: Any, key: Key) -> Any:
    return _at(table[key[0]], key[1:]) if key else table


def _with_value(table: Any, key: Key, value: Any) -> Any:
    if not key:
        return value
    copy = table.copy()
    inner = table.get(key[0], {}) if isinstance(table, dict) else table[key[0]]
    copy[key[0]] = _with_value(inner, key[1:], value)
    return copy
