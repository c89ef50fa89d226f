"""Metrics over the deciding models taken together, as a weighted reference set."""

from __future__ import annotations

import numpy as np

from mse.analysis.criteria import Criteria
from mse.analysis.summary import is_over_replicates
from mse.base.arrays import Array
from mse.base.errors import Place
from mse.simulation.statistics import pooled_quantile
from mse.store.evaluation import Measured
from mse.store.provenance import deciding_models, shares_of

POOLED = "the core models pooled"  # in place of a model's name


def pooled_values(
    measured: Measured, criteria: Criteria, procedure: int, columns: list[int], statistic: str = "mean"
) -> Array:
    """[column, replicate], whose mean is the pooled statistic of those measures and whose standard error is its own."""
    positions = [measured.models.index(name) for name in criteria.models]
    by_model = np.array(
        [measured.metrics(m, slice(procedure, procedure + 1))[0, columns] for m in positions], dtype=float
    )
    if statistic == "median":
        no_years = np.zeros(1)
        by_measure = by_model.swapaxes(0, 1)[:, :, None]
        return np.array([pooled_quantile(each, criteria.model_weights, no_years, level=0.5) for each in by_measure])
    if len(positions) > 1 and is_over_replicates(measured)[columns].any():
        _require_own_weights(measured, criteria)
        return measured.pooled_metrics(procedure)[columns].astype(float)
    return np.tensordot(criteria.model_weights, by_model, 1)


def _require_own_weights(measured: Measured, criteria: Criteria) -> None:
    own = deciding_models(measured.about)
    same = own.keys() == criteria.models.keys() and np.allclose(
        shares_of(own), shares_of({n: criteria.models[n] for n in own})
    )
    if not same:
        problem = "a statistic over replicates was pooled with the scenario's weights, and cannot be pooled with others"
        raise Place("the options", "models").error(problem, "Set `models.weights` in the scenario, and run it again.")
