"""The report of a study, made from its results file alone."""

from __future__ import annotations

from pathlib import Path

from mse.analysis.results import Results
from mse.report.page import save_figure, write_page
from mse.report.trade_offs import main_pairs, trade_off


def write_report(results: Results, folder: Path) -> Path:
    about = results._file.about
    pictures = {
        f"{y} against {x}": save_figure(trade_off(results, x, y), folder, f"trade-off-{y}")
        for x, y in main_pairs(results)
    }
    content = {"ranking": results.ranking(), "failures": results.failures(), "pictures": pictures}
    titles = {"title": about["title"], "description": about["description"], "caveats": results.caveats}
    return write_page("study.html", folder / "report.html", **titles, **content)
