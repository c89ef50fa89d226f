"""Reports and exports of finished results."""

from __future__ import annotations

from pathlib import Path

from mse.analysis.results import Results, results_of
from mse.base.deferred import deferred
from mse.batch.workers import Workers
from mse.report.export import write_export
from mse.store.folder import claimed

write_study_report = deferred("mse.report.study.page", "write_study_report")  # it needs Jinja
export_slick = deferred("mse.report.slick", "export_slick")  # it needs rdata


def write_report(
    results: Results | str | Path,
    *,
    out: str | Path | None = None,
    workers: int | None = None,
    all_figures: bool = False,
) -> Path:
    """Write `report.html` and `figures/`, beside the results unless `out` is given. Returns the page.

    `figures/` gets the two main figures as PNG and PDF or, with `all_figures`, every one.
    """
    opened = results_of(results)
    with claimed(folder := Path(out or opened.path.parent)):
        return write_study_report(opened, folder, Workers(workers), all_figures)


def export(
    results: Results | str | Path, *, out: str | Path | None = None, replicates: bool = False, slick: bool = False
) -> Path:
    """Write tidy CSV files and a workbook, in `export` beside the results unless `out` is given. Returns the workbook.

    `slick` adds `results.slick` for the Slick app, and `slick_notes.txt`, which says what that file approximates.
    """
    opened = results_of(results)
    with claimed(folder := Path(out or opened.path.parent / "export")):
        if slick:
            export_slick(opened.internal, folder)
        return write_export(opened, folder, replicates)
