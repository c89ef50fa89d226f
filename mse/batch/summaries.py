"""What is kept of one projection: its metrics and, on request, its years in brief."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import TINY, Array
from mse.simulation.kernels import count_setters
from mse.simulation.loop import Projection
from mse.simulation.measuring import Metric, measure_all
from mse.simulation.trajectories import Trajectories
from mse.store import assessments
from mse.store.axes import ALL
from mse.store.fleets import sums_of
from mse.store.metric_values import yearly_name
from mse.store.parts import Label, Part, packed_labels
from mse.store.yearly import POINTS, statistics

_HIGHEST_RELATIVE_RATE = 1e6  # stands for a harvest rate over a U_MSY of zero
_SLIGHT_SHORTFALL = 1e-9  # as a share of the catch: no more than rounding


@dataclass(frozen=True)
class YearlyDetail:
    kept: int  # replicates under this number keep their whole trajectories
    keeps_raw: bool = False  # these replicates are only some of the first block, whose quantiles must wait


def summarise(
    projection: Projection, metrics: Sequence[Metric], first_replicate: int, detail: YearlyDetail | None
) -> Part:
    """Arrays in single precision. Each has a last axis of replicates, or counts them, or is a statistic of the first block."""
    run = projection.trajectories()
    measures, measured = _measured(metrics, run)
    if detail is None:
        return {"labels": packed_labels(measures, []), **measured}

    kept = slice(max(detail.kept - first_replicate, 0))
    main_series = _main_series(run)
    other_series = _other_series(run)
    assessment_sums: Part = {}
    if projection.assessments:
        assessed = projection.assessments.beside(projection.rate)
        main_series[assessments.RATIOS["spawning_biomass"]] = assessed.biomass_over_true
        main_series[assessments.RATIOS["f"]] = assessed.f_over_true
        other_series |= {"estimated_biomass": assessed.biomass, "estimated_f": assessed.f}
        assessment_sums = assessments.sums_of(assessed, projection.manager.procedure.interval)
    every_series = {name: array[..., kept] for name, array in (main_series | other_series).items()}
    series, trajectories = _rows(every_series, run.stocks, axes=2)
    stage_totals = projection.stage_totals().astype(np.float32, order="C")
    part = {
        "labels": packed_labels(measures, series),
        **measured,
        "trajectories": trajectories,
        "stage_trajectories": stage_totals[..., kept],
        "set_by": count_setters(projection.manager.stages),
        "never_assessed": np.array(json.dumps(list(projection.manager.watch.never_assessed)).encode()),
        **_counts(run),
        **assessment_sums,
        **(sums_of(run.fleets) if run.fleets else {}),
    }
    if first_replicate == 0 or detail.keeps_raw:
        raw = {
            "raw_series": _rows(main_series, run.stocks, axes=2)[1],
            "raw_stages": stage_totals,
            "raw_points": np.array([run.points[name] for name in POINTS]),
        }
        part |= raw if detail.keeps_raw else statistics(raw)
    return part


def _measured(metrics: Sequence[Metric], run: Trajectories) -> tuple[list[Label], Part]:
    """A statistic over replicates gets a blank row among the metrics, and keeps its yearly values until all are in."""
    values, yearly = measure_all(metrics, run), {}
    for metric in metrics:
        if metric.reducer:
            yearly[yearly_name(metric.name)] = _rows({metric.name: values[metric.name]}, run.stocks, axes=2)[1]
            values[metric.name] = np.full(values[metric.name].shape[1:], np.nan)
    measures, rows = _rows(values, run.stocks, axes=1)
    return measures, {"metrics": rows, **yearly}


def _main_series(run: Trajectories) -> dict[str, Array]:
    """Those that get yearly quantiles."""
    relative_rate = run.harvest_rate / (run.u_msy + TINY)
    return {
        "spawning_biomass": run.spawning_biomass,
        "relative_biomass": run.spawning_biomass / (run.yearly_points["b_ref"] + TINY),
        "harvest_rate": run.harvest_rate,
        "relative_harvest_rate": np.minimum(relative_rate, _HIGHEST_RELATIVE_RATE, out=relative_rate),
        "catch": run.catch,
        "total_catch": run.catch.sum(axis=1),
        "catch_limit": run.catch_limit,
        **{f"index:{name}": index for name, index in list(run.index.items())[:1]},
        **_by_fleet(run, "effort", "landings"),
    }


def _other_series(run: Trajectories) -> dict[str, Array]:
    """Those that are only in the kept trajectories."""
    return {
        "discards": run.discards,
        "shortfall": run.shortfall,
        "allowed_catch": run.allowed_catch,
        **{f"index:{name}": index for name, index in run.index.items()},
        **{f"size_share:{name}": share for name, share in run.size_share.items()},
        **_by_fleet(run, "discards", "unused_quota"),
    }


def _by_fleet(run: Trajectories, *quantities: str) -> dict[str, Array]:
    fleets = enumerate(run.fleets.names if run.fleets else ())
    return {f"{name}:{fleet}": getattr(run.fleets, name)[:, f] for f, fleet in fleets for name in quantities}


def _counts(run: Trajectories) -> Part:
    """In how many replicates each check, and then any check, is triggered in and by each year; and catch falls short."""
    by_check = np.array([*run.triggered.values()], dtype=bool).reshape(-1, *run.catch_limit.shape)
    triggered = np.packbits(by_check, axis=-1)  # eight replicates to a byte
    triggered = np.concatenate([triggered, np.bitwise_or.reduce(triggered, keepdims=True)])
    events = {
        "triggered": triggered,
        "ever_triggered": np.bitwise_or.accumulate(triggered, axis=1),
        "short": np.packbits(run.shortfall > _SLIGHT_SHORTFALL * run.catch, axis=-1),
    }
    return {name: np.bitwise_count(bits).sum(axis=-1, dtype=np.int32) for name, bits in events.items()}


def _rows(arrays: Mapping[str, Array], stocks: Sequence[str], axes: int) -> tuple[list[Label], Array]:
    """The arrays as one, with a row for each name and stock. One with just `axes` axes is for the whole fishery."""
    rows: dict[Label, Array] = {}
    for name, array in arrays.items():
        if array.ndim == axes:
            rows[name, ALL] = array
        else:
            rows |= {(name, stock): array[..., s, :] for s, stock in enumerate(stocks)}
    return list(rows), np.array([*rows.values()], dtype=np.float32)
