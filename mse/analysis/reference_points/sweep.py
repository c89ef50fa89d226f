"""Fishes a model at each F of a grid, through the closed loop, and sums up the last years."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.analysis.reference_points.options import Options
from mse.base.arrays import TINY, Array
from mse.base.errors import Place
from mse.batch.evaluator import Cell, Evaluator
from mse.batch.workers import Workers
from mse.conditioning.operating_model import Conditioned
from mse.management.declarations import Truth, perfect_information
from mse.management.observations import Observations
from mse.management.procedure import Procedure, Stage
from mse.population.age_structure import AgeStructure
from mse.population.age_tables import MOST_KEPT
from mse.settings.documents import Document
from mse.settings.plugins import Plugin, PluginFailure
from mse.settings.scenario_schema import MetricSpec, ModelsSpec, ScenarioSpec
from mse.simulation import metrics
from mse.simulation.implementation_error import Implementation
from mse.simulation.measuring import Metric
from mse.simulation.model import OperatingModel, Reference
from mse.simulation.streams import Streams
from mse.store.metric_values import yearly_name
from mse.store.parts import BLOCK, Part
from mse.study.entries import ModelEntry
from mse.study.scenario import Scenario

_PLACE = Place("the simulation of reference points")
_LEVELS = {"q05": 0.05, "median": 0.5, "q95": 0.95}
_SERIES = {"catch": "catch", "ssb": "spawning_biomass"}


@dataclass(frozen=True)
class Fishing:
    """How a target F becomes the F of a year."""

    sd: float = 0  # stationary, in logs
    autocorrelation: float = 0
    trigger: Array | None = None  # [stock, 1], with 0 for a stock that has none


@perfect_information
def _fish_at(seen: Observations, truth: Truth, *, target: Array, trigger: Array | None, errors: Array) -> Array:
    """The catch at F = target × min(1, SSB / trigger) × error. The loop takes it exactly, and so fishes at that F."""
    f = target * errors[seen.year - seen.last_historical_year - 1]
    if trigger is not None:
        f = f * np.minimum(truth.spawning_biomass, trigger + TINY) / (trigger + TINY)
    return truth.catch_at(f)


def bare_model(model: OperatingModel, b_lim: Mapping[str, float]) -> OperatingModel:
    """With these limit points, a catch that is taken exactly, and none of the data, which nothing here reads.

    Without its fleets, a stock keeps the fishery that they add up to.
    """
    stocks = {}
    for name, stock in model.stocks.items():
        reference = Reference(np.array([b_lim[name]]), limit=1, upper=1) if name in b_lim else stock.reference
        stocks[name] = replace(stock, surveys={}, reference=reference)
    return replace(model, stocks=stocks, past_indices={}, implementation=Implementation(), fleets={})


class Sweep:
    """`grid` is [value of F, stock]. Every F of every run meets the same random numbers."""

    def __init__(self, entry: ModelEntry, conditioned: Conditioned, grid: Array, options: Options) -> None:
        self.conditioned = conditioned
        self.stocks = list(conditioned.model.stocks)
        self.grid = grid
        self.options = options
        self.scenario = _scenario(entry, options)

    def curves(self, runs: Mapping[str, Fishing], workers: Workers) -> pd.DataFrame:
        """A row for each stock, run and F."""
        parts: dict[str, list[Part]] = defaultdict(list)
        for block in self._blocks():
            procedures = self._procedures(runs, block)
            cells = [Cell("model", name, block) for name in procedures]
            evaluator = Evaluator(self.scenario, {"model": self.conditioned}, workers, keeps_futures=True)
            for outcome in evaluator.cells(cells, procedures, {}):
                for cell, part in outcome.items():
                    if isinstance(part, str):
                        raise PluginFailure(part)
                    parts[cell.procedure].append(part)
        rows = [
            {"stock": stock, "run": run, "f": f} | _summary(parts[f"{run} {i}"], s)
            for s, stock in enumerate(self.stocks)
            for run in runs
            for i, f in enumerate(self.grid[:, s])
        ]
        return pd.DataFrame(rows)

    def _blocks(self) -> Iterator[range]:
        """Of replicates, few enough that each year's resampled biology is kept from one F to the next."""
        size = BLOCK
        for stock in self.conditioned.model.stocks.values():
            if isinstance(stock.dynamics, AgeStructure) and stock.dynamics.is_random:
                size = min(size, MOST_KEPT // (stock.dynamics.numbers.shape[1] * (self.options.years + 1)))
        for first in range(0, self.options.replicates, size):
            yield range(first, min(first + size, self.options.replicates))

    def _procedures(self, runs: Mapping[str, Fishing], block: range) -> dict[str, Procedure]:
        procedures = {}
        for run, fishing in runs.items():
            shared = {"trigger": fishing.trigger, "errors": self._errors(fishing, block)}
            for i, target in enumerate(self.grid):
                rule = Plugin(_fish_at, {"target": target[:, None], **shared}, _PLACE)
                procedures[f"{run} {i}"] = Procedure(Stage("F", rule), by_stock=True)
        return procedures

    def _errors(self, fishing: Fishing, block: range) -> Array:
        """Multipliers of F, [year, stock, replicate]: exp of a stationary AR(1) series, so their median is 1."""
        streams = Streams(self.options.seed, block)
        years = self.options.years
        noise = [streams.autocorrelated(years, fishing.autocorrelation, "error in F", stock) for stock in self.stocks]
        return np.exp(fishing.sd * np.stack(noise, axis=1))


def _scenario(entry: ModelEntry, options: Options) -> Scenario:
    """Its metrics are statistics over replicates, so the evaluator returns their values in each pooled year."""
    pooled = (options.years - options.pooled + 1, options.years)
    plugins = {name: Plugin(metrics.median, {"of": series}, _PLACE) for name, series in _SERIES.items()}
    plugins["risk"] = Plugin(metrics.risk, {}, _PLACE)
    spec = ScenarioSpec(
        years=int(options.years),
        replicates=int(options.replicates),
        seed=int(options.seed),
        models=ModelsSpec(core=["model"]),
        procedures=["F"],
        metrics={name: MetricSpec(function=plugin.function.__name__) for name, plugin in plugins.items()},
    )
    measured = tuple(Metric(name, plugin, pooled) for name, plugin in plugins.items())
    models = {"model": entry}
    return Scenario("reference points", Document(Path(_PLACE.file)), spec, models, models, {}, measured)


def _summary(parts: list[Part], stock: int) -> dict[str, float]:
    """Of one stock at one F, with the last years of all replicates pooled."""

    def pooled(metric: str) -> Array:
        return np.concatenate([part[yearly_name(metric)][stock] for part in parts], axis=-1)

    row: dict[str, float] = {}
    for name in _SERIES:
        quantiles = np.quantile(pooled(name), list(_LEVELS.values()))
        row |= {f"{name}_{label}": float(value) for label, value in zip(_LEVELS, quantiles, strict=True)}
    earlier, later = np.array_split(pooled("ssb"), 2)
    drift = float(later.mean()) / (float(earlier.mean()) + TINY) - 1
    return row | {"risk": float(pooled("risk").mean()), "ssb_drift": drift}
