"""Notes which files a piece of work reads, so that a later change to any of them can be noticed."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_NOTED: ContextVar[set[Path] | None] = ContextVar("files read", default=None)


@contextlib.contextmanager
def files_read() -> Iterator[set[Path]]:
    """The set fills as the work inside goes on."""
    paths: set[Path] = set()
    token = _NOTED.set(paths)
    try:
        yield paths
    finally:
        _NOTED.reset(token)


def note_read(path: Path) -> None:
    if (paths := _NOTED.get()) is not None:
        paths.add(path.absolute())
