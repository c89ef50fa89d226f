"""The work that a worker does. A task carries all that it needs, and returns only arrays."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.base.arrays import TINY, Array
from mse.management.procedure import Procedure
from mse.management.watch import Bands
from mse.settings.plugins import PluginFailure
from mse.simulation.futures import Futures
from mse.simulation.kernels import count_setters
from mse.simulation.loop import Projection
from mse.simulation.metrics import Metric, measure_all
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.simulation.trajectories import Trajectories
from mse.store.axes import ALL
from mse.store.parts import Part
from mse.store.yearly import POINTS, quantiles, statistics

Outcome = dict[str, Part | str]  # by the part's name: its arrays, or why it failed


@dataclass(frozen=True)
class CellTask:
    """Some procedures under one model, for a range of replicates."""

    model: OperatingModel
    procedures: dict[str, tuple[Procedure, Bands]]  # by the name of the part that each yields
    metrics: Sequence[Metric]
    streams: Streams
    years: int
    kept: int  # replicates under this number keep their whole trajectories
    piece: bool = False  # these replicates are only part of the first block, and more may be added to it

    def __call__(self) -> Outcome:
        futures = Futures(self.model, self.streams, self.years)
        outcome: Outcome = {}
        for name, (procedure, bands) in self.procedures.items():
            try:
                outcome[name] = self._summary(Projection(futures, procedure, bands))
            except PluginFailure as failure:
                outcome[name] = str(failure)
        return outcome

    def _summary(self, projection: Projection) -> Part:
        run, manager, replicates = projection.trajectories(), projection.manager, self.streams.replicates
        measures, values = _rows(measure_all(self.metrics, run), run.stocks, 1)
        kept = slice(max(self.kept - replicates.start, 0))
        triggered = np.packbits(
            np.array([*run.triggered.values()], dtype=bool).reshape(-1, *run.catch_limit.shape), axis=-1
        )
        triggered = np.concatenate([triggered, np.bitwise_or.reduce(triggered, keepdims=True)])
        stage_totals = np.ascontiguousarray(manager.stages.sum(axis=2).swapaxes(0, 1), dtype=np.float32)
        series = _series(run)
        details = {"discards": run.discards, "shortfall": run.shortfall, "allowed_catch": run.allowed_catch}
        details |= {f"index:{name}": index for name, index in run.index.items()}
        details |= {f"size_share:{name}": share for name, share in run.size_share.items()}
        names, trajectories = _rows(
            {name: array[..., kept] for name, array in (series | details).items()}, run.stocks, 2
        )
        part = {
            "labels": np.array(json.dumps({"measures": measures, "series": names}).encode()),
            "metrics": values,
            "trajectories": trajectories,
            "stage_trajectories": stage_totals[..., kept],
            "set_by": count_setters(manager.stages),
            "triggered": _count(triggered),
            "ever_triggered": _count(np.bitwise_or.accumulate(triggered, axis=1)),
            "short": _count(np.packbits(run.shortfall > 1e-9 * run.catch, axis=-1)),
        }
        if replicates.start == 0 or self.piece:
            points = np.array([run.points[name] for name in POINTS])
            raw = {"raw_series": _rows(series, run.stocks, 2)[1], "raw_stages": stage_totals, "raw_points": points}
            part |= raw if self.piece else statistics(raw)
        return part


@dataclass(frozen=True)
class BandTask:
    """The bands of some procedures' checks, from separate futures of the core models."""

    models: dict[str, OperatingModel]
    procedures: dict[str, Procedure]  # by the name of the part that each yields
    streams: Streams
    years: int

    def __call__(self) -> Outcome:
        futures = {name: Futures(model, self.streams, self.years) for name, model in self.models.items()}
        return {name: self._bands(procedure, futures) for name, procedure in self.procedures.items()}

    def _bands(self, procedure: Procedure, futures: dict[str, Futures]) -> Part | str:
        procedure = replace(procedure, checks=tuple(c for c in procedure.checks if c.band or c.response != "record"))
        banded = {i: check.band for i, check in enumerate(procedure.checks) if check.band}
        values = []
        for name, block in futures.items():
            try:
                values.append(Projection(block, procedure, keep_values=True).manager.watch.values[list(banded)])
            except PluginFailure as failure:
                return f"{failure} (under {name}, while setting the bands of checks)"
        pooled = np.concatenate(values, axis=-1)
        return {
            "bands": np.array(
                [np.moveaxis(quantiles(v, q), -1, 0) for v, q in zip(pooled, banded.values(), strict=True)]
            )
        }


def _series(run: Trajectories) -> dict[str, Array]:
    """Those that get yearly quantiles. The others are only in the kept trajectories."""
    return {
        "spawning_biomass": run.spawning_biomass,
        "relative_biomass": run.spawning_biomass / (run.points["b_ref"] + TINY),
        "harvest_rate": run.harvest_rate,
        "relative_harvest_rate": np.minimum(run.harvest_rate / (run.u_msy + TINY), 1e6),
        "catch": run.catch,
        "total_catch": run.catch.sum(axis=1),
        "catch_limit": run.catch_limit,
        **{f"index:{name}": index for name, index in list(run.index.items())[:1]},
    }


def _rows(arrays: dict[str, Array], stocks: Sequence[str], axes: int) -> tuple[list[tuple[str, str]], Array]:
    """The arrays in single precision, a row for each name and stock. One with just `axes` axes has no stock axis."""
    labels, rows = [], []
    for name, array in arrays.items():
        by_stock = array.ndim > axes
        labels += [(name, stock) for stock in (stocks if by_stock else [ALL])]
        rows += list(np.moveaxis(array, -2, 0)) if by_stock else [array]
    return labels, np.array(rows, dtype=np.float32)


def _count(happened: Array) -> Array:
    """Over replicates, which are packed eight to a byte."""
    return np.bitwise_count(happened).sum(axis=-1, dtype=np.int32)
