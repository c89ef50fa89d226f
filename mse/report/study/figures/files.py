"""Keeps a study's figures as PNG and PDF files, and draws only those that are missing or out of date."""

from __future__ import annotations

from pathlib import Path

from mse.analysis.results import Results
from mse.base.deferred import deferred
from mse.base.fingerprints import code_version, fingerprint
from mse.base.saved import write_text
from mse.batch.workers import Workers

draw_figures = deferred("mse.report.study.figures.choice", "draw_figures")  # it needs matplotlib

_STAMP = ".drawn"  # what the figures were drawn from, and then their names, a line each
_FORMATS = ("png", "pdf")


def write_figures(results: Results, folder: Path, workers: Workers, all_figures: bool) -> None:
    figures = folder / "figures"
    source = fingerprint(results.internal.file.run_id, code_version("report", "analysis"))
    listed = _current(figures, source)
    present = [name for name in listed if all((figures / f"{name}.{kind}").is_file() for kind in _FORMATS)]
    is_complete = listed and present == listed and not all_figures
    if results.internal.ranked and not is_complete:
        drawn = draw_figures(results, folder, workers, all_figures, present)
        write_text(figures / _STAMP, "\n".join([source, *present, *drawn]))


def _current(figures: Path, source: str) -> list[str]:
    """The names of those drawn from this source. Any that were drawn from other results, or by other code, are removed."""
    if not (figures / _STAMP).is_file():
        return []
    their_source, *names = (figures / _STAMP).read_text(encoding="utf-8", errors="replace").splitlines() or [""]
    if their_source == source:
        return names
    for path in figures.iterdir():
        if path.stem in names and path.suffix[1:] in _FORMATS:
            path.unlink()
    return []
