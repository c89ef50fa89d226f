"""Finds the unfished recruitment at which a stock's catches leave it at a stated depletion."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.base.bisection import bisect
from mse.conditioning.structured.problem import Problem

_SMALLEST_STOCK = 0.01  # unfished spawning biomass, over the largest catch
_RANGE = 1e6  # from that to the largest stock tried
_HALVINGS = 22  # of that range, to a few millionths
_TOLERANCE = 0.01  # of the depletion
_FAR_TOO_SMALL = 20  # in logs, under the smallest stock


def at_depletion(problem: Problem, vectors: Array) -> Array:
    """Parameter vectors, [draw, parameter], with their r0 solved by bisection on its log.

    Where no r0 in the range will do, it is made too small for the catches, which rejects the draw.
    """
    column = problem.parameters.labels.index("recruitment.r0")

    def with_r0(log_r0: Array) -> Array:
        changed = vectors.copy()
        changed[:, column] = np.exp(log_r0)
        return changed

    def depletion(log_r0: Array) -> Array:
        model = problem.model(with_r0(log_r0))
        return model.totals().spawning[:-1][problem.status] / model.b0[:, 0]

    wanted = problem.values(vectors)["depletion"][:, 0]
    zeros = np.zeros(len(vectors))
    per_recruit = problem.model(with_r0(zeros)).b0[:, 0]
    smallest = np.log(_SMALLEST_STOCK * problem.past.killed.max() / per_recruit) + zeros
    # A depletion of NaN counts as too low.
    _, high = bisect(lambda log_r0: ~(depletion(log_r0) > wanted), smallest, smallest + np.log(_RANGE), _HALVINGS)
    met = np.abs(depletion(high) / wanted - 1) < _TOLERANCE
    return with_r0(np.where(met, high, smallest - _FAR_TOO_SMALL))
