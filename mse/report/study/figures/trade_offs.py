"""Figures that set one metric against another."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.study.figures.measures import goodness, measure, measure_label, ranked
from mse.report.style import BLUE, GREY, MOST_NAMED, RED, label_points, panels, styled


def pareto_front(x: Array, y: Array) -> Array:
    """The points that no other matches on both and beats on one, where higher is better, in order of x."""
    return np.array(
        [i for i in np.argsort(x) if not np.any((x >= x[i]) & (y >= y[i]) & ((x > x[i]) | (y > y[i])))], dtype=int
    )


@styled
def trade_off(results: Results, x: str, y: str | Sequence[str], model: str | None = None) -> Figure:
    """Each procedure's mean of one metric against another, or several, under a model, with the Pareto front."""
    m, others = results.internal.model(model), [y] if isinstance(y, str) else y
    size = (7.5, 4.6) if len(others) == 1 else (5.6, 3.7)
    figure, axes = panels(len(others), 2, size, results.caveats, f"Trade-offs under {results.internal.file.models[m]}")
    for panel, other in zip(axes, others, strict=True):
        _draw(panel, results, m, measure(results, x), measure(results, other), int(size[1] * 12))
    axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8, columnspacing=0.8, handletextpad=0.3)
    return figure


def _draw(axes: Axes, results: Results, m: int, i: int, j: int, height: int) -> None:
    standings, shown = results.internal.ranked, ranked(results)
    xs, ys = results.internal.summary.mean[m, shown, i], results.internal.summary.mean[m, shown, j]
    passes = np.array([standing.passes for standing in standings], dtype=bool)
    front = pareto_front(xs * goodness(results, i), ys * goodness(results, j))
    axes.plot(xs[front], ys[front], color=GREY, linewidth=0.8, linestyle="--", label="Pareto front")
    for chosen, colour, marker, label in (
        (passes, BLUE, "o", "Meets every objective"),
        (~passes, RED, "^", "Misses an objective"),
    ):
        if chosen.any():
            axes.scatter(xs[chosen], ys[chosen], s=26, c=colour, marker=marker, label=label, zorder=3)
    axes.set(
        xlabel=textwrap.fill(measure_label(results, i), 70), ylabel=textwrap.fill(measure_label(results, j), height)
    )
    axes.margins(0.14)
    named = len(shown) if len(shown) <= MOST_NAMED else 1
    label_points(axes, xs[:named], ys[:named], [standing.procedure for standing in standings[:named]])
