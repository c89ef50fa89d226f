"""The work that a worker does. A task carries all that it needs, and returns only arrays."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.batch.summaries import YearlyDetail, summarise
from mse.management.procedure import Procedure
from mse.management.replay import replay
from mse.management.series import geometric_mean
from mse.management.watch import Bands
from mse.settings.plugins import PluginFailure
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.measuring import Metric
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.store.axes import RATIOS
from mse.store.parts import Part
from mse.store.yearly import quantiles

Outcome = dict[Any, Part | str]  # under the caller's name for each procedure: its arrays, or why it failed

_LARGEST_STORED = np.finfo(np.float32).max


@dataclass(frozen=True)
class Block:
    """Some replicates of a model. Making their futures costs about as much as running a procedure through them."""

    model: OperatingModel
    streams: Streams
    years: int
    ready: Futures | None = None  # where the caller keeps them from one task to the next, in its own process

    def futures(self) -> Futures:
        return self.ready or Futures(self.model, self.streams, self.years)


@dataclass(frozen=True)
class CellTask:
    """Some procedures under one model, for a range of replicates."""

    block: Block
    procedures: dict[Any, tuple[Procedure, Bands]]
    metrics: Sequence[Metric]
    detail: YearlyDetail | None

    def __call__(self) -> Outcome:
        futures = self.block.futures()
        outcome: Outcome = {}
        for name, (procedure, bands) in self.procedures.items():
            try:
                projection = Projection(futures, procedure, bands)
                outcome[name] = summarise(projection, self.metrics, self.block.streams.replicates.start, self.detail)
            except PluginFailure as failure:
                outcome[name] = str(failure)
        return outcome


@dataclass(frozen=True)
class BandTask:
    """The bands of some procedures' checks: quantiles of their values, over separate futures of the core models."""

    blocks: dict[str, Block]
    procedures: dict[str, Procedure]

    def __call__(self) -> Outcome:
        futures = {model: block.futures() for model, block in self.blocks.items()}
        return {name: _bands(procedure, futures) for name, procedure in self.procedures.items()}


@dataclass(frozen=True)
class ShapeTask:
    """The shape of some procedures: the limit if every index stayed at a multiple of its historical mean."""

    model: OperatingModel
    procedures: dict[str, Procedure]
    years: int

    def __call__(self) -> Outcome:
        futures = Futures(self.model, Streams(0, range(len(RATIOS)), "shapes"), self.years)
        record, past = futures.observer.record, futures.observer.past
        for series in (record.catch, record.mean_length, record.length_spread):
            series[:past] = series[:past, :, :1]
        for series in record.indices.values():
            series[:past] = series[:past, :, :1]
            with np.errstate(all="ignore"):
                series[past:] = geometric_mean(series[:past]) * RATIOS

        outcome: Outcome = {}
        for name, procedure in self.procedures.items():
            limits: Array = np.full((self.years, len(RATIOS)), np.nan)
            record.catch[past:] = np.nan
            if not procedure.sees_truth:
                with contextlib.suppress(PluginFailure):  # a rule that needs more than indices has no such shape
                    bare = replace(procedure, checks=(), in_season=())
                    limits = replay(bare, record, self.years, futures.last_limit[:, :1], {}).limits[1:].sum(axis=1)
            is_boundless = limits > _LARGEST_STORED  # a rule that builds on its last limit may grow without end
            outcome[name] = {"limits": np.where(is_boundless, np.inf, limits)}
        return outcome


def _bands(procedure: Procedure, futures: dict[str, Futures]) -> Part | str:
    """Its "bands" are [banded check, bound, year, stock]."""
    needed = tuple(check for check in procedure.checks if check.band or check.response != "record")
    procedure = replace(procedure, checks=needed)
    levels = {i: check.band for i, check in enumerate(needed) if check.band}
    values = []
    for model, block in futures.items():
        try:
            values.append(Projection(block, procedure, keep_values=True).manager.watch.values[list(levels)])
        except PluginFailure as failure:
            return f"{failure} (under {model}, while setting the bands of checks)"
    pooled = np.concatenate(values, axis=-1)
    bands = [quantiles(of_check, own_levels) for of_check, own_levels in zip(pooled, levels.values(), strict=True)]
    return {"bands": np.moveaxis(np.array(bands), -1, 1)}
