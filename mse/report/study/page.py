"""The report of a study, made from its results file alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.results import Results
from mse.batch.workers import Workers
from mse.report.page import save_figure, write_page
from mse.report.study.answer import answer, miss
from mse.report.study.explorer import explorer_data, scripts
from mse.report.study.figures.measures import core_means, goodness, main_measures, measure_label, measure_name, ranked
from mse.report.study.figures.projections import convergence, kobe, projections, rule_shapes
from mse.report.study.figures.robustness import alarms, robustness
from mse.report.study.figures.trade_offs import trade_off

_MOST_ROWS = 60
_SLIGHT = 0.2  # a metric that differs by less than this share of its size is shaded more faintly
_PARALLEL_FROM = 100  # cells; a smaller study's figures are done before workers could start


def write_study_report(results: Results, folder: Path, workers: Workers) -> Path:
    file, standings = results.internal.file, results.internal.ranked
    content: dict[str, Any] = {"about": file.about, "replicates": file.replicates, "failures": results.failures()}
    content |= {
        "years": file.years,
        "seed": file.attributes["seed"],
        "standings": standings[:_MOST_ROWS],
        "ranked": len(standings),
    }
    first_share: dict[str, float] = dict(results.first_ranks().itertuples(index=False))
    content |= {"answer": answer(results, first_share), "first_share": first_share, "miss": partial(miss, results)}
    if standings:
        plans = _figures(results)
        jobs = [partial(_drawn, results, folder, name, draw, arguments) for name, (draw, arguments) in plans.items()]
        sources = dict((workers if file.failures.size >= _PARALLEL_FROM else Workers(1)).run(jobs))
        content["pictures"] = {name: (sources[name], draw.__doc__) for name, (draw, _) in plans.items()}
        content |= {"scorecard": _scorecard(results), "setters": _setters(results)}
        content |= {"data": explorer_data(results), "scripts": scripts()}
    return write_page(
        "study/page.html", folder / "report.html", title=file.about["title"], caveats=results.caveats, **content
    )


def _figures(results: Results) -> dict[str, tuple[Callable[..., Figure], tuple[Any, ...]]]:
    """By file name: the function that draws each, and its arguments. The slowest come first."""
    file, main = results.internal.file, main_measures(results)
    names = [measure_name(results, c) for c in main]
    plans: dict[str, tuple[Callable[..., Figure], tuple[Any, ...]]] = {}
    if not np.isnan(file.read("rule_shape")[ranked(results, 40)]).all():
        plans["rule-shapes"] = (rule_shapes, ())
    stress = [m for m, name in enumerate(file.models) if name not in results.internal.criteria.models]
    headline = results.internal.summary.mean[:, ranked(results), main[0]].mean(axis=1) * goodness(results, main[0])
    for m in dict.fromkeys([0, min(stress or [0], key=lambda m: headline[m])] if len(names) > 1 else []):
        plans[f"trade-offs-{'stress' if m else 'base'}"] = (trade_off, (names[0], names[1:7], file.models[m]))
    plans |= {f"robustness-{i // 5 + 1}": (robustness, (names[i : i + 5],)) for i in range(0, min(len(names), 10), 5)}
    plans |= {"projections": (projections, ()), "kobe": (kobe, ()), "convergence": (convergence, (names[:2],))}
    return plans | ({"alarms": (alarms, ())} if file.about["checks"] else {})


def _drawn(
    results: Results, folder: Path, name: str, draw: Callable[..., Figure], arguments: tuple[Any, ...]
) -> tuple[str, str]:
    return name, save_figure(draw(results, *arguments), folder, name)


def _scorecard(results: Results) -> dict[str, Any]:
    """Means over the deciding models, each with its place from the worst (0) to the best (1)."""
    values = core_means(results)[ranked(results)]
    good = values * [goodness(results, c) for c in range(values.shape[1])]
    spread = np.maximum(np.ptp(good, axis=0), _SLIGHT * np.abs(good).max(axis=0))
    place = (good - good.min(axis=0)) / np.where(spread > 0, spread, 1)
    labels = [measure_label(results, c) for c in range(values.shape[1])]
    return {"labels": labels, "values": values[:_MOST_ROWS].T.tolist(), "places": place[:_MOST_ROWS].T.tolist()}


def _setters(results: Results) -> dict[str, str]:
    """By procedure: how often each stage set the limit under the first model."""
    file = results.internal.file
    shares, stages = file.read("set_by", 0).mean(axis=-1), file.read("stage_name")
    return {
        name: ", ".join(
            f"{stage} {share:.0%}" for stage, share in zip(stages[p], shares[p], strict=True) if share >= 0.005
        )
        for p, name in enumerate(file.procedures)
    }
