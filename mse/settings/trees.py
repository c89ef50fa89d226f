"""Nested tables and lists, as TOML gives them, addressed by keys. No function here changes what it is given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

Key = tuple[str | int, ...]  # names in tables, and positions in lists, from the top down


def dotted(key: Key) -> str:
    """The key as a user would write it, with positions counted from 1: `models.core[2]`."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key]
    return "".join(parts).lstrip(".")


def walk(table: dict[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each key and its value, in this table and in the tables within it."""
    for name, value in table.items():
        key = (*above, name)
        yield key, value
        if isinstance(value, dict):
            yield from walk(value, key)


def with_value(tree: Any, key: Key, value: Any) -> Any:
    """With this value at this key. Tables on the way to it are added if need be."""
    if not key:
        return value
    first, rest = key[0], key[1:]
    inner = tree.get(first, {}) if isinstance(tree, dict) else tree[first]
    copy = tree.copy()
    copy[first] = with_value(inner, rest, value)
    return copy


def without(tree: Any, key: Key) -> Any:
    """Without the value at this key."""
    first, rest = key[0], key[1:]
    copy = tree.copy()
    if rest:
        copy[first] = without(tree[first], rest)
    else:
        del copy[first]
    return copy
