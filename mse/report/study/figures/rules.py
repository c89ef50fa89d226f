"""Each procedure's rule, drawn as a curve."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.report.charts.data import MEDIAN
from mse.report.study.figures.measures import chosen, words_of
from mse.report.study.yearly_data import shape_years
from mse.report.style import COLOURS, LINES, MOST_NAMED, panels, styled

_LEAST_REACH = 2.0  # the axis goes at least to this multiple of the index's mean


@styled
def rule_shapes(results: Results, procedures: Sequence[str] | None = None) -> Figure:
    """The limit that each procedure would set if every index stayed at a multiple of its historical mean."""
    file = results.internal.file
    words = words_of(results)
    ratios = file.read("ratio")
    shapes = file.read("rule_shape")  # [procedure, year, ratio]
    shown = [p for p in chosen(results, procedures, MOST_NAMED) if not np.isnan(shapes[p]).all()]
    if procedures is None:
        shown.sort()
    figure, axes = panels(max(len(shown), 1), 6, (1.9, 1.35), results.caveats, sharex=True, sharey=True)
    inside = ratios <= max(_LEAST_REACH, 1.2 * _highest_ratio(results))

    for panel, p in zip(axes, shown, strict=False):
        for t, line, colour in zip(reversed(shape_years(len(file.years))), LINES, COLOURS, strict=False):
            panel.plot(ratios[inside], shapes[p, t, inside], line, color=colour, label=f"in {file.years[t]}")
        panel.set_title(textwrap.fill(words.procedure(file.procedures[p]), 24), fontsize=8, pad=2)
        panel.locator_params(nbins=3)
    if shown:
        or_effort = " or effort" if file.fleets else ""
        axes[0].set(ylabel=f"Limit ({file.about['units']['biomass']}){or_effort}", ylim=(0, None), xlim=(0, None))
        axes[-1].set_xlabel("Index / its mean")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _highest_ratio(results: Results) -> float:
    """Of the first survey's median to its historical mean, averaged over stocks, under the first model and best procedure."""
    file = results.internal.file
    best = results.internal.procedure(None)
    indices = [position for position, (name, _) in enumerate(file.series) if name.startswith("index:")]
    ratios = []
    for position in indices[: len(file.stocks)]:
        past = file.read("history", 0, position)[:, MEDIAN]
        future = file.read("quantiles", 0, best, position)[:, MEDIAN]
        if not (np.isnan(past).all() or np.isnan(future).all()):
            ratios.append(np.nanmax(future) / np.exp(np.nanmean(np.log(past))))
    return float(np.mean(ratios or [1]))
