"""Which of a study's figures are saved as files."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.batch.workers import Workers
from mse.report.pictures import save_figure
from mse.report.study.figures.convergence import convergence
from mse.report.study.figures.measures import goodness, main_measures, measure_name, ranked
from mse.report.study.figures.projections import kobe, projections
from mse.report.study.figures.robustness import alarms, robustness
from mse.report.study.figures.rules import rule_shapes
from mse.report.study.figures.trade_offs import trade_off
from mse.report.style import MOST_NAMED

Drawing = Callable[[Results], Figure]

_PARALLEL_FROM = 4  # figures; fewer are done before workers could start
_PANELS = 5  # in a figure of robustness


def draw_figures(
    results: Results, folder: Path, workers: Workers, all_figures: bool, but: Collection[str]
) -> list[str]:
    """The main trade-off and the leader's projections or, with `all_figures`, every figure. Returns their names."""
    wanted = _main_figures(results) | (_other_figures(results) if all_figures else {})
    jobs = [partial(_save, draw, results, folder, name) for name, draw in wanted.items() if name not in but]
    return list((workers if len(jobs) >= _PARALLEL_FROM else Workers(1)).run(jobs))


def _save(draw: Drawing, results: Results, folder: Path, name: str) -> str:
    save_figure(draw(results), folder, name)
    return name


def _main_figures(results: Results) -> dict[str, Drawing]:
    first, *others = (measure_name(results, c) for c in main_measures(results))
    leader = results.internal.ranked[0].procedure
    figures: dict[str, Drawing] = {"projections-leader": partial(projections, procedures=[leader])}
    if others:
        figures["trade-off"] = partial(trade_off, x=first, y=others[0])
    return figures


def _other_figures(results: Results) -> dict[str, Drawing]:
    """The slowest come first."""
    file = results.internal.file
    names = [measure_name(results, c) for c in main_measures(results)]
    figures: dict[str, Drawing] = {}
    if not np.isnan(file.read("rule_shape")[ranked(results, MOST_NAMED)]).all():
        figures["rule-shapes"] = rule_shapes
    if len(names) > 1:
        figures["trade-offs-base"] = partial(trade_off, x=names[0], y=names[1:7])
        if stress := _worst_stress_model(results):
            figures["trade-offs-stress"] = partial(trade_off, x=names[0], y=names[1:7], model=stress)
    for number, first in enumerate(range(0, min(len(names), 2 * _PANELS), _PANELS), 1):
        figures[f"robustness-{number}"] = partial(robustness, metrics=names[first : first + _PANELS])
    figures |= {"projections": projections, "kobe": kobe, "convergence": partial(convergence, metrics=names[:2])}
    if file.about["checks"]:
        figures["alarms"] = alarms
    return figures


def _worst_stress_model(results: Results) -> str | None:
    """The one in which the first of the main measures fares worst."""
    models = results.internal.file.models
    main = main_measures(results)[0]
    fares = results.internal.summary.mean[:, ranked(results), main].mean(axis=1) * goodness(results, main)
    stress = [name for name in models if name not in results.internal.criteria.models]
    return min(stress, key=lambda name: fares[models.index(name)], default=None)
