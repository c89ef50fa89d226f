"""Evaluates procedures under conditioned models, in memory. Runs, tuning and every other search go through here."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import NamedTuple, TypeVar

from mse.batch.pace import Pace, PacedProcedure
from mse.batch.summaries import YearlyDetail
from mse.batch.tasks import BandTask, Block, CellTask, Outcome, ShapeTask
from mse.batch.workers import Workers
from mse.conditioning.operating_model import Conditioned
from mse.management.procedure import Procedure
from mse.management.watch import Bands
from mse.simulation.futures import Futures
from mse.simulation.streams import Streams
from mse.store.evaluation import Evaluation
from mse.store.parts import Part, blocks_of
from mse.store.provenance import describe
from mse.study.scenario import Scenario

Key = TypeVar("Key")
Value = TypeVar("Value")
Outcomes = Generator[Outcome, None, None]  # closing it stops the work

_MOST_PROCEDURES_IN_A_TASK = 32
_MOST_KEPT_FUTURES = 600_000  # replicates × years, about 300 MB


class Cell(NamedTuple):
    """A procedure under a model, for a range of replicates, and how much to keep of it."""

    model: str
    procedure: str
    replicates: range
    detail: YearlyDetail | None = None


class Evaluator:
    """The scenario gives the metrics, years, replicates and seed. The procedures may be any."""

    def __init__(
        self, scenario: Scenario, conditioned: Mapping[str, Conditioned], workers: Workers, keeps_futures: bool = False
    ) -> None:
        """`keeps_futures` saves time when the same futures are met again and again. Workers cannot keep them."""
        self.scenario = scenario
        self.conditioned = conditioned
        self.workers = workers
        self._room = _MOST_KEPT_FUTURES if keeps_futures and workers.count == 1 else 0
        self._kept: dict[tuple[str, Streams], Futures] = {}
        # With one worker, this is told every simulated year what share of an evaluation is done. It may raise, to stop it.
        self.watcher: Callable[[float], None] | None = None

    def with_fresh_futures(self) -> Evaluator:
        """The same, but for the seed."""
        fresh = Evaluator(self.scenario.with_settings(seed=self.scenario.spec.seed + 1), self.conditioned, self.workers)
        fresh.watcher = self.watcher
        return fresh

    def evaluate(self, procedures: Mapping[str, Procedure], detail: YearlyDetail | None = None) -> Evaluation:
        """Every procedure under every model of the scenario.

        The metrics are kept and, with `detail`, the years of the first block of replicates. Checks that only record are
        left out unless a metric reads them.
        """
        scenario = self.scenario
        if not any(metric.may_read("checks") for metric in scenario.metrics):
            procedures = {name: procedure.without_idle_checks() for name, procedure in procedures.items()}
        procedures = {name: procedure.in_loop() for name, procedure in procedures.items()}
        first_year = next(iter(self.conditioned.values())).model.last_year + 1
        evaluation = Evaluation(describe(scenario, self.conditioned), list(procedures), scenario, first_year)
        procedures = self._paced(procedures, first_year)

        bands = {}
        banded = {name: procedure for name, procedure in procedures.items() if procedure.has_bands}
        for outcome in self.probes(for_bands=banded, for_shapes={}):
            for name, part in outcome.items():
                if isinstance(part, str):
                    evaluation.fail(name, part)
                else:
                    bands[name] = bands_in(part, procedures[name])
        cells = [
            Cell(model, name, replicates, detail if replicates.start == 0 else None)
            for model in scenario.models
            for replicates in blocks_of(scenario.spec.replicates)
            for name in procedures
            if name in bands or not procedures[name].has_bands
        ]
        for outcome in self.cells(cells, procedures, bands):
            for cell, part in outcome.items():
                evaluation.add(cell.model, cell.procedure, cell.replicates, part)
        return evaluation

    def probes(self, for_bands: Mapping[str, Procedure], for_shapes: Mapping[str, Procedure]) -> Outcomes:
        """The bands of some procedures' checks, and the shapes of some under the first model, as each task finishes."""
        spec = self.scenario.spec
        count = self.workers.count
        streams = Streams(spec.seed, range(spec.band_replicates), "bands")
        blocks = {model: self._block(model, streams) for model in self.scenario.core if for_bands}
        first_model = self.conditioned[next(iter(self.scenario.models))].model
        band_tasks = [BandTask(blocks, some) for some in _shared_out(for_bands, count)]
        shape_tasks = [ShapeTask(first_model, some, spec.years) for some in _shared_out(for_shapes, count)]
        return self.workers.run([*band_tasks, *shape_tasks])

    def cells(self, cells: Iterable[Cell], procedures: Mapping[str, Procedure], bands: Mapping[str, Bands]) -> Outcomes:
        """These cells, as each task finishes. Those of one model and range share their futures."""
        groups: dict[Cell, dict[Cell, tuple[Procedure, Bands]]] = defaultdict(dict)
        for cell in cells:
            groups[cell._replace(procedure="")][cell] = (
                procedures[cell.procedure].in_loop(),
                bands.get(cell.procedure, {}),
            )

        tasks = []
        left_over = len(groups) % self.workers.count  # these last groups are split, so that no worker waits at the end
        for position, (group, members) in enumerate(groups.items()):
            is_left_over = position >= len(groups) - left_over
            pieces = math.ceil(self.workers.count / left_over) if is_left_over else 1
            block = self._block(group.model, Streams(self.scenario.spec.seed, group.replicates))
            tasks += [
                CellTask(block, some, self.scenario.metrics, group.detail) for some in _shared_out(members, pieces)
            ]
        return self.workers.run(tasks)

    def _paced(self, procedures: Mapping[str, Procedure], first_year: int) -> Mapping[str, Procedure]:
        if self.watcher is None:
            return procedures
        scenario = self.scenario
        cells = len(procedures) * len(scenario.models) * len(blocks_of(scenario.spec.replicates))
        for_bands = len(scenario.core) * sum(procedure.has_bands for procedure in procedures.values())
        pace = Pace(self.watcher, cells + for_bands, scenario.spec.years, first_year)
        return {name: PacedProcedure(**vars(procedure), pace=pace) for name, procedure in procedures.items()}

    def _block(self, model: str, streams: Streams) -> Block:
        years = self.scenario.spec.years
        block = Block(self.conditioned[model].model, streams, years)
        if (model, streams) not in self._kept and (size := len(streams.replicates) * years) <= self._room:
            self._kept[model, streams] = block.futures()
            self._room -= size
        return Block(block.model, streams, years, self._kept.get((model, streams)))


def bands_in(part: Part, procedure: Procedure) -> Bands:
    return dict(zip((check.name for check in procedure.checks if check.band), part["bands"], strict=True))


def _shared_out(items: Mapping[Key, Value], pieces: int) -> list[dict[Key, Value]]:
    """In at least this many pieces, if there are that many items."""
    pieces = min(max(pieces, math.ceil(len(items) / _MOST_PROCEDURES_IN_A_TASK)), len(items))
    pairs = list(items.items())
    return [dict(pairs[first::pieces]) for first in range(pieces)]
