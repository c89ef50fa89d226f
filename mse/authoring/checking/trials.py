"""Tries each procedure for a few years: in the base model or, if that has yet to be fitted, on its past data carried forward."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, InputWarning, Place
from mse.conditioning.operating_model import last_limits
from mse.conditioning.past_data import PastData
from mse.management.declarations import is_built_in
from mse.management.procedure import Procedure
from mse.management.record import Record
from mse.management.replay import replay
from mse.settings.model_schema import ModelSpec
from mse.settings.plugins import PluginFailure
from mse.simulation.model import OperatingModel
from mse.study.entries import ProcedureEntry
from mse.study.independence import BLOCK, Answer, Trial, answers_of, mixing, simulated, with_own_code
from mse.study.past_record import past_record
from mse.study.scenario import Scenario
from mse.study.slips.procedures import catchabilities_of, catchability_slips

_FEW_YEARS = 5
_MOST_YEARS = 50  # for users' functions, whose faults may show late
_MADE_UP_SD = 0.3  # of the logs of the made-up future indices
_MADE_UP_LENGTH = 50.0
_MADE_UP_SHARE = 0.1  # of each size group, and the spread of lengths over their mean


class ProcedureTrials:
    """`model` is None if it has not been fitted."""

    def __init__(
        self, scenario: Scenario, spec: ModelSpec, pasts: Mapping[str, PastData], model: OperatingModel | None
    ) -> None:
        self.scenario = scenario
        self.spec = spec
        self.pasts = pasts
        self.model = model
        self.errors: list[InputError] = []
        self.warnings: list[InputWarning] = []

    def run(self, already_wrong: Sequence[InputError]) -> None:
        """A procedure with a setting that is `already_wrong` is not tried, since it would only fail for that reason."""
        self.warnings += catchability_slips(self.scenario, self._catchabilities())
        wrong_places = {Place(*error.args[:2]) for error in already_wrong}
        procedures = {
            name: entry.procedure
            for name, entry in self.scenario.procedures.items()
            if wrong_places.isdisjoint(_places(entry))
        }
        thorough = with_own_code(procedures)
        for name, procedure in procedures.items():
            years = min(self.scenario.spec.years, _MOST_YEARS if name in thorough else _FEW_YEARS)
            if self.model is not None:
                self._try(simulated(self.model, years, procedure), procedure, name in thorough)
            elif not (procedure.sees_truth or procedure.assesses_truth or procedure.needs("ages")):
                self._try(partial(self._replayed, procedure, years), procedure, name in thorough)
        if self.model is not None and not already_wrong and not self.errors:
            self._try_metrics(self.model, list(procedures.values())[:1])

    def _try(self, trial: Trial, procedure: Procedure, for_mixing: bool) -> None:
        place = procedure.rule.plugin.place
        try:
            if not for_mixing:
                trial(BLOCK)
            elif warning := mixing(trial):
                self.warnings.append(warning)
        except PluginFailure as failure:
            if self.model is not None or failure.__cause__ is not None:
                self.errors.append(InputError(place.file, "", f"the procedure fails: {failure}", "Correct it."))
            else:  # the made-up data may be to blame for an impossible limit
                problem = f"on the past data carried forward, the procedure fails: {failure}"
                self.warnings.append(InputWarning(place.file, "", problem, "Check it before a long run."))

    def _try_metrics(self, model: OperatingModel, procedures: list[Procedure]) -> None:
        for metric in self.scenario.metrics:
            for procedure in () if is_built_in(metric.plugin) else procedures:
                try:
                    warning = mixing(simulated(model, self.scenario.spec.years, procedure, [metric]))
                    self.warnings += [warning] if warning else []
                except PluginFailure as failure:
                    self.errors.append(metric.plugin.place.error(str(failure), "Correct it."))

    def _catchabilities(self) -> dict[str, dict[str, float]]:
        """By survey and stock. Before a fit, only those that the model fixes are known."""
        if self.model is not None:
            return catchabilities_of(self.model)
        fixed: dict[str, dict[str, float]] = {}
        for name, stock in self.spec.stocks.items():
            for label, survey in stock.surveys.items():
                if not survey.projected:
                    continue
                by_stock = fixed.setdefault(label, {})  # even if empty, since a rule reads the first survey
                if survey.catchability is not None and survey.catchability.fixed:
                    by_stock[name] = survey.catchability.initial
        return fixed

    def _replayed(self, procedure: Procedure, years: int, replicates: range) -> list[Answer]:
        last_catch = np.array([past.catch[-1] for past in self.pasts.values()])
        last_limit = last_limits(self.spec, last_catch)[:, None]
        return list(answers_of(replay(procedure, self._made_up_record(years, replicates), years, last_limit, {})))

    def _made_up_record(self, years: int, replicates: range) -> Record:
        """The real past, and then each index scattered about its last value, differently in each replicate."""
        last = max(int(past.years[-1]) for past in self.pasts.values())
        record = past_record(self.spec, self.pasts, last, last + years, len(replicates))
        shape = (years, len(self.pasts))
        noise = np.stack([np.random.default_rng(k).lognormal(0, _MADE_UP_SD, shape) for k in replicates], axis=-1)
        for index in record.indices.values():
            for s in range(len(self.pasts)):
                _carry_forward(index[:, s], noise[:, s])
        record.mean_length[-years:] = _MADE_UP_LENGTH * noise
        record.length_spread[-years:] = _MADE_UP_SHARE * _MADE_UP_LENGTH
        for shares in record.size_shares.values():
            shares[:] = _MADE_UP_SHARE
        return record


def _places(entry: ProcedureEntry) -> list[Place]:
    """Of what a procedure asks of a model: its functions, and the keys that need fleets."""
    keys = [entry.document.place(key) for key in ("limits", "minimum_size")]
    return [*keys, *(plugin.place for plugin in entry.procedure.plugins())]


def _carry_forward(index: Array, noise: Array) -> None:
    """Fill the last years of an index, [year, replicate]. One whose past the model would simulate is 1 in the past."""
    if np.isnan(index).all():
        index[:] = 1
    latest = index[~np.isnan(index[:, 0])][-1]
    index[-len(noise) :] = latest * noise
