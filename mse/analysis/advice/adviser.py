"""Applies a procedure to real data, once they have passed their checks."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from mse.analysis.advice.data import DataReader
from mse.analysis.advice.findings import TRIGGERED, Advice, check_finding, finite
from mse.analysis.advice.history import Doubt, settle, spans
from mse.analysis.advice.record import RealData
from mse.analysis.advice.tested import require_tested, simulated_bands
from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.conditioning.operating_model import conditioners, last_limits
from mse.management.manager import Manager
from mse.management.record import Record
from mse.management.replay import replay
from mse.settings.plugins import PluginFailure
from mse.store.reader import ResultsFile
from mse.study.past_record import survey_names
from mse.study.scenario import Scenario
from mse.tables.table import Table

_RECENT_YEARS = 3  # of the index ratio, for a rule that has no `years`
_SAME_LIMIT = 1e-3  # relative


@dataclass(frozen=True)
class Request:
    """What the user gives for one year's advice."""

    procedure: str
    table: Table
    year: int
    results: ResultsFile | None = None
    last_limit: float | None = None
    confirmed: Collection[int] = ()  # years whose surprising values are right


class Adviser:
    """Replays the procedure from the first projected year, `start`, to the year of the advice."""

    def __init__(self, scenario: Scenario, request: Request) -> None:
        self.request = request
        self.year = request.year
        self.results = request.results
        self.notes: list[str] = []
        self.name, self.entry = scenario.one_procedure(request.procedure)
        self.scenario = scenario.select(procedures=[request.procedure])
        self.procedure = self.entry.procedure
        self.model = next(iter(scenario.core.values()))
        pasts = {name: each.past for name, each in conditioners(self.model.spec, self.model.document).items()}
        self.stocks = tuple(pasts)
        self.start = int(pasts[self.stocks[0]].years[-1]) + 1
        self._require_possible()

        self.surveys = survey_names(self.model.spec)
        self.main = self._main_survey()
        given = DataReader(self.model.spec, self.surveys, self.main, self.notes).read(request.table)
        self.data = RealData(self.model.spec, pasts, given, self.year)
        self.actual_limits = self.data.limits(request.last_limit)
        self._require_index()
        settle(self.data.doubts(self.actual_limits), request.confirmed, self.notes)

        if self.results is not None:
            require_tested(self.results, self.scenario, self.name, self.start, self.notes)
        self.bands = simulated_bands(self.results, self.scenario, self.name, self.year - self.start + 1, self.notes)
        self.record = self.data.fresh_record()
        self.manager = self._replay(self.record)
        settle(self._doubts_of_scale(), request.confirmed, self.notes)

    def advice(self) -> Advice:
        manager = self.manager
        checks = [check_finding(manager, i, self.year) for i in range(len(self.procedure.checks))]
        stages = manager.stages[-1, :, :, 0].sum(axis=1).tolist()
        limit = manager.limits[-1, :, 0]
        by_stock = dict(zip(self.stocks, limit.tolist(), strict=True)) if self.procedure.by_stock else None
        return Advice(
            procedure=self.name,
            year=self.year,
            units=self.model.spec.units.biomass,
            catch_limit=float(limit.sum()),
            catch_limit_by_stock=by_stock,
            allowed_catch=stages[-1],
            last_limit=float(manager.limits[-2].sum()),
            last_limit_source=self._last_limit_source(),
            index_ratio=self._index_ratios(),
            steps=[{"step": name, "limit": at} for name, at in zip(self.procedure.stage_names, stages, strict=True)],
            exceptional_circumstances=[check["name"] for check in checks if check["status"] == TRIGGERED],
            checks=checks,
            checklist=self.scenario.spec.checklist,
            revisions=[revision for each in self.data.comparisons for revision in each.revisions()],
            notes=list(dict.fromkeys(self._all_notes())),
        )

    def _require_possible(self) -> None:
        if self.procedure.sees_truth:
            place = self.entry.document.place("rule")
            raise place.error("this rule needs the true state", "Choose a procedure that uses data.")
        if not self.start <= self.year < self.start + limits.YEARS:
            problem = f"the procedure does not cover {self.year}"
            raise InputError("the options", "year", problem, f"Give {self.start} or later.")

    def _main_survey(self) -> str | None:
        """The one that the rule reads. None if it reads several."""
        index = self.procedure.rule.plugin.parameters.get("index")
        if index:
            return index if isinstance(index, str) else None
        return next(iter(self.surveys), None)

    def _require_index(self) -> None:
        """A stock that the table forgets would be advised on from the last survey of the model's history."""
        if self.year - self.procedure.lag < self.start or "index" not in self.procedure.rule.plugin.arguments:
            return
        index = self.procedure.rule.plugin.parameters.get("index")
        for survey in index if isinstance(index, list) else filter(None, [self.main]):
            for stock, spec in self.model.spec.stocks.items():
                if survey in spec.surveys and (survey, stock) not in self.data.given:
                    problem = f"there is no {survey} index of {stock}"
                    raise InputError(self.request.table.path, "", problem, f"Give each stock's {survey}.")

    def _replay(self, record: Record) -> Manager:
        years = self.year - self.start + 1
        try:
            return replay(self.procedure, record, years, self._first_limit(), self.bands, self.actual_limits)
        except PluginFailure as failure:
            problem = f"{self.name} cannot be run on these data: {failure}"
            cure = "Give each stock's series that it reads, for the years that the model lacks."
            raise InputError(self.request.table.path, "", problem, cure) from None

    def _first_limit(self) -> Array:
        """The limit of the last year of the history, [stock, 1]."""
        record = self.data.record
        given = self.actual_limits.get(self.start - 1)
        if given is None:
            return last_limits(self.model.spec, record.catch[self.start - 1 - record.first_year, :, 0])[:, None]
        return given * record.catch_shares if len(given) == 1 else given

    def _doubts_of_scale(self) -> Iterator[Doubt]:
        """An index may be given whole on a new scale, unless the procedure reads its level."""
        if self.data.rescaled:
            on_tested_scale = self._replay(self.data.fresh_record(on_tested_scale=True))
            if not np.allclose(on_tested_scale.stages[-1], self.manager.stages[-1], rtol=_SAME_LIMIT, atol=0):
                yield self.data.rescaled[0].doubt_of_scale("and the procedure's limit depends on its scale")

    def _last_limit_source(self) -> str:
        if self.year - 1 in self.actual_limits:
            return "given"
        if self.year > self.start:
            return "procedure"
        return "catch" if self.model.spec.implementation.last_limit is None else "model"

    def _recent_years(self) -> int:
        years = self.procedure.rule.plugin.arguments.get("years")
        return years if isinstance(years, int) else _RECENT_YEARS

    def _index_ratios(self) -> dict[str, float | None]:
        if not self.surveys:
            return dict.fromkeys(self.stocks)
        arguments = self.procedure.rule.plugin.arguments
        index = arguments.get("index")
        seen = self.manager.look(self.year - self.start)
        with np.errstate(all="ignore"):
            recent = seen.recent_mean(index, self._recent_years())
            ratios = recent / seen.reference_mean(index, arguments.get("reference_years"))
        return dict(zip(self.stocks, map(finite, ratios[:, 0]), strict=True))

    def _all_notes(self) -> Iterator[str]:
        yield from self.notes
        yield from self.data.notes(last_year_seen=self.year - self.procedure.lag)
        yield from self._missing_data()
        source = self._last_limit_source()
        if source == "procedure":
            yield "Last year's limit was not given, so it is what the procedure would have set on these data."
        if source == "catch":
            yield "Last year's limit was not given, so last year's catch stands in for it. If there was one, give it."
        if (self.year - self.start) % self.procedure.interval:
            yield "This is not a decision year, so the last decision stands."
        if self.model.spec.caveat:
            yield self.model.spec.caveat

    def _missing_data(self) -> Iterator[str]:
        seen = self.manager.look(self.year - self.start)
        if self.surveys:
            recent = slice(-self._recent_years(), None)
            index = seen.index(self.procedure.rule.plugin.arguments.get("index"))[..., 0]
            for stock, series in zip(self.stocks, index.T, strict=True):
                missing = seen.years[recent][np.isnan(series[recent])]
                if len(missing) and not np.isnan(series).all():
                    yield f"The index of {stock} has no value for {spans(missing)}."
        lacks_catch = np.isnan(self.data.record.catch[: len(seen.years)]).any(axis=(1, 2))
        if len(supposed := seen.years[lacks_catch & (seen.years >= self.start)]):
            yield f"For {spans(supposed)}, a catch that is not given is taken to be what was allowed."
        for step in self.procedure.in_season:
            size = step.plugin.parameters.get("size")
            if size and np.isnan(self.record.size_shares[size][-1, 0]):
                yield f"The in-season step {step.name} is not assessed: there is no share of {size} for {self.year}."
