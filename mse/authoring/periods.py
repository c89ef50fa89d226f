"""Finds periods in which a fishery worked alike."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.cluster.vq import ClusterError, kmeans2

from mse.authoring.frames import checked_frame
from mse.base.arrays import Array
from mse.base.errors import InputError

_STARTS = 50  # of k-means, of which the best is kept
_ITERATIONS = 30
_DECIMALS = 9  # years whose scores agree to this many are alike


def selectivity_blocks(
    landings: pd.DataFrame, by: Sequence[str], *, blocks: int = 2, components: int = 2
) -> pd.DataFrame:
    """Each year's block, by k-means on the first principal components of its shares of landings by each column of `by`.

    The table has `year`, `landings`, and columns such as gear, vessel, month and zone. Blocks are numbered in order of
    time, but nothing forces their years to be consecutive. The components are returned too.

    >>> gears = ["bottom", "bottom", "midwater", "midwater"]
    >>> landings = pd.DataFrame({"year": [1991, 1992, 1993, 1994], "gear": gears, "landings": 10})
    >>> selectivity_blocks(landings, ["gear"])["block"].tolist()
    [1, 1, 2, 2]
    """
    names = [by] if isinstance(by, str) else list(by)
    rows = checked_frame(landings, "landings", ["year", *names], ["landings"], unique=False)
    scores: dict[str, pd.Series] = {}
    for name in names:
        scores |= _principal_components(rows, name, components)
    table = pd.DataFrame(scores)
    different_years = len(table.round(_DECIMALS).drop_duplicates())
    if not 1 <= blocks <= different_years:
        problem = f"the years cannot fall into {blocks} blocks"
        raise InputError("the options", "blocks", problem, "Ask for fewer, or add `by`.")
    in_order_of_time, _ = pd.factorize(_k_means(table.to_numpy(), blocks))
    table.insert(0, "block", in_order_of_time + 1)
    return table.reset_index()


def _principal_components(rows: pd.DataFrame, name: str, count: int) -> dict[str, pd.Series]:
    """Each year's scores on the first components of its shares of landings by the column `name`."""
    totals = rows.pivot_table(values="landings", index="year", columns=name, aggfunc="sum", fill_value=0)
    shares = totals.div(totals.sum(axis=1), axis=0).dropna()
    directions, sizes, _ = np.linalg.svd(shares - shares.mean(), full_matrices=False)
    return {f"{name}_{i + 1}": pd.Series(directions[:, i] * size, shares.index) for i, size in enumerate(sizes[:count])}


def _k_means(points: Array, clusters: int) -> Array:
    """The cluster of each of the points [year, score], from the start that leaves the least sum of squares."""
    trials = []
    for seed in range(_STARTS):
        with contextlib.suppress(ClusterError):  # a start that leaves a cluster empty
            centres, labels = kmeans2(points, clusters, _ITERATIONS, minit="++", missing="raise", seed=seed)
            squares = np.sum((points - centres[labels]) ** 2)
            trials.append((squares, labels.tolist()))
    _, best_labels = min(trials)
    return np.array(best_labels)
