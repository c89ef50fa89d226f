"""A year's advice as a page."""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.analysis.advice import Advice, Adviser
from mse.base.arrays import Array
from mse.report.page import write_page
from mse.report.pictures import save_figure
from mse.report.style import BLUE, RED, fan, panels, styled, whole_years
from mse.report.terms import term

_YEARS_AHEAD = 2  # for which the simulated index is shown
_BASE_MODEL = 0  # its position among the models of the results


@styled
def indices(adviser: Adviser) -> Figure:
    """The rule's index as observed. With the study's results, the bands are the base model's 50% and 90% of futures."""
    record = adviser.record
    results = adviser.results
    name = adviser.main or adviser.surveys[0]
    figure, axes = panels(len(record.stocks), 2, (4.8, 2.8), _caveats(adviser))
    years = record.first_year + np.arange(len(record.catch))
    for s, (panel, stock) in enumerate(zip(axes, record.stocks, strict=True)):
        series = (f"index:{name}", stock)
        if results and series in results.series:
            procedure = results.procedures.index(adviser.name)
            quantiles = results.read("quantiles", _BASE_MODEL, procedure, results.series.index(series))
            shown = results.years <= adviser.year + _YEARS_AHEAD
            fan(panel, results.years[shown], quantiles[shown])
        panel.plot(years, record.indices[name][:, s, 0], "o", color="black", markersize=3)
        panel.set(title=f"{stock}: {name}", ylabel="Index", ylim=(0, None))
        whole_years(panel)
    return figure


@styled
def checks(adviser: Adviser, shown: list[int]) -> Figure:
    """Each check's value in each year, as a dot, against its bound (a line) or its simulated band. A cross marks a trigger."""
    watch = adviser.manager.watch  # [check, year, stock, replicate], where the one replicate is the real world
    stocks = adviser.stocks
    figure, axes = panels(len(shown) * len(stocks), len(stocks), (4.8, 1.9), _caveats(adviser))
    years = adviser.start + np.arange(watch.values.shape[1])
    for panel, (check, s) in zip(axes, itertools.product(shown, range(len(stocks))), strict=True):
        lower, upper = watch.bounds[check, :, s].T
        _draw_bounds(panel, years, lower, upper)
        values = watch.values[check, :, s, 0]
        triggered = watch.triggered[check, :, s, 0]
        panel.plot(years[~triggered], values[~triggered], "o", color="black", markersize=4)
        panel.plot(years[triggered], values[triggered], "X", color=RED, markersize=7)
        panel.use_sticky_edges = False
        panel.margins(y=0.12)
        panel.set(
            title=f"{stocks[s]}: {term(adviser.procedure.checks[check].name)}", xlim=(years[0] - 0.5, years[-1] + 0.5)
        )
        whole_years(panel)
    return figure


def _draw_bounds(axes: Axes, years: Array, lower: Array, upper: Array) -> None:
    """A line for each finite bound, [year], with shading where there are two."""
    width = upper - lower
    height = np.where(np.isfinite(width), width, np.nan)
    axes.bar(years, height, width=1, bottom=np.nan_to_num(lower, neginf=0), color=BLUE, alpha=0.2)
    edges = np.append(years, years[-1] + 1) - 0.5
    for bound in (lower, upper):
        if np.isfinite(bound).any():
            axes.stairs(bound, edges, baseline=None, color=BLUE)


def _caveats(adviser: Adviser) -> list[str]:
    """Those of the study's results, if the advice uses them."""
    return adviser.results.caveats if adviser.results else []


def write_advice_page(adviser: Adviser, advice: Advice, folder: Path) -> Path:
    """Write `advice.html` and its figures, whose docstrings are their captions, and return the page's path."""
    pictures = []
    if adviser.surveys and not adviser.estimates:
        pictures.append((save_figure(indices(adviser), folder, "advice-indices"), indices.__doc__))
    with_values = [check for check, values in enumerate(adviser.manager.watch.values) if not np.isnan(values).all()]
    if with_values:
        pictures.append((save_figure(checks(adviser, with_values), folder, "advice-checks"), checks.__doc__))
    return write_page(
        "advice/page.html",
        folder / "advice.html",
        title=f"Advice for {advice.year} from {advice.procedure}",
        description=adviser.procedure.description,
        caveats=advice.notes,
        advice=advice,
        pictures=pictures,
    )
