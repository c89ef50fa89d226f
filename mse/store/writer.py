"""Writes `results.h5`. docs/results.md describes the format."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mse.base.arrays import Array
from mse.base.fingerprints import fingerprint
from mse.conditioning.operating_model import Conditioned
from mse.management.watch import Bands
from mse.store import assessments, fleets
from mse.store.axes import ALL, ANY_CHECK, FORMAT, FORMAT_VERSION, RATIOS
from mse.store.metric_values import metric_values
from mse.store.parts import MIXED_MEASURES, Label, Part, labels_of
from mse.store.provenance import deciding_models, describe, resolved_inputs, said_once, shares_of
from mse.store.yearly import POINTS, QUANTILES, first_block, quantiles
from mse.study.scenario import Scenario
from mse.version import __version__

Cell = tuple[str, str]  # a model and a procedure

_IN_BIOMASS = (
    "spawning_biomass",
    "catch",
    "total_catch",
    "catch_limit",
    "discards",
    "shortfall",
    "allowed_catch",
    "estimated_biomass",
)
_MOST_VALUES_HELD = 10_000_000  # before they are written

# The datasets that start with the axes of a cell: their further axes, and their units. None is the unit of biomass.
_OF_CELLS = {
    "metrics": (("measure", "replicate"), "see measure_units"),
    "quantiles": (("series", "year", "quantile"), "see series_units"),
    "trajectories": (("series", "year", "sample"), "see series_units"),
    "stage_limit": (("stage", "year"), None),
    "stage_trajectories": (("stage", "year", "sample"), None),
    "set_by": (("stage", "year"), "1"),
    "trigger_chance": (("check", "year"), "1"),
    "triggered_by": (("check", "year"), "1"),
    "shortfall_chance": (("year", "stock"), "1"),
}


@dataclass(frozen=True)
class FinishedRun:
    """A run whose every cell is saved in parts or has failed."""

    scenario: Scenario
    conditioned: Mapping[str, Conditioned]
    bands: Mapping[str, Bands]  # by procedure
    cell_parts: Mapping[Cell, Sequence[str]]
    shape_parts: Mapping[str, str]  # by procedure
    failures: Mapping[Cell, str]
    load: Callable[[str], Part]
    kept: int  # replicates with whole trajectories


def write(path: Path, run: FinishedRun) -> None:
    # Through a Python file, a full disk is an ordinary OSError rather than a fault inside the HDF5 library.
    with path.open("w+b") as raw:
        with h5py.File(raw, "w", track_order=True) as file:
            _Writer(file, run).write()
        raw.flush()
        os.fsync(raw.fileno())


class _Writer:
    def __init__(self, file: h5py.File, run: FinishedRun) -> None:
        self.file = file
        self.run = run
        self.spec = run.scenario.spec
        self.about = describe(run.scenario, run.conditioned)
        self.unit = self.about["units"]["biomass"]
        self.models = {name: run.conditioned[name].model for name in run.scenario.models}
        self.procedures = {name: entry.procedure for name, entry in run.scenario.procedures.items()}
        self.first_year = next(iter(self.models.values())).last_year + 1
        self.checks = [*self.about["checks"], ANY_CHECK]
        self.fleet_axes = fleets.axes_of(self.models.values())
        self.of_cells = _OF_CELLS | (fleets.DATASETS if self.fleet_axes else {})
        self.failures = dict(run.failures)
        self.never_assessed: dict[str, list[Cell]] = {}  # by check

        self.assessing = {name for name, procedure in self.procedures.items() if procedure.assessment}
        if self.assessing:
            self.of_cells = self.of_cells | {assessments.DATASET: (("stock", "error_statistic"), "1")}

        # Labels differ only between models, and with an assessment, so one cell of each kind shows them all.
        samples = {
            (model, name in self.assessing): parts[0]
            for (model, name), parts in run.cell_parts.items()
            if (model, name) not in run.failures
        }
        labels = [labels_of(run.load(part)) for part in samples.values()]
        self.measures = list(dict.fromkeys(label for each in labels for label in each.measures))
        self.series = list(dict.fromkeys(label for each in labels for label in each.series))

    def write(self) -> None:
        self._axes()
        self._labels()
        for name, (axes, units) in self.of_cells.items():
            self._dataset(name, ("operating_model", "procedure", *axes), units=units or self.unit)
        if any(procedure.advises_effort for procedure in self.procedures.values()):
            for name in ("stage_limit", "stage_trajectories"):
                self.file[name].attrs["units"] = f"{self.unit}, or a multiple of effort where that is advised"
        self._dataset("reference_points", ("operating_model", "point", "stock"), units=self.unit)
        for m, model in enumerate(self.models):
            self._cells(m, model)
        reasons = [[self.failures.get((model, name), "") for name in self.procedures] for model in self.models]
        self._dataset("failure", ("operating_model", "procedure"), reasons)
        self._pooled()
        self._history()
        self._bands()
        shapes = np.array([self.run.load(part)["limits"] for part in self.run.shape_parts.values()], dtype=np.float32)
        self._dataset("rule_shape", ("procedure", "year", "ratio"), shapes, self.unit)
        self._inputs()
        self._attributes()

    def _axes(self) -> None:
        spec, first = self.spec, next(iter(self.models.values()))
        axes: dict[str, Any] = {
            "operating_model": list(self.models),
            "procedure": list(self.procedures),
            "stock": list(first.stocks),
            "measure": ["/".join(label) for label in self.measures],
            "series": ["/".join(label) for label in self.series],
            "replicate": np.arange(spec.replicates),
            "sample": np.arange(min(self.run.kept, spec.replicates)),
            "year": self.first_year + np.arange(spec.years),
            "history_year": np.arange(min(model.first_year for model in self.models.values()), self.first_year),
            "quantile": np.array(QUANTILES),
            "stage": np.arange(max(len(procedure.stage_names) for procedure in self.procedures.values())),
            "check": self.checks,
            "bound": ["lower", "upper"],
            "point": list(POINTS),
            "ratio": RATIOS,
            **({"error_statistic": list(assessments.STATISTICS)} if self.assessing else {}),
            **self.fleet_axes,
        }
        for name, values in axes.items():
            self._dataset(name, (), values).make_scale(name)

    def _labels(self) -> None:
        metrics = [metric for metric, _ in self.measures]
        self._dataset("measure_metric", ("measure",), metrics)
        self._dataset("measure_stock", ("measure",), [stock for _, stock in self.measures])
        self._dataset("measure_units", ("measure",), [self.about["metrics"][name]["units"] or "1" for name in metrics])

        variables = [variable for variable, _ in self.series]
        self._dataset("series_variable", ("series",), variables)
        self._dataset("series_stock", ("series",), [stock for _, stock in self.series])
        self._dataset("series_units", ("series",), [self._units(name) for name in variables])

        width = len(self.file["stage"])
        stages = [procedure.stage_names for procedure in self.procedures.values()]
        self._dataset("stage_name", ("procedure", "stage"), [names + [""] * (width - len(names)) for names in stages])

    def _units(self, variable: str) -> str:
        quantity = variable.partition(":")[0]  # without its fleet or survey
        if quantity == "effort":
            return "the fleet's own"
        return self.unit if quantity in (*_IN_BIOMASS, "landings", "unused_quota") else "1"

    def _cells(self, m: int, model: str) -> None:
        """Several procedures at a time, since each write to the file has a cost of its own."""
        shapes = {name: self.file[name].shape[2:] for name in self.of_cells}
        at_a_time = max(1, _MOST_VALUES_HELD // sum(int(np.prod(shape)) for shape in shapes.values()))
        for first in range(0, len(self.procedures), at_a_time):
            names = list(self.procedures)[first : first + at_a_time]
            arrays = {key: np.full((len(names), *shape), np.nan, dtype=np.float32) for key, shape in shapes.items()}
            points = [
                self._fill({key: array[p] for key, array in arrays.items()}, model, name)
                for p, name in enumerate(names)
            ]
            for key, array in arrays.items():
                self.file[key][m, first : first + len(names)] = array
            if found := [each for each in points if each is not None]:
                self.file["reference_points"][m] = found[0]

    def _fill(self, cell: dict[str, Array], model: str, procedure: str) -> Array | None:
        """Fill in a cell's share of each dataset, unless it failed. Returns its reference points."""
        if (model, procedure) in self.failures:
            return None
        parts = [self.run.load(part) for part in self.run.cell_parts[model, procedure]]
        if any(labels_of(part).measures != self.measures for part in parts):
            self.failures[model, procedure] = MIXED_MEASURES
            return None

        for check in sorted(set.intersection(*(set(json.loads(part["never_assessed"].item())) for part in parts))):
            self.never_assessed.setdefault(check, []).append((model, procedure))

        def joined(name: str) -> Array:
            return np.concatenate([part[name] for part in parts], axis=-1)

        def chance(name: str) -> Array:
            return np.sum([part[name] for part in parts], axis=0) / self.spec.replicates

        yearly, stages = first_block(parts), len(parts[0]["set_by"])
        series = [self.series.index(label) for label in labels_of(parts[0]).series]
        checks = [self.checks.index(check.name) for check in self.procedures[procedure].in_loop().checks]
        checks.append(len(self.checks) - 1)  # any of them
        cell["metrics"][:] = metric_values([parts], np.ones(1), self.run.scenario.metrics, self.first_year)
        cell["quantiles"][series[: len(yearly["quantiles"])]] = yearly["quantiles"]
        cell["trajectories"][series] = joined("trajectories")
        cell["stage_limit"][:stages] = yearly["stage_limit"]
        cell["stage_trajectories"][:stages] = joined("stage_trajectories")
        cell["set_by"][:stages] = chance("set_by")
        cell["trigger_chance"][checks] = chance("triggered")
        cell["triggered_by"][checks] = chance("ever_triggered")
        cell["shortfall_chance"][:] = chance("short")
        if procedure in self.assessing:
            cell[assessments.DATASET][:] = assessments.error_statistics(parts, self.procedures[procedure].interval)
        fleets.fill(cell, parts, self.fleet_axes.get("fleet", []), self.spec.replicates)
        return yearly["points"]

    def _pooled(self) -> None:
        """A statistic over replicates cannot be pooled later from its values in each model."""
        metrics, weights = self.run.scenario.metrics, deciding_models(self.about)
        if len(weights) == 1 or not any(metric.reducer for metric in metrics):
            return
        dataset = self._dataset("pooled_metrics", ("procedure", "measure", "replicate"), units="see measure_units")
        for p, name in enumerate(self.procedures):
            if not any((model, name) in self.failures for model in weights):
                cells = [[self.run.load(part) for part in self.run.cell_parts[model, name]] for model in weights]
                dataset[p] = metric_values(cells, shares_of(weights), metrics, self.first_year)

    def _history(self) -> None:
        axes = ("operating_model", "series", "history_year", "quantile")
        dataset = self._dataset("history", axes, units="see series_units")
        history = np.full(dataset.shape, np.nan)
        for m, model in enumerate(self.models):
            for label, draws in _past_series(self.run.conditioned[model]).items():
                if label in self.series:
                    by_year = draws.T.astype(np.float32, order="C")
                    history[m, self.series.index(label), -len(by_year) :] = quantiles(by_year)
        dataset[:] = history

    def _bands(self) -> None:
        dataset = self._dataset("band", ("procedure", "check", "bound", "year", "stock"), dtype=np.float64)
        for p, name in enumerate(self.procedures):
            for check, band in self.run.bands.get(name, {}).items():
                dataset[p, self.checks.index(check)] = band

    def _inputs(self) -> None:
        settings, files = resolved_inputs(self.run.scenario)
        group = self.file.create_group("inputs", track_order=True)
        group.attrs["settings"] = json.dumps(settings)
        for name, content in files.items():
            group.create_dataset(name, data=np.frombuffer(content, dtype=np.uint8))

    def _attributes(self) -> None:
        self.about["warnings"] = [_unassessed(check, cells) for check, cells in self.never_assessed.items()]
        caveats = said_once(model["caveat"] for model in self.about["models"].values())
        keys = [(cell, parts[0].split("-")[0]) for cell, parts in self.run.cell_parts.items()]
        self.file.attrs.update(
            format=FORMAT,
            package_version=__version__,
            seed=self.spec.seed,
            study=json.dumps(self.about),
            caveat=" ".join(caveats),
            run_id=fingerprint(keys, self.spec.replicates, self.about),
            format_version=FORMAT_VERSION,  # last: it marks the file as complete
        )

    def _dataset(
        self, name: str, axes: Sequence[str], values: Any = None, units: str | None = None, dtype: Any = np.float32
    ) -> h5py.Dataset:
        """Of text, given a list; of NaN, given no values."""
        if values is None:
            dataset = self.file.create_dataset(name, [len(self.file[axis]) for axis in axes], dtype, fillvalue=np.nan)
        elif isinstance(values, list):
            dataset = self.file.create_dataset(name, data=np.array(values, dtype=object), dtype=h5py.string_dtype())
        else:
            dataset = self.file.create_dataset(name, data=values)
        for dimension, axis in zip(dataset.dims, axes, strict=False):
            dimension.attach_scale(self.file[axis])
        if units:
            dataset.attrs["units"] = units
        return dataset


def _unassessed(check: str, cells: list[Cell]) -> str:
    model, procedure = cells[0]
    others = f" and in {len(cells) - 1} more cases" if len(cells) > 1 else ""
    return f"The check '{check}' was never assessed for {procedure} under {model}{others}: it had no data, or no year."


def _past_series(conditioned: Conditioned) -> dict[Label, Array]:
    """Each is [draw or 1, year], and ends with the history."""
    model = conditioned.model
    series = {("total_catch", ALL): model.past_catch.sum(axis=1)[None]}
    for s, (name, stock) in enumerate(conditioned.stocks.items()):
        series["spawning_biomass", name] = stock.spawning
        series["harvest_rate", name] = stock.rate
        series["catch", name] = stock.past.catch[None]
        for survey, index in model.past_indices.items():
            series[f"index:{survey}", name] = index[None, :, s]
    return series
