"""Searches for the parameter values of a procedure that meet a target, or that do best under the objectives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.candidates import Candidates
from mse.analysis.ranking import TOLERANCE, Standing, Test
from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.batch.progress import Progress
from mse.study.scenario import Scenario

_GRID, _REFINEMENTS, _ROUNDS = 9, 4, 6
_MARGIN = 2  # standard errors by which the best values must pass, since a search favours lucky ones


@dataclass(frozen=True)
class Tuning:
    reached: bool
    """Whether any values met the target, or the objectives."""
    values: dict[str, float]
    """The values found or, if none was reached, the nearest."""
    confirmed: bool
    """Whether they also did on fresh replicates: a target to within Monte Carlo error, objectives outright."""
    message: str
    """All this in words."""
    trials: pd.DataFrame
    """Every set of values tried."""


@dataclass(frozen=True)
class Trial:
    point: Array
    standing: Standing | None  # None if the procedure failed
    value: float  # of the metric sought

    def shortfall(self, margin: float = 0) -> float:
        if self.standing is None:
            return np.inf
        misses = [t.shortfall + margin * np.nan_to_num(t.error) / (abs(t.threshold) or 1) for t in self.standing.tests]
        return float(sum(miss for miss in misses if miss > TOLERANCE))

    @property
    def tests(self) -> list[Test]:
        return self.standing.tests if self.standing else []


def tune(
    scenario: Scenario, procedure: str, ranges: Mapping[str, tuple[float, float]], target: str | None, optimise: str | None,
    statistic: str, out: Path | None, workers: int | None, progress: Progress,
) -> Tuning:  # fmt: skip
    if (target is None) == (optimise is None) or (target and len(ranges) != 1) or not ranges:
        cure = "Give a target with one parameter, or a metric to optimise with one or more."
        raise InputError("the options", "", "it is not clear what to tune", cure)
    if statistic not in ("mean", "median"):
        raise InputError("the options", "statistic", f"'{statistic}' is unknown", "Give mean or median.")
    sought, objective = _target(target, statistic) if target else (str(optimise), None)
    metric, _, stock = sought.partition("/") if sought not in scenario.spec.metrics else (sought, "", "")
    if metric not in scenario.spec.metrics:
        raise InputError(
            "the options", "", f"the scenario has no metric '{metric}'", suggest(metric, scenario.spec.metrics)
        )
    candidates = Candidates(scenario, procedure, ranges, metric, stock or None, statistic, objective, workers)
    trials: list[Trial] = []

    def attempt(points: Array) -> list[Trial]:
        trials.extend(tried := [Trial(*result) for result in candidates.evaluate(points)])
        progress.advance()
        return tried

    progress.stage("Tuning", 1 + _REFINEMENTS if target else _ROUNDS)
    sign = 1 if scenario.spec.metrics[metric].better == "higher" else -1
    best, note = _boundary(attempt, candidates) if target else _optimum(attempt, candidates, sign)
    values, reached = candidates.named(best.point), best.shortfall() == 0
    setting = ", ".join(f"{key} = {value:g}" for key, value in values.items())
    goal = f"the target {target}" if target else "every objective"
    lines = [
        f"{setting} meets {goal}.{note}"
        if reached
        else f"No value in the range meets {goal}. The nearest is {setting}."
    ]
    lines += _details(best, sought if optimise else None, statistic)
    confirmed = False
    if reached:
        fresh = Trial(*candidates.evaluate(best.point[None], fresh=True)[0])
        confirmed = fresh.shortfall(-_MARGIN * 2**0.5 if target else 0) == 0  # both sets of replicates have their error
        verdict = (
            "Confirmed" + " to within Monte Carlo error" * (fresh.shortfall() > 0) if confirmed else "NOT confirmed"
        )
        lines += [f"{verdict} on fresh replicates:", *_details(fresh, sought if optimise else None, statistic)]
    if reached and out is not None:
        candidates.write(best.point, out, "\n".join(lines + candidates.caveats))
        lines.append(f"The procedure is in {out}")
    rows = [candidates.named(t.point) | {"value": t.value, "shortfall": t.shortfall()} for t in trials]
    return Tuning(
        reached,
        values,
        confirmed,
        "\n".join([*lines, *(f"Caution: {c}" for c in candidates.caveats)]),
        pd.DataFrame(rows),
    )


def _target(text: str, statistic: str) -> tuple[str, dict[str, Any]]:
    if not (match := re.fullmatch(r"\s*(.+?)\s*(>=|<=)\s*(-?\d*\.?\d+(?:e-?\d+)?)\s*", text)):
        raise InputError(
            "the options", "target", f"'{text}' is not a target", "Write METRIC>=NUMBER or METRIC/STOCK<=NUMBER."
        )
    bounds = {"at_least": None, "at_most": None} | {"at_least" if match[2] == ">=" else "at_most": float(match[3])}
    return match[1], {"statistic": statistic, **bounds}


def _boundary(attempt: Any, candidates: Candidates) -> tuple[Trial, str]:
    """The value at which the target is just met: the largest that meets it, unless only large values do."""
    trials = attempt(np.linspace(candidates.low, candidates.high, _GRID))
    meets = [trial.shortfall() == 0 for trial in trials]
    if all(meets):
        return trials[-1], " So does the whole range, and this is its upper end: widen it to find the boundary."
    if not any(meets):
        return min(trials, key=Trial.shortfall), ""
    if meets[-1]:
        trials = trials[::-1]
    note = " It is the smallest that does." if meets[-1] else " It is the largest that does."
    for refinement in range(_REFINEMENTS + 1):
        last = max(i for i, trial in enumerate(trials) if trial.shortfall() == 0)
        good, bad = trials[last : last + 2]
        if refinement < _REFINEMENTS:
            trials = [good, *attempt(np.linspace(good.point, bad.point, 5)[1:-1]), bad]
    return good, note


def _optimum(attempt: Any, candidates: Candidates, sign: int) -> tuple[Trial, str]:
    """Space-filling samples, in a box that closes in on the best so far."""
    from scipy.stats import qmc

    low, high = candidates.low, candidates.high
    sampler, trials = qmc.Halton(len(low), scramble=False), list[Trial]()
    centre, reach = (low + high) / 2, (high - low) / 2
    for _ in range(_ROUNDS):
        corner, far = np.maximum(centre - reach, low), np.minimum(centre + reach, high)
        trials += attempt(np.vstack([corner + (far - corner) * sampler.random(8 * len(low)), far]))
        best = min(trials, key=lambda trial: (trial.shortfall(), trial.shortfall(_MARGIN), -sign * trial.value))
        centre, reach = best.point, reach / 2
    return best, " It is the best found, though a search cannot prove that none is better."


def _details(trial: Trial, optimised: str | None, statistic: str) -> list[str]:
    lines = [f"  {statistic} {optimised}: {trial.value:.4g}"] if optimised else []
    return lines + [f"  {test}, with a standard error of {test.error:.2g}" for test in trial.tests]
