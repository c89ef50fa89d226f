"""Expands a document in which lists stand for single values into one variant for each combination."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from mse.base import limits
from mse.base.errors import InputError
from mse.settings.documents import Document
from mse.settings.messages import ListForValue, misplaced_lists
from mse.settings.trees import Key, dotted

T = TypeVar("T")


class _Axis(NamedTuple):
    """One list of a grid."""

    label: str  # in the names of the variants
    keys: set[Key]  # where it stands: several places, if it was written under [every_stock]
    values: list[Any]


def expand(name: str, document: Document, build: Callable[[Document], T], most: int = limits.GRID) -> dict[str, T]:
    """Build the document or, where lists stand for single values, each combination of their values, by name.

    Only the schema knows where a list is one value, so the lists of a grid are those that `build` objects to.
    """
    try:
        return {name: build(document)}
    except InputError as error:
        lists = misplaced_lists(error)
        if not lists:
            raise
    axes = _axes(lists, document)
    size = math.prod(len(axis.values) for axis in axes)
    if size > most:
        problem = f"the grid has {size:,} combinations, over the limit of {most:,}"
        raise document.place(*lists[0].key).error(problem, "Shorten the lists.")

    built: dict[str, T] = {}
    for values in itertools.product(*(axis.values for axis in axes)):
        variant = document
        variant_name = name
        for axis, value in zip(axes, values, strict=True):
            variant_name += f" {axis.label}={value}"
            for key in axis.keys:
                variant = variant.with_value(key, value)
        built |= expand(variant_name, variant, build, most)  # it may have more lists, which these ones hid
        if len(built) > most:
            raise document.place().error(f"the grid is over the limit of {most:,}", "Shorten the lists.")
    return built


def _axes(lists: list[ListForValue], document: Document) -> list[_Axis]:
    """One for each list as it was written. It is labelled by its key's last part, unless another shares that."""
    written = {id(each.values): each for each in lists}.values()
    last_parts = [each.key[-1] for each in written]
    axes = []
    for each in written:
        is_ambiguous = last_parts.count(each.key[-1]) > 1
        label = dotted(each.key) if is_ambiguous else str(each.key[-1])
        axes.append(_Axis(label, {each.key, *document.keys_holding(each.values)}, each.values))
    return axes
