"""Bytes into text, for every file that the package reads."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import re
import stat
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from mse.base import limits
from mse.base.errors import InputError, InputWarning, suggest
from mse.base.reading import note_read

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 400  # that are looked at to recognise UTF-16
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]")  # another alphabet, or damaged UTF-8
_DOS_END_OF_FILE = "\x1a"
_COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")
_WORD = re.compile(r"[^\s,]+")
_KEEP_LESS = "Keep only the part that the study uses."


def read_bytes(path: Path, most: int = limits.TABLE_BYTES) -> bytes:
    """The content of a file of at most `most` bytes."""
    with _opened(path) as file:
        if (size := path.stat().st_size) > most:
            problem = f"the file has {size / 1e6:,.0f} MB, over the limit of {most / 1e6:.0f} MB"
            raise InputError(path, "", problem, _KEEP_LESS)
        return file.read()


def read_start(path: Path, count: int) -> bytes:
    """The first bytes of a file of any size."""
    with _opened(path) as file:
        return file.read(count)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(path, "", "this is not a file", "Name a file rather than a folder or a device.")
        note_read(path)
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        cure = suggest(path.name, beside) if beside else "Check the path."
        raise InputError(path, "", "no such file", cure) from None
    except OSError as error:
        cure = "Check the path and its permissions, and close any program that holds the file."
        raise InputError(path, "", f"the file cannot be read ({error.strerror})", cure) from None


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with Unix line ends. Without a mark or a stated encoding: UTF-16, UTF-8, then Windows' Western code page."""
    if raw.startswith(_COMPRESSED):
        raise InputError(path, "", "the file is compressed", "Unpack it first.")
    try:
        text = raw.decode(_marked_encoding(raw) or encoding or _guessed_encoding(raw, path))
    except (UnicodeError, LookupError) as error:
        raise InputError(path, "", f"the text cannot be decoded ({error})", "Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(path, "", "this is not a text file", "Save it as UTF-8 text.")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    require_at_most(text.count("\n"), limits.TEXT_LINES, "lines", path)
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def require_at_most(count: int, most: int, what: str, path: Path) -> None:
    """Every line, cell or word becomes an object, so they are counted before a file is cut into them."""
    if count > most:
        raise InputError(path, "", f"the file is over the limit of {most:,} {what}", _KEEP_LESS)


def require_few_words(text: str, most: int, path: Path) -> None:
    if len(text) > 2 * most:  # a shorter text cannot have too many
        words = itertools.islice(_WORD.finditer(text), most + 1)
        require_at_most(sum(1 for _ in words), most, "values", path)


def read_text(path: Path) -> str:
    """A text file, in whichever encoding it was saved."""
    return decode(read_bytes(path), path)


def _marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)


def _guessed_encoding(raw: bytes, path: Path) -> str:
    """UTF-16 if many bytes are zero, or else UTF-8 if that is valid, or else Windows' Western code page."""
    sample = raw[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) // 4:
        zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        _warn_unless_western(raw, path)
        return "cp1252"
    return "utf-8"


def _warn_unless_western(raw: bytes, path: Path) -> None:
    if odd := _NOT_WESTERN.search(raw):
        line = len(raw[: odd.end()].splitlines())
        problem = "this is not UTF-8, and may be misread as Western text"
        cure = "Save it as UTF-8, or give a table its `encoding`."
        warnings.warn(InputWarning(path, f"line {line}", problem, cure), stacklevel=1)
