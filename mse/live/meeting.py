"""Runs, compares and tunes the candidates of a meeting, all on the same futures of the core models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache, partial
from typing import Any, NamedTuple

from mse.analysis.criteria import Criteria, Objective
from mse.analysis.ranking import rank
from mse.analysis.summary import summarise
from mse.analysis.tuning.trials import Goal, Space
from mse.analysis.tuning.tuner import tune
from mse.analysis.tuning.variants import Variants, in_words
from mse.base import limits
from mse.base.errors import InputError, suggest
from mse.batch.evaluator import Evaluator
from mse.batch.progress import Progress
from mse.batch.summaries import YearlyDetail
from mse.batch.workers import Workers
from mse.conditioning.operating_model import Conditioned
from mse.live.controls import Panel
from mse.live.fans import fans
from mse.live.jobs import Job
from mse.live.requests import Candidate, Question, SavingRequest, TuningRequest
from mse.live.saving import procedures_folder, save_new
from mse.report.charts.data import Data, comparison
from mse.report.words import Words, number
from mse.store.evaluation import Evaluation
from mse.store.parts import blocks_of
from mse.store.provenance import caveats_of, describe
from mse.study.scenario import Scenario
from mse.study.slips.procedures import parameter_slips, year_slips
from mse.study.slips.setting import Fishery

_SINGLE_FUTURES = 3
_REMEMBERED = 3 * limits.PINNED  # candidates whose results are kept
_RUN = "candidate"  # the name of the one procedure in a candidate's own evaluation


class _Variant(NamedTuple):
    """A candidate whose values have been checked."""

    procedure: str
    changes: tuple[tuple[str, float], ...]


class Meeting:
    """The scenario has only its core models. Kept futures serve one projection at a time, so jobs must not overlap."""

    def __init__(self, scenario: Scenario, conditioned: Mapping[str, Conditioned]) -> None:
        self.scenario = scenario
        self.about = describe(scenario, conditioned)
        self.folder = procedures_folder(scenario)
        self._evaluator = Evaluator(scenario, conditioned, Workers(1), keeps_futures=True)
        self._panels: dict[str, Panel] = {}
        self._evaluated = lru_cache(_REMEMBERED)(self._evaluate)
        self._goals = self._every_goal()

        first = next(iter(conditioned.values()))
        self._first_year = first.model.last_year + 1
        self._years = range(first.model.first_year, self._first_year + scenario.spec.years)
        self._fishery = Fishery.of({name: stock.past for name, stock in first.stocks.items()}, scenario.spec.years)

    def outline(self) -> Data:
        """What does not change during the meeting."""
        return {
            "title": self.about["title"],
            "description": self.about["description"],
            "caveats": caveats_of(self.about),
            "procedures": [
                {"name": name, "label": self._label("procedures", name)} for name in self.scenario.procedures
            ],
            "models": [{"name": name, "label": self._label("models", name)} for name in self.scenario.models],
            "goals": list(self._goals),
            "replicates": self.scenario.spec.replicates,
            "mostPinned": limits.PINNED,
            "folder": str(self.folder),
        }

    def controls(self, candidate: Candidate) -> Data:
        groups = [asdict(group) for group in self._panel(candidate.procedure).groups]
        return {"description": self.about["procedures"][candidate.procedure]["description"], "groups": groups}

    def answer(self, question: Question, job: Job) -> Data:
        """The comparison of the candidate with those pinned, and its projections under one model."""
        model = _known(question.model or next(iter(self.scenario.models)), self.scenario.models, "core model")
        current = self._checked(question.candidate)
        variants = list(dict.fromkeys([current, *map(self._checked, question.pinned)]))
        self._evaluator.watcher = job.watch
        joined = self._joined(variants)

        summary = summarise(joined)
        criteria = Criteria.of(joined)
        standings = rank(joined, summary, criteria)
        compared = comparison(joined, summary, criteria, standings)
        labels = {str(i): self._variant_label(variant) for i, variant in enumerate(variants)}
        for procedure in compared["procedures"]:
            procedure["label"] = labels[procedure["name"]]
        conditioned = self._evaluator.conditioned[model]
        return compared | {
            "chosen": [standing.procedure for standing in standings].index("0"),
            "fans": fans(joined, model, conditioned, labels, Words(joined, summary)),
            "warnings": self._warnings(current),
        }

    def tune(self, request: TuningRequest, job: Job) -> Data:
        """One number is searched, and the others stay as the candidate has them."""
        panel = self._panel(request.candidate.procedure)
        goal = self._goals[_known(request.goal, self._goals, "goal")]
        for end in (request.low, request.high):
            panel.changes(request.candidate.values | {request.number: end})
        variants = panel.variants.starting_from(panel.changes(request.candidate.values))
        space = Space(variants, {request.number: (request.low, request.high)})
        self._evaluator.watcher = job.watch
        tuning = tune(space, goal, self._evaluator, Progress())
        lines = [line.strip() for line in tuning.message.splitlines() if not line.startswith("Caution:")]
        return {"reached": tuning.reached, "values": tuning.values, "lines": lines}

    def save(self, request: SavingRequest) -> Data:
        panel = self._panel(request.candidate.procedure)
        changes = panel.changes(request.candidate.values)
        text = panel.variants.file_text(changes, self.folder, "Saved from `mse serve`.")
        return {"path": str(save_new(self.scenario, self.folder, request.name, text))}

    def _panel(self, procedure: str) -> Panel:
        if _known(procedure, self.scenario.procedures, "procedure") not in self._panels:
            self._panels[procedure] = Panel(Variants(self.scenario, procedure), self._years)
        return self._panels[procedure]

    def _checked(self, candidate: Candidate) -> _Variant:
        return _Variant(candidate.procedure, tuple(self._panel(candidate.procedure).changes(candidate.values).items()))

    def _evaluate(self, variant: _Variant) -> Evaluation:
        entry = self._panel(variant.procedure).variants.build(dict(variant.changes))
        evaluation = self._evaluator.evaluate({_RUN: entry.procedure}, YearlyDetail(_SINGLE_FUTURES))
        for model, (reason,) in zip(evaluation.models, evaluation.failures, strict=True):
            if reason:
                raise InputError(self._variant_label(variant), f"under {model}", reason, "Try other values.")
        return evaluation

    def _joined(self, variants: Sequence[_Variant]) -> Evaluation:
        """Each is named by its position."""
        joined = Evaluation(self.about, [str(i) for i in range(len(variants))], self.scenario, self._first_year)
        blocks = blocks_of(self.scenario.spec.replicates)
        for name, variant in zip(joined.procedures, variants, strict=True):
            own = self._evaluated(variant)
            for model in joined.models:
                for replicates, part in zip(blocks, own.parts(model, _RUN), strict=True):
                    joined.add(model, name, replicates, part)
        return joined

    def _warnings(self, variant: _Variant) -> list[str]:
        """Of changes that are legal but unlikely to be meant, such as a step that starts after the last year."""
        slips = partial(self._slips, self._panel(variant.procedure).variants)
        return sorted(slips(dict(variant.changes)) - slips({}))

    def _slips(self, variants: Variants, changes: Mapping[str, float]) -> set[str]:
        found = set()
        for stage in variants.build(changes).procedure.stages:
            for slip in (*parameter_slips(stage.plugin, self._fishery), *year_slips(stage, self._fishery)):
                _, place, problem, cure = slip.args
                found.add(f"{place.removeprefix('key ')}: {problem}. {cure}")
        return found

    def _every_goal(self) -> dict[str, Goal]:
        """By their words: to just meet each objective, or to get the best of each metric that counts in the score."""
        goals = {}
        for name, stored in self.about["objectives"].items():
            objective = Objective.stored(stored)
            needs = f"{'at least' if objective.is_floor else 'at most'} {number(objective.threshold, 6)}"
            words = f"Just meet {name}: {self._metric_words(objective.metric)}, {needs}"
            goals[words] = Goal(objective.metric, None, objective.statistic, objective)
        for name, metric in self.about["metrics"].items():
            if metric["weight"]:
                words = f"Meet every objective, with the best {name}: {self._metric_words(name)}"
                goals[words] = Goal(name, None, "mean", None)
        return goals

    def _metric_words(self, name: str) -> str:
        return self._label("metrics", name, self.about["metrics"][name]["description"].rstrip("."))

    def _variant_label(self, variant: _Variant) -> str:
        label = self._label("procedures", variant.procedure)
        changes = {name.removeprefix("steps.").removeprefix("rule."): value for name, value in variant.changes}
        return f"{label} with {in_words(changes)}" if changes else label

    def _label(self, kind: str, name: str, otherwise: str = "") -> str:
        return self.about.get("labels", {}).get(kind, {}).get(name) or otherwise or name


def _known(name: str, known: Mapping[str, Any], what: str) -> str:
    if name not in known:
        raise InputError("the study", "", f"it has no {what} '{name}'", suggest(name, known))
    return name
