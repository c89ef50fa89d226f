"""Figures of the years: projections, and the path through the precautionary zones."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.report import style
from mse.report.charts.data import MEDIAN, POINT_LABELS
from mse.report.study.figures.measures import chosen, words_of
from mse.report.study.yearly_data import SINGLES
from mse.report.style import GREY, ORANGE, RED, fan, panels, styled
from mse.store.axes import ALL
from mse.store.reader import ResultsFile
from mse.store.yearly import POINTS, QUANTILES

_LEADERS = 3
_Q75, _Q95 = QUANTILES.index(0.75), QUANTILES.index(0.95)
_REACH = 2  # a fan's axis stops at this multiple of its upper quartile, so that rare futures do not flatten the rest
_HIGHEST_RELATIVE_RATE = 10  # where U_MSY is zero, the ratio has no bound
_POINT_LINES = {"lrp": (RED, "--"), "usr": (ORANGE, ":")}


@styled
def projections(results: Results, procedures: Sequence[str] | None = None, model: str | None = None) -> Figure:
    """History and future: medians, 50% and 90% bands, and a few single futures. Lines mark the two reference points.

    A very wide outer band runs off the top.
    """
    file = results.internal.file
    words = words_of(results)
    m = results.internal.model(model)
    shown = chosen(results, procedures, _LEADERS)
    unit = file.about["units"]["biomass"]
    rows = {f"Biomass of {words.stock(stock)} ({unit})": ("spawning_biomass", stock) for stock in file.stocks}
    rows[f"Catch ({unit})"] = ("total_catch", ALL)
    title = f"History and projections under {words.model_in_full(file.models[m])}"
    count = len(rows) * len(shown)
    figure, axes = panels(count, len(shown), (3.7, 2.3), results.caveats, title, sharex=True, sharey="row")

    for row, (label, series) in enumerate(rows.items()):
        own_axes = axes[row * len(shown) : (row + 1) * len(shown)]
        tops = [_draw_fan(panel, file, m, p, series) for panel, p in zip(own_axes, shown, strict=True)]
        own_axes[0].set(ylabel=textwrap.fill(label, 26), ylim=(0, 1.1 * max(tops) or 1))
    for panel, p in zip(axes, shown, strict=False):
        panel.set_title(words.procedure(file.procedures[p]))
    axes[0].legend(fontsize=7, loc="upper left")
    return figure


def _draw_fan(axes: Axes, file: ResultsFile, m: int, p: int, series: tuple[str, str]) -> float:
    """Returns the highest value that the axis should show."""
    position = file.series.index(series)
    past = file.read("history", m, position)
    future = file.read("quantiles", m, p, position)
    fan(axes, file.read("history_year"), past, GREY)
    fan(axes, file.years, future)
    axes.plot(file.years, file.read("trajectories", m, p, position)[:, :SINGLES], color="black", linewidth=0.5)
    _, stock = series
    if stock != ALL:
        points = file.read("reference_points", m)[:, file.stocks.index(stock)]
        for name, (colour, line) in _POINT_LINES.items():
            level = points[POINTS.index(name)]
            axes.axhline(level, color=colour, linestyle=line, linewidth=1, label=POINT_LABELS[name])
    reach = min(future[:, _Q95].max(), _REACH * future[:, _Q75].max())
    return float(np.nanmax([0, reach, *past[:, _Q95]]))


@styled
def kobe(results: Results, procedures: Sequence[str] | None = None, model: str | None = None) -> Figure:
    """The median path of biomass and harvest rate through the precautionary zones."""
    file = results.internal.file
    words = words_of(results)
    m = results.internal.model(model)
    shown = chosen(results, procedures, _LEADERS)
    title = f"Status under {words.model_in_full(file.models[m])}"
    figure, axes = panels(len(file.stocks) * len(shown), len(shown), (3.7, 2.5), results.caveats, title)
    points = dict(zip(POINTS, file.read("reference_points", m), strict=True))
    medians = np.array([file.read("quantiles", m, p)[..., MEDIAN] for p in shown])  # [procedure, series, year]

    for s, stock in enumerate(file.stocks):
        biomass = medians[:, file.series.index(("relative_biomass", stock))]
        rate = np.minimum(medians[:, file.series.index(("relative_harvest_rate", stock))], _HIGHEST_RELATIVE_RATE)
        zones = [points[name][s] / (points["b_ref"][s] or 1) for name in _POINT_LINES]
        for column, p in enumerate(shown):
            panel = axes[s * len(shown) + column]
            style.kobe(panel, file.years, biomass[column], rate[column], zones, (biomass.max(), rate.max()))
            panel.set_title(f"{words.stock(stock)}, {words.procedure(file.procedures[p])}")
            panel.set(xlabel="Biomass / reference biomass", ylabel="Harvest rate / that at MSY")
    return figure
