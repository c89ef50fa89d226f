"""Figures that compare models: how results, and alarms, change from one to another."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.study.figures.measures import as_list, measure, ranked, words_of
from mse.report.study.yearly_data import ALARM_YEARS
from mse.report.style import BLUE, GREY, MOST_NAMED, ORANGE, RED, panels, styled

_MARKS: dict[str, dict[str, Any]] = {
    "stress": {"marker": "x", "c": GREY, "s": 14},
    "core": {"marker": "o", "c": BLUE, "s": 16},
    "base": {"marker": "D", "c": ORANGE, "s": 26},
}
_SHIFTS = {"stress": -0.17, "core": 0.17, "base": 0}  # sideways, so that the roles do not hide each other
_SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
_DARK_FROM = 0.55  # the chance from which a cell needs white figures


@styled
def robustness(results: Results, metrics: str | Sequence[str]) -> Figure:
    """Each procedure's result under the base, core and stress models. A dashed line is an objective's threshold."""
    file = results.internal.file
    words = words_of(results)
    shown = ranked(results, MOST_NAMED)
    names = as_list(metrics)
    figure, axes = panels(len(names), 1, (10, 2.1 if len(names) > 1 else 3.4), results.caveats, sharex=True)
    roles = np.array([model["role"] for model in file.about["models"].values()])

    for panel, name in zip(axes, names, strict=True):
        position = measure(results, name)
        metric, _ = file.measures[position]
        objective = next(
            (each for each in results.internal.criteria.objectives.values() if each.metric == metric), None
        )
        statistic = objective.statistic if objective else "mean"
        values = getattr(results.internal.summary, statistic)[:, shown, position]  # [model, procedure]
        for role, mark in _MARKS.items():
            if role in roles:
                of_role = values[roles == role]
                places = np.broadcast_to(np.arange(len(shown)) + _SHIFTS[role], of_role.shape)
                panel.scatter(places, of_role, linewidths=0.8, label=f"{role.capitalize()} model", **mark)
        if objective:
            panel.axhline(objective.threshold, color=RED, linestyle="--", linewidth=1)
        panel.set_title(f"{words.measure(position)}: {statistic}", loc="left")
        panel.tick_params(bottom=False)
    axes[-1].set_xticks(range(len(shown)), [words.procedure(file.procedures[p]) for p in shown], **_SLANTED)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


@styled
def alarms(results: Results, procedure: str | None = None, years: int = ALARM_YEARS) -> Figure:
    """The chance that each check triggers: a false alarm under the core models, a detection under a stress model."""
    file = results.internal.file
    words = words_of(results)
    p = results.internal.procedure(procedure)
    years = min(years, len(file.years))
    checks, models, chances = _alarm_chances(results, p, years)
    title = f"Chance (%) of a trigger within {years} years under {words.procedure(file.procedures[p])}"
    figure, (axes,) = panels(1, 1, (2.4 + 0.58 * len(models), 0.9 + 0.36 * len(checks)), results.caveats, title)

    axes.imshow(chances, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), chance in np.ndenumerate(chances):
        colour = "white" if chance > _DARK_FROM else "black"
        axes.text(column, row, f"{100 * chance:.0f}", ha="center", va="center", color=colour)
    axes.axvline(0.5, color="black", linewidth=1.5)
    axes.set_xticks(range(len(models)), [textwrap.fill(name, 16) for name in models], **_SLANTED)
    axes.set_yticks(range(len(checks)), checks)
    return figure


def _alarm_chances(results: Results, p: int, years: int) -> tuple[list[str], list[str], Array]:
    """The checks that were run, the models with the core ones pooled first, and the chances [check, model]."""
    file = results.internal.file
    criteria = results.internal.criteria
    chances = file.read("triggered_by", slice(None), p, slice(None), years - 1)  # [model, check]
    stress = [m for m, name in enumerate(file.models) if name not in criteria.models]
    core = criteria.model_weights @ chances[[file.models.index(name) for name in criteria.models]]
    was_run = ~np.isnan(core)
    checks = list(np.array(file.checks)[was_run])
    return checks, ["Core", *(file.models[m] for m in stress)], np.vstack([core, chances[stress]]).T[was_run]
