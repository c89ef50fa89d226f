"""What a file holds, whether or not it is compressed."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mse.base import limits
from mse.base.errors import InputError
from mse.tables.text import read_bytes

_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OPENING_BYTES = 8000


def unpacked(path: Path) -> bytes:
    content = _first_bytes(path, limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        problem = f"the file unpacks to over {limits.FILE_BYTES / 1e6:.0f} MB"
        raise InputError(path, "", problem, "Save only the assessment in it.")
    return content


def opening(path: Path) -> bytes:
    """Enough to tell a file's kind by; nothing for a folder. Zero bytes are left out, so that UTF-16 reads as ASCII."""
    return b"" if path.is_dir() else _first_bytes(path, _OPENING_BYTES).replace(b"\0", b"")


def files_in(folder: Path) -> list[Path]:
    """Without hidden files and editors' backups."""
    return [file for file in sorted(folder.iterdir()) if file.is_file() and not file.name.startswith((".", "~"))]


def _first_bytes(path: Path, count: int) -> bytes:
    raw = read_bytes(path, limits.FILE_BYTES)
    for mark, opener in _OPENERS.items():
        if raw.startswith(mark):
            try:
                return opener(io.BytesIO(raw)).read(count)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(path, "", f"the file cannot be unpacked ({error})", "Copy or save it again.") from None
    return raw[:count]
