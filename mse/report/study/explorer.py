"""The numbers and scripts behind the report's interactive parts."""

from __future__ import annotations

import importlib.util
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from mse.analysis.comparison import weighted_replicates
from mse.analysis.ranking import TOLERANCE
from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.study.figures.measures import goodness, main_measures, measure_label, ranked
from mse.report.study.figures.projections import REACH, SINGLES, fan_series
from mse.report.style import MOST_NAMED

_MOST_FAN_NUMBERS = 600_000


def scripts() -> list[str]:
    """Plotly, from its Python package so that the page needs no network, and then the page's own script."""
    plotly = importlib.util.find_spec("plotly")
    assert plotly is not None and plotly.origin is not None
    library = (Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return [library, (resources.files("mse.report.study") / "explorer.js").read_text(encoding="utf-8")]


def explorer_data(results: Results) -> dict[str, Any]:
    file, about, summary = results.internal.file, results.internal.file.about, results.internal.summary
    usable, leaders, main = sorted(ranked(results)), ranked(results, MOST_NAMED), main_measures(results)
    values = weighted_replicates(file, results.internal.criteria, leaders).swapaxes(0, 1)
    centred = values - values.mean(axis=-1, keepdims=True)
    return {
        "tolerance": TOLERANCE,
        "models": [
            {"name": name, "on": name in results.internal.criteria.models, **about["models"][name]}
            for name in file.models
        ],
        "procedures": [{"name": file.procedures[p], **about["procedures"][file.procedures[p]]} for p in usable],
        "metrics": [{"name": name, **metric} for name, metric in about["metrics"].items()],
        "objectives": [{"name": name, **objective} for name, objective in about["objectives"].items()],
        "measures": [
            {"metric": metric, "label": measure_label(results, c), "sign": goodness(results, c)}
            for c, (metric, _) in enumerate(file.measures)
        ],
        "axes": [main[0], main[min(1, len(main) - 1)]],
        "mean": summary.mean[:, usable].tolist(),
        "median": summary.median[:, usable].tolist(),
        "pairs": {
            "names": [file.procedures[p] for p in leaders],
            "mean": values.mean(axis=-1).tolist(),
            "covariance": (centred @ centred.swapaxes(1, 2) / max(file.replicates * (file.replicates - 1), 1)).tolist(),
            "replicates": file.replicates,
        },
        "fans": _fans(results, leaders),
    }


def _fans(results: Results, leaders: list[int]) -> dict[str, Any]:
    """Of as many of the leading procedures as keep the page light."""
    file, labelled = results.internal.file, fan_series(results)
    series = [file.series.index(key) for key in labelled.values()]
    shown = leaders[: max(_MOST_FAN_NUMBERS // (len(file.models) * len(series) * len(file.years) * (5 + SINGLES)), 1)]
    future = [
        np.concatenate([file.read("quantiles", m), file.read("trajectories", m, ..., slice(SINGLES))], axis=-1)[shown][
            :, series
        ]
        for m in range(len(file.models))
    ]
    return {
        "names": [file.procedures[p] for p in shown],
        "labels": list(labelled),
        "reach": REACH,
        "years": file.years.tolist(),
        "past_years": file.read("history_year").tolist(),
        "future": _rounded(np.array(future).swapaxes(-1, -2)),
        "past": _rounded(file.read("history")[:, series].swapaxes(-1, -2)),
    }


def _rounded(values: Array) -> Any:
    """As short lists: to four figures of the largest, with None for NaN."""
    largest = np.nanmedian(np.fmax.reduce(values, axis=-1)) if not np.isnan(values).all() else 1
    digits = 4 - int(np.floor(np.log10(largest or 1)))
    return np.where(np.isnan(values), None, values.astype(float).round(digits)).tolist()  # type: ignore[call-overload]
