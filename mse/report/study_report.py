"""The report of a study, made from its results file alone."""

from __future__ import annotations

from pathlib import Path

from mse.analysis.results import Results
from mse.report.page import save_figure, write_page
from mse.report.trade_offs import trade_off


def write_report(results: Results, folder: Path) -> Path:
    about, measures = results._file.about, results._file.measures
    weighted = [f"{metric}/{stock}" for metric, stock in measures if about["metrics"][metric]["weight"]]
    pictures = {
        f"{other} against {weighted[0]}": save_figure(trade_off(results, weighted[0], other), folder, f"trade-off-{other}")
        for other in weighted[1:]
    }
    content = {"ranking": results.ranking(), "failures": results.failures(), "pictures": pictures}
    titles = {"title": about["title"], "description": about["description"], "caveats": results.caveats}
    return write_page("study.html", folder / "report.html", **titles, **content)
