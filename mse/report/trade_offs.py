"""Figures that set one metric against another."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.batch.tasks import ALL
from mse.population.arrays import Array
from mse.report.style import BLUE, GREY, RED, label_points, panels, styled

_MOST_NAMED = 40


def measure(results: Results, name: str) -> int:
    """The position of a metric, which is written `metric/stock` if it is measured for each of several stocks."""
    measures = results._file.measures
    own = [i for i, (metric, _) in enumerate(measures) if metric == name]
    return own[0] if len(own) == 1 else results._position([f"{m}/{s}" for m, s in measures], name, "metric")


def measure_label(results: Results, position: int) -> str:
    metric, stock = results._file.measures[position]
    about = results._file.about["metrics"][metric]
    text = (about["description"] or metric).rstrip(".")
    several = stock != ALL and len(results._file.stocks) > 1
    return (f"{stock}: " if several else "") + text + (f" ({about['units']})" if about["units"] else "")


def goodness(results: Results, position: int) -> int:
    """1 where higher is better, and -1 where lower is."""
    return 1 if results._file.about["metrics"][results._file.measures[position][0]]["better"] == "higher" else -1


def pareto_front(x: Array, y: Array) -> Array:
    """The points that no other matches on both and beats on one, where higher is better, in order of x."""
    return np.array(
        [i for i in np.argsort(x) if not np.any((x >= x[i]) & (y >= y[i]) & ((x > x[i]) | (y > y[i])))], dtype=int
    )


def main_pairs(results: Results) -> list[tuple[str, str]]:
    """The first weighted metric against each tested or weighted one that sets procedures apart in the first model."""
    file, mean = results._file, results._summary.mean[0]
    metrics, tested = file.about["metrics"], [objective["metric"] for objective in file.about["objectives"].values()]
    weighted = [name for name in metrics if metrics[name]["weight"]]
    spread = np.nan_to_num(np.fmax.reduce(mean) - np.fmin.reduce(mean))
    widest = {
        name: max(own, key=lambda i: spread[i])
        for name in dict.fromkeys([*weighted[:1], *tested, *weighted] if weighted else metrics)
        if (own := [i for i, (metric, _) in enumerate(file.measures) if metric == name])
    }
    first, *others = list(widest.values()) or [0]
    others = [i for i in others if spread[i] > 0] or others[:1]
    return [("/".join(file.measures[first]), "/".join(file.measures[i])) for i in others]


@styled
def trade_off(results: Results, x: str, y: str, model: str | None = None) -> Figure:
    """Each procedure's means of two metrics under one model, the first by default, with the Pareto front."""
    file, summary = results._file, results._summary
    m = 0 if model is None else results._position(file.models, model, "model")
    i, j = measure(results, x), measure(results, y)
    standings = results._standings()
    shown = [file.procedures.index(standing.procedure) for standing in standings]
    xs, ys = summary.mean[m, shown, i], summary.mean[m, shown, j]
    passes = np.array([standing.passes for standing in standings], dtype=bool)
    figure, (axes,) = panels(1, 1, (7.5, 4.6), results.caveats, f"Trade-off under {file.models[m]}")
    front = pareto_front(xs * goodness(results, i), ys * goodness(results, j))
    axes.plot(xs[front], ys[front], color=GREY, linewidth=0.8, linestyle="--", label="Pareto front")
    for chosen, colour, marker, label in (
        (passes, BLUE, "o", "Meets every objective"),
        (~passes, RED, "^", "Misses an objective"),
    ):
        if chosen.any():
            axes.scatter(xs[chosen], ys[chosen], s=28, c=colour, marker=marker, label=label, zorder=3)
    axes.set(xlabel=textwrap.fill(measure_label(results, i), 90), ylabel=textwrap.fill(measure_label(results, j), 55))
    axes.margins(0.12)
    named = np.arange(len(shown)) if len(shown) <= _MOST_NAMED else np.arange(5)
    label_points(axes, xs[named], ys[named], [standings[k].procedure for k in named])
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure
