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
from mse.base.saved import fingerprint
from mse.conditioning.operating_model import Conditioned
from mse.management.watch import Bands
from mse.store.axes import RATIOS
from mse.store.parts import Part
from mse.store.provenance import describe, resolved_inputs
from mse.store.yearly import POINTS, QUANTILES, first_block, quantiles
from mse.study.scenario import Scenario
from mse.version import __version__

FORMAT_VERSION = 1
ANY_CHECK = "any"
Cell = tuple[str, str]  # a model and a procedure


@dataclass(frozen=True)
class Finished:
    """A run whose every cell is saved in parts or has failed."""

    scenario: Scenario
    conditioned: Mapping[str, Conditioned]
    bands: Mapping[str, Bands]
    parts: Mapping[Cell, Sequence[str]]
    failures: Mapping[Cell, str]
    load: Callable[[str], Part]
    kept: int
    shapes: Mapping[str, str]  # by procedure: its part


def run_id(path: Path) -> str | None:
    """What identifies the inputs of a results file; None if it cannot be read."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs["run_id"])
    except (OSError, KeyError):
        return None


def write(path: Path, run: Finished) -> None:
    # Through a Python file, a full disk is an ordinary OSError rather than a fault inside the HDF5 library.
    with path.open("w+b") as raw:
        with h5py.File(raw, "w", track_order=True) as file:
            _Writer(file, run).write()
        raw.flush()
        os.fsync(raw.fileno())


class _Writer:
    def __init__(self, file: h5py.File, run: Finished) -> None:
        self.file, self.run, self.scenario = file, run, run.scenario
        self.about = describe(run.scenario, run.conditioned)
        self.models = {name: run.conditioned[name].model for name in self.scenario.models}
        self.first = next(iter(self.models.values()))
        self.checks = [*self.about["checks"], ANY_CHECK]
        self.stages = [entry.procedure.stage_names for entry in self.scenario.procedures.values()]
        # Labels differ only between models, so one cell of each shows them all.
        done = {
            model: names[0] for (model, procedure), names in run.parts.items() if (model, procedure) not in run.failures
        }
        labels = [_labels(run.load(name)) for name in done.values()]
        self.measures = list(dict.fromkeys(label for each in labels for label in each["measures"]))
        self.series = list(dict.fromkeys(label for each in labels for label in each["series"]))

    def write(self) -> None:
        spec, (inputs, files) = self.scenario.spec, resolved_inputs(self.scenario)
        self._coordinates()
        failures = dict(self.run.failures)
        for m, model in enumerate(self.models):
            self._cells(m, model, failures)
        reasons = [[failures.get((model, name), "") for name in self.scenario.procedures] for model in self.models]
        self._dataset("failure", ("operating_model", "procedure"), reasons)
        self._history()
        self._bands()
        shapes = np.array([self.run.load(part)["limits"] for part in self.run.shapes.values()], dtype=np.float32)
        self._dataset("rule_shape", ("procedure", "year", "ratio"), shapes, self.about["units"]["biomass"])
        group = self.file.create_group("inputs", track_order=True)
        group.attrs["settings"] = json.dumps(inputs)
        for name, content in files.items():
            group.create_dataset(name, data=np.frombuffer(content, dtype=np.uint8))
        caveats = dict.fromkeys(model["caveat"] for model in self.about["models"].values())
        cells = [(cell, names[0].split("-")[0]) for cell, names in self.run.parts.items()]
        self.file.attrs.update(
            format="fishmse results",
            package_version=__version__,
            seed=spec.seed,
            study=json.dumps(self.about),
            caveat=" ".join(filter(None, caveats)),
            run_id=fingerprint(cells, spec.replicates, self.about),
            format_version=FORMAT_VERSION,  # last: it marks the file as complete
        )

    def _coordinates(self) -> None:
        spec, last, unit = self.scenario.spec, self.first.last_year, self.about["units"]["biomass"]
        axes: dict[str, Any] = {
            "operating_model": list(self.models),
            "procedure": list(self.scenario.procedures),
            "stock": list(self.first.stocks),
            "measure": [f"{metric}/{stock}" for metric, stock in self.measures],
            "series": [f"{variable}/{stock}" for variable, stock in self.series],
            "replicate": np.arange(spec.replicates),
            "sample": np.arange(min(self.run.kept, spec.replicates)),
            "year": last + 1 + np.arange(spec.years),
            "history_year": np.arange(min(model.first_year for model in self.models.values()), last + 1),
            "quantile": np.array(QUANTILES),
            "stage": np.arange(max(map(len, self.stages))),
            "check": self.checks,
            "bound": ["lower", "upper"],
            "point": list(POINTS),
            "ratio": RATIOS,
        }
        for name, values in axes.items():
            self._dataset(name, (), values).make_scale(name)
        in_biomass = (
            "spawning_biomass",
            "catch",
            "total_catch",
            "catch_limit",
            "discards",
            "shortfall",
            "allowed_catch",
        )
        self._dataset("measure_metric", ("measure",), [metric for metric, _ in self.measures])
        self._dataset("measure_stock", ("measure",), [stock for _, stock in self.measures])
        self._dataset(
            "measure_units", ("measure",), [self.about["metrics"][m]["units"] or "1" for m, _ in self.measures]
        )
        self._dataset("series_variable", ("series",), [variable for variable, _ in self.series])
        self._dataset("series_stock", ("series",), [stock for _, stock in self.series])
        self._dataset("series_units", ("series",), [unit if v in in_biomass else "1" for v, _ in self.series])
        width = len(axes["stage"])
        self._dataset(
            "stage_name", ("procedure", "stage"), [names + [""] * (width - len(names)) for names in self.stages]
        )
        self.cell_axes = {
            "metrics": (("measure", "replicate"), "see measure_units"),
            "quantiles": (("series", "year", "quantile"), "see series_units"),
            "trajectories": (("series", "year", "sample"), "see series_units"),
            "stage_limit": (("stage", "year"), unit),
            "stage_trajectories": (("stage", "year", "sample"), unit),
            "set_by": (("stage", "year"), "1"),
            "trigger_chance": (("check", "year"), "1"),
            "triggered_by": (("check", "year"), "1"),
            "shortfall_chance": (("year", "stock"), "1"),
        }
        for name, (dimensions, units) in self.cell_axes.items():
            self._dataset(name, ("operating_model", "procedure", *dimensions), units=units)
        self._dataset("reference_points", ("operating_model", "point", "stock"), units=unit)

    def _cells(self, m: int, model: str, failures: dict[Cell, str]) -> None:
        datasets = {name: self.file[name] for name in self.cell_axes}
        procedures = list(self.scenario.procedures.items())
        group = max(
            1, 10_000_000 // sum(dataset.size // dataset.shape[0] // len(procedures) for dataset in datasets.values())
        )
        for first in range(0, len(procedures), group):
            chunk = procedures[first : first + group]
            arrays = {
                name: np.full((len(chunk), *d.shape[2:]), np.nan, dtype=np.float32) for name, d in datasets.items()
            }
            for p, (name, entry) in enumerate(chunk):
                if (model, name) not in failures:
                    parts = [self.run.load(part) for part in self.run.parts[model, name]]
                    if any(_labels(part)["measures"] != self.measures for part in parts):
                        failures[model, name] = "a metric is by stock in some cells and for the whole fishery in others"
                        continue
                    checks = [self.checks.index(check.name) for check in entry.procedure.in_loop().checks] + [-1]
                    yearly = first_block(parts)
                    self._fill({key: array[p] for key, array in arrays.items()}, parts, yearly, checks)
                    points = yearly["points"]
            for name, array in arrays.items():
                datasets[name][m, first : first + len(chunk)] = array
        if any((model, name) not in failures for name, _ in procedures):
            self.file["reference_points"][m] = points

    def _fill(self, cell: dict[str, Array], parts: list[Part], yearly: Mapping[str, Array], checks: list[int]) -> None:
        def joined(name: str) -> Array:
            return np.concatenate([part[name] for part in parts], axis=-1)

        def chance(name: str) -> Array:
            return np.sum([part[name] for part in parts], axis=0) / self.scenario.spec.replicates

        first, stages = parts[0], len(parts[0]["set_by"])
        series = [self.series.index(label) for label in _labels(first)["series"]]
        cell["metrics"][:] = joined("metrics")
        cell["quantiles"][series[: len(yearly["quantiles"])]] = yearly["quantiles"]
        cell["trajectories"][series] = joined("trajectories")
        cell["stage_limit"][:stages] = yearly["stage_limit"]
        cell["stage_trajectories"][:stages] = joined("stage_trajectories")
        cell["set_by"][:stages] = chance("set_by")
        cell["trigger_chance"][checks] = chance("triggered")
        cell["triggered_by"][checks] = chance("ever_triggered")
        cell["shortfall_chance"][:] = chance("short")

    def _history(self) -> None:
        dataset = self._dataset(
            "history", ("operating_model", "series", "history_year", "quantile"), units="see series_units"
        )
        history = np.full(dataset.shape, np.nan)
        for m, (name, model) in enumerate(self.models.items()):
            known = {("total_catch", "all"): model.past_catch.sum(axis=1)[None]}
            for s, (label, stock) in enumerate(self.run.conditioned[name].stocks.items()):
                known |= {("spawning_biomass", label): stock.spawning, ("harvest_rate", label): stock.rate}
                known |= {("catch", label): stock.past.catch[None]}
                known |= {(f"index:{survey}", label): index[None, :, s] for survey, index in model.past_indices.items()}
            for key, values in known.items():
                if key in self.series:
                    history[m, self.series.index(key), -values.shape[1] :] = quantiles(
                        values.T.astype(np.float32, order="C")
                    )
        dataset[:] = history

    def _bands(self) -> None:
        dataset = self._dataset("band", ("procedure", "check", "bound", "year", "stock"), dtype=np.float64)
        for p, name in enumerate(self.scenario.procedures):
            for check, band in self.run.bands.get(name, {}).items():
                dataset[p, self.checks.index(check)] = band

    def _dataset(
        self, name: str, axes: Sequence[str], values: Any = None, units: str | None = None, dtype: Any = np.float32
    ) -> h5py.Dataset:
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


def _labels(part: Part) -> dict[str, list[tuple[str, ...]]]:
    return {kind: [tuple(label) for label in labels] for kind, labels in json.loads(part["labels"].item()).items()}
