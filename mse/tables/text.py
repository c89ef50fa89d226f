"""Bytes into text, for every file that the package reads."""

from __future__ import annotations

import codecs
import re
import warnings
from pathlib import Path

from mse.base import limits
from mse.base.errors import InputError, InputWarning, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = limits.TABLE_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(path, "", "this is not a file", "Name a file rather than a folder or a device.")
        if (size := path.stat().st_size) > most:
            problem = f"the file has {size / 1e6:,.0f} MB, over the limit of {most / 1e6:.0f} MB"
            raise InputError(path, "", problem, "Keep only the part that the study uses.")
        return path.read_bytes()
    except FileNotFoundError:
        beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        cure = suggest(path.name, beside) if beside else "Check the path."
        raise InputError(path, "", "no such file", cure) from None
    except OSError as error:
        cure = "Check the path and its permissions, and close any program that holds the file."
        raise InputError(path, "", f"the file cannot be read ({error.strerror})", cure) from None


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with Unix line ends. Without a mark or a stated encoding: UTF-16, UTF-8, then Windows' Western code page."""
    try:
        text = raw.decode(_marked(raw) or encoding or _guessed(raw, path))
    except (UnicodeError, LookupError) as error:
        raise InputError(path, "", f"the text cannot be decoded ({error})", "Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(path, "", "this is not a text file", "Save it as UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def _marked(raw: bytes) -> str | None:
    return next((name for mark, name in _MARKS if raw.startswith(mark)), None)


def _guessed(raw: bytes, path: Path) -> str:
    head = raw[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        if odd := re.search(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]", raw):  # another alphabet, or damaged UTF-8
            place, problem = (
                f"line {len(raw[: odd.end()].splitlines())}",
                "this is not UTF-8, and may be misread as Western text",
            )
            warnings.warn(
                InputWarning(path, place, problem, "Save it as UTF-8, or give a table its `encoding`."), stacklevel=1
            )
        return "cp1252"
    return "utf-8"
