"""A scenario's metrics, applied to a projection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.management.declarations import may_read
from mse.settings.plugins import Plugin, PluginFailure, describe_error
from mse.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class Metric:
    name: str
    plugin: Plugin
    years: tuple[int, ...] | None = None

    def may_read(self, data: str) -> bool:
        return may_read(self.plugin, data)

    def measure(self, run: Trajectories) -> Array:
        """`run` is already cut to the metric's years."""
        stocks, replicates = run.catch.shape[1:]
        try:
            with np.errstate(all="ignore"):
                answer = self.plugin.bind(run.stocks)(run)
            values = np.asarray(answer, dtype=float)
        except (Exception, SystemExit) as error:
            raise PluginFailure(f"metric '{self.name}' raised {describe_error(error)}") from error
        if values.shape not in ((stocks, replicates), (replicates,)):
            raise PluginFailure(
                f"metric '{self.name}' gave shape {values.shape}, not [stock, replicate] or [replicate]"
            )
        if not np.isfinite(values).all():
            raise PluginFailure(f"metric '{self.name}' gave a value that is not a finite number")
        return values


def measure_all(metrics: Sequence[Metric], run: Trajectories) -> dict[str, Array]:
    windows = {years: run.window(*years) if years else run for years in {metric.years for metric in metrics}}
    return {metric.name: metric.measure(windows[metric.years]) for metric in metrics}
