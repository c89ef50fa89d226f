"""Draws about a fit's mode, each of which is a whole history that follows from its own parameters.

Where catches are known, biomass after heavy fishing is a small difference of large numbers, and histories rerun from
normal parameters drift far from it. A history that is driven by its harvest rates has no such trouble. So each draw takes
its rates from the delta method, and its cohorts and rates are then changed as little as possible until they give the
catches. Points are on the unbounded scale, and rates are logits of their share of the highest.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mse.base.arrays import TINY, Array
from mse.conditioning.priors import bounded
from mse.conditioning.structured.draws import batches
from mse.conditioning.structured.model import Totals
from mse.conditioning.structured.problem import Problem

_DIFFERENCE = 1e-6  # the step of the first differences
_SECOND_DIFFERENCE = 2e-4  # and that of the second, in sds
_TOLERANCE = 0.02  # of a biomass. Any point gives a coherent history, so this only blurs the distribution
_LEAST_AMPLIFICATION = 20  # so that catches are always met to 0.1%, which matters near the highest rate
_RATE_FREEDOM = 0.3  # how readily a rate changes, beside a cohort, when each is measured in its own sd
_LEAST_RATE_SD = 0.01
_NEAR_HIGHEST = 1 - 1e-9
_LONGEST_STEP = 1.0
_SHARE_ROUNDS = 2
_MOST_ROUNDS = 80
_MEMORY = 5  # of Anderson's acceleration, in rounds
_RIDGE = 1e-10


class AboutMode:
    """`steps` are independent steps of one sd from the mode `z`, [step, parameter]."""

    def __init__(self, problem: Problem, z: Array, steps: Array) -> None:
        self.problem = problem
        self.z = z
        self.steps = steps
        self.years = len(problem.past.years)
        self.fished = problem.past.killed > 0
        self.path = self._paths(z[None])[0]
        self.centre = z  # of the draws
        self.central_path = self.path
        axes = np.diag(problem.parameters.priors.free * _DIFFERENCE)
        self.gradients = (self._paths(z + axes) - self._paths(z - axes)) / (2 * _DIFFERENCE)  # [parameter, path]

    @property
    def last_biomass(self) -> float:
        """At the mode."""
        return float(np.exp(self.path[-1]))

    @property
    def central_biomass(self) -> float:
        """The last biomass about which the draws should lie."""
        return float(np.exp(self.central_path[-1]))

    def centre_on_mean(self, cohort_steps: Array, shift: Array) -> None:
        """Centre the draws on means over the cohorts, to second order. `shift` is the parameters' mean less their mode.

        Biomass is a sum of lognormal cohorts, so where no data hold it, most of its distribution is above its mode.
        """
        steps = _SECOND_DIFFERENCE * cohort_steps
        bends = self._paths(self.z + steps) + self._paths(self.z - steps) - 2 * self.path
        self.centre = self.z + shift
        self.central_path = self.path + shift @ self.gradients + bends.sum(axis=0) / _SECOND_DIFFERENCE**2 / 2

    def normal(self, count: int, generator: np.random.Generator) -> Array:
        """Parameter vectors from the plain normal approximation, [draw, parameter]."""
        return self._vectors(self.centre + generator.standard_normal((count, len(self.steps))) @ self.steps)

    def matched(self, count: int, generator: np.random.Generator) -> Array:
        """The same, each made to give the catches at about the delta method's rates. One that cannot is NaN.

        Draws come in opposite pairs, which keeps their medians central.
        """
        half = generator.standard_normal(((count + 1) // 2, len(self.steps))) @ self.steps
        deviations = np.stack([half, -half], axis=1).reshape(-1, len(self.z))[:count]
        points = self.centre + deviations
        if self.fished.any() and not self.problem.estimates_rates:
            rates = self._rates_on(self.central_path + deviations @ self.gradients, points)
            points = self._giving_catches(np.hstack([points, rates]))[:, : len(self.z)]
        with np.errstate(invalid="ignore"):
            return self._vectors(points)

    def _rates_on(self, paths: Array, points: Array) -> Array:
        """The rates of these paths, adjusted for how far each point's vulnerable share is from its path's.

        Selectivity is far from linear. This keeps the catch over the spawning biomass on the path, whatever the curve.
        """
        rates, shares = np.hsplit(paths[:, :-1], 2)
        adjusted = rates
        for _ in range(_SHARE_ROUNDS):
            adjusted = rates + shares - np.vstack([self._log_shares(past) for past in self._driven(points, adjusted)])
        return adjusted

    def _giving_catches(self, states: Array) -> Array:
        """Points with their rates, moved to give the catches: by the chord method with Anderson's acceleration."""
        correction = self._least_change
        amplification = np.abs(self.gradients[self._levers(), -1]).sum()  # of an error in the catches, in the biomass
        tolerance = _TOLERANCE / max(amplification, _LEAST_AMPLIFICATION)
        solved = np.full_like(states, np.nan)
        waiting = np.arange(len(states))
        tried = np.zeros((len(states), 1, self.fished.sum()))  # [draw, round, year]: the misses that were corrected
        misses = tried[:, :0]
        for _ in range(_MOST_ROUNDS):
            moved = states[waiting] + tried[:, -1] @ correction
            miss = self._misses(moved)
            is_met = np.abs(miss).max(axis=1) < tolerance
            solved[waiting[is_met]] = moved[is_met]
            goes_on = ~is_met & np.isfinite(miss).all(axis=1)
            waiting = waiting[goes_on]
            if not len(waiting):
                break
            tried = tried[goes_on, -_MEMORY:]
            misses = np.concatenate([misses, miss[:, None]], axis=1)[goes_on, -_MEMORY:]
            step = _anderson_step(tried, misses)
            step /= np.maximum(np.abs(step @ correction).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
            tried = np.concatenate([tried, tried[:, -1:] + step[:, None]], axis=1)
        return solved

    def _levers(self) -> Array:
        """A mask of the parameters that move to give the catches: the cohorts or, failing them, R0, or else all."""
        parameters = self.problem.parameters
        is_uncertain = np.asarray(self.steps.any(axis=0))
        options = (is_uncertain & parameters.named(name) for name in ("recruitment.strengths", "recruitment.r0"))
        return next((option for option in options if option.any()), is_uncertain)

    @cached_property
    def _least_change(self) -> Array:
        """The least change in a point and its rates that raises each log catch by one, at the mode, [year fished, state]."""
        rate_sds = np.linalg.norm(self.steps @ self.gradients[:, : self.years], axis=0)
        parameter_sds = np.linalg.norm(self.steps, axis=0) * self._levers()
        sds = np.concatenate([parameter_sds, _RATE_FREEDOM * np.maximum(rate_sds, _LEAST_RATE_SD)])
        state = np.concatenate([self.z, self.path[: self.years]])
        axes = np.diag(sds)[sds > 0]
        slopes = (self._misses(state - _DIFFERENCE * axes) - self._misses(state + _DIFFERENCE * axes)) / _DIFFERENCE / 2
        return np.linalg.pinv(slopes) @ axes

    def _misses(self, states: Array) -> Array:
        """The log of each catch over what these points take at these rates, [state, year fished]."""
        pasts = self._driven(*np.hsplit(states, [len(self.z)]))
        with np.errstate(all="ignore"):
            return np.vstack([np.log(past.wanted.T / past.killed.T)[:, self.fished] for past in pasts])

    def _driven(self, points: Array, rates: Array) -> list[Totals]:
        """The history of each batch of these points at these rates."""
        with np.errstate(all="ignore"):
            harvest_rates = self.fished * self.problem.spec.highest_rate / (1 + np.exp(-rates))
            return [
                self.problem.model(self._vectors(points[rows])).totals(harvest_rates[rows].T[..., None])
                for rows in batches(len(points))
            ]

    def _paths(self, points: Array) -> Array:
        """Each year's rate, then each year's log vulnerable share, then the log of the last spawning biomass, [point, path]."""
        with np.errstate(all="ignore"):
            past = self.problem.model(self._vectors(points)).totals()
        of_highest = np.clip(past.rate.T / self.problem.spec.highest_rate, TINY, _NEAR_HIGHEST)
        rates = np.log(of_highest / (1 - of_highest))
        paths = np.hstack([rates, self._log_shares(past), np.log(past.spawning[-2:-1].T + TINY)])
        return np.broadcast_to(paths, (len(points), 2 * self.years + 1))

    def _log_shares(self, past: Totals) -> Array:
        """Of the biomass that one unit of the rate takes, over the spawning biomass, [point, year]. 0 without fishing."""
        with np.errstate(all="ignore"):
            return np.where(self.fished, np.log(past.killed / past.rate / past.spawning[:-1]).T, 0)

    def _vectors(self, points: Array) -> Array:
        return bounded(np, self.problem.parameters.priors, points)[0]


def _anderson_step(tried: Array, misses: Array) -> Array:
    """Anderson's (1965) step for x = x + miss(x), [draw, year], from the last few of both, [draw, round, year]."""
    miss = misses[:, -1]
    changes = np.diff(misses, axis=1)
    products = changes @ changes.swapaxes(1, 2)
    ridge = (_RIDGE * np.trace(products, axis1=1, axis2=2) + TINY)[:, None, None] * np.eye(changes.shape[1])
    weights = np.linalg.solve(products + ridge, changes @ miss[..., None])
    return miss - np.sum(weights * (np.diff(tried, axis=1) + changes), axis=1)
