"""What all schemas are built from, and the check of a document against one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from mse.base.errors import InputError, raise_all
from mse.settings.documents import Document
from mse.settings.messages import explain_all, misplaced_lists, written_key
from mse.settings.trees import without


class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _ordered(pair: list[Any]) -> list[Any]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]} comes after {pair[1]}. Put the smaller first.")
    return pair


def _numbered(table: Any) -> Any:
    """A table with its keys as whole numbers, where they are written as such."""
    if isinstance(table, dict):
        return {int(key) if isinstance(key, str) and key.isdecimal() else key: value for key, value in table.items()}
    return table


def _by_year(value: Any) -> Any:
    """A single number holds from year 0 on."""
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
FromEachYear = BeforeValidator(_by_year)  # a number, or values that hold from each year on
Yearly = Annotated[dict[int, Positive], FromEachYear]

S = TypeVar("S", bound=BaseModel)


def validate(schema: type[S], document: Document) -> S:
    """The document as an instance of the schema. Raises its first problem, with the others attached."""
    try:
        return schema.model_validate(document.data)
    except ValidationError as error:
        raise_all(explain_all(error, document, schema))
        raise


def salvage(schema: type[S], document: Document, errors: list[InputError], stand_ins: Mapping[str, Any]) -> S:
    """Validate, but note each problem and go on without its key, or with a stand-in, so that the rest can be checked."""
    try:
        return validate(schema, document)
    except InputError as error:
        if misplaced_lists(error) and not stand_ins:
            raise
        errors.append(error)
    data = document.data
    while True:
        try:
            return schema.model_validate({**stand_ins, **data})
        except ValidationError as error:
            key = written_key(error.errors()[0]["loc"], data)
            if not key:
                raise_all(errors)
            data = without(data, key)
