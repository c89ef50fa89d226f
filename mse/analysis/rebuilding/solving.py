"""Finds the constant F, SPR or catch that recovers by a year with a given probability."""

from __future__ import annotations

import math

import numpy as np

from mse.analysis.rebuilding.strategies import Strategy, constant, plan
from mse.analysis.rebuilding.trials import Trials
from mse.base.arrays import Array
from mse.base.bisection import bisect

_BISECTIONS = 15
_CANNOT_RECOVER = -1.0  # in place of a level of fishing
_OVERSHOOT = 0.02  # a chance this far over the one sought shows that the search ended on its bound
_ROUNDING = 1e-9


def critical_levels(trials: Trials, year: int) -> Array:
    """For each replicate, the heaviest fishing at which it has recovered by this year; -1 if it cannot.

    The level is an F, a catch, or 1 - SPR, as the policy says. Recovery only gets harder with more fishing, so one
    bisection over all replicates at once serves every probability.
    """
    policy = trials.policy
    years = max(year - int(trials.futures.years[0]), 0)
    spr_at = trials.potential(trials.first_free_year).at

    def recovers(level: Array) -> Array:
        """`level` is a catch, or else an F in the first free year."""
        if policy.control == "spr" and policy.split_changes:
            strategy = plan("", "spr", spr_at(level))
        else:
            strategy = plan("", "catch" if policy.control == "catch" else "f", level)
        trials.run(strategy, years)
        return trials.recovered(years)[-1]

    # The search is over square roots of shares of the heaviest level, to resolve light fishing well.
    heaviest = np.zeros(policy.replicates) + _heaviest_level(trials)
    none = np.zeros(policy.replicates)
    low, high = bisect(lambda root: recovers(heaviest * root**2), none, none + 1, _BISECTIONS)
    never_failed = high == 1
    level = np.where(never_failed, heaviest, heaviest * low**2)
    critical = 1 - spr_at(level) if policy.control == "spr" else level
    return np.where(recovers(level), critical, _CANNOT_RECOVER)


def _heaviest_level(trials: Trials) -> Array:
    """The upper end of the search: the highest F allowed, or the largest catch that it ever gives."""
    highest_rate = trials.highest_rate(trials.first_free_year)
    if trials.policy.control != "catch":
        return highest_rate
    projection, _ = trials.run(constant("", "f", highest_rate))
    return projection.catch[len(trials.policy.first_catches) :].max()


def solved_strategy(name: str, kind: str, critical: Array, probability: float) -> Strategy:
    """The heaviest fishing of this kind that the share `probability` of replicates can stand, given `critical_levels`."""
    must_recover = math.ceil(probability * len(critical) - _ROUNDING)
    level = float(np.sort(critical)[-must_recover])
    if level < 0:
        return constant(name, "f", 0.0, f"Even without fishing, the chance is only {np.mean(critical >= 0):.3g}.")
    on_bound = np.mean(critical >= level) > must_recover / len(critical) + _OVERSHOOT
    note = "Even the heaviest fishing allowed meets this." if on_bound else ""
    return plan(name, kind, 1 - level if kind == "spr" else level, note)
