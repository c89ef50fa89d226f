"""A year's advice: an adopted procedure on real data, through the manager that the loop tested."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mse.analysis.advice_data import read_observed
from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.conditioning.operating_model import conditioners, last_limits, share_ranges
from mse.management.manager import Manager
from mse.management.record import Record
from mse.management.replay import replay
from mse.management.watch import Bands
from mse.settings.plugins import PluginFailure
from mse.simulation.model import catch_shares
from mse.store.axes import ALL
from mse.store.provenance import check_description, portable_procedure
from mse.store.reader import ResultsFile
from mse.study.scenario import Scenario
from mse.tables.series import Series

TRIGGERED, CLEAR, NOT_ASSESSED, NOT_IN_FORCE = "triggered", "clear", "not assessed", "not in force"


@dataclass(frozen=True)
class Advice:
    procedure: str
    year: int
    units: str
    catch_limit: float
    """For the whole fishery."""
    catch_limit_by_stock: dict[str, float] | None
    """If the procedure sets one for each."""
    allowed_catch: float
    """The limit after in-season steps."""
    last_limit: float
    index_ratio: dict[str, float | None]
    """By stock: the recent index over its reference mean."""
    steps: list[dict[str, Any]]
    """The `limit` after each `step`."""
    exceptional_circumstances: list[str]
    """The checks that are triggered."""
    checks: list[dict[str, Any]]
    """Every check: its `name`, `description`, `status`, `response`, and each stock's value and bounds."""
    checklist: list[str]
    """Questions for people to answer."""
    notes: list[str]


