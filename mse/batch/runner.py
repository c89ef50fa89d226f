"""Runs a scenario into a folder, computing only what the folder does not already hold."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from mse.base import limits
from mse.base.fingerprints import engine_version, fingerprint
from mse.base.reading import files_read
from mse.base.saved import atomically
from mse.batch.evaluator import Cell, Evaluator, Outcomes, bands_in
from mse.batch.preparing import prepare, warn_of_slips
from mse.batch.progress import Progress
from mse.batch.summaries import YearlyDetail
from mse.batch.workers import Workers
from mse.management.procedure import Procedure
from mse.management.watch import Bands
from mse.store import writer
from mse.store.folder import RESULTS, set_aside
from mse.store.parts import Parts, blocks_of, is_some_of_first_block, part_name
from mse.store.reader import run_id
from mse.store.stamp import Stamp
from mse.study.compatibility import check_size
from mse.study.scenario import Scenario

SAMPLES = 5  # replicates whose whole trajectories are kept by default
MOST_RAW = 4_000_000  # replicate-years of raw series that a run may save, about 300 MB


def run_into(folder: Path, scenario: Scenario, workers: Workers, progress: Progress, keep_all: bool = False) -> Path:
    """Returns the results file. The caller holds the folder."""
    kept = limits.REPLICATES if keep_all else SAMPLES
    check_size(scenario, kept)
    stamp = Stamp(folder, scenario, kept)
    if (parts := stamp.parts_if_current()) is not None:
        warn_of_slips(scenario)
        progress.tell(f"Reusing {parts} of {parts} parts from an earlier run.")
        return folder / RESULTS

    with workers.starting(), files_read() as data_files:
        conditioned = prepare(scenario, progress, workers)
    runner = Runner(folder, Evaluator(scenario, conditioned, workers), progress, kept)
    runner.run()
    if not runner.failed:  # a failure may have come from outside the study, so it is tried again
        stamp.write(data_files, sum(map(len, runner.cell_parts.values())))
    return folder / RESULTS


class Runner:
    """Each part is saved as soon as it is finished, under the fingerprint of all that went into it."""

    def __init__(self, folder: Path, evaluator: Evaluator, progress: Progress, kept: int) -> None:
        self.folder = folder
        self.evaluator = evaluator
        self.progress = progress
        self.kept = kept
        self.scenario = scenario = evaluator.scenario
        self.procedures = {name: entry.procedure for name, entry in scenario.procedures.items()}
        self.parts = Parts(folder / ".parts")

        self.shared_key = fingerprint(engine_version(), scenario.spec.seed, scenario.spec.years)
        self.model_keys = {name: fingerprint(each.model) for name, each in evaluator.conditioned.items()}
        self.procedure_keys = {name: fingerprint(procedure) for name, procedure in self.procedures.items()}

        self.band_parts: dict[str, str] = {}  # by procedure, like the next
        self.shape_parts: dict[str, str] = {}
        self.cell_parts: dict[tuple[str, str], list[str]] = {}  # by model and procedure
        self.failed: dict[str, str] = {}  # by part: why

    def run(self) -> None:
        self._probe_procedures()
        bands = {
            name: bands_in(self.parts.load(part), self.procedures[name])
            for name, part in self.band_parts.items()
            if part not in self.failed
        }
        self._simulate(bands)
        self._write(bands)

    def _probe_procedures(self) -> None:
        """Work out each procedure's bands, if it has any, and its shape."""
        scenario = self.scenario
        banded = [name for name, procedure in self.procedures.items() if procedure.has_bands]
        band_replicates = range(scenario.spec.band_replicates)
        for_bands = self._name_parts(self.band_parts, banded, list(scenario.core), band_replicates)
        for_shapes = self._name_parts(self.shape_parts, list(self.procedures), list(scenario.models)[:1], range(1))
        self.progress.stage("Preparing procedures", len(for_bands) + len(for_shapes))
        self._save(self.evaluator.probes(for_bands, for_shapes), {part: part for part in for_bands | for_shapes})

    def _name_parts(
        self, parts: dict[str, str], procedures: list[str], models: list[str], replicates: range
    ) -> dict[str, Procedure]:
        """Fill in each procedure's part that depends on these models. Returns the unsaved parts, with their procedures."""
        missing = {}
        for name in procedures:
            key = fingerprint(self.shared_key, [self.model_keys[model] for model in models], self.procedure_keys[name])
            parts[name] = part_name(key, replicates)
            if not self.parts.holds(key, replicates):
                missing[parts[name]] = self.procedures[name]
        return missing

    def _simulate(self, bands: Mapping[str, Bands]) -> None:
        scenario, spec = self.scenario, self.scenario.spec
        raw_size = len(scenario.models) * len(self.procedures) * len(blocks_of(spec.replicates)[0]) * spec.years
        keeps_raw = raw_size <= MOST_RAW
        common = fingerprint(self.shared_key, scenario.metrics, self.kept)

        missing: dict[str, Cell] = {}  # by part, so that two cells with the same inputs are computed once
        for model in scenario.models:
            for name in self.procedures:
                key = fingerprint(common, self.model_keys[model], self.procedure_keys[name], self.band_parts.get(name))
                plan = self.parts.plan(key, spec.replicates, keeps_raw)
                self.cell_parts[model, name] = [part_name(key, replicates) for replicates in plan]
                for replicates, is_saved in plan.items():
                    if not is_saved and self.band_parts.get(name) not in self.failed:
                        detail = YearlyDetail(self.kept, keeps_raw and is_some_of_first_block(replicates))
                        missing[part_name(key, replicates)] = Cell(model, name, replicates, detail)

        total = sum(map(len, self.cell_parts.values()))
        if len(missing) < total and not self.failed:
            self.progress.tell(f"Reusing {total - len(missing)} of {total} parts from an earlier run.")
        self.progress.stage("Simulating", len(missing))
        outcomes = self.evaluator.cells(missing.values(), self.procedures, bands)
        self._save(outcomes, {cell: part for part, cell in missing.items()})

    def _save(self, outcomes: Outcomes, part_names: Mapping[Any, str]) -> None:
        with closing(outcomes):
            for outcome in outcomes:
                for name, part in outcome.items():
                    if isinstance(part, str):
                        self.failed[part_names[name]] = part
                    else:
                        self.parts.save(part_names[name], part)
                self.progress.advance(len(outcome))

    def _write(self, bands: Mapping[str, Bands]) -> None:
        self.progress.stage("Writing results", 1)
        finished = writer.FinishedRun(
            scenario=self.scenario,
            conditioned=self.evaluator.conditioned,
            bands=bands,
            cell_parts=self.cell_parts,
            shape_parts=self.shape_parts,
            failures=self._failures(),
            load=self.parts.load,
            kept=self.kept,
        )
        path = self.folder / RESULTS
        with atomically(path) as temporary:
            writer.write(temporary, finished)
            if path.exists() and run_id(path) != run_id(temporary):
                self.progress.tell(
                    f"The folder held results of other inputs. They are now in {set_aside(self.folder)}."
                )
        of_cells = (part for parts in self.cell_parts.values() for part in parts)
        self.parts.keep_only({*self.band_parts.values(), *self.shape_parts.values(), *of_cells})
        self.progress.advance()

    def _failures(self) -> dict[tuple[str, str], str]:
        """By model and procedure: the first reason among its parts."""
        failures = {}
        for (model, procedure), parts in self.cell_parts.items():
            reasons = [self.failed[part] for part in (self.band_parts.get(procedure), *parts) if part in self.failed]
            if reasons:
                failures[model, procedure] = reasons[0]
        return failures
