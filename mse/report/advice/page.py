"""A year's advice as a page."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.advice import Advice, Adviser
from mse.report.page import save_figure, write_page
from mse.report.style import BLUE, RED, fan, panels, styled, whole_years


@styled
def indices(adviser: Adviser) -> Figure:
    """The rule's index as observed. With the study's results, the bands are the base model's 50% and 90% of futures."""
    record, file, name = adviser.record, adviser.results, adviser.main or adviser.surveys[0]
    figure, axes = panels(len(record.stocks), 2, (4.8, 2.8), file.caveats if file else [])
    years = record.first_year + np.arange(len(record.catch))
    for s, (panel, stock) in enumerate(zip(axes, record.stocks, strict=True)):
        if file and (f"index:{name}", stock) in file.series:
            where = (0, file.procedures.index(adviser.name), file.series.index((f"index:{name}", stock)))
            shown = file.years <= adviser.year + 2
            fan(panel, file.years[shown], file.read("quantiles", *where)[shown])
        panel.plot(years, record.indices[name][:, s, 0], "o", color="black", markersize=3)
        panel.set(title=f"{stock}: {name}", ylabel="Index", ylim=(0, None))
        whole_years(panel)
    return figure


@styled
def checks(adviser: Adviser, shown: list[int]) -> Figure:
    """Each check's value in each year, against its bounds or its simulated band. A cross marks a trigger."""
    manager, stocks = adviser.manager, adviser.stocks
    figure, axes = panels(
        len(shown) * len(stocks), len(stocks), (4.8, 1.9), adviser.results.caveats if adviser.results else []
    )
    years = adviser.start + np.arange(manager.watch.values.shape[1])
    edges = np.append(years, years[-1] + 1) - 0.5
    for panel, (i, s) in zip(axes, ((i, s) for i in shown for s in range(len(stocks))), strict=True):
        values, hit, (lower, upper) = (
            manager.watch.values[i, :, s, 0],
            manager.watch.triggered[i, :, s, 0],
            manager.watch.bounds[i, :, s].T,
        )
        panel.bar(
            years,
            np.where(np.isfinite(upper - lower), upper - lower, np.nan),
            1,
            np.nan_to_num(lower, neginf=0),
            color=BLUE,
            alpha=0.2,
        )
        for bound in (bound for bound in (lower, upper) if np.isfinite(bound).any()):
            panel.stairs(bound, edges, baseline=None, color=BLUE)
        panel.plot(years[~hit], values[~hit], "o", color="black", markersize=4)
        panel.plot(years[hit], values[hit], "X", color=RED, markersize=7)
        panel.use_sticky_edges = False
        panel.margins(y=0.12)
        panel.set(title=f"{stocks[s]}: {adviser.procedure.checks[i].name}", xlim=(edges[0], edges[-1]))
        whole_years(panel)
    return figure


def write_advice_page(adviser: Adviser, advice: Advice, folder: Path) -> Path:
    pictures = [(save_figure(indices(adviser), folder, "advice-indices"), indices.__doc__)] if adviser.surveys else []
    if shown := [i for i, values in enumerate(adviser.manager.watch.values) if not np.isnan(values).all()]:
        pictures.append((save_figure(checks(adviser, shown), folder, "advice-checks"), checks.__doc__))
    about = {"title": f"Advice for {advice.year} from {advice.procedure}", "description": adviser.procedure.description}
    return write_page(
        "advice/page.html", folder / "advice.html", caveats=advice.notes, advice=advice, pictures=pictures, **about
    )
