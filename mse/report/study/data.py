"""What the report's script draws, other than the years. Procedures are always in the order of the ranking."""

from __future__ import annotations

import re

import numpy as np

from mse.analysis.comparison import weighted_replicates
from mse.analysis.criteria import TOLERANCE
from mse.report.charts.data import Data, plain
from mse.report.study.breakdown import Breakdown, hardest_test
from mse.store.yearly import quantiles

MOST_COMPARED = 40  # leading procedures that get box plots, and differences from each other
_EXACT = 10  # figures, for values that are set against a threshold
_GRID_VALUE = re.compile(r" ([^\s=]+)=(\S+)")  # as a grid names its procedures


def measures_data(study: Breakdown) -> Data:
    columns = study.comparison["columns"]
    return {
        **study.comparison,
        "gains": [columns.index(column) for column in study.gains],
        "hardest": _hardest_objective(study),
        "measures": [_measure(study, position) for position in range(len(study.file.measures))],
        "models": [_model(study, name) for name in study.file.models],
        "differences": _differences(study),
        "grids": _grids(study),
        "priorities": _priorities(study),
    }


def _hardest_objective(study: Breakdown) -> int | None:
    """The position of the one that the most procedures miss, or else that spreads them most."""
    if not study.criteria.objectives:
        return None
    shortfalls = np.array([[test.shortfall for test in standing.tests] for standing in study.standings])
    misses = (shortfalls > TOLERANCE).sum(axis=0)
    distinct = [len(np.unique(column.round(3))) for column in shortfalls.T]
    return int(np.lexsort((distinct, misses))[-1])


def _measure(study: Breakdown, position: int) -> Data:
    metric, _ = study.file.measures[position]
    objectives = [each for each in study.criteria.objectives.values() if each.metric == metric]
    return {
        "label": study.words.measure(position),
        "isShare": study.words.is_share(metric),
        "higherIsBetter": study.file.about["metrics"][metric]["better"] == "higher",
        "threshold": objectives[0].threshold if objectives else None,
        "basis": study.words.basis(objectives[0], study.criteria) if objectives else None,
    }


def _model(study: Breakdown, name: str) -> Data:
    """`tests` are [objective][procedure], `means` [procedure][measure], and `quantiles` [procedure][measure][5]."""
    file = study.file
    words = study.words
    m = file.models.index(name)
    standings = study.by_model[name]
    by_objective = list(zip(*(standing.tests for standing in standings), strict=True))
    leaders, back = np.unique(study.positions[:MOST_COMPARED], return_inverse=True)
    spread = quantiles(file.read("metrics", m, leaders))[back]
    spread[np.isnan(study.summary.median[m, study.positions[:MOST_COMPARED]])] = np.nan  # statistics over replicates
    return {
        "label": words.model(name),
        "fullLabel": words.model_in_full(name),
        "isCore": name in study.criteria.models,
        "weight": study.criteria.models.get(name, 1),
        "passes": [standing.passes for standing in standings],
        "hardest": [standing.tests.index(hardest_test(standing)) for standing in standings if standing.tests],
        "tests": [
            {
                "values": plain([test.value for test in tests], _EXACT),
                "shown": [words.tested_value(test) for test in tests],
                "passes": [test.passes for test in tests],
            }
            for tests in by_objective
        ],
        "means": plain(study.summary.mean[m, study.positions], 7),
        "quantiles": plain(spread),
    }


def _differences(study: Breakdown) -> Data:
    """`means` are [procedure][measure]. `errors` are those of paired differences, [procedure][earlier one][measure]."""
    values = weighted_replicates(study.file, study.criteria, study.positions[:MOST_COMPARED])
    means = values.mean(axis=-1)
    centred = (values - means[..., None]).swapaxes(0, 1)
    count = study.file.replicates
    covariance = centred @ centred.swapaxes(1, 2) / (count * (count - 1) or np.nan)  # [measure, procedure, procedure]
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    errors = np.sqrt(np.maximum(variance[:, :, None] + variance[:, None, :] - 2 * covariance, 0)).T
    return {"means": plain(means, 7), "errors": [plain(row[:p], 3) for p, row in enumerate(errors)]}


def _grids(study: Breakdown) -> list[Data]:
    """Each family of procedures in which at least two parameters vary, with each member's values as text."""
    families: dict[tuple[str, ...], dict[int, list[str]]] = {}
    for place, standing in enumerate(study.standings):
        settings = dict(_GRID_VALUE.findall(standing.procedure))
        stem = _GRID_VALUE.sub("", standing.procedure)
        families.setdefault((stem, *settings), {})[place] = list(settings.values())
    return [
        {"label": stem, "parameters": parameters, "members": list(members), "values": list(members.values())}
        for (stem, *parameters), members in families.items()
        if sum(len(set(values)) > 1 for values in zip(*members.values(), strict=True)) >= 2
    ]


def _priorities(study: Breakdown) -> Data:
    """What the reader may change to see another ranking."""
    metrics = study.file.about["metrics"]
    return {
        "tolerance": TOLERANCE,
        "listed": study.positions,
        "isPooled": [each.is_pooled and len(study.criteria.models) > 1 for each in study.criteria.objectives.values()],
        "metrics": [
            {
                "label": study.words.metric(name),
                "weight": about["weight"],
                "higherIsBetter": about["better"] == "higher",
                "measures": study.criteria.columns(name),
            }
            for name, about in metrics.items()
        ],
    }
