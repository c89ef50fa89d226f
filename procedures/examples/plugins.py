"""A rule, a step, a check and a metric of your own. `own-rule.toml` uses the first three.

Each works on a block of replicates at once. Parameters after the `*` come from the TOML table that names the function.
"""

import numpy as np

from mse import Observations, Trajectories


def smoothed_share(seen: Observations, *, share: float, smoothing: float = 0.5):
    """A share of the exponentially smoothed index."""
    newest = seen.recent_mean(years=1)  # [stock, replicate]
    seen.memory["level"] = smoothing * seen.memory.get("level", newest) + (1 - smoothing) * newest
    return share * seen.memory["level"]


def round_down(seen: Observations, limit, *, unit: float):
    """Rounds the limit down to whole quota units."""
    return np.floor(limit / unit) * unit


def index_fell(seen: Observations, *, by: float):
    """The index has fallen by more than a set share in one year."""
    index = seen.index()  # [year, stock, replicate]
    return index[-1] < (1 - by) * index[-2]


def worst_catch(run: Trajectories):
    """The lowest yearly catch."""
    return run.catch.sum(axis=1).min(axis=0)  # [replicate]
