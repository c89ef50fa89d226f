"""Files that are either whole or absent."""

from __future__ import annotations

import contextlib
import json
import math
import os
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mse.base.arrays import Array

ARRAYS = ".arrays"  # the suffix of a file that `save_arrays` writes
_WORD = 8  # bytes. The checksum fills one, and each array starts on one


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


def save_arrays(path: Path, arrays: Mapping[str, Array]) -> None:
    """As a checksum, a line of names and shapes, and the arrays' bytes. NumPy's archives are several times slower to open."""
    layout = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    pieces = [json.dumps(layout).encode() + b"\n", *(array.tobytes() for array in arrays.values())]
    content = b"".join(piece.ljust(_in_whole_words(len(piece))) for piece in pieces)
    with atomically(path) as temporary, temporary.open("wb") as file:
        file.write(zlib.crc32(content).to_bytes(_WORD))
        file.write(content)


def load_arrays(path: Path) -> dict[str, Array] | None:
    """None if the file is absent or damaged."""
    try:
        with path.open("rb") as file:
            checksum = file.read(_WORD)
            content = bytearray(max(os.fstat(file.fileno()).st_size - _WORD, 0))
            file.readinto(content)
    except OSError:
        return None
    if not content or checksum != zlib.crc32(content).to_bytes(_WORD):
        return None

    line = content[: content.index(b"\n") + 1]
    arrays, start = {}, _in_whole_words(len(line))
    for name, kind, shape in json.loads(line):
        arrays[name] = np.frombuffer(content, kind, math.prod(shape), start).reshape(shape)
        start += _in_whole_words(arrays[name].nbytes)
    return arrays


def _in_whole_words(size: int) -> int:
    return -(-size // _WORD) * _WORD
