"""The shape of a procedure: its limit if every index stayed at a multiple of its historical mean."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from mse.base.arrays import Array
from mse.batch.tasks import Outcome
from mse.management.procedure import Procedure
from mse.management.replay import replay
from mse.management.series import geometric_mean
from mse.settings.plugins import PluginFailure
from mse.simulation.futures import Futures
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.store.axes import RATIOS


@dataclass(frozen=True)
class ShapeTask:
    model: OperatingModel
    procedures: dict[str, Procedure]  # by the name of the part that each yields
    years: int

    def __call__(self) -> Outcome:
        observer = Futures(self.model, Streams(0, range(len(RATIOS)), "shapes"), self.years).observer
        for series in observer.record.indices.values():
            series[: observer.past] = series[: observer.past, :, :1]
            with np.errstate(all="ignore"):
                series[observer.past :] = geometric_mean(series[: observer.past]) * RATIOS
        outcome: Outcome = {}
        for name, procedure in self.procedures.items():
            limits: Array = np.full((self.years, len(RATIOS)), np.nan)
            observer.record.catch[observer.past :] = np.nan
            if not procedure.sees_truth:
                with contextlib.suppress(PluginFailure):  # a rule that needs more than indices has no such shape
                    bare = replace(procedure, checks=(), in_season=())
                    limits = (
                        replay(bare, observer.record, self.years, self.model.last_limit[:, None], {})
                        .limits[1:]
                        .sum(axis=1)
                    )
            outcome[name] = {"limits": limits}
        return outcome
