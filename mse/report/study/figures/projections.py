"""Figures of what procedures do over time."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.report import style
from mse.report.study.figures.measures import measure, measure_label, ranked
from mse.report.style import COLOURS, GREY, LINES, MOST_NAMED, ORANGE, RED, fan, panels, styled
from mse.store.axes import ALL
from mse.store.yearly import POINTS

LEADERS, SINGLES = 3, 3
REACH = 2  # a fan's axis stops at this multiple of its upper quartile, so that rare futures do not flatten the rest


def _chosen(results: Results, procedures: Sequence[str] | None, most: int) -> list[int]:
    return ranked(results, most) if procedures is None else [results.internal.procedure(name) for name in procedures]


def fan_series(results: Results) -> dict[str, tuple[str, str]]:
    """By label: the series that projections show."""
    file, unit = results.internal.file, results.internal.file.about["units"]["biomass"]
    return {f"Biomass of {s} ({unit})": ("spawning_biomass", s) for s in file.stocks} | {
        f"Catch ({unit})": ("total_catch", ALL)
    }


@styled
def projections(results: Results, procedures: Sequence[str] | None = None, model: str | None = None) -> Figure:
    """History and future: medians, 50% and 90% bands, and a few single futures. Dashes mark the two reference points.

    A very wide outer band runs off the top.
    """
    file, m, shown, rows = (
        results.internal.file,
        results.internal.model(model),
        _chosen(results, procedures, LEADERS),
        fan_series(results),
    )
    title = f"History and projections under {file.models[m]}"
    figure, axes = panels(
        len(rows) * len(shown), len(shown), (3.7, 2.3), results.caveats, title, sharex=True, sharey="row"
    )
    points = file.read("reference_points", m)[[POINTS.index("lrp"), POINTS.index("usr")]]
    for row, (label, key) in enumerate(rows.items()):
        series, top = file.series.index(key), 0.0
        for column, p in enumerate(shown):
            panel, future, past = (
                axes[row * len(shown) + column],
                file.read("quantiles", m, p, series),
                file.read("history", m, series),
            )
            fan(panel, file.read("history_year"), past, GREY)
            fan(panel, file.years, future)
            panel.plot(file.years, file.read("trajectories", m, p, series)[:, :SINGLES], color="black", linewidth=0.5)
            for level, colour in zip(points[:, row] if key[1] != ALL else (), (RED, ORANGE), strict=False):
                panel.axhline(level, color=colour, linestyle="--", linewidth=0.9)
            top = np.nanmax([top, min(future[:, 4].max(), REACH * future[:, 3].max()), *past[:, 4]])
            panel.set(title="" if row else file.procedures[p], ylabel="" if column else textwrap.fill(label, 26))
        panel.set_ylim(0, 1.1 * top or 1)
    return figure


@styled
def kobe(results: Results, procedures: Sequence[str] | None = None, model: str | None = None) -> Figure:
    """The median path of biomass and harvest rate through the precautionary zones."""
    file, m, shown = results.internal.file, results.internal.model(model), _chosen(results, procedures, LEADERS)
    title = f"Status under {file.models[m]}"
    figure, axes = panels(len(file.stocks) * len(shown), len(shown), (3.7, 2.5), results.caveats, title)
    points = dict(zip(POINTS, file.read("reference_points", m), strict=True))
    for s, stock in enumerate(file.stocks):
        series = [file.series.index((name, stock)) for name in ("relative_biomass", "relative_harvest_rate")]
        paths = np.array([file.read("quantiles", m, p)[series, :, 2] for p in shown])
        paths[:, 1] = np.minimum(paths[:, 1], 10)  # where U_MSY is zero, the ratio has no bound
        zones = [points[name][s] / (points["b_ref"][s] or 1) for name in ("lrp", "usr")]
        for panel, p, path in zip(axes[s * len(shown) :], shown, paths, strict=False):
            style.kobe(panel, file.years, path[0], path[1], zones, *paths.max(axis=(0, 2)))
            panel.set(title=f"{stock}, {file.procedures[p]}", xlabel="Biomass / reference biomass", ylabel="U / U_MSY")
    return figure


@styled
def rule_shapes(results: Results, procedures: Sequence[str] | None = None) -> Figure:
    """The limit that each procedure would set if every index stayed at a multiple of its historical mean."""
    file = results.internal.file
    ratios, shapes = file.read("ratio"), file.read("rule_shape")
    shown = [p for p in _chosen(results, procedures, MOST_NAMED) if not np.isnan(shapes[p]).all()]
    shown = sorted(shown) if procedures is None else shown
    figure, axes = panels(max(len(shown), 1), 6, (1.9, 1.35), results.caveats, sharex=True, sharey=True)
    inside = ratios <= max(2.0, 1.2 * _highest_ratio(results))
    years = sorted({min(4, len(file.years) - 1), len(file.years) // 4, len(file.years) - 1})
    for panel, p in zip(axes, shown, strict=False):
        for i, t in enumerate(years[::-1]):
            panel.plot(
                ratios[inside],
                shapes[p, t, inside],
                LINES[i],
                color=COLOURS[i],
                linewidth=1.3,
                label=f"in {file.years[t]}",
            )
        panel.set_title(textwrap.fill(file.procedures[p], 24), fontsize=8, pad=2)
        panel.locator_params(nbins=3)
    if shown:
        axes[0].set(ylabel=f"Limit ({file.about['units']['biomass']})", ylim=(0, None), xlim=(0, None))
        axes[-1].set_xlabel("Index / its mean")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _highest_ratio(results: Results) -> float:
    """Of the first survey's median to its historical mean, averaged over stocks, under the first model and best procedure."""
    file, p, ratios = results.internal.file, results.internal.procedure(None), [1.0]
    for i in [i for i, (name, _) in enumerate(file.series) if name.startswith("index:")][: len(file.stocks)]:
        past, future = file.read("history", 0, i)[:, 2], file.read("quantiles", 0, p, i)[:, 2]
        if not (np.isnan(past).all() or np.isnan(future).all()):
            ratios.append(np.nanmax(future) / np.exp(np.nanmean(np.log(past))))
    return float(np.mean(ratios[1:] or ratios))


