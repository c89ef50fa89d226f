"""The two searches: for the values of one parameter that meet a target, and for the best values of several."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from mse.analysis.ranking import CLOSE
from mse.analysis.tuning.trials import Space, Trial
from mse.base.arrays import Array

Attempt = Callable[[Array], list[Trial]]  # tries some points, [point, parameter]

_GRID = 9  # points across the range at first
_REFINEMENTS = 6  # of a boundary, each of which quarters the gap
_CLOSINGS_IN = 6  # on a peak that lies between the points tried, each of which halves the gap
_ROUNDS = 6  # of the search for the best values, each of which halves the box
_POINTS_A_PARAMETER = 8


def meeting_target(attempt: Attempt, space: Space) -> tuple[Trial, str]:
    """The value that just meets the target, and what else is to be said: the largest that does, unless only large values do.

    The metric need not rise or fall all the way. Each stretch of values that is found to meet the target is told.
    """
    trials = _scanned(attempt, space)
    if not any(trial.passes for trial in trials):
        return min(trials, key=Trial.shortfall), ""
    if all(trial.passes for trial in trials):
        return trials[-1], "So does the whole range, and this is its upper end: widen it to find the boundary."

    for _ in range(_REFINEMENTS):
        gaps = [(a, b) for a, b in itertools.pairwise(trials) if a.passes != b.passes]
        trials = _in_order(trials + attempt(np.vstack([np.linspace(a.point, b.point, 5)[1:-1] for a, b in gaps])))
    stretches = [list(run) for passes, run in itertools.groupby(trials, lambda trial: trial.passes) if passes]
    chosen = stretches[-1][0] if trials[-1].passes else stretches[-1][-1]
    if len(stretches) == 1 and (trials[0].passes or trials[-1].passes):
        return chosen, f"It is the {'smallest' if trials[-1].passes else 'largest'} that does."

    def shown(trial: Trial) -> str:
        return "{:g}".format(*space.values(trial.point).values())

    told = " and ".join(f"from {shown(run[0])} to {shown(run[-1])}" for run in stretches)
    return chosen, f"The values {told} do."


def best_values(attempt: Attempt, space: Space, sign: int) -> tuple[Trial, str]:
    """The best trial that meets the objectives, and what else is to be said. `sign` is 1 where higher is better.

    A search favours lucky values, so it asks them to pass by two standard errors. Where none can, that would give up
    everything for the least gain in safety, so it searches again with no margin.
    """
    note = "It is the best found, though a search cannot prove that none is better."
    best, last_reach = _closed_in(attempt, space, sign, margin=CLOSE)
    if best.passes and best.shortfall(CLOSE) > 0:
        without_margin, _ = _closed_in(attempt, space, sign, margin=0)
        best = min(best, without_margin, key=_order(sign, margin=0))
        note += " No values were found that pass by two standard errors, so these may pass by luck."

    at_end = np.minimum(best.point - space.low, space.high - best.point) <= last_reach / 2
    if ends := [key for key, is_at_end in zip(space.keys, at_end, strict=True) if is_at_end]:
        note += f" {' and '.join(ends)} ended at the edge of the range, so a wider one may do better."
    return best, note


def _closed_in(attempt: Attempt, space: Space, sign: int, margin: float) -> tuple[Trial, Array]:
    """The best of Halton's space-filling samples, in a box that closes in on it, and how far the box then reaches."""
    sampler = qmc.Halton(len(space.keys), scramble=False)
    centre = (space.low + space.high) / 2
    reach = (space.high - space.low) / 2
    trials: list[Trial] = []
    for _ in range(_ROUNDS):
        near = np.maximum(centre - reach, space.low)
        far = np.minimum(centre + reach, space.high)
        inside = near + (far - near) * sampler.random(_POINTS_A_PARAMETER * len(space.keys))
        trials += attempt(np.vstack([inside, far]))
        best = min(trials, key=_order(sign, margin))
        centre = best.point
        reach = reach / 2
    return best, reach


def _order(sign: int, margin: float) -> Callable[[Trial], tuple[float, float, float]]:
    """First those that pass, then those that pass by `margin` standard errors, and then the best value."""
    return lambda trial: (trial.shortfall(), trial.shortfall(margin), -sign * trial.value)


def _scanned(attempt: Attempt, space: Space) -> list[Trial]:
    """A grid across the range and, while nothing meets the target, more points on either side of the nearest."""
    trials = attempt(np.linspace(space.low, space.high, _GRID))
    for _ in range(_CLOSINGS_IN):
        if any(trial.passes for trial in trials):
            break
        nearest = int(np.argmin([trial.shortfall() for trial in trials]))
        neighbours = [trials[i] for i in (nearest - 1, nearest + 1) if 0 <= i < len(trials)]
        halfway = np.array([(each.point + trials[nearest].point) / 2 for each in neighbours])
        trials = _in_order(trials + attempt(halfway))
    return trials


def _in_order(trials: list[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.point[0])
