"""The report of a model's conditioning."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from mse.analysis.estimates import caveats, estimates
from mse.conditioning.assessment import Assessment
from mse.report.fit.figures import FitFigures
from mse.report.page import save_figure, write_page
from mse.study.entries import ModelEntry


def write_fit_report(name: str, entry: ModelEntry, assessments: Mapping[str, Assessment], folder: Path) -> Path:
    notes, stocks = caveats(entry, assessments), []
    for stock, fit in assessments.items():
        figures = FitFigures(stock, fit, entry.spec.units, notes).all()
        table = estimates({stock: fit}).drop(columns="stock")
        detail = table["quantity"].str.contains(".", regex=False)
        stocks.append(
            {
                "name": stock,
                "estimates": table[~detail],
                "parameters": table[detail],
                "diagnostics": pd.DataFrame(fit.checks().items(), columns=["diagnostic", "value"], dtype=object),
                "pictures": [
                    (save_figure(figure, folder, f"{stock}-{kind}"), caption) for kind, caption, figure in figures
                ],
            }
        )
    about = {"description": entry.spec.description, "unit": entry.spec.units.biomass}
    return write_page(
        "fit/page.html", folder / "report.html", title=f"Operating model {name}", caveats=notes, stocks=stocks, **about
    )
