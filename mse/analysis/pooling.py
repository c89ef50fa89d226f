"""Metrics over the deciding models taken together, as a weighted reference set."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from mse.analysis.criteria import Criteria
from mse.analysis.summary import MOST_VALUES_READ, is_over_replicates
from mse.base.arrays import Array
from mse.base.errors import Place
from mse.simulation.statistics import pooled_quantile
from mse.store.evaluation import Measured
from mse.store.provenance import deciding_models, shares_of

POOLED = "the core models pooled"  # in place of a model's name


def pooled_values(
    measured: Measured, criteria: Criteria, procedures: Sequence[int], columns: list[int], statistic: str = "mean"
) -> Iterator[Array]:
    """For each procedure, [column, replicate], whose mean and standard error are those of the pooled statistic.

    `procedures` are positions, in rising order. They are read many at a time.
    """
    values_each = len(criteria.models) * len(measured.measures) * measured.replicates
    at_a_time = max(MOST_VALUES_READ // max(values_each, 1), 1)
    was_pooled_by_run = len(criteria.models) > 1 and statistic == "mean" and is_over_replicates(measured)[columns].any()
    for _, members in itertools.groupby(procedures, lambda position: position // at_a_time):
        group = list(members)
        if was_pooled_by_run:
            _require_own_weights(measured, criteria)
            yield from measured.pooled_metrics(group)[:, columns].astype(float)
        else:
            for by_model in _by_model(measured, criteria, group, columns):
                yield _pool(by_model, criteria.model_weights, statistic)


def _by_model(measured: Measured, criteria: Criteria, procedures: list[int], columns: list[int]) -> Array:
    """[procedure, deciding model, column, replicate]"""
    span = slice(procedures[0], procedures[-1] + 1)
    wanted = np.ix_(np.subtract(procedures, span.start), np.array(columns, dtype=int))
    each = [measured.metrics(measured.models.index(name), span)[wanted] for name in criteria.models]
    return np.stack(each, axis=1, dtype=float)


def _pool(by_model: Array, weights: Array, statistic: str) -> Array:
    """[column, replicate], from [model, column, replicate]."""
    if statistic == "mean":
        return np.tensordot(weights, by_model, 1)
    no_years = np.zeros(1)
    by_measure = by_model.swapaxes(0, 1)[:, :, None]
    return np.array([pooled_quantile(each, weights, no_years, level=0.5) for each in by_measure])


def _require_own_weights(measured: Measured, criteria: Criteria) -> None:
    own = deciding_models(measured.about)
    same = own.keys() == criteria.models.keys() and np.allclose(
        shares_of(own), shares_of({n: criteria.models[n] for n in own})
    )
    if not same:
        problem = "a statistic over replicates was pooled with the scenario's weights, and cannot be pooled with others"
        raise Place("the options", "models").error(problem, "Set `models.weights` in the scenario, and run it again.")