@styled
def convergence(
    results: Results, metrics: str | Sequence[str], procedures: Sequence[str] | None = None, model: str | None = None
) -> Figure:
    """Means as replicates are added, with two standard errors either side."""
    file, m, names = (
        results.internal.file,
        results.internal.model(model),
        [metrics] if isinstance(metrics, str) else metrics,
    )
    figure, axes = panels(len(names), 2, (5.2, 2.8), results.caveats, f"Convergence under {file.models[m]}")
    counts = np.arange(1, file.replicates + 1)
    shown = np.unique(np.geomspace(min(20, max(file.replicates // 4, 1)), file.replicates, 150).round().astype(int)) - 1
    for panel, name in zip(axes, names, strict=True):
        c = measure(results, name)
        for i, p in enumerate(_chosen(results, procedures, 5)):
            values, colour = file.read("metrics", m, p, c).astype(float), COLOURS[i % len(COLOURS)]
            mean = values.cumsum() / counts
            error = np.sqrt(np.maximum((values**2).cumsum() / counts - mean**2, 0) / np.maximum(counts - 1, 1))
            panel.plot(counts[shown], mean[shown], LINES[i % 4], color=colour, label=file.procedures[p])
            panel.fill_between(
                counts[shown],
                (mean - 2 * error)[shown],
                (mean + 2 * error)[shown],
                color=colour,
                alpha=0.15,
                linewidth=0,
            )
        panel.set(title=textwrap.fill(measure_label(results, c), 60), xlabel="Replicates")
    axes[-1].legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
