"""Runs a study into a folder, computing only what the folder does not already hold."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from mse.base import limits
from mse.base.errors import InputError, raise_all
from mse.base.saved import atomically, engine_version, fingerprint
from mse.batch.progress import Progress
from mse.batch.shapes import ShapeTask
from mse.batch.tasks import BandTask, CellTask, Outcome
from mse.batch.workers import Workers
from mse.conditioning.operating_model import Conditioned, condition
from mse.management.procedure import Procedure
from mse.management.watch import Bands
from mse.settings.references import unread_columns
from mse.simulation.streams import Streams
from mse.store.folder import RESULTS, set_aside
from mse.store.parts import Parts, is_piece, part_name, piece_years
from mse.study.compatibility import check_future, check_size, read_models
from mse.study.scenario import Scenario

T = TypeVar("T")
SAMPLES = 5  # replicates whose whole trajectories are kept by default
_MOST_PROCEDURES_IN_A_TASK = 32
_MOST_RAW = 4_000_000  # replicate-years, about 300 MB


def prepare(scenario: Scenario, progress: Progress) -> dict[str, Conditioned]:
    """Condition the models that the study needs, and check that its parts fit together."""
    banded = any(check.band for entry in scenario.procedures.values() for check in entry.procedure.checks)
    entries, errors = scenario.core | scenario.models, list[InputError]()
    read = read_models(scenario, entries if banded else scenario.models, errors)
    raise_all(errors)
    conditioned = {}
    progress.stage("Conditioning models", len(read))
    for name, stocks in read.items():
        conditioned[name] = condition(entries[name].spec, entries[name].document, stocks)
        check_future(conditioned[name].model, scenario.spec.years, entries[name].document)
        progress.advance()
    for warning in unread_columns(entry.document for entry in entries.values()):
        warnings.warn(warning, stacklevel=2)
    return conditioned


class Runner:
    def __init__(
        self, scenario: Scenario, folder: Path, workers: Workers, progress: Progress, keep_all: bool = False
    ) -> None:
        self.scenario, self.folder, self.workers, self.progress = scenario, folder, workers, progress
        self.kept = limits.REPLICATES if keep_all else SAMPLES
        check_size(scenario, self.kept)
        with workers.starting():
            self.conditioned = prepare(scenario, progress)
        self.procedures = {name: entry.procedure for name, entry in scenario.procedures.items()}
        self.parts = Parts(folder / ".parts")
        self.failed: dict[str, str] = {}  # by part
        self._shared = fingerprint(engine_version(), scenario.spec.seed, scenario.spec.years)
        self._model_keys = {name: fingerprint(each.model) for name, each in self.conditioned.items()}
        self._procedure_keys = {name: fingerprint(procedure) for name, procedure in self.procedures.items()}

    def run(self) -> Path:
        """The caller holds the folder."""
        from mse.store import writer as store

        band_parts, shape_parts = self._probe()
        bands = {name: self._bands(name, part) for name, part in band_parts.items() if part not in self.failed}
        cells = self._simulate(band_parts, bands)
        failures = {}
        for (model, procedure), names in cells.items():
            if reasons := [self.failed[name] for name in (band_parts.get(procedure), *names) if name in self.failed]:
                failures[model, procedure] = reasons[0]
        path = self.folder / RESULTS
        self.progress.stage("Writing results", 1)
        with atomically(path) as temporary:
            finished = store.Finished(
                self.scenario, self.conditioned, bands, cells, failures, self.parts.load, self.kept, shape_parts
            )
            store.write(temporary, finished)
            if path.exists() and store.run_id(path) != store.run_id(temporary):
                self.progress.tell(
                    f"The folder held results of other inputs. They are now in {set_aside(self.folder)}."
                )
        self.parts.keep_only(
            {*band_parts.values(), *shape_parts.values(), *(name for names in cells.values() for name in names)}
        )
        self.progress.advance()
        return path

    def _probe(self) -> tuple[dict[str, str], dict[str, str]]:
        """By procedure: the part that holds its checks' bands, if it has any, and the part that holds its shape."""
        spec, first, count = self.scenario.spec, next(iter(self.scenario.models)), self.workers.count
        banded = [name for name, procedure in self.procedures.items() if any(check.band for check in procedure.checks)]
        band_parts, no_bands = self._single_parts(
            banded, list(self.scenario.core) if banded else [], spec.band_replicates
        )
        shape_parts, no_shapes = self._single_parts(list(self.procedures), [first], 1)
        core = {name: self.conditioned[name].model for name in self.scenario.core if no_bands}
        streams = Streams(spec.seed, range(spec.band_replicates), "bands")
        tasks: list[Callable[[], Outcome]] = [
            BandTask(core, chunk, streams, spec.years) for chunk in _chunks(no_bands, count)
        ]
        tasks += [ShapeTask(self.conditioned[first].model, chunk, spec.years) for chunk in _chunks(no_shapes, count)]
        self._do("Preparing procedures", tasks, len(no_bands) + len(no_shapes))
        return band_parts, shape_parts

    def _single_parts(
        self, names: list[str], models: list[str], replicates: int
    ) -> tuple[dict[str, str], dict[str, Procedure]]:
        """Each procedure's part that depends on these models, and by part the procedures for which it is not saved."""
        parts, missing = {}, {}
        for name in names:
            key = fingerprint(self._shared, [self._model_keys[model] for model in models], self._procedure_keys[name])
            parts[name] = part_name(key, range(replicates))
            if not self.parts.holds(key, range(replicates)):
                missing[parts[name]] = self.procedures[name]
        return parts, missing

    def _bands(self, procedure: str, part: str) -> Bands:
        names = [check.name for check in self.procedures[procedure].checks if check.band]
        return dict(zip(names, self.parts.load(part)["bands"], strict=True))

    def _simulate(self, band_parts: Mapping[str, str], bands: Mapping[str, Bands]) -> dict[tuple[str, str], list[str]]:
        """The parts of each model and procedure."""
        spec, cells = self.scenario.spec, {}
        missing: dict[tuple[str, range], dict[str, str]] = defaultdict(dict)
        in_pieces = (
            len(self.scenario.models) * len(self.procedures) * piece_years(spec.replicates, spec.years) <= _MOST_RAW
        )
        common = fingerprint(self._shared, self.scenario.metrics, self.kept)
        for model in self.scenario.models:
            for name in self.procedures:
                key = fingerprint(common, self._model_keys[model], self._procedure_keys[name], band_parts.get(name))
                plan = self.parts.plan(key, spec.replicates, in_pieces)
                cells[model, name] = [part_name(key, replicates) for replicates in plan]
                for replicates, saved in plan.items():
                    if not saved and band_parts.get(name) not in self.failed:
                        missing[model, replicates][part_name(key, replicates)] = name
        tasks = []
        for i, ((model, replicates), names) in enumerate(missing.items()):
            procedures = {part: (self.procedures[name].in_loop(), bands.get(name, {})) for part, name in names.items()}
            last = (
                len(missing) - i <= len(missing) % self.workers.count
            )  # shared out, so that no worker waits at the end
            for chunk in _chunks(
                procedures, math.ceil(self.workers.count / (len(missing) % self.workers.count)) if last else 1
            ):
                operating_model, streams = self.conditioned[model].model, Streams(spec.seed, replicates)
                piece = in_pieces and is_piece(replicates)
                tasks.append(
                    CellTask(operating_model, chunk, self.scenario.metrics, streams, spec.years, self.kept, piece)
                )
        to_do, total = sum(map(len, missing.values())), sum(map(len, cells.values()))
        if to_do < total and not self.failed:
            self.progress.tell(f"Reusing {total - to_do} of {total} parts from an earlier run.")
        self._do("Simulating", tasks, to_do)
        return cells

    def _do(self, description: str, tasks: Sequence[Callable[[], Outcome]], parts: int) -> None:
        self.progress.stage(description, parts)
        for outcome in self.workers.run(tasks):
            for name, part in outcome.items():
                if isinstance(part, str):
                    self.failed[name] = part
                else:
                    self.parts.save(name, part)
            self.progress.advance(len(outcome))


def _chunks(items: dict[str, T], wanted: int) -> Iterator[dict[str, T]]:
    """At least `wanted` pieces, if there are that many items."""
    pieces = min(max(wanted, math.ceil(len(items) / _MOST_PROCEDURES_IN_A_TASK)), len(items))
    pairs = list(items.items())
    return (dict(pairs[i::pieces]) for i in range(pieces))
