"""TOML files with `extends` resolved, and a memory of which file stated each key."""

from __future__ import annotations

import copy
import functools
import os
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mse.base import limits
from mse.base.errors import InputError, Place
from mse.settings import trees
from mse.settings.library import Kind, find
from mse.settings.merging import merged
from mse.settings.trees import Key, dotted
from mse.tables.text import read_text

# No-break spaces come with text pasted from a page or a PDF: at the start of a line, and on either side of `=`.
_PASTED_SPACES = re.compile(r"(?m)^[ \t\xa0]+|\xa0+(?==)|(?<==)[ \xa0]*\xa0")


@dataclass(frozen=True)
class Document:
    """Settings from one file or several. Documents share their tables, so nothing may change `data` in place."""

    path: Path
    data: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, tuple[Path, Key]] = field(default_factory=dict)  # the file, and the key as written there

    def place(self, *key: str | int) -> Place:
        """Where this key was written or, if it was not, where the nearest table that holds it was."""
        path, written = self.path, key
        for length in range(len(key), 0, -1):
            if key[:length] in self.origins:
                path, start = self.origins[key[:length]]
                written = (*start, *key[length:])
                break
        return Place(str(path), f"key {dotted(written)}" if written else "")

    def folder(self, *key: str | int) -> Path:
        """The folder of the file that stated this key."""
        return Path(self.place(*key).file).parent

    def files(self) -> list[Path]:
        """The data files and plug-ins that it names."""
        named = [text for key, text in trees.walk(self.data) if _names_a_file(key[-1], text)]
        return [Path(text.rpartition(".py:")[0] + ".py" if ".py:" in text else text) for text in named]

    def updated(self, changes: dict[str, Any], source: Path, under: Key = ()) -> Document:
        """With `changes` laid over it. They were written in `source`, inside the table `under`."""
        changes = _anchored(changes, source.parent)
        data = self.data
        origins = dict(self.origins)
        every_stock = changes.pop("every_stock", None)
        if every_stock is not None:  # it comes first, so that a stock's own keys win
            if not isinstance(every_stock, dict):
                raise InputError(source, "key every_stock", "this must be a table", "Write it as [every_stock].")
            for stock in _stock_names(self.data, changes):
                data = merged(data, {"stocks": {stock: every_stock}})
                for key, _ in trees.walk(every_stock):
                    origins["stocks", stock, *key] = (source, (*under, "every_stock", *key))
        for key, _ in trees.walk(changes):
            origins[key] = (source, under + key)
        return Document(self.path, merged(data, changes), origins)

    def with_value(self, key: Key, value: Any) -> Document:
        """With this value at this key, which keeps its place in messages."""
        return replace(self, data=trees.with_value(self.data, key, value))

    def keys_holding(self, value: Any) -> list[Key]:
        """Where this very object stands."""
        return [key for key, held in trees.walk(self.data) if held is value]

    def part(self, name: str) -> Document:
        """One of its tables, as a document."""
        origins = {key[1:]: origin for key, origin in self.origins.items() if key[0] == name}
        return Document(self.path, self.data.get(name, {}), origins)

    def beneath(self, name: str, table: Document) -> Document:
        """With `table` as the defaults of its own table `name`."""
        default_origins = {(name, *key): origin for key, origin in table.origins.items()}
        return Document(self.path, merged({name: table.data}, self.data), default_origins | self.origins)


def read_document(path: Path, kind: Kind) -> Document:
    """A file laid over those that it extends. Every file is read each time, so an edit is always seen."""
    paths = [path]
    texts = [read_text(path)]
    while (parent := _parsed(paths[-1], texts[-1]).get("extends")) is not None:
        paths.append(_find_parent(parent, kind, paths))
        texts.append(read_text(paths[-1]))
    return _laid(tuple(paths), tuple(texts))


@functools.lru_cache(maxsize=64)
def _laid(paths: tuple[Path, ...], texts: tuple[str, ...]) -> Document:
    """The first of these files laid over the second, and so on. Many variants extend one file, so this is remembered."""
    path = paths[0]
    inherited = Document(path)
    if len(paths) > 1:
        parent = _laid(paths[1:], texts[1:])
        data = {name: value for name, value in parent.data.items() if name != "description"}  # that is the parent's own
        inherited = Document(path, data, parent.origins)
    own = {name: value for name, value in _parsed(path, texts[0]).items() if name != "extends"}
    return inherited.updated(own, path)


def _find_parent(name: Any, kind: Kind, chain: list[Path]) -> Path:
    """The file that the last of a chain of files extends."""
    path = chain[-1]
    place = Place(str(path), "key extends")
    if not isinstance(name, str):
        raise place.error("this must be one name or path", 'Write it as extends = "name".')
    parent = find(kind, name, [path.parent], place, but=path)
    if parent in chain:
        cycle = " -> ".join(link.name for link in (*chain[chain.index(parent) :], parent))
        raise place.error(f"the files extend each other in a cycle: {cycle}", "Remove `extends` from one of them.")
    if len(chain) > limits.EXTENDS_DEPTH:
        raise place.error(f"`extends` goes over the limit of {limits.EXTENDS_DEPTH} files", "Extend an earlier file.")
    return parent


def parse_toml(path: Path) -> dict[str, Any]:
    """One file's own settings, which the caller may change."""
    return copy.deepcopy(_parsed(path, read_text(path)))


@functools.lru_cache(maxsize=64)
def _parsed(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_PASTED_SPACES.sub(" ", text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        problem, _, place = str(error).removesuffix(")").partition(" (at ")
        cure = "Write `key = value`, each key once, with straight quotes round text, `.` for decimals and `/` in paths."
        raise InputError(path, place, f"this is not valid TOML ({problem})", cure) from None


def _stock_names(data: dict[str, Any], changes: dict[str, Any]) -> list[str]:
    """Those of a document, and then those that its changes add."""
    changed = changes.get("stocks")
    added = changed if isinstance(changed, dict) else {}
    return list(dict.fromkeys([*data.get("stocks", {}), *added]))


def _anchored(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With the paths of data and plug-ins made absolute, since they are relative to the file that states them."""
    result = {}
    for name, value in table.items():
        if isinstance(value, dict):
            value = _anchored(value, folder)
        elif isinstance(value, np.ndarray | np.generic | range | tuple | list):
            value = _as_in_toml(value)
        elif _names_a_file(name, value):
            value = os.path.normpath(folder / value.replace("\\", "/"))
        result[name] = value
    return result


def _as_in_toml(value: Any) -> Any:
    """Python callers may give NumPy's arrays and numbers, ranges and tuples, where a file has plain lists and numbers."""
    if isinstance(value, np.ndarray | np.generic):
        return _as_in_toml(value.tolist())
    if isinstance(value, range | tuple | list):
        return [_as_in_toml(item) for item in value]
    return value


def _names_a_file(name: str | int, value: Any) -> bool:
    """Whether a setting is a data file or a plug-in."""
    return isinstance(value, str) and (name == "file" or (name == "function" and ".py:" in value))
