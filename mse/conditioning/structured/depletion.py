"""Finds the unfished recruitment at which a stock's catches leave it at a stated depletion."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.structured.problem import Problem

_HALVINGS = 22  # of a range of a million, to a few millionths


def at_depletion(problem: Problem, vectors: Array) -> Array:
    """The vectors with their r0 solved. Where no r0 will do, it is too small for the catches, which rejects the draw."""
    column, vectors = problem.parameters.labels.index("recruitment.r0"), vectors.copy()

    def history(log_r0: Array) -> tuple[Array, Array]:
        vectors[:, column] = np.exp(log_r0)
        past = problem.model(vectors).history()
        return past.b0[:, 0], past.spawning[:-1][problem.status] / past.b0[:, 0]

    wanted = problem.values(vectors)["depletion"][:, 0]
    smallest = np.log(problem.past.killed.max() / 100 / history(np.zeros(len(vectors)))[0]) + np.zeros(len(vectors))
    low, high = smallest, smallest + np.log(1e6)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = history(middle)[1] > wanted
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    met = np.abs(history(high)[1] / wanted - 1) < 0.01
    vectors[:, column] = np.exp(np.where(met, high, smallest - 20))
    return vectors
