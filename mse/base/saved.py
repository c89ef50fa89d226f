"""Fingerprints of inputs, and files that are either whole or absent."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import hashlib
import os
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.base.errors import Place

_PACKAGE = Path(__file__).resolve().parent.parent


def fingerprint(*values: Any) -> str:
    """The same for equal inputs, wherever their files are."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        digest.update(type(value).__name__.encode())
        if isinstance(value, np.ndarray):
            digest.update(f"{value.dtype}{value.shape}".encode())
            digest.update(np.ascontiguousarray(value).data)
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
        elif callable(value):  # a function from a notebook may read anything, so it never equals an earlier one
            own = getattr(value, "__module__", "").startswith("mse.")
            digest.update(f"{value.__module__}.{value.__qualname__}".encode() if own else uuid.uuid4().bytes)
        else:
            digest.update(repr(value).encode())

    add(values)
    return digest.hexdigest()[:32]


@functools.cache
def code_version(*subpackages: str) -> str:
    """Changes with any edit to these parts of the package."""
    return fingerprint(
        [
            path.read_bytes().replace(b"\r", b"")
            for name in subpackages
            for path in sorted((_PACKAGE / name).rglob("*.py"))
        ]
    )


def engine_version() -> str:
    """Of all the code that a simulated result depends on, given its model."""
    return code_version("base", "population", "settings", "management", "simulation", "store", "batch")


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A temporary path to write to. It takes the place of `path` only if the writing finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def save_arrays(path: Path, arrays: Mapping[str, NDArray[Any]]) -> None:
    """As one record in a NumPy archive, which has a checksum and is quick to open."""
    record = np.empty((), dtype=[(name, array.dtype, array.shape) for name, array in arrays.items()])
    for name, array in arrays.items():
        record[name] = array
    with atomically(path) as temporary, temporary.open("wb") as file:
        np.savez(file, record=record)


def load_arrays(path: Path) -> dict[str, NDArray[Any]] | None:
    """None if the file is absent or damaged."""
    try:
        with path.open("rb") as file, np.load(file, max_header_size=1_000_000) as archive:
            record = archive["record"]
    except (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, SyntaxError, zipfile.BadZipFile):
        return None
    return {name: record[name] for name in record.dtype.names}
