"""Reads `results.h5`."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.store.axes import FORMAT, FORMAT_VERSION
from mse.store.folder import RESULTS
from mse.store.provenance import caveats_of


def run_id(path: Path) -> str | None:
    """What identifies the inputs of a results file; None if it cannot be read."""
    try:
        return ResultsFile(path).run_id
    except InputError:
        return None


def _opened(path: Path) -> h5py.File:
    """Without a lock, which network drives may refuse.

    HDF5 opens a file only one way in a process. If xarray or h5py already has it with a lock, it is opened as they do.
    """
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:
        return h5py.File(path, "r")


class ResultsFile:
    """The labels are read at once, and the numbers when they are asked for."""

    def __init__(self, path: Path) -> None:
        self.path = (path / RESULTS if path.is_dir() else path).absolute()
        self.run_id: str | None = None
        with self._open() as file:
            self.attributes = dict(file.attrs)
            self.run_id, self.about = file.attrs["run_id"], json.loads(file.attrs["study"])
            self.replicates = len(file["replicate"])
            self.has_assessments = "error_statistic" in file
            self.fleets: list[str] = file["fleet"].asstr()[()].tolist() if "fleet" in file else []
        self.models, self.procedures, self.stocks, self.checks = (
            self.read(axis).tolist() for axis in ("operating_model", "procedure", "stock", "check")
        )
        self.measures = list(zip(self.read("measure_metric"), self.read("measure_stock"), strict=True))
        self.series = list(zip(self.read("series_variable"), self.read("series_stock"), strict=True))
        self.years, self.failures = self.read("year"), self.read("failure")

    def read(self, name: str, *index: Any) -> Array:
        with self._open() as file:
            dataset = file[name]
            return (dataset.asstr() if h5py.check_string_dtype(dataset.dtype) else dataset)[index]

    def metrics(self, model: int, procedures: slice) -> Array:
        return self.read("metrics", model, procedures)

    def pooled_metrics(self, procedures: list[int]) -> Array:
        return self.read("pooled_metrics", procedures)

    def inputs(self) -> dict[str, Any]:
        with self._open() as file:
            return json.loads(file["inputs"].attrs["settings"])

    def input_files(self) -> dict[str, bytes]:
        """The data files and plug-ins that the study was run with, by name."""
        with self._open() as file:
            return {name: dataset[()].tobytes() for name, dataset in file["inputs"].items()}

    @property
    def caveats(self) -> list[str]:
        """What must be said wherever these results appear."""
        return caveats_of(self.about)

    @contextlib.contextmanager
    def _open(self) -> Iterator[h5py.File]:
        again = "Give the results.h5 that `mse run` wrote, or run the study again."
        if not self.path.is_file():
            raise InputError(self.path, "", "no such file", again)
        try:
            with _opened(self.path) as file:
                if file.attrs.get("format") != FORMAT or "format_version" not in file.attrs:
                    raise InputError(self.path, "", "this is not a finished results file", again)
                if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                    raise InputError(
                        self.path, "", f"its format, {version}, is newer than this program", "Upgrade fishmse."
                    )
                if self.run_id not in (None, file.attrs["run_id"]):
                    cure = "Open it again, or find the first results under `earlier` beside it."
                    raise InputError(self.path, "", "another run has replaced this file since it was opened", cure)
                yield file
        except (OSError, KeyError) as error:
            raise InputError(self.path, "", f"the file is damaged or is not HDF5 ({error})", again) from None
