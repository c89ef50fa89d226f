"""Matches a table of a TOML file to the signature of the function that it names."""

from __future__ import annotations

import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import Any

from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from mse.base.errors import InputError, collected, raise_all, suggest
from mse.settings.documents import Document
from mse.settings.messages import explain
from mse.settings.plugins import ByStock, Plugin, Source, read_source
from mse.settings.study_schema import FunctionSpec
from mse.settings.trees import Key

_CONFIG = ConfigDict(strict=True, allow_inf_nan=False, arbitrary_types_allowed=True)
_BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_BY_NAME = (Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def resolve(
    spec: FunctionSpec, built_in: Mapping[str, Callable[..., Any]], document: Document, key: Key, leading: int = 1
) -> Plugin:
    """The plug-in of the table at `key`. The engine supplies the function's first `leading` arguments."""
    target = _target(spec.function or str(key[-1]), built_in, document, key)
    function = target.load() if isinstance(target, Source) else target
    if getattr(function, "sees_truth", False):
        leading += 1
    name = getattr(function, "__name__", "the function")
    declared = list(inspect.signature(function).parameters.values())
    if sum(each.kind in _BY_POSITION for each in declared[:leading]) < leading:
        cure = f"Its first {leading} argument(s) come from the simulation; put its parameters after them."
        raise document.place(*key, "function").error(f"{name}() takes too few arguments", cure)

    wanted = {each.name: each for each in declared[leading:] if each.kind in _BY_NAME}
    takes_any = any(each.kind == Parameter.VAR_KEYWORD for each in declared)
    given = spec.model_extra or {}
    parameters = {}
    errors: list[InputError] = []
    for parameter, value in given.items():
        with collected(errors):
            if parameter not in wanted and not takes_any:
                cure = suggest(parameter, [*wanted, *type(spec).model_fields])
                raise document.place(*key, parameter).error(f"{name}() has no such parameter", cure)
            parameters[parameter] = _checked(function, parameter, value, document, (*key, parameter))
    for parameter, declaration in wanted.items():
        if parameter not in given and declaration.default is Parameter.empty:
            errors.append(document.place(*key).error(f"{name}() needs `{parameter}`", "Add it to this table."))
    raise_all(errors)
    return Plugin(target, parameters, document.place(*key))


def _target(
    reference: Any, built_in: Mapping[str, Callable[..., Any]], document: Document, key: Key
) -> Callable[..., Any] | Source:
    """What `function` refers to: itself, a function in a user's file, or a built-in one."""
    if callable(reference):
        return reference
    if ".py:" in reference:
        return read_source(reference)
    if reference not in built_in:
        cure = f'{suggest(reference, built_in)} For your own, write function = "file.py:name".'
        raise document.place(*key, "function").error(f"'{reference}' is not a built-in function of this kind", cure)
    return built_in[reference]


def _checked(function: Callable[..., Any], parameter: str, value: Any, document: Document, key: Key) -> Any:
    """The value, checked against the parameter's annotation. A table where one value belongs gives one for each stock."""
    adapter = _adapter(function, parameter)
    if isinstance(value, dict) and not _accepts(adapter, {}):
        by_stock = {stock: _checked(function, parameter, own, document, (*key, stock)) for stock, own in value.items()}
        return ByStock(by_stock)
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        raise explain({**error.errors()[0], "loc": key}, document) from None


def _accepts(adapter: TypeAdapter[Any], value: Any) -> bool:
    try:
        adapter.validate_python(value)
    except ValidationError:
        return False
    return True


@functools.lru_cache(maxsize=1024)
def _adapter(function: Callable[..., Any], parameter: str) -> TypeAdapter[Any]:
    """Checks values against the annotation. Without one, a parameter is a single value unless its default is not."""
    try:
        annotation = typing.get_type_hints(function, include_extras=True)[parameter]
        return TypeAdapter(annotation, config=_CONFIG)
    except (KeyError, NameError, TypeError, PydanticUserError):
        declared = inspect.signature(function).parameters.get(parameter)
        several = declared is not None and isinstance(declared.default, list | tuple | dict)
        return TypeAdapter(Any if several else int | float | bool | str, config=_CONFIG)
