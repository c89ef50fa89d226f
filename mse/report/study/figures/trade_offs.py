"""Figures that set one metric against another."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.study.figures.labels import label_points
from mse.report.study.figures.measures import as_list, goodness, measure, ranked, words_of
from mse.report.style import BLUE, GREY, MOST_NAMED, RED, panels, styled

_VERDICT_MARKS = {True: (BLUE, "o", "Meets every objective"), False: (RED, "^", "Misses an objective")}


def pareto_front(x: Array, y: Array) -> Array:
    """The points that no other matches on both and beats on one, where higher is better, in order of x."""

    def is_beaten(i: int) -> bool:
        return bool(np.any((x >= x[i]) & (y >= y[i]) & ((x > x[i]) | (y > y[i]))))

    return np.array([i for i in np.argsort(x) if not is_beaten(i)], dtype=int)


@styled
def trade_off(results: Results, x: str, y: str | Sequence[str], model: str | None = None) -> Figure:
    """Each procedure's mean of one metric against another, or several, under a model, with the Pareto front."""
    m = results.internal.model(model)
    others = as_list(y)
    size = (7.5, 4.6) if len(others) == 1 else (5.6, 3.7)
    title = f"Means under {words_of(results).model_in_full(results.internal.file.models[m])}"
    figure, axes = panels(len(others), 2, size, results.caveats, title)
    for panel, other in zip(axes, others, strict=True):
        _draw(panel, results, m, across=measure(results, x), up=measure(results, other))
    axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8, columnspacing=0.8, handletextpad=0.3)
    return figure


def _draw(axes: Axes, results: Results, m: int, across: int, up: int) -> None:
    standings = results.internal.ranked
    words = words_of(results)
    means = results.internal.summary.mean[m, ranked(results)]
    xs = means[:, across]
    ys = means[:, up]
    front = pareto_front(xs * goodness(results, across), ys * goodness(results, up))
    axes.plot(xs[front], ys[front], color=GREY, linewidth=0.8, linestyle="--", label="Pareto front")

    passes = np.array([standing.passes for standing in standings], dtype=bool)
    for verdict, (colour, marker, label) in _VERDICT_MARKS.items():
        if (alike := passes == verdict).any():
            axes.scatter(xs[alike], ys[alike], s=26, c=colour, marker=marker, label=label, zorder=3)
    axes.set(xlabel=textwrap.fill(words.measure(across), 70), ylabel=textwrap.fill(words.measure(up), 44))
    axes.margins(0.14)
    named = len(standings) if len(standings) <= MOST_NAMED else 1
    label_points(axes, xs[:named], ys[:named], [words.procedure(each.procedure) for each in standings[:named]])
