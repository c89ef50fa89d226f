"""Pydantic's errors in the user's terms: the file, the key as written, and a cure."""

from __future__ import annotations

import difflib
import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from mse.base.errors import InputError, suggest
from mse.settings.documents import Document
from mse.settings.trees import Key
from mse.tables.cells import fold, is_number

Detail = Mapping[str, Any]  # one of pydantic's errors, with its "type", "loc" (location), "input" and "msg"
_UNKNOWN_KEY = "extra_forbidden"
_NOT_A_TABLE = {"model_type", "dict_type"}
_NOT_A_SINGLE_VALUE = {"float_type", "int_type", "string_type", "bool_type", "literal_error", *_NOT_A_TABLE}
_NOT_A_NUMBER = {"float_type", "int_type", "model_type"}  # a parameter is a number or a table
_SAME_NAME = 0.9  # difflib's likeness of two names that differ by a slip
_MOST_QUOTED = 80  # characters of a wrong value


class ListForValue(InputError):
    """A list stands where one value belongs: a grid, in the files that allow one."""

    key: Key
    values: list[Any]


def misplaced_lists(error: InputError) -> list[ListForValue]:
    """Those among this error and the errors attached to it."""
    return [each for each in (error, *error.others) if isinstance(each, ListForValue)]


def explain_all(error: ValidationError, document: Document, schema: type[BaseModel]) -> list[InputError]:
    """Each of the problems, with unknown keys first."""
    details = sorted(error.errors(), key=lambda detail: detail["type"] != _UNKNOWN_KEY)
    return [explain(detail, document, schema) for detail in details if not _is_misspelt(detail, details)]


def explain(detail: Detail, document: Document, schema: type[BaseModel] | None = None) -> InputError:
    """One problem. With the schema, an unknown key gets a suggestion."""
    kind = detail["type"]
    location = detail["loc"]
    key = written_key(location, document.data)
    place = document.place(*key)
    if kind == "missing" and (meant := _stock_meant(key, document)):
        cure = f"Did you mean '{meant}'? A new stock needs all its keys, such as `{location[-1]}`."
        return document.place(*key[:2]).error(f"'{key[1]}' is a new stock, and not '{meant}'", cure)
    if kind == "missing":
        return place.error(f"`{location[-1]}` is missing", "Add it.")
    if kind == _UNKNOWN_KEY:
        return place.error("this key is unknown", suggest(str(key[-1]), _known_keys(schema, location[:-1])))
    if kind == "union_tag_invalid":  # the tag of each kind of stock is its name in angle brackets
        known = re.findall("<(.*?)>", detail["ctx"]["expected_tags"])
        return document.place(*key, "kind").error("this kind is unknown", suggest(detail["ctx"]["tag"][1:-1], known))
    if kind == "value_error":  # from one of our validators, which give the problem and then the cure
        problem, _, cure = str(detail["ctx"]["error"]).partition(". ")
        return place.error(problem, cure or "Correct it.")

    given = detail["input"]
    if isinstance(given, str) and is_number(given) and kind in _NOT_A_NUMBER:
        return place.error(f'"{given}" is text, because of its quotation marks', f"Write {given} without them.")
    if kind == "list_type" and isinstance(given, int | float):
        cure = f"Write it in square brackets. For a range that is just this value, write [{given}, {given}]."
        return place.error(f"this takes a list, and {given} is one number", cure)
    shown = "this" if isinstance(given, dict) else repr(given)[:_MOST_QUOTED]
    wanted = "It should be a table" if kind in _NOT_A_TABLE else detail["msg"].replace("Input", "It")
    error = place.error(f"{shown} is not allowed here", f"{wanted}.")
    if kind in _NOT_A_SINGLE_VALUE and isinstance(given, list) and given:
        error = ListForValue(*error.args)
        error.key = key
        error.values = given
    return error


def written_key(location: Key, data: Any) -> Key:
    """The location without the names of union members that pydantic adds to it."""
    key: list[str | int] = []
    for part in location:
        if isinstance(data, dict) and str(part) in data:
            part = str(part)
        elif not (isinstance(data, list) and isinstance(part, int)):
            continue
        key.append(part)
        data = data[part]
    return tuple(key)


def schemas_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The schemas that a type annotation mentions, however deep."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from schemas_in(argument)


def _stock_meant(key: Key, document: Document) -> str | None:
    """The earlier stock whose name is all but that of the stock at this key."""
    if len(key) < 2 or key[0] != "stocks":
        return None
    names = list(document.data["stocks"])
    earlier = {fold(name): name for name in names[: names.index(key[1])]}
    near = difflib.get_close_matches(fold(str(key[1])), earlier, n=1, cutoff=_SAME_NAME)
    return earlier[near[0]] if near else None


def _is_misspelt(detail: Detail, details: Sequence[Detail]) -> bool:
    """Whether a key is missing only because an unknown key beside it was meant for it. That one is reported."""
    if detail["type"] != "missing":
        return False
    table, name = detail["loc"][:-1], str(detail["loc"][-1])
    unknown = [
        str(other["loc"][-1]) for other in details if other["type"] == _UNKNOWN_KEY and other["loc"][:-1] == table
    ]
    return bool(difflib.get_close_matches(name, unknown))


def _known_keys(schema: Any, location: Key) -> list[str]:
    """The keys that the table at this location may have."""
    candidates = list(schemas_in(schema))
    for part in location:
        of_this_kind = [each for each in candidates if _tag(each) == part]
        fields = [each.model_fields[part] for each in candidates if isinstance(part, str) and part in each.model_fields]
        if of_this_kind:
            candidates = of_this_kind
        elif fields:
            candidates = [inner for field in fields for inner in schemas_in(field.annotation)]
    return [name for each in candidates for name in each.model_fields]


def _tag(schema: type[BaseModel]) -> str | None:
    """What stands for a kind of stock in a location."""
    kind = schema.model_fields.get("kind")
    return None if kind is None else f"<{kind.default}>"
