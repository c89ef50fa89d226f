"""Units of mass and length, as people write them in a table's header."""

from __future__ import annotations

import re

from mse.tables.cells import fold

_MASSES = {
    "t": ("t", "mt", "tonne", "tonnes", "metric_tons", "metric_tonnes"),
    "kt": (
        "kt",
        "000_t",
        "000t",
        "1000_t",
        "1000t",
        "000_tonnes",
        "1000_tonnes",
        "thousand_t",
        "thousand_tonnes",
        "kilotonnes",
    ),
    "kg": ("kg", "kgs", "kilograms"),
    "g": ("g", "grams"),
    "lb": ("lb", "lbs", "pounds"),
}
_LENGTHS = {
    "mm": ("mm", "millimetres", "millimeters"),
    "cm": ("cm", "centimetres", "centimeters"),
    "m": ("m", "metres", "meters"),
    "in": ("in", "inches"),
}
_IN_BRACKETS = re.compile(r"[(\[](.*)[)\]]$")
_LAST_WORD = re.compile(r"[_ ]([a-zA-Z]+)$")


def unit_in(header: str) -> str:
    """The unit of `catch (t)` or `catch_t`, as written; '' if there is none. A last word counts if it is a known unit."""
    if bracketed := _IN_BRACKETS.search(header):
        return bracketed[1]
    word = _LAST_WORD.search(header)
    return word[1] if word and known_unit(word[1]) else ""


def mass_unit(text: str) -> str | None:
    """The usual name of a unit of mass, however it is written: `'000 t` and `x 1,000 t` are both kt."""
    return _usual_name(text, _MASSES)


def known_unit(text: str) -> str | None:
    """The usual name of a unit of mass or length."""
    return _usual_name(text, _MASSES | _LENGTHS)


def _usual_name(text: str, units: dict[str, tuple[str, ...]]) -> str | None:
    plain = fold(text).strip("'x_").replace(",", "")
    return next((unit for unit, names in units.items() if plain in names), None)
