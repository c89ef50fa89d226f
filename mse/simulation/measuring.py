"""A scenario's metrics, applied to a projection."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.management.declarations import Function, is_built_in, may_read
from mse.settings.plugins import Plugin, PluginFailure
from mse.simulation.statistics import Reducer
from mse.simulation.trajectories import Trajectories

Better = Literal["higher", "lower"]


class About(NamedTuple):
    """What a metric says of itself, unless the scenario says otherwise. The unit "biomass" is the models'."""

    label: str
    better: Better
    units: str


def described(
    about: Callable[..., About], reducer: Callable[..., Reducer | None] | None = None
) -> Callable[[Function], Function]:
    """Mark a built-in metric with what it says of itself. `about` and `reducer` are given its parameters."""

    def mark(function: Function) -> Function:
        vars(function).update(about=about, reducer=reducer)
        return function

    return mark


@dataclass(frozen=True)
class Metric:
    name: str
    plugin: Plugin
    years: tuple[int, ...] | None = None  # the first and last projected years that count, from 1

    @property
    def about(self) -> About:
        if not is_built_in(self.plugin):
            return About("", "higher", "")
        return vars(self.plugin.function)["about"](**self._every_parameter())

    @cached_property
    def reducer(self) -> Reducer | None:
        """For a statistic over replicates: what makes it from the yearly values."""
        choose = vars(self.plugin.function)["reducer"] if is_built_in(self.plugin) else None
        return choose and choose(**self._every_parameter())

    def may_read(self, data: str) -> bool:
        return may_read(self.plugin, data)

    def measure(self, run: Trajectories) -> Array:
        """[stock, replicate] or [replicate], after a year axis if it has a reducer. `run` is already cut to its years."""
        stocks, replicates = run.catch.shape[1:]
        try:
            with np.errstate(all="ignore"):
                answer = self.plugin.bind(run.stocks)(run)
            values = np.asarray(answer, dtype=float)
        except (Exception, SystemExit) as error:
            raise PluginFailure(f"metric '{self.name}' raised {self.plugin.explain(error)}") from error
        if self.reducer:
            return values
        if values.shape not in ((stocks, replicates), (replicates,)):
            raise PluginFailure(
                f"metric '{self.name}' gave shape {values.shape}, not [stock, replicate] or [replicate]"
            )
        if not np.isfinite(values).all():
            raise PluginFailure(f"metric '{self.name}' gave a value that is not a finite number")
        return values

    def _every_parameter(self) -> dict[str, Any]:
        declared = inspect.signature(self.plugin.function).parameters.values()
        return {each.name: each.default for each in declared if each.kind == each.KEYWORD_ONLY} | self.plugin.parameters


def measure_all(metrics: Sequence[Metric], run: Trajectories) -> dict[str, Array]:
    windows = {years: run.window(*years) if years else run for years in {metric.years for metric in metrics}}
    return {metric.name: metric.measure(windows[metric.years]) for metric in metrics}
