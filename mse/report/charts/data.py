"""The plain data that the charts draw, from a results file or from an evaluation in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mse.analysis.criteria import Criteria
from mse.analysis.ranking import Standing
from mse.analysis.summary import Summary
from mse.base.arrays import Array
from mse.report.words import Words
from mse.store.evaluation import Measured
from mse.store.yearly import POINTS, QUANTILES

Data = dict[str, Any]

MEDIAN = QUANTILES.index(0.5)
POINT_LABELS = {"lrp": "Limit reference point", "usr": "Upper stock reference"}


def comparison(measured: Measured, summary: Summary, criteria: Criteria, standings: Sequence[Standing]) -> Data:
    """What the quilt, the trade-off and the radar draw: `procedures` in the order of the standings, and `columns`.

    There is a column for each objective, which holds the very values that the ranking tested. Then there is one for
    each measure that no objective tests.
    """
    words = Words(measured, summary)
    procedures = [
        {
            "name": standing.procedure,
            "label": words.procedure(standing.procedure),
            "description": words.procedure_description(standing.procedure),
            "passes": standing.passes,
            "isClose": bool(standing.doubtful),
            "misses": [words.finding(test) for test in standing.tests if not test.passes],
        }
        for standing in standings
    ]
    columns = [_objective_column(words, criteria, standings, name) for name in criteria.objectives]
    tested = {objective.metric for objective in criteria.objectives.values()}
    averages = _core_averages(measured, summary, criteria, standings)
    for position, (metric, _) in enumerate(measured.measures):
        if metric not in tested:
            columns.append(_measure_column(words, criteria, position, averages[:, position]))
    return {"procedures": procedures, "columns": columns}


def _core_averages(measured: Measured, summary: Summary, criteria: Criteria, standings: Sequence[Standing]) -> Array:
    """[standing, measure]: means over the deciding models by their weights, as the score takes them."""
    positions = {name: p for p, name in enumerate(measured.procedures)}
    deciding = [measured.models.index(name) for name in criteria.models]
    averages = np.tensordot(criteria.model_weights, summary.mean[deciding], 1)
    return averages[[positions[standing.procedure] for standing in standings]]


def period(years: Array, quantiles: Array, singles: Array | None = None) -> Data:
    """The `past` or `future` of a fan, from quantiles [year, quantile] and single futures [year, future]."""
    return {
        "years": years.tolist(),
        "quantiles": plain(quantiles.T),
        "singles": [] if singles is None else plain(singles.T),
    }


def levels(points: Array) -> list[Data]:
    """The lines on a fan of biomass, from one stock's reference points in the order of `POINTS`."""
    values = {label: float(points[POINTS.index(name)]) for name, label in POINT_LABELS.items()}
    return [{"label": label, "value": value} for label, value in values.items() if np.isfinite(value)]


def plain(values: Any, figures: int = 4) -> Any:
    """Nested lists of numbers that are short in JSON, with None for any that is not finite."""
    numbers = np.asarray(values, dtype=float)
    is_finite = np.isfinite(numbers)
    sizes = np.where(is_finite & (numbers != 0), np.abs(numbers), 1)
    decimals = np.minimum(figures - 1 - np.floor(np.log10(sizes)), 20)
    up = 10.0 ** np.maximum(decimals, 0)
    down = 10.0 ** np.maximum(-decimals, 0)
    rounded = np.round(numbers * up / down) * down / up
    return np.where(is_finite, rounded, np.array(None)).tolist()


def _objective_column(words: Words, criteria: Criteria, standings: Sequence[Standing], name: str) -> Data:
    objective = criteria.objectives[name]
    position = list(criteria.objectives).index(name)
    tests = [standing.tests[position] for standing in standings]
    return {
        "metric": objective.metric,
        "objective": name,
        "label": words.metric_with_units(objective.metric),
        "basis": words.basis(objective, criteria),
        "isShare": words.is_share(objective.metric),
        "higherIsBetter": objective.is_floor,
        "threshold": objective.threshold,
        "needs": words.needs(objective),
        "values": plain([test.value for test in tests], 7),
        "shown": [words.tested_value(test) for test in tests],
        "passes": [test.passes for test in tests],
        "where": [words.where(test).strip() for test in tests],
    }


def _measure_column(words: Words, criteria: Criteria, position: int, values: Array) -> Data:
    metric, _ = words.measures[position]
    return {
        "metric": metric,
        "measure": position,
        "label": words.measure(position),
        "basis": "average over the core models" if len(criteria.models) > 1 else "over all futures",
        "isShare": words.is_share(metric),
        "higherIsBetter": words.about["metrics"][metric]["better"] == "higher",
        "isWeighted": metric in criteria.weights,
        "values": plain(values, 7),
        "shown": [words.value(metric, value) for value in values],
    }
