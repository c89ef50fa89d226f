"""Whether a study has enough replicates."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.ranking import CLOSE
from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.study.figures.measures import as_list, chosen, measure, words_of
from mse.report.style import COLOURS, LINES, panels, styled

_LEADERS = 5
_FIRST_COUNT = 20  # of replicates: means of fewer swing too widely to draw
_POINTS = 150  # on each line


@styled
def convergence(
    results: Results, metrics: str | Sequence[str], procedures: Sequence[str] | None = None, model: str | None = None
) -> Figure:
    """Means as replicates are added, with two standard errors either side."""
    file = results.internal.file
    words = words_of(results)
    m = results.internal.model(model)
    names = as_list(metrics)
    title = f"Convergence under {words.model_in_full(file.models[m])}"
    figure, axes = panels(len(names), 2, (5.2, 2.8), results.caveats, title)
    fewest = min(_FIRST_COUNT, max(file.replicates // 4, 1))
    counts = np.unique(np.geomspace(fewest, file.replicates, _POINTS).round().astype(int))

    for panel, name in zip(axes, names, strict=True):
        position = measure(results, name)
        looks = zip(itertools.cycle(LINES), itertools.cycle(COLOURS))
        for p, (line, colour) in zip(chosen(results, procedures, _LEADERS), looks, strict=False):
            mean, error = _running_mean(file.read("metrics", m, p, position).astype(float), counts)
            panel.plot(counts, mean, line, color=colour, label=words.procedure(file.procedures[p]))
            panel.fill_between(
                counts, mean - CLOSE * error, mean + CLOSE * error, color=colour, alpha=0.15, linewidth=0
            )
        panel.set(title=textwrap.fill(words.measure(position), 60), xlabel="Replicates")
    axes[-1].legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _running_mean(values: Array, counts: Array) -> tuple[Array, Array]:
    """The mean of the first `counts` values, and its standard error."""
    mean = values.cumsum()[counts - 1] / counts
    variance = np.maximum((values**2).cumsum()[counts - 1] / counts - mean**2, 0)
    return mean, np.sqrt(variance / np.maximum(counts - 1, 1))
