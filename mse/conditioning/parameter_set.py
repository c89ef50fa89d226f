"""A model's named parameters as one vector."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.priors import NO_PRIOR, Distribution, Priors, penalty, priors_of
from mse.settings.parameters import Parameter

SINGLE = -1  # the length of a single value, as distinct from a table of one


class Slot(NamedTuple):
    """Where one name's values are in the vector."""

    name: str
    start: int
    length: int  # or SINGLE

    @property
    def positions(self) -> slice:
        return slice(self.start, self.start + (1 if self.length == SINGLE else self.length))


Layout = tuple[Slot, ...]
Values = dict[str, Any]  # by name, [..., value]


@dataclass(frozen=True)
class ParameterSet:
    layout: Layout
    labels: tuple[str, ...]  # one for each value, such as `k` or `sd.trawl`
    priors: Priors

    @classmethod
    def of(cls, parameters: Mapping[str, Parameter | Mapping[Any, Parameter]]) -> ParameterSet:
        """From single parameters, and from tables of them that become vectors."""
        layout = []
        by_label: dict[str, Parameter] = {}
        for name, entry in parameters.items():
            if isinstance(entry, Parameter):
                layout.append(Slot(name, len(by_label), SINGLE))
                by_label[name] = entry
            else:
                layout.append(Slot(name, len(by_label), len(entry)))
                by_label |= {f"{name}.{key}": parameter for key, parameter in entry.items()}
        return cls(tuple(layout), tuple(by_label), priors_of(list(by_label.values())))

    @property
    def free(self) -> Array:
        """The positions of the parameters that are not fixed."""
        return np.flatnonzero(self.priors.free)

    def named(self, *names: str) -> Array:
        """A mask of the values of these names, [parameter]."""
        return marked(self.layout, len(self.labels), *names)

    def require_priors(self, where: Callable[..., Place]) -> None:
        """Refuse a free parameter that has no prior. `where` finds a key in the model's file."""
        for i in self.free:
            if self.priors.kind[i] == NO_PRIOR:
                cure = "Fix it, or give it a distribution, such as `uniform = [low, high]`."
                raise where(*self.labels[i].split(".")).error("nothing determines this parameter", cure)

    def log_constant(self) -> float:
        """What makes exp(-`penalty`) a density that integrates to one, over the parameters that have priors."""
        priors = self.priors
        penalties = penalty(np, priors, priors.initial, density=True)
        total = 0.0
        for i in self.free:
            if priors.kind[i] != NO_PRIOR:  # the gap is the same at every value, so the initial one serves
                total += Distribution(priors, i).log_density(priors.initial[i]) + penalties[i]
        return float(total)

    def draw(self, generator: np.random.Generator, draws: int) -> Array:
        """[draw, parameter] from the priors, cut at their bounds."""
        vectors = np.tile(self.priors.initial, (draws, 1))
        for i in self.free:
            vectors[:, i] = Distribution(self.priors, i).draw(generator, draws)
        return vectors


def marked(layout: Layout, size: int, *names: str) -> Array:
    """A mask of the values of these names, in a vector of this size."""
    mask = np.zeros(size, dtype=bool)
    for slot in layout:
        mask[slot.positions] = slot.name in names
    return mask


def unpack(layout: Layout, vector: Array) -> Values:
    """Each name's part of [..., parameter]. A single value keeps a last axis of length 1, to broadcast over ages."""
    return {slot.name: vector[..., slot.positions] for slot in layout}


def unpack_draws(layout: Layout, vectors: Array) -> Values:
    """As `unpack` for [draw, parameter], but what all draws share gets one row."""
    return {name: rows[:1] if (rows == rows[:1]).all() else rows for name, rows in unpack(layout, vectors).items()}
