"""Plug-ins are code: they run with your rights, like any script."""

import numpy as np

from mse import Observations


def scaled_catch(seen: Observations, *, multiple: float) -> np.ndarray:
    """A multiple of the mean past catch, scaled by the recent survey over its past mean."""
    # This runs once a year for many futures at once. Series are [year, stock, replicate], and hold only what was observed.
    usual_catch = seen.memory.setdefault("usual", np.nanmean(seen.catch, axis=0))
    return multiple * usual_catch * seen.recent_mean(years=3) / seen.reference_mean()
