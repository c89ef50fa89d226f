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
from mse.tables.text import read_bytes, read_start

_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OPENING_BYTES = 8000
_PACKED_BLOCK_BYTES = 1_000_000  # bzip2 gives nothing until it has a whole block


def unpacked(path: Path, cure: str = "Save only the assessment in it.") -> bytes:
    """`cure` is for a file that is too large."""
    content = _first_bytes(read_bytes(path, limits.FILE_BYTES), limits.FILE_BYTES + 1, path)
    if len(content) > limits.FILE_BYTES:
        problem = f"the file unpacks to over the limit of {limits.FILE_BYTES / 1e6:.0f} MB"
        raise InputError(path, "", problem, cure)
    return content


def opening(path: Path) -> bytes:
    """Enough to tell a file's kind by; nothing for a folder. Zero bytes are left out, so that UTF-16 reads as ASCII."""
    if path.is_dir():
        return b""
    return _first_bytes(read_start(path, _PACKED_BLOCK_BYTES), _OPENING_BYTES, path).replace(b"\0", b"")


def files_in(folder: Path) -> list[Path]:
    """Without hidden files and editors' backups."""
    return [file for file in sorted(folder.iterdir()) if file.is_file() and not file.name.startswith((".", "~"))]


def _first_bytes(raw: bytes, count: int, path: Path) -> bytes:
    for mark, opener in _OPENERS.items():
        if raw.startswith(mark):
            try:
                return opener(io.BytesIO(raw)).read(count)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(path, "", f"the file cannot be unpacked ({error})", "Copy or save it again.") from None
    return raw[:count]
