"""Applies a procedure to real data, once they have passed their checks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mse.analysis.advice.ages import RealAges, read_tables
from mse.analysis.advice.assessment import RealAssessment, files_by_stock
from mse.analysis.advice.findings import LAST_LIMIT_NAMES, TRIGGERED, Advice, check_finding, finite
from mse.analysis.advice.history import Doubt, settle, spans
from mse.analysis.advice.indices import IndexUse
from mse.analysis.advice.options import option_rows
from mse.analysis.advice.reading import given_series
from mse.analysis.advice.record import RealData
from mse.analysis.advice.request import Request
from mse.analysis.advice.tested import require_tested, simulated_bands
from mse.analysis.option_error import option_error
from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError, Place
from mse.conditioning.operating_model import condition, conditioners, last_limits
from mse.management.estimate import Estimate
from mse.management.manager import Manager
from mse.management.record import Record
from mse.management.replay import replay
from mse.population.interface import Dynamics
from mse.settings.plugins import PluginFailure
from mse.study.past_record import survey_names
from mse.study.scenario import Scenario
from mse.tables.series import Series

_SAME_LIMIT = 1e-3  # relative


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
        if self.procedure.advises_effort:
            cure = "Choose a procedure that sets catch limits."
            raise self.entry.document.place("limits").error("real advice is given only as a catch, not as effort", cure)
        self.model = next(iter(scenario.core.values()))
        pasts = {name: each.past for name, each in conditioners(self.model.spec, self.model.document).items()}
        self.stocks = tuple(pasts)
        self.start = int(pasts[self.stocks[0]].years[-1]) + 1
        self._require_possible()

        self.surveys = survey_names(self.model.spec)
        self.index_use = IndexUse(self.procedure, self.surveys)
        self.main = self.index_use.main
        given = given_series(request, self.model.spec, self.surveys, self.main, self.notes)
        self.data = RealData(self.model.spec, pasts, given, self.year)
        self.actual_limits = self.data.limits(request.last_limit)
        self._require_index()
        settle(self.data.doubts(self.actual_limits), request.confirmed, self.notes)

        self._add_ages()
        self.estimates = self._real_estimates() if request.assessments else []
        self._require_estimates()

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
        source = self._last_limit_source()
        return Advice(
            procedure=self.name,
            year=self.year,
            units=self.model.spec.units.biomass,
            catch_limit=float(limit.sum()),
            catch_limit_by_stock=by_stock,
            allowed_catch=stages[-1],
            last_limit=float(manager.limits[-2].sum()),
            last_limit_source=source,
            index_ratio=self.index_use.ratios(manager.look(self.year - self.start)),
            steps=[{"step": name, "limit": at} for name, at in zip(self.procedure.stage_names, stages, strict=True)],
            exceptional_circumstances=[check["name"] for check in checks if check["status"] == TRIGGERED],
            checks=checks,
            checklist=self.scenario.spec.checklist,
            revisions=[revision for each in self.data.comparisons for revision in each.revisions()],
            catch_options=list(option_rows(manager, LAST_LIMIT_NAMES[source])) if self._decides(self.year) else [],
            findings={name: self._by_stock(values) for name, values in manager.findings.items()},
            notes=list(dict.fromkeys(self._all_notes())),
        )

    def _require_possible(self) -> None:
        if self.procedure.sees_truth:
            place = self.entry.document.place("rule")
            raise place.error("this rule needs the true state", "Choose a procedure that uses data.")
        if not self.start <= self.year < self.start + limits.YEARS:
            problem = f"the procedure does not cover {self.year}"
            raise option_error("year", problem, f"Give {self.start} or later.")

    def _decides(self, year: int) -> bool:
        return self.procedure.decides(year, self.start)

    def _by_stock(self, values: Array) -> dict[str, float | None]:
        return dict(zip(self.stocks, map(finite, np.broadcast_to(values, (len(self.stocks), 1))[:, 0]), strict=True))

    def _require_index(self) -> None:
        """A stock that the table forgets would be advised on from the last survey of the model's history."""
        if self.year - self.procedure.lag < self.start or self.request.assessments:
            return
        for survey in self.index_use.needed:
            for stock, spec in self.model.spec.stocks.items():
                if survey in spec.surveys and (survey, stock) not in self.data.given:
                    problem = f"there is no {survey} index of {stock}"
                    raise InputError(self.request.source, "", problem, f"Give each stock's {survey}.")

    def _add_ages(self) -> None:
        """Past weights and M are the base model's, so an `age` stock must have been fitted, or is fitted now."""
        if not self.procedure.needs("ages"):
            if self.request.ages:
                raise option_error("ages", f"{self.name} does not read ages", "Leave them out.")
            return
        record, spec = self.data.record, self.model.spec
        samplings = condition(spec, self.model.document).model.age_sampling
        stocks = {name: RealAges(name, spec.stocks[name], sampling, record) for name, sampling in samplings.items()}
        read_tables(stocks, self.request.ages)
        for name, own in stocks.items():
            settle(own.all_doubts(), self.request.confirmed, self.notes)
            self.notes += own.all_notes(last_year_seen=self.year - self.procedure.lag)
            record.ages[name] = own.ages

    def _real_estimates(self) -> list[Estimate]:
        """Of each stock, in place of what the procedure's own assessment would give."""
        place = Place("the options", "assessment")
        if self.procedure.assessment is None:
            raise place.error(f"{self.name} has no assessment stage, so it would not be read", "Leave it out.")
        if not self._decides(self.year):
            raise place.error(
                f"{self.name} makes no decision for {self.year}, so it would not be read", "Leave it out."
            )
        tested = self._tested_stocks()
        estimates = []
        for s, (stock, paths) in enumerate(files_by_stock(self.request.assessments, self.stocks).items()):
            assessment = RealAssessment(paths, stock, self.model.spec, self.procedure, self.year)
            catch = Series(self.data.years, self.data.record.catch[:, s, 0])
            settle(assessment.doubts(catch), self.request.confirmed, self.notes)
            estimates.append(assessment.estimate(tested.get(stock)))
            self.notes += assessment.notes()
        return estimates

    def _tested_stocks(self) -> dict[str, Dynamics]:
        """For their reference points. A rule that is stated in plain F and amounts needs none, and so no fit."""
        settings = self.procedure.rule.plugin.arguments
        if (settings.get("f_in"), settings.get("biomass_in")) == ("f", "amount"):
            return {}
        self.notes.append("F_MSY is the base model's median. So are B0 and B_MSY, unless the assessment gives them.")
        return {name: stock.dynamics for name, stock in condition(self.model.spec, self.model.document).stocks.items()}

    def _require_estimates(self) -> None:
        """A shortcut stands for a real assessment, and cannot be redone for earlier years."""
        if not self.procedure.assesses_truth:
            return
        if self._decides(self.year) and not self.estimates:
            problem = "this stands for a real assessment, and none is given"
            raise self.entry.document.place("assessment").error(problem, "Name its file with --assessment.")
        unknown = [
            year for year in range(self.start, self.year) if self._decides(year) and year not in self.actual_limits
        ]
        if unknown:
            problem = f"the limits of {spans(unknown)} came from assessments of their own, and are not given"
            cure = "Give them in a column `catch_limit` of the data or, for last year's, with --last-limit."
            raise InputError(self.request.source, "", problem, cure)

    def _replay(self, record: Record) -> Manager:
        years = self.year - self.start + 1
        estimates = {self.year: self.estimates}
        try:
            return replay(self.procedure, record, years, self._first_limit(), self.bands, self.actual_limits, estimates)
        except PluginFailure as failure:
            problem = f"{self.name} cannot be run on these data: {failure}"
            cure = "Give each stock's series that it reads, for the years that the model lacks."
            raise InputError(self.request.source, "", problem, cure) from None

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

    def _all_notes(self) -> Iterator[str]:
        yield from self.notes
        yield from self.data.notes(last_year_seen=self.year - self.procedure.lag)
        yield from self._missing_data()
        source = self._last_limit_source()
        if source == "procedure":
            yield "Last year's limit was not given, so it is what the procedure would have set on these data."
        if source == "catch":
            yield "Last year's limit was not given, so last year's catch stands in for it. If there was one, give it."
        if not self._decides(self.year):
            yield "This is not a decision year, so the last decision stands."
        if self.model.spec.caveat:
            yield self.model.spec.caveat

    def _missing_data(self) -> Iterator[str]:
        seen = self.manager.look(self.year - self.start)
        if not self.estimates:
            yield from self.index_use.gaps(seen)
        lacks_catch = np.isnan(self.data.record.catch[: len(seen.years)]).any(axis=(1, 2))
        supposed = seen.years[lacks_catch & (seen.years >= self.start)]
        if len(supposed) and not self.estimates:
            yield f"For {spans(supposed)}, a catch that is not given is taken to be what was allowed."
        for step in self.procedure.in_season:
            size = step.plugin.parameters.get("size")
            if size and np.isnan(self.record.size_shares[size][-1, 0]):
                yield f"The in-season step {step.name} is not assessed: there is no share of {size} for {self.year}."
