"""Finds periods in which a fishery worked alike."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.authoring.frames import checked_frame
from mse.base.errors import InputError

_STARTS = 50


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
    from scipy.cluster.vq import ClusterError, kmeans2

    names = [by] if isinstance(by, str) else list(by)
    rows = checked_frame(landings, "landings", ["year", *names], ["landings"], unique=False)
    scores: dict[str, pd.Series] = {}
    for name in names:
        totals = rows.pivot_table("landings", "year", name, "sum", fill_value=0)
        shares = totals.div(totals.sum(axis=1), axis=0).dropna()
        left, sizes, _ = np.linalg.svd(shares - shares.mean(), full_matrices=False)
        scores |= {
            f"{name}_{i + 1}": pd.Series(left[:, i] * size, shares.index) for i, size in enumerate(sizes[:components])
        }
    table = pd.DataFrame(scores)
    if not 1 <= blocks <= len(table.round(9).drop_duplicates()):
        raise InputError(
            "the options", "blocks", f"the years cannot fall into {blocks} blocks", "Ask for fewer, or add `by`."
        )
    trials, points = [], table.to_numpy()
    for seed in range(_STARTS):
        with contextlib.suppress(ClusterError):
            centres, labels = kmeans2(points, blocks, 30, minit="++", missing="raise", seed=seed)
            trials.append((np.sum((points - centres[labels]) ** 2), labels.tolist()))
    table.insert(0, "block", pd.factorize(np.array(min(trials)[1]))[0] + 1)
    return table.reset_index()
