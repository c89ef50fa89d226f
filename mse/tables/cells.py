"""The text of a table's cell as a name or a number."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—", ".", "nd", "n.d.", "s.o."}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)  # 1234.5
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?", re.ASCII)  # 1 234,5 or 1'234.5
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", re.ASCII) for mark in ",."}  # 1,234 or 1.234
_YEAR = re.compile(r"(1[89]|2[01])\d\d(\.0+)?")
_REMARKS = re.compile(r"(notes?|comments?|commentaires?|remarks?|remarques?|sources?|read_?me)([_.:/].*)?")
_TOTALS = ("total", "totaux", "grand_total", "sum", "somme", "mean", "moyenne", "avg", "average", "fbar")
_THOUSANDS_MARK = {",": ".", ".": ","}  # for each decimal mark
_FULL_WIDTH = 0xFEE0  # from an ASCII character to the wide form that East Asian keyboards type
_PLAIN_CHARACTERS = str.maketrans(
    {
        "\u200b": None,  # zero-width space
        "\ufeff": None,  # byte-order mark
        "\xa0": " ",  # no-break space
        "\u2009": " ",  # thin space
        "\u202f": " ",  # narrow no-break space
        "\u2212": "-",  # minus sign
        **{chr(code + _FULL_WIDTH): chr(code) for code in range(ord("!"), ord("~") + 1)},
    }
)


def tidy(cell: str) -> str:
    """Without the padding, invisible characters and typographic signs that editors add."""
    if not cell.isascii():
        cell = cell.translate(_PLAIN_CHARACTERS)
    return cell.strip()


@functools.lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its case, accents or choice of separator, for matching."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", tidy(name)) if not unicodedata.combining(c))
    return re.sub(r"[\s_-]+", "_", plain.casefold())


def without_unit(name: str) -> str:
    """A column's name without a unit in brackets."""
    return re.sub(r"\s*[(\[].*[)\]]$", "", name)


def names_remarks(name: str) -> bool:
    """Whether a column, sheet or file is named as one of notes for people, such as `Comments` or `Read me`."""
    return bool(_REMARKS.fullmatch(fold(without_unit(name))))


def names_total(name: str) -> bool:
    """Whether a label that stands among years, ages or lengths is one that sums them up, such as `Total` or `Mean`."""
    return fold(name).startswith(_TOTALS)


def number(cell: str, decimal: str = ".") -> float:
    """The cell's value, NaN where it is marked as missing. Raises ValueError for anything else."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        plain = cell
    elif cell.casefold() in _MISSING:
        return math.nan
    else:
        plain = _as_plain(cell, decimal)
    value = float(plain)
    if math.isinf(value):
        raise ValueError(cell)
    return value


def _as_plain(cell: str, decimal: str) -> str:
    """A number without thousands marks, and with a point for decimals. Raises ValueError if it is not a number."""
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    whole, mark, fraction = cell.partition(decimal)
    thousands = _THOUSANDS_MARK[decimal]
    if _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "")
    plain = f"{whole}.{fraction}" if mark else whole
    if thousands in whole or not _PLAIN.fullmatch(plain):
        raise ValueError(cell)
    return plain


def is_number(cell: str, decimal: str = ".") -> bool:
    """Whether the cell holds a number, rather than text or a mark for a missing value."""
    try:
        return not math.isnan(number(cell, decimal))
    except ValueError:
        return False


def is_year(cell: str) -> bool:
    """Whether the cell could be a calendar year."""
    return bool(_YEAR.fullmatch(cell))


def decimal_mark(cells: Iterable[str], doubted: str) -> tuple[str | None, str]:
    """The decimal mark that the cells show, with the cell that shows it.

    The mark is None if cells such as 1,234 read either way and hold one of the `doubted` marks.
    """
    doubtful = ""
    for cell in cells:
        if "," not in cell and "." not in cell:
            continue
        possible = [mark for mark in ".," if is_number(cell, mark)]
        if len(possible) == 1:
            return possible[0], cell
        if possible and not doubtful and any(mark in cell for mark in doubted):
            doubtful = cell
    if doubtful:
        return None, doubtful
    return ".", ""
