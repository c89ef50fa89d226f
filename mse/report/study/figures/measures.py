"""Which measures and procedures the figures show. A measure is a metric for one stock, or for the whole fishery."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.analysis.results import Results
from mse.report.words import Words

_SLIGHT = 0.01  # procedures that differ by less than this share of a metric are not set apart by it


def words_of(results: Results) -> Words:
    return Words(results.internal.file, results.internal.summary)


def as_list(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def measure(results: Results, name: str) -> int:
    """The position of a metric, which is written `metric/stock` if it is measured for each of several stocks."""
    own = results.internal.criteria.columns(name)
    if len(own) == 1:
        return own[0]
    return results.internal.position(["/".join(label) for label in results.internal.file.measures], name, "metric")


def measure_name(results: Results, position: int) -> str:
    return "/".join(results.internal.file.measures[position])


def goodness(results: Results, position: int) -> int:
    """1 where higher is better, and -1 where lower is."""
    metric, _ = results.internal.file.measures[position]
    return 1 if results.internal.file.about["metrics"][metric]["better"] == "higher" else -1


def main_measures(results: Results) -> list[int]:
    """The first weighted metric, then the tested and weighted ones that set procedures apart, each at its widest stock."""
    criteria = results.internal.criteria
    metrics = list(results.internal.file.about["metrics"])
    means = results.internal.summary.mean[0]  # [procedure, measure], under the first model
    spread = np.nan_to_num(np.fmax.reduce(means) - np.fmin.reduce(means))
    sets_apart = spread > _SLIGHT * np.nan_to_num(np.fmax.reduce(np.abs(means)))

    def widest(metric: str) -> int:
        return max(criteria.columns(metric), key=lambda position: spread[position])

    weighted = [widest(metric) for metric in criteria.weights]
    tested = [widest(objective.metric) for objective in criteria.objectives.values()]
    tested.sort(key=lambda position: -spread[position])
    first, *others = dict.fromkeys([*weighted[:1], *tested, *weighted, *map(widest, metrics[:2])])
    telling = [position for position in others if sets_apart[position] and position in (*tested, *weighted)]
    return [first, *(telling or others[:1])]


def ranked(results: Results, most: int | None = None) -> list[int]:
    """The positions of the leading procedures, best first."""
    position = {name: p for p, name in enumerate(results.internal.file.procedures)}
    return [position[standing.procedure] for standing in results.internal.ranked[:most]]


def chosen(results: Results, procedures: Sequence[str] | None, most: int) -> list[int]:
    """The positions of these procedures or, by default, of the leaders."""
    return ranked(results, most) if procedures is None else [results.internal.procedure(name) for name in procedures]
