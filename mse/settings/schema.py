"""Checks a document against its schema, and expands grids."""

from __future__ import annotations

import difflib
import itertools
import math
import re
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from mse.base import limits
from mse.base.errors import InputError, distinct, raise_all, suggest
from mse.settings.documents import Document, Key, dotted


class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _ordered(pair: list[Any]) -> list[Any]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]} comes after {pair[1]}. Put the smaller first.")
    return pair


def _numbered(table: Any) -> Any:
    if isinstance(table, dict):
        return {int(key) if isinstance(key, str) and key.isdecimal() else key: value for key, value in table.items()}
    return table


def _by_year(value: Any) -> Any:
    return {0: value} if isinstance(value, int | float) else _numbered(value)


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]
Count = Annotated[int, Field(ge=1)]
Span = Annotated[list[int], Field(min_length=2, max_length=2), AfterValidator(_ordered)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
Range = Annotated[Pair, AfterValidator(_ordered)]
Numbered = BeforeValidator(_numbered)  # TOML keys are text, but these are years or ages
Yearly = Annotated[dict[int, Positive], BeforeValidator(_by_year)]  # a number, or values that hold from each year on

S = TypeVar("S", bound=BaseModel)
T = TypeVar("T")
_SCALAR_ERRORS = {"float_type", "int_type", "string_type", "bool_type", "literal_error", "model_type", "dict_type"}


class ListForValue(InputError):
    """A list stands where one value belongs: a grid, in the files that allow one."""

    key: Key
    values: list[Any]


def validate(schema: type[S], document: Document) -> S:
    try:
        return schema.model_validate(document.data)
    except ValidationError as error:
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise_all([explain(detail, document, schema) for detail in details if not _misspelt(detail, details)])
        raise


def _misspelt(detail: Mapping[str, Any], details: Sequence[Mapping[str, Any]]) -> bool:
    """Whether a key is missing only because an unknown key beside it was meant for it. That one is reported."""
    unknown = [
        str(d["loc"][-1]) for d in details if d["type"] == "extra_forbidden" and d["loc"][:-1] == detail["loc"][:-1]
    ]
    return detail["type"] == "missing" and bool(difflib.get_close_matches(str(detail["loc"][-1]), unknown))


def salvage(schema: type[S], document: Document, errors: list[InputError], stand_ins: Mapping[str, Any]) -> S:
    """Validate, but note each problem and go on without its key, or with a stand-in, so that the rest can be checked."""
    try:
        return validate(schema, document)
    except InputError as error:
        if any(isinstance(found, ListForValue) for found in distinct([error])) and not stand_ins:
            raise
        errors.append(error)
    data = document.data
    while True:
        try:
            return schema.model_validate({**stand_ins, **data})
        except ValidationError as error:
            if not (key := _written(error.errors()[0]["loc"], data)):
                raise_all(errors)
            data = _without(data, key)


def _without(table: Any, key: Key) -> Any:
    copy = table.copy()
    if len(key) == 1:
        del copy[key[0]]
    else:
        copy[key[0]] = _without(table[key[0]], key[1:])
    return copy


def explain(detail: Mapping[str, Any], document: Document, schema: type[BaseModel] | None = None) -> InputError:
    """A pydantic error in the user's terms."""
    kind, given = detail["type"], detail["input"]
    key = _written(detail["loc"], document.data)
    if kind == "missing":
        return document.place(*key).error(f"`{detail['loc'][-1]}` is missing", "Add it.")
    place = document.place(*key)
    if kind == "extra_forbidden":
        return place.error("this key is unknown", suggest(str(key[-1]), _known_keys(schema, detail["loc"][:-1])))
    if kind == "union_tag_invalid":
        kinds = re.findall("<(.*?)>", detail["ctx"]["expected_tags"])
        return document.place(*key, "kind").error("this kind is unknown", suggest(detail["ctx"]["tag"][1:-1], kinds))
    if kind == "value_error":
        problem, _, cure = str(detail["ctx"]["error"]).partition(". ")
        return place.error(problem, cure or "Correct it.")
    shown = "this" if isinstance(given, dict) else repr(given)[:80]
    wanted = "It should be a table" if kind in ("model_type", "dict_type") else detail["msg"].replace("Input", "It")
    error = place.error(f"{shown} is not allowed here", f"{wanted}.")
    if kind in _SCALAR_ERRORS and isinstance(given, list) and given:
        error = ListForValue(*error.args)
        error.key, error.values = key, given
    return error


def expand(name: str, document: Document, build: Callable[[Document], T], most: int = limits.GRID) -> dict[str, T]:
    """Build the document or, where lists stand for single values, each combination of their values."""
    try:
        return {name: build(document)}
    except InputError as error:
        lists = [e for e in (error, *error.others) if isinstance(e, ListForValue)]
        if not lists:
            raise
    axes = list({id(found.values): found for found in lists}.values())
    if (size := math.prod(len(axis.values) for axis in axes)) > most:
        problem = f"the grid has {size:,} combinations, over the limit of {most:,}"
        raise document.place(*lists[0].key).error(problem, "Shorten the lists.")

    built: dict[str, T] = {}
    last_parts = [axis.key[-1] for axis in axes]
    keys = [{axis.key, *document.keys_holding(axis.values)} for axis in axes]  # [every_stock] shares one list
    for values in itertools.product(*(axis.values for axis in axes)):
        variant, labels = document, []
        for axis, shared, value in zip(axes, keys, values, strict=True):
            labels.append(f"{axis.key[-1] if last_parts.count(axis.key[-1]) == 1 else dotted(axis.key)}={value}")
            for key in shared:
                variant = variant.with_value(key, value)
        built |= expand(f"{name} {' '.join(labels)}", variant, build, most)
        if len(built) > most:
            raise document.place().error(f"the grid is over the limit of {most:,}", "Shorten the lists.")
    return built


def _written(location: Key, data: Any) -> Key:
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


def _known_keys(schema: Any, location: Key) -> list[str]:
    members = list(schemas_in(schema))
    for part in location:
        if tagged := [m for m in members if "kind" in m.model_fields and f"<{m.model_fields['kind'].default}>" == part]:
            members = tagged
        elif fields := [m.model_fields[part] for m in members if isinstance(part, str) and part in m.model_fields]:
            members = [inner for field in fields for inner in schemas_in(field.annotation)]
    return [name for member in members for name in member.model_fields]


def schemas_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from schemas_in(argument)
