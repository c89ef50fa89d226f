"""Names for a study's measures, and the choice of which to show. A measure is a metric for one stock, or for all."""

from __future__ import annotations

import numpy as np

from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.store.axes import ALL

_SLIGHT = 0.01  # procedures that differ by less than this share of a metric are not set apart by it


def measure(results: Results, name: str) -> int:
    """The position of a metric, which is written `metric/stock` if it is measured for each of several stocks."""
    measures = results.internal.file.measures
    own = [i for i, (metric, _) in enumerate(measures) if metric == name]
    return own[0] if len(own) == 1 else results.internal.position([f"{m}/{s}" for m, s in measures], name, "metric")


def measure_name(results: Results, position: int) -> str:
    return "/".join(results.internal.file.measures[position])


def measure_label(results: Results, position: int) -> str:
    metric, stock = results.internal.file.measures[position]
    about = results.internal.file.about["metrics"][metric]
    text = (about["description"] or metric).rstrip(".")
    several = stock != ALL and len(results.internal.file.stocks) > 1
    return text + (f", {stock}" if several else "") + (f" ({about['units']})" if about["units"] else "")


def goodness(results: Results, position: int) -> int:
    """1 where higher is better, and -1 where lower is."""
    return (
        1
        if results.internal.file.about["metrics"][results.internal.file.measures[position][0]]["better"] == "higher"
        else -1
    )


def main_measures(results: Results) -> list[int]:
    """The first weighted metric, then the tested and weighted ones that set procedures apart, each at its widest stock."""
    file, mean = results.internal.file, results.internal.summary.mean[0]
    metrics, tested = file.about["metrics"], [objective["metric"] for objective in file.about["objectives"].values()]
    weighted = [name for name in metrics if metrics[name]["weight"]]
    spread = np.nan_to_num(np.fmax.reduce(mean) - np.fmin.reduce(mean))
    widest = {
        name: max((i for i, (m, _) in enumerate(file.measures) if m == name), key=lambda i: spread[i])
        for name in metrics
    }
    tested.sort(key=lambda name: -spread[widest[name]])
    first, *others = dict.fromkeys(widest[name] for name in (*weighted[:1], *tested, *weighted, *list(metrics)[:2]))
    named = {widest[name] for name in (*tested, *weighted)}
    apart = spread > _SLIGHT * np.nan_to_num(np.fmax.reduce(np.abs(mean)))
    return [first, *([i for i in others if apart[i] and i in named] or others[:1])]


def ranked(results: Results, most: int | None = None) -> list[int]:
    """The positions of the leading procedures, best first."""
    position = {name: p for p, name in enumerate(results.internal.file.procedures)}
    return [position[standing.procedure] for standing in results.internal.ranked[:most]]


def core_means(results: Results) -> Array:
    """Averaged over the deciding models by their weights, [procedure, measure]."""
    criteria, models = results.internal.criteria, results.internal.file.models
    return np.tensordot(
        criteria.model_weights, results.internal.summary.mean[[models.index(name) for name in criteria.models]], 1
    )
