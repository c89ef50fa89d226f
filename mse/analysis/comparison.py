"""Whether procedures really differ, given that they met the same futures."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.analysis.ranking import TOLERANCE, Criteria, order
from mse.analysis.summary import Summary
from mse.base.arrays import Array
from mse.store.reader import ResultsFile

_CONTENDERS = 30  # medians are resampled for this many leading procedures, and held for the rest


def weighted_replicates(file: ResultsFile, criteria: Criteria, procedures: Sequence[int]) -> Array:
    """Each replicate's measures averaged over the deciding models, [procedure, measure, replicate]."""
    chosen, back = np.unique(procedures, return_inverse=True)
    total = np.zeros((len(chosen), len(file.measures), file.replicates))
    for model, weight in zip(criteria.models, criteria.model_weights, strict=True):
        total += weight * file.read("metrics", file.models.index(model), chosen)
    return total[back]


def first_ranks(
    file: ResultsFile, summary: Summary, criteria: Criteria, ranked: Sequence[int], resamples: int
) -> Array:
    """The share of bootstrap resamples of the replicates in which each of the `ranked` procedures comes first.

    Procedures that tie for first share the credit.
    """
    count, deciding = file.replicates, [file.models.index(name) for name in criteria.models]
    times = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), resamples).T.astype(np.int32)
    medians = {
        c for o in criteria.objectives.values() if o["statistic"] == "median" for c in criteria.columns(o["metric"])
    }
    mean = np.empty((resamples, len(deciding), len(ranked), len(file.measures)))
    median = np.broadcast_to(summary.median[deciding][:, ranked], mean.shape).copy()
    for m, model in enumerate(deciding):
        values = file.read("metrics", model)[list(ranked)]
        mean[:, m] = np.moveaxis(values @ (times / count), -1, 0)
        for p, c in ((p, c) for p in range(min(len(ranked), _CONTENDERS)) for c in medians):
            median[:, m, p, c] = _resampled_medians(values[p, c], times)
    shortfall = np.zeros((resamples, len(ranked)))
    for name, objective in criteria.objectives.items():
        values = (median if objective["statistic"] == "median" else mean)[..., criteria.columns(objective["metric"])]
        worst = criteria.shortfalls(name, values).max(axis=(1, 3))
        shortfall += worst * (worst > TOLERANCE)
    credit = np.zeros(len(ranked))
    for missed, means in zip(shortfall, mean, strict=True):
        scores = criteria.scores(means)
        best = order(missed, scores)[0]
        tied = (np.abs(missed - missed[best]) < 1e-9) & (np.abs(scores - scores[best]) < 1e-9)
        credit += tied / tied.sum()
    return credit / resamples


def _resampled_medians(values: Array, times: Array) -> Array:
    """`times` is how often each replicate is in each resample, [replicate, resample]."""
    rising = np.argsort(values)
    distinct, starts = np.unique(values[rising], return_index=True)
    below = np.add.reduceat(times[rising], starts).cumsum(axis=0)
    low, high = ((below <= position).sum(axis=0) for position in ((len(values) - 1) // 2, len(values) // 2))
    return (distinct[low] + distinct[high]) / 2
