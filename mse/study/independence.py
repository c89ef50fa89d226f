"""Finds plug-ins that mix replicates, by running one replicate alone beside its block.

Replicates are separate futures. A rule that takes a mean across them knows more than a manager could, and hides risk.
"""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputWarning
from mse.management.declarations import is_built_in
from mse.management.manager import Manager
from mse.management.procedure import Procedure
from mse.settings.plugins import Plugin, PluginFailure, Source
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.measuring import Metric, measure_all
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams

BLOCK = range(9)  # the replicates that are run together
ALONE = BLOCK[-1:]
_SAME = 1e-4  # relative. A solver may stop a little later for the sake of other replicates


class Answer(NamedTuple):
    """What one function gave in one year, or over all years."""

    plugin: Plugin
    values: Array  # the last axis is the replicate


Trial = Callable[[range], list[Answer]]  # from replicates to their answers, with causes before their effects


@dataclass(frozen=True)
class IndependenceTask:
    """Some procedures under one model, and the users' metrics under the first of them."""

    model: OperatingModel
    years: int
    procedures: Sequence[Procedure]
    metrics: Sequence[Metric]

    def __call__(self) -> list[tuple[str, ...]]:
        """The arguments of each warning."""
        found = []
        metrics = self.metrics
        for procedure in self.procedures:
            with contextlib.suppress(PluginFailure):  # the run itself tells of it
                warning = mixing(simulated(self.model, self.years, procedure, metrics))
                if warning:
                    found.append(warning.args)
                else:  # the metrics have passed too, and need not be tried again
                    metrics = ()
        return found


def simulated(model: OperatingModel, years: int, procedure: Procedure, metrics: Sequence[Metric] = ()) -> Trial:
    def trial(replicates: range) -> list[Answer]:
        projection = Projection(Futures(model, Streams(0, replicates), years), procedure, keep_values=True)
        measured = measure_all(metrics, projection.trajectories()) if metrics else {}
        return [*answers_of(projection.manager), *(Answer(each.plugin, measured[each.name]) for each in metrics)]

    return trial


def answers_of(manager: Manager) -> Iterator[Answer]:
    """Of each stage and check, year by year. What a built-in rule makes of an estimate is put down to the assessment."""
    procedure = manager.procedure
    first = procedure.assessment if procedure.assessment and is_built_in(procedure.rule.plugin) else procedure.rule
    stages = (first, *procedure.steps)
    for t, limits in enumerate(manager.stages):
        for stage, limit in zip(stages, limits, strict=False):
            yield Answer(stage.plugin, limit)
        for check, values in zip(procedure.checks, manager.watch.values[:, t], strict=True):
            yield Answer(check.plugin, values)
        for stage, limit in zip(procedure.in_season, limits[len(limits) - len(procedure.in_season) :], strict=True):
            yield Answer(stage.plugin, limit)


def mixing(trial: Trial) -> InputWarning | None:
    """A warning about the first function whose answer for a replicate depends on the others. May raise PluginFailure."""
    together = trial(BLOCK)
    try:
        alone = trial(ALONE)
    except PluginFailure:  # it may only be unready for a block of one
        return None
    plugin = _first_to_differ(together, alone)
    if plugin is None:
        return None
    if _first_to_differ(together, trial(BLOCK)) is not None:
        problem = "gives different answers to the same data, so the results cannot be repeated"
        cure = "Draw no random numbers in it, and keep its notes in `seen.memory`."
    else:
        problem = (
            "gives a replicate another answer alone than among others, so it mixes replicates, and risks are wrong"
        )
        cure = "The last axis is the replicate. Give each mean, sum or maximum an `axis`, such as axis=0 for years."
    place = plugin.place
    return InputWarning(place.file, place.key, f"{name_of(plugin)} {problem}", cure)


def with_own_code(procedures: Mapping[str, Procedure]) -> list[str]:
    """The names of those with users' functions. Of a grid that shares its functions, only the ends and the middle."""
    sharing: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, procedure in procedures.items():
        if own := _own(procedure.plugins()):
            sharing[tuple(f"{plugin.place} {name_of(plugin)}" for plugin in own)].append(name)
    return list(dict.fromkeys(names[i] for names in sharing.values() for i in (0, len(names) // 2, -1)))


def name_of(plugin: Plugin) -> str:
    target = plugin.target
    return f"{target.path.name}:{target.name}" if isinstance(target, Source) else getattr(target, "__name__", "it")


def _own(plugins: Iterable[Plugin]) -> list[Plugin]:
    return [plugin for plugin in plugins if not is_built_in(plugin)]


def _first_to_differ(first: list[Answer], second: list[Answer]) -> Plugin | None:
    """In the last replicate. If a built-in function is the first, the cause is a user's function that fed it."""
    for one, other in zip(first, second, strict=True):
        if not np.allclose(one.values[..., -1], other.values[..., -1], rtol=_SAME, atol=0, equal_nan=True):
            return next(iter(_own([one.plugin, *(answer.plugin for answer in first)])), None)
    return None
