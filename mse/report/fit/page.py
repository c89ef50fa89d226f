"""The report of a model's conditioning."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mse.analysis.estimates import caveats, estimates
from mse.conditioning.assessment import Assessment
from mse.report.fit.figures import FitFigures
from mse.report.page import write_page
from mse.report.pictures import save_figure
from mse.study.entries import ModelEntry


def write_fit_report(name: str, entry: ModelEntry, assessments: Mapping[str, Assessment], folder: Path) -> Path:
    """Write `report.html` and its figures, with a section for each stock, and return the page's path."""
    notes = caveats(entry, assessments)
    sections = [_section(FitFigures(stock, fit, entry.spec.units, notes), folder) for stock, fit in assessments.items()]
    return write_page(
        "fit/page.html",
        folder / "report.html",
        title=f"Operating model {name}",
        description=entry.spec.description,
        unit=entry.spec.units.biomass,
        caveats=notes,
        stocks=sections,
    )


def _section(figures: FitFigures, folder: Path) -> dict[str, Any]:
    """One stock's tables and pictures, as the template takes them. The figures are saved in the folder."""
    stock = figures.stock
    table = estimates({stock: figures.fit}).drop(columns="stock")
    is_detail = table["quantity"].str.contains(".", regex=False)  # one value of a vector, such as a year's deviation
    pictures = [(save_figure(figure, folder, f"{stock}-{kind}"), caption) for kind, caption, figure in figures.all()]
    return {
        "name": stock,
        "estimates": table[~is_detail],
        "parameters": table[is_detail],
        "diagnostics": pd.DataFrame(figures.fit.checks().items(), columns=["diagnostic", "value"], dtype=object),
        "pictures": pictures,
    }
