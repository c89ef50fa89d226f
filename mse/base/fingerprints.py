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

from mse.base.errors import Place

_PACKAGE = Path(__file__).resolve().parent.parent


def fingerprint(*values: Any) -> str:
    """The same for equal inputs, wherever their files are."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        digest.update(type(value).__name__.encode())
        if isinstance(value, np.ndarray):
            digest.update(f"{value.dtype.str}{value.shape}".encode())
            digest.update(np.ascontiguousarray(value).data)
        elif isinstance(value, bytes):
            digest.update(hashlib.sha256(value).digest())
        elif isinstance(value, Path | Place):
            pass
        elif dataclasses.is_dataclass(value):
            add([getattr(value, field.name) for field in dataclasses.fields(value) if field.compare])
        elif isinstance(value, Mapping):
            add(list(value.items()))
        elif isinstance(value, list | tuple):
            digest.update(str(len(value)).encode())
            for item in value:
                add(item)
        elif callable(value):
            digest.update(_identity(value))
        else:
            digest.update(repr(value).encode())

    add(values)
    return digest.hexdigest()[:32]


@functools.cache
def code_version(*subpackages: str) -> str:
    """Changes with any edit to these parts of the package. The name "." stands for all of it."""
    paths = [path for name in subpackages for path in sorted((_PACKAGE / name).rglob("*.py"))]
    return fingerprint([path.read_bytes().replace(b"\r", b"") for path in paths])


def engine_version() -> str:
    """Of all the code that a simulated result depends on, given its model."""
    return code_version("base", "population", "settings", "management", "simulation", "store", "batch")


def _identity(function: Any) -> bytes:
    """A function from a notebook may read anything, so it never equals an earlier one."""
    if getattr(function, "__module__", "").startswith("mse."):
        return f"{function.__module__}.{function.__qualname__}".encode()
    return uuid.uuid4().bytes
