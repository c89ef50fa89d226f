"""The report of a study, made from its results file alone."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.analysis.results import Results
from mse.batch.workers import Workers
from mse.report.charts.data import Data
from mse.report.page import write_page
from mse.report.study import answer
from mse.report.study.breakdown import Breakdown, hardest_test
from mse.report.study.data import measures_data
from mse.report.study.figures.files import write_figures
from mse.report.study.fleet_data import assessment_data, fleet_data
from mse.report.study.glossary import glossary
from mse.report.study.yearly_data import yearly_data
from mse.store.provenance import stated_caveats

_SHORT_LIST = 5  # procedures on the first screen
_GAINS_SHOWN = 3
_ROLES = {"base": "Core model (the base)", "core": "Core model", "stress": "Stress test"}


def write_study_report(results: Results, folder: Path, workers: Workers, all_figures: bool = False) -> Path:
    study = Breakdown(results.internal)
    about = study.file.about
    stated = stated_caveats(about)
    content: dict[str, Any] = {
        "title": about["title"],
        "question": about["description"],
        "caveats": stated,
        "warnings": [caveat for caveat in results.caveats if caveat not in stated],
        "study": study,
        "words": study.words,
        "headline": answer.headline(study),
        "failures": results.failures().set_axis(["Model", "Procedure", "What went wrong"], axis=1),
        "glossary": glossary(about.get("glossary", {})),
        "roles": _ROLES,
    }
    if study.standings:
        content |= _first_screen(study, dict(results.first_ranks().itertuples(index=False)))
        content["data"] = measures_data(study) | yearly_data(study)
        content["data"] |= {"fleets": fleet_data(results, study), "assessments": assessment_data(results, study)}
        content["script"] = "study/sections/report.js"
    page = write_page("study/page.html", folder / "report.html", **content)
    write_figures(results, folder, workers, all_figures)
    return page


def _first_screen(study: Breakdown, first_shares: Mapping[str, float]) -> dict[str, Any]:
    questions = {
        "What decided it": answer.what_decided(study) + answer.without_fishing(study),
        "What would change it": answer.what_would_change(study),
        "If things go worse": answer.under_stress(study),
        "How sure it is": answer.how_sure(study, first_shares),
    }
    return {
        "price": answer.price_of_passing(study),
        "gains": _gains(study),
        "short_list": _short_list(study),
        "hardest_test": hardest_test,
        "questions": {question: sentences for question, sentences in questions.items() if sentences},
    }


def _gains(study: Breakdown) -> list[Data]:
    """The columns of the short list, which has a catch even if an objective tests every one."""
    has_catch = any(map(study.is_catch, study.gains))
    tested_catches = [] if has_catch else list(filter(study.is_catch, study.comparison["columns"]))
    return [*tested_catches[:1], *study.gains][:_GAINS_SHOWN]


def _short_list(study: Breakdown) -> list[int]:
    """Places in the ranking: the leaders, and always the closest of those that fail."""
    places = list(range(min(_SHORT_LIST, len(study.standings))))
    if study.failing and len(study.passing) >= _SHORT_LIST:
        places[-1] = len(study.passing)
    return places
