"""Matches a table of a TOML file to the signature of the function that it names."""

from __future__ import annotations

import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from mse.base.errors import collected, raise_all, suggest
from mse.settings.documents import Document, Key
from mse.settings.plugins import ByStock, Plugin, Source, read_source
from mse.settings.schema import explain
from mse.settings.study_schema import FunctionSpec

_CONFIG = ConfigDict(strict=True, allow_inf_nan=False, arbitrary_types_allowed=True)


def resolve(
    spec: FunctionSpec, built_in: Mapping[str, Callable[..., Any]], document: Document, key: Key, leading: int = 1
) -> Plugin:
    """The plug-in of the table at `key`. The engine supplies the function's first `leading` arguments."""
    target = _target(spec.function or str(key[-1]), built_in, document, key)
    function = target.load() if isinstance(target, Source) else target
    leading += getattr(function, "sees_truth", False)
    name = getattr(function, "__name__", "the function")
    declared = list(inspect.signature(function).parameters.values())
    if len([p for p in declared[:leading] if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]) < leading:
        cure = f"Its first {leading} argument(s) come from the simulation; put its parameters after them."
        raise document.place(*key, "function").error(f"{name}() takes too few arguments", cure)
    wanted = {p.name: p for p in declared[leading:] if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}
    takes_any = any(p.kind == p.VAR_KEYWORD for p in declared)
    given, parameters, errors = spec.model_extra or {}, {}, []
    for parameter, value in given.items():
        if parameter not in wanted and not takes_any:
            cure = suggest(parameter, [*wanted, *type(spec).model_fields])
            errors.append(document.place(*key, parameter).error(f"{name}() has no such parameter", cure))
            continue
        with collected(errors):
            parameters[parameter] = _checked(function, parameter, value, document, (*key, parameter))
    for parameter in (p for p in wanted if p not in given and wanted[p].default is inspect.Parameter.empty):
        errors.append(document.place(*key).error(f"{name}() needs `{parameter}`", "Add it to this table."))
    raise_all(errors)
    return Plugin(target, parameters, document.place(*key))


def _target(
    reference: Any, built_in: Mapping[str, Callable[..., Any]], document: Document, key: Key
) -> Callable[..., Any] | Source:
    if callable(reference):
        return reference
    place = document.place(*key, "function")
    if ".py:" in reference:
        return read_source(reference)
    if reference not in built_in:
        cure = f'{suggest(reference, built_in)} For your own, write function = "file.py:name".'
        raise place.error(f"'{reference}' is not a built-in function of this kind", cure)
    return built_in[reference]


def _checked(function: Callable[..., Any], parameter: str, value: Any, document: Document, key: Key) -> Any:
    adapter = _adapter(function, parameter)
    by_stock = isinstance(value, dict) and not _accepts(adapter, {})
    try:
        if by_stock:
            return ByStock(
                {stock: _checked(function, parameter, value[stock], document, (*key, stock)) for stock in value}
            )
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
