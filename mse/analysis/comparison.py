"""Whether procedures really differ, given that they met the same futures."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.analysis.criteria import TOLERANCE, Criteria, Objective
from mse.analysis.pooling import pooled_values
from mse.analysis.ranking import order
from mse.analysis.summary import Summary
from mse.base.arrays import Array
from mse.store.reader import ResultsFile

_CONTENDERS = 30  # medians are resampled for this many leading procedures, and held for the rest
TIE = 1e-9  # scores this near each other are equal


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
    bootstrap = _Bootstrap(file, summary, criteria, ranked, resamples)
    shortfalls = np.zeros((resamples, len(ranked)))
    for objective in criteria.objectives.values():
        worst = objective.shortfall(bootstrap.tested(objective)).max(axis=(1, 3))
        shortfalls += np.where(worst > TOLERANCE, worst, 0)

    credit = np.zeros(len(ranked))
    for shortfall, means in zip(shortfalls, bootstrap.mean, strict=True):
        scores = criteria.scores(means)
        best = order(shortfall, scores)[0]
        tied = (np.abs(shortfall - shortfall[best]) < TIE) & (np.abs(scores - scores[best]) < TIE)
        credit += tied / tied.sum()
    return credit / resamples


class _Bootstrap:
    """`mean` and `median` are [resample, deciding model, procedure, measure]."""

    def __init__(
        self, file: ResultsFile, summary: Summary, criteria: Criteria, ranked: Sequence[int], resamples: int
    ) -> None:
        self.file = file
        self.criteria = criteria
        self.ranked = ranked
        count = file.replicates
        generator = np.random.default_rng(0)
        self.times = generator.multinomial(count, np.full(count, 1 / count), resamples).T.astype(np.int32)

        deciding = [file.models.index(name) for name in criteria.models]
        on_medians = [each for each in criteria.objectives.values() if each.statistic == "median"]
        median_columns = {column for each in on_medians for column in criteria.columns(each.metric)}
        self.mean = np.empty((resamples, len(deciding), len(ranked), len(file.measures)))
        self.median = np.broadcast_to(summary.median[deciding][:, ranked], self.mean.shape).copy()
        for m, model in enumerate(deciding):
            values = file.read("metrics", model)[list(ranked)]
            self.mean[:, m] = self._means(values)
            for p in range(min(len(ranked), _CONTENDERS)):
                for column in median_columns:
                    self.median[:, m, p, column] = self._medians(values[p, column])

    def tested(self, objective: Objective) -> Array:
        """What an objective is tested on, [resample, model or 1, procedure, stock]."""
        columns = self.criteria.columns(objective.metric)
        if objective.is_pooled and len(self.criteria.models) > 1:
            rising = sorted(self.ranked)
            pooled = pooled_values(self.file, self.criteria, rising, columns, objective.statistic)
            by_procedure = dict(zip(rising, pooled, strict=True))
            return self._means(np.array([by_procedure[p] for p in self.ranked]))[:, None]
        return (self.median if objective.statistic == "median" else self.mean)[..., columns]

    def _means(self, values: Array) -> Array:
        """The last axis of `values` is the replicate, and the first of the result is the resample."""
        return np.moveaxis(values @ (self.times / self.file.replicates), -1, 0)

    def _medians(self, values: Array) -> Array:
        """[resample], from [replicate]."""
        rising = np.argsort(values)
        distinct, starts = np.unique(values[rising], return_index=True)
        up_to = np.add.reduceat(self.times[rising], starts).cumsum(axis=0)
        lower = (up_to <= (len(values) - 1) // 2).sum(axis=0)
        higher = (up_to <= len(values) // 2).sum(axis=0)
        return (distinct[lower] + distinct[higher]) / 2
