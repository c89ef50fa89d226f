"""How a variant's settings are laid over those that it extends."""

from __future__ import annotations

from typing import Any

# A parameter's table, like one that names a file, is a single value: a variant replaces it rather than adding to it.
_PARAMETER_KEYS = {"value", "start", "normal", "lognormal", "uniform", "loguniform", "precision_gamma"}
_FILE_KEYS = {"file", "column", "where", "sheet", "encoding", "decimal", "other_columns"}
# A table in which one of these keys changes is a different thing, and keeps nothing of the old one.
_IDENTITIES = ("function", "kind")
_FUTURE_IDENTITIES = ("method",)


def merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """`old` with `new` laid over it. Tables are merged key by key, `false` removes a table, and other values replace.

    A caveat is added to the old one, so that a variant cannot lose a warning by stating another.
    """
    result = dict(old)
    for name, value in new.items():
        before = old.get(name)
        if value is False and isinstance(before, dict):
            del result[name]
        elif isinstance(value, dict) and isinstance(before, dict) and not _replaces(name, value, before):
            result[name] = merged(before, value)
        elif name == "caveat" and isinstance(value, str) and isinstance(before, str):
            result[name] = _both_caveats(before, value)
        else:
            result[name] = value
    return result


def _both_caveats(inherited: str, own: str) -> str:
    """Nothing is said twice. An empty caveat withdraws the inherited one."""
    if not own or inherited in own:
        return own
    return inherited if own in inherited else f"{inherited} {own}"


def _replaces(name: str, new: dict[str, Any], old: dict[str, Any]) -> bool:
    """Whether the new table of this name takes the old one's place, rather than adding to it."""
    identities = _FUTURE_IDENTITIES if name == "future" else _IDENTITIES
    is_another_thing = any(key in new and key in old and new[key] != old[key] for key in identities)
    is_parameter = bool(_PARAMETER_KEYS & new.keys()) and old.keys() <= _PARAMETER_KEYS | {"lower", "upper"}
    is_file = "file" in new and new.keys() | old.keys() <= _FILE_KEYS  # a `rebuild` stock has a file among other keys
    is_refitted = name == "recruitment" and "fit" in new and "fit" not in old  # a fit would hold all the old values
    return is_another_thing or is_parameter or is_file or is_refitted
