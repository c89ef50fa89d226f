"""The text of a table's cell as a name or a number."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—", ".", "nd", "n.d.", "s.o."}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", re.ASCII) for mark in ",."}
_OTHER = {",": ".", ".": ","}


def tidy(cell: str) -> str:
    """Without the padding, invisible characters and typographic signs that editors add."""
    if not cell.isascii():
        cell = re.sub("[\u200b\ufeff]", "", re.sub("[\xa0\u2009\u202f]", " ", cell)).replace("\u2212", "-")
    return cell.strip()


@functools.lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its case, accents or choice of separator, for matching."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", tidy(name)) if not unicodedata.combining(c))
    return re.sub(r"[\s_-]+", "_", plain.casefold())


def without_unit(name: str) -> str:
    """A column's name without a unit in brackets."""
    return re.sub(r"\s*[(\[].*[)\]]$", "", name)


def number(cell: str, decimal: str = ".") -> float:
    """The cell's value, NaN where it is marked as missing. Raises ValueError for anything else."""
    if cell.casefold() in _MISSING:
        return math.nan
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    whole, mark, fraction = cell.partition(decimal)
    thousands = _OTHER[decimal]
    if _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "")
    plain = whole + ("." if mark else "") + fraction
    if thousands in whole or not _PLAIN.fullmatch(plain) or math.isinf(value := float(plain)):
        raise ValueError(cell)
    return value


def is_number(cell: str, decimal: str = ".") -> bool:
    try:
        return not math.isnan(number(cell, decimal))
    except ValueError:
        return False


def decimal_mark(cells: Iterable[str], doubted: str) -> tuple[str | None, str]:
    """The decimal mark that the cells show, with the cell that shows it.

    The mark is None if cells such as 1,234 read either way and hold one of the `doubted` marks.
    """
    doubtful = ""
    for cell in cells:
        if "," in cell or "." in cell:
            readings = [mark for mark in ".," if is_number(cell, mark)]
            if len(readings) == 1:
                return readings[0], cell
            if readings and not doubtful and any(mark in cell for mark in doubted):
                doubtful = cell
    return (None if doubtful else "."), doubtful