class Adviser:
    def __init__(
        self,
        scenario: Scenario,
        procedure: str,
        data: Path,
        year: int,
        results: ResultsFile | None,
        last_limit: float | None,
    ) -> None:
        self.scenario, self.year, self.results, self.notes = scenario, year, results, list[str]()
        self.name, self.entry = scenario.one_procedure(procedure)
        self.procedure, self.model = self.entry.procedure, next(iter(scenario.core.values()))
        if self.procedure.sees_truth:
            raise self.entry.document.place("rule").error(
                "this rule needs the true state", "Choose a procedure that uses data."
            )
        self.pasts = {name: each.past for name, each in conditioners(self.model.spec, self.model.document).items()}
        self.stocks, self.start = tuple(self.pasts), int(next(iter(self.pasts.values())).years[-1]) + 1
        if not self.start <= year < self.start + limits.YEARS:
            raise InputError(
                "the options", "year", f"the procedure does not cover {year}", f"Give {self.start} or later."
            )
        own = [(name, survey) for stock in self.model.spec.stocks.values() for name, survey in stock.surveys.items()]
        self.surveys = list(dict.fromkeys(name for name, survey in sorted(own, key=lambda pair: not pair[1].projected)))
        index = self.procedure.rule.plugin.parameters.get("index")
        self.main = index if isinstance(index, str) else None if index else next(iter(self.surveys), None)
        self.observed = read_observed(data, self.stocks, self.surveys, list(self.model.spec.sizes.groups), self.main)
        self.record, actual = self._record(), self._actual_limits(last_limit)
        first = last_limits(self.model.spec, np.array([past.catch[-1] for past in self.pasts.values()]))[:, None]
        if self.start - 1 in actual:
            first = actual[self.start - 1] * (self.record.catch_shares if len(actual[self.start - 1]) == 1 else 1)
        try:
            self.manager: Manager = replay(
                self.procedure, self.record, year - self.start + 1, first, self._bands(), actual
            )
        except PluginFailure as failure:
            cure = f"Give each stock's {self.main or 'indices'}, for the history up to {self.start - 1} and for the years since."
            raise InputError(data, "", f"{self.name} cannot be run on these data: {failure}", cure) from None
        if year > self.start and year - 1 not in actual:
            self.notes.append(
                "Last year's limit was not given, so it is what the procedure would have set on these data."
            )

    def advice(self) -> Advice:
        manager, checks = self.manager, [self._check(i) for i in range(len(self.procedure.checks))]
        stages, limit = manager.stages[-1, :, :, 0].sum(axis=1), manager.limits[-1, :, 0]
        ratios = self._ratios()
        for step in self.procedure.in_season:
            if (size := step.plugin.parameters.get("size")) and np.isnan(self.record.size_shares[size][-1, 0]):
                self.notes.append(
                    f"The in-season step {step.name} is not assessed: there is no share of {size} for {self.year}."
                )
        if (self.year - self.start) % self.procedure.interval:
            self.notes.append("This is not a decision year, so the last decision stands.")
        return Advice(
            procedure=self.name,
            year=self.year,
            units=self.model.spec.units.biomass,
            catch_limit=float(limit.sum()),
            catch_limit_by_stock=dict(zip(self.stocks, limit.tolist(), strict=True))
            if self.procedure.by_stock
            else None,
            allowed_catch=float(stages[-1]),
            last_limit=float(manager.limits[-2].sum()),
            index_ratio=ratios,
            steps=[
                {"step": name, "limit": float(value)}
                for name, value in zip(self.procedure.stage_names, stages, strict=True)
            ],
            exceptional_circumstances=[check["name"] for check in checks if check["status"] == TRIGGERED],
            checks=checks,
            checklist=self.scenario.spec.checklist,
            notes=self.notes + [self.model.spec.caveat] * bool(self.model.spec.caveat),
        )

    def _record(self) -> Record:
        starts = [int(series.years[0]) for series in self.observed.values()] + [
            int(p.years[0]) for p in self.pasts.values()
        ]
        first, absent = min(starts), Series(np.empty(0, dtype=np.int64), np.empty(0))

        def series(name: str, stocks: tuple[str, ...]) -> Array:
            return np.stack([self.observed.get((name, s), absent).over(first, self.year) for s in stocks], axis=1)[
                ..., None
            ]

        known = np.stack([Series(p.years, p.catch).over(first, self.year) for p in self.pasts.values()], axis=1)[
            ..., None
        ]
        catch, mean, spread = (series(name, self.stocks) for name in ("catch", "mean_length", "length_spread"))
        indices = {name: series(name, self.stocks) for name in self.surveys}
        sizes = {name: series(name, (ALL,))[:, 0] for name in self.model.spec.sizes.groups}
        shares = catch_shares(share_ranges(self.model.spec), np.full((len(self.stocks), 1), 0.5))
        return Record(
            self.stocks,
            first,
            self.start - 1,
            shares,
            indices,
            np.where(np.isnan(catch), known, catch),
            mean,
            spread,
            sizes,
        )

    def _actual_limits(self, last_limit: float | None) -> dict[int, Array]:
        """By year: [1, 1] for the whole fishery, or [stock, 1]."""
        actual: dict[int, Array] = {}
        for labels in ([ALL], self.stocks):
            if all(("catch_limit", label) in self.observed for label in labels):
                table = np.array(
                    [self.observed["catch_limit", label].over(self.start - 1, self.year) for label in labels]
                )
                actual |= {self.start - 1 + i: row[:, None] for i, row in enumerate(table.T) if not np.isnan(row).any()}
        if last_limit is not None:
            if not 0 <= last_limit < np.inf:
                raise InputError("the options", "last limit", f"{last_limit:g} is impossible", "Give zero or more.")
            actual[self.year - 1] = np.array([[last_limit]])
        return actual

    def _bands(self) -> Bands:
        file, years = self.results, self.year - self.start + 1
        bands = {
            check.name: np.full((2, years, len(self.stocks)), np.nan) for check in self.procedure.checks if check.band
        }
        if file is None:
            self.notes += ["Checks against the simulations are not assessed without the study's results."] * bool(bands)
            return bands
        inputs = file.inputs()
        same = inputs["procedures"].get(self.name) == portable_procedure(self.entry)
        if not same or (file.stocks, file.years[0]) != (list(self.stocks), self.start):
            raise InputError(
                file.path, "", f"these results are not of {self.name} as it now stands", "Run the study with it."
            )
        for name, band in bands.items():
            if name in file.checks:
                stored = file.read("band", file.procedures.index(self.name), file.checks.index(name))[:, :years]
                band[:, : stored.shape[1]] = stored
        return bands

    def _ratios(self) -> dict[str, float | None]:
        plugin, seen = self.procedure.rule.plugin, self.manager.look(self.year - self.start)
        defaults = {name: p.default for name, p in inspect.signature(plugin.function).parameters.items()}
        index, years, reference = (
            (defaults | plugin.parameters).get(key) for key in ("index", "years", "reference_years")
        )
        if not self.surveys:
            return dict.fromkeys(self.stocks)
        years = years if isinstance(years, int) else 3
        with np.errstate(all="ignore"):
            ratios = seen.recent_mean(index, years) / seen.reference_mean(index, reference)
        for stock, series in zip(self.stocks, seen.index(index)[..., 0].T, strict=True):
            missing = seen.years[-years:][np.isnan(series[-years:])]
            if len(missing) and not np.isnan(series).all():
                self.notes.append(f"The index of {stock} has no value for {', '.join(map(str, missing))}.")
        return dict(zip(self.stocks, map(_number, ratios[:, 0]), strict=True))

    def _check(self, i: int) -> dict[str, Any]:
        check, manager = self.procedure.checks[i], self.manager
        stocks: dict[str, dict[str, Any]] = {}
        for s, stock in enumerate(self.stocks):
            value, (lower, upper) = manager.watch.values[i, -1, s, 0], manager.watch.bounds[i, -1, s]
            status = (
                TRIGGERED
                if manager.watch.triggered[i, -1, s, 0]
                else NOT_ASSESSED
                if np.isnan([value, lower]).any()
                else CLEAR
            )
            numbers = {"value": _number(value), "lower": _number(lower), "upper": _number(upper)}
            stocks[stock] = {"status": status if check.applies(self.year) else NOT_IN_FORCE, **numbers}
        status = min(
            (each["status"] for each in stocks.values()), key=[TRIGGERED, NOT_ASSESSED, NOT_IN_FORCE, CLEAR].index
        )
        about = {"name": check.name, "description": check_description(check), "response": check.response}
        return about | {"status": status, "stocks": stocks}


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
