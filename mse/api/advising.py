"""A year's advice."""

from __future__ import annotations

from pathlib import Path

from mse.analysis.advice import Advice, Adviser
from mse.analysis.results import Results, results_of
from mse.base.deferred import deferred
from mse.store.folder import claimed
from mse.study.study import Study, scenario_of

write_advice_page = deferred("mse.report.advice.page", "write_advice_page")  # it needs matplotlib


def advise(
    scenario: Study | str | Path,
    procedure: str,
    data: str | Path,
    year: int,
    *,
    results: Results | str | Path | None = None,
    last_limit: float | None = None,
    out: str | Path | None = None,
) -> Advice:
    """Apply a procedure to the real data in a table. `results` supplies the simulated bands; `out` gets a page."""
    file = None if results is None else results_of(results).internal.file
    adviser = Adviser(scenario_of(scenario), procedure, Path(data), year, file, last_limit)
    advice = adviser.advice()
    if out is not None:
        with claimed(Path(out)):
            write_advice_page(adviser, advice, Path(out))
    return advice
