"""Whether closing the fishery would meet the objectives. If it would not, no procedure is likely to."""

from __future__ import annotations

import json
import warnings
from dataclasses import asdict
from pathlib import Path

from mse.analysis.criteria import Criteria
from mse.analysis.findings import Findings
from mse.analysis.ranking import Standing, Test, rank
from mse.analysis.summary import summarise
from mse.base.errors import InputWarning
from mse.base.saved import write_text
from mse.batch.evaluator import Evaluator
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.workers import Workers
from mse.store.axes import ALL
from mse.study.scenario import Scenario

_FEW = 0.1  # the question arises when no more than this share of the procedures pass
_NAME = "no fishing"
_FILE = ".no-fishing.json"  # beside the results, and only believed if it is of the same run


def few_pass(findings: Findings) -> bool:
    passing = sum(standing.passes for standing in findings.ranked)
    return bool(findings.ranked) and passing <= _FEW * len(findings.ranked)


def closure_standing(findings: Findings) -> Standing | None:
    """Of a procedure in the study that never catches anything or else of `try_closure`. None if there is neither."""
    return _among_procedures(findings) or _saved(findings)


def try_closure(findings: Findings, scenario: Scenario, workers: Workers) -> None:
    """If few procedures pass, judge no fishing on the same futures, and save that. It takes no part in the ranking."""
    if not few_pass(findings) or closure_standing(findings):
        return
    closed = scenario.with_procedure(_NAME, None, {"rule": {"function": "no_fishing"}, "checks": False})
    closed = closed.select(list(findings.criteria.models), [_NAME])
    with warnings.catch_warnings(), Progress(False) as unseen:
        warnings.simplefilter("ignore", InputWarning)  # the study's own run has given them
        conditioned = prepare(closed, unseen)
    evaluation = Evaluator(closed, conditioned, workers).evaluate({_NAME: closed.procedures[_NAME].procedure})
    standings = rank(evaluation, summarise(evaluation), Criteria.of(evaluation))
    for standing in standings:  # there is none if a metric failed
        tests = [asdict(test) for test in standing.tests]
        write_text(_path(findings), json.dumps({"run_id": findings.file.run_id, "tests": tests}))


def _among_procedures(findings: Findings) -> Standing | None:
    file = findings.file
    catch = file.series.index(("total_catch", ALL))
    idle = set(file.procedures)
    for model in findings.criteria.models:
        highest = file.read("quantiles", file.models.index(model), slice(None), catch).max(axis=(1, 2))
        idle &= {name for name, most in zip(file.procedures, highest, strict=True) if most == 0}
    return next((standing for standing in findings.ranked if standing.procedure in idle), None)


def _saved(findings: Findings) -> Standing | None:
    try:
        saved = json.loads(_path(findings).read_text(encoding="utf-8"))
        is_current = saved["run_id"] == findings.file.run_id
        return Standing(_NAME, 0, [Test(**test) for test in saved["tests"]]) if is_current else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _path(findings: Findings) -> Path:
    return findings.file.path.with_name(_FILE)
