"""Names for finished work, made from everything that went into it."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place

_PACKAGE = Path(__file__).resolve().parent.parent
_PLAIN = (str, int, float)
_SEQUENCES = (list, tuple)


def fingerprint(*values: Any) -> str:
    """The same for equal inputs, wherever their files are."""
    pieces: list[str] = []
    _describe(values, pieces, {})
    return _digest("\0".join(pieces).encode(errors="backslashreplace"))


def _describe(value: Any, pieces: list[str], arrays: dict[int, tuple[Array, str]]) -> None:
    """Add the value's type and content to `pieces`. `arrays` holds those already met, with their digests, by their ids."""
    pieces.append(type(value).__name__)
    if value is None or isinstance(value, _PLAIN):
        pieces.append(repr(value))
    elif isinstance(value, _SEQUENCES):
        pieces.append(str(len(value)))
        for item in value:
            _describe(item, pieces, arrays)
    elif isinstance(value, np.ndarray):
        if id(value) not in arrays:
            arrays[id(value)] = value, _digest(np.ascontiguousarray(value).data)
        pieces.append(f"{value.dtype.str}{value.shape}{arrays[id(value)][1]}")
    elif isinstance(value, Mapping):
        _describe([part for item in value.items() for part in item], pieces, arrays)
    elif isinstance(value, bytes):
        pieces.append(_digest(value))
    elif isinstance(value, Path | Place):
        pass
    elif dataclasses.is_dataclass(value):
        _describe([getattr(value, field.name) for field in dataclasses.fields(value) if field.compare], pieces, arrays)
    else:
        pieces.append(_identity(value) if callable(value) else repr(value))


def _digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@functools.cache
def code_version(*subpackages: str) -> str:
    """Changes with any edit to these parts of the package. The name "." stands for all of it."""
    paths = [path for name in subpackages for path in sorted((_PACKAGE / name).rglob("*.py"))]
    return fingerprint([path.read_bytes().replace(b"\r", b"") for path in paths])


def engine_version() -> str:
    """Of all the code that a simulated result depends on, given its model."""
    return code_version("base", "population", "settings", "management", "simulation", "store", "batch")


def _identity(function: Any) -> str:
    """A function from a notebook may read anything, so it never equals an earlier one."""
    if getattr(function, "__module__", "").startswith("mse."):
        return f"{function.__module__}.{function.__qualname__}"
    return uuid.uuid4().hex
