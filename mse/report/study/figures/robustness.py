"""Figures that compare models: how results, and alarms, change from one to another."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.study.figures.measures import measure, measure_label, ranked
from mse.report.study.yearly_data import ALARM_YEARS
from mse.report.style import BLUE, GREY, MOST_NAMED, ORANGE, RED, panels, styled

_MARKS = {"stress": ("x", GREY, 14, -0.17), "core": ("o", BLUE, 16, 0.17), "base": ("D", ORANGE, 26, 0)}


@styled
def robustness(results: Results, metrics: str | Sequence[str]) -> Figure:
    """Each procedure's result under the base, core and stress models. A dashed line is an objective's threshold."""
    file, shown, names = (
        results.internal.file,
        ranked(results, MOST_NAMED),
        [metrics] if isinstance(metrics, str) else metrics,
    )
    figure, axes = panels(len(names), 1, (10, 2.1 if len(names) > 1 else 3.4), results.caveats, sharex=True)
    roles = np.array([model["role"] for model in file.about["models"].values()])
    for panel, name in zip(axes, names, strict=True):
        c = measure(results, name)
        objectives = [o for o in file.about["objectives"].values() if o["metric"] == file.measures[c][0]]
        statistic = objectives[0]["statistic"] if objectives else "mean"
        for role, (marker, colour, size, shift) in _MARKS.items():
            if (values := getattr(results.internal.summary, statistic)[roles == role][:, shown, c]).size:
                x = np.broadcast_to(np.arange(len(shown)) + shift, values.shape)
                panel.scatter(
                    x, values, s=size, c=colour, marker=marker, linewidths=0.8, label=f"{role.capitalize()} model"
                )
        for objective in objectives[:1]:
            panel.axhline(
                objective["at_most" if objective["at_least"] is None else "at_least"],
                color=RED,
                linestyle="--",
                linewidth=1,
            )
        panel.set_title(f"{measure_label(results, c)}: {statistic}", loc="left")
        panel.tick_params(bottom=False)
    axes[-1].set_xticks(
        range(len(shown)), [file.procedures[p] for p in shown], rotation=40, ha="right", rotation_mode="anchor"
    )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def alarm_chances(results: Results, p: int, years: int = ALARM_YEARS) -> tuple[list[str], list[str], Array]:
    """The checks, the models with the core ones pooled first, and the chance of a trigger within these years."""
    file, criteria = results.internal.file, results.internal.criteria
    chances = file.read("triggered_by", slice(None), p, slice(None), min(years, len(file.years)) - 1)
    stress = [m for m, name in enumerate(file.models) if name not in criteria.models]
    core = criteria.model_weights @ chances[[file.models.index(name) for name in criteria.models]]
    run = ~np.isnan(core)
    return (
        list(np.array(file.checks)[run]),
        ["Core", *(file.models[m] for m in stress)],
        np.vstack([core, chances[stress]]).T[run],
    )


@styled
def alarms(results: Results, procedure: str | None = None, years: int = ALARM_YEARS) -> Figure:
    """The chance that each check triggers: a false alarm under the core models, a detection under a stress model."""
    p = results.internal.procedure(procedure)
    checks, models, chances = alarm_chances(results, p, years)
    file = results.internal.file
    title = f"Chance (%) of a trigger within {min(years, len(file.years))} years under {file.procedures[p]}"
    figure, (axes,) = panels(1, 1, (2.4 + 0.58 * len(models), 0.9 + 0.36 * len(checks)), results.caveats, title)
    axes.imshow(chances, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), chance in np.ndenumerate(chances):
        axes.text(
            column, row, f"{100 * chance:.0f}", ha="center", va="center", color="white" if chance > 0.55 else "black"
        )
    axes.axvline(0.5, color="black", linewidth=1.5)
    axes.set_xticks(
        range(len(models)),
        [textwrap.fill(name, 16) for name in models],
        rotation=40,
        ha="right",
        rotation_mode="anchor",
    )
    axes.set_yticks(range(len(checks)), checks)
    return figure
