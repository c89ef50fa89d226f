"""Draws about a posterior mode, each of which is a whole history that follows from its own parameters.

Catches are known, so the last spawning biomass is a small difference of large numbers, and histories rerun from normal
parameters drift far from it. Each draw therefore takes the log of that biomass from the delta method, and its past
cohorts are then rescaled until its history ends there. Points are on the unbounded scale.
"""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array
from mse.conditioning.priors import bounded
from mse.conditioning.structured.draws import taken_catches
from mse.conditioning.structured.problem import Problem

_DIFFERENCE = 1e-6  # the step of the central differences
_TOLERANCE = 0.01  # of the last biomass. Any shift gives a coherent history, so this only blurs the distribution
_LONGEST_STEP = 1.0
_MOST_ROUNDS = 20


class AboutMode:
    """`factor` is the square root of the free parameters' covariance at the mode `z`."""

    def __init__(self, problem: Problem, z: Array, factor: Array) -> None:
        self.problem = problem
        self.z = z
        self.factor = factor
        self.axes = np.eye(len(z))[problem.parameters.free]  # [free, parameter]
        self.biomass = self._last_biomass(z[None])[0][0]
        higher, _ = self._last_biomass(z + _DIFFERENCE * self.axes)
        lower, _ = self._last_biomass(z - _DIFFERENCE * self.axes)
        self.gradient = np.log(higher / lower) / (2 * _DIFFERENCE)  # of the log of the last biomass, [free]

    def normal(self, count: int, generator: np.random.Generator) -> Array:
        """Parameter vectors from the plain Laplace approximation, [draw, parameter]."""
        return self._vectors(self.z + self._steps(count, generator) @ self.axes)

    def anchored(self, count: int, generator: np.random.Generator, or_above: bool = False) -> Array:
        """The same, each rescaled to end at the delta method's biomass.

        A draw that cannot be is NaN or, with `or_above`, the smallest stock found that ends higher.
        """
        steps = self._steps(count, generator)
        wanted = self.biomass * np.exp(steps @ self.gradient)
        points = self.z + steps @ self.axes
        direction = self._direction_of_scale()
        shifts = self._shifts(points, direction, wanted, or_above)
        with np.errstate(invalid="ignore"):
            return self._vectors(points + np.outer(shifts, direction @ self.axes))

    def _steps(self, count: int, generator: np.random.Generator) -> Array:
        return generator.standard_normal((count, len(self.factor))) @ self.factor.T

    def _direction_of_scale(self) -> Array:
        """A way to a larger stock, [free].

        It moves each cohort by its variance times its effect on the last biomass, which is the least change that will do.
        If no cohort is estimated, it moves R0 or, failing that, whatever goes with the last biomass.
        """
        parameters = self.problem.parameters
        labels = [parameters.labels[i] for i in parameters.free]
        covariance = self.factor @ self.factor.T
        least_change = np.diag(covariance) * self.gradient
        is_cohort = np.array([label.startswith("recruitment.strengths") for label in labels])
        is_r0 = np.array([label == "recruitment.r0" for label in labels])
        options = (least_change * is_cohort, least_change * is_r0)
        direction = next((option for option in options if option.any()), covariance @ self.gradient)
        return direction / (np.abs(direction).max() + TINY)

    def _shifts(self, points: Array, direction: Array, wanted: Array, or_above: bool) -> Array:
        """How far each point must move to end at its wanted biomass: the secant method, kept within a bracket."""
        count = len(points)
        usual_slope = self.biomass * (direction @ self.gradient) + TINY
        shifts = np.zeros(count)
        low = np.full(count, -np.inf)
        high = np.full(count, np.inf)
        last_shift = np.full(count, np.nan)
        last_miss = np.full(count, np.nan)
        waiting = np.arange(count)
        for attempt in range(_MOST_ROUNDS):
            shift = shifts[waiting]
            biomass, survived = self._last_biomass(points[waiting] + np.outer(shift, direction @ self.axes))
            miss = np.where(survived, biomass - wanted[waiting], np.nan)  # a collapse says only that it is too small
            high[waiting] = np.where(miss > 0, shift, high[waiting])
            low[waiting] = np.where(miss > 0, low[waiting], shift)

            with np.errstate(all="ignore"):
                secant = (miss - last_miss[waiting]) / (shift - last_shift[waiting])
                step = -miss / np.where(secant > 0, secant, usual_slope)
                step = np.where(survived, step, 2**attempt * wanted[waiting] / usual_slope)
                trial = shift + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
                inside = (low[waiting] < trial) & (trial < high[waiting])
                trial = np.where(inside, trial, (low[waiting] + high[waiting]) / 2)
            last_shift[waiting[survived]] = shift[survived]
            last_miss[waiting[survived]] = miss[survived]

            settled = np.abs(miss) < _TOLERANCE * wanted[waiting]
            shifts[waiting] = np.where(settled, shift, trial)
            waiting = waiting[~settled]
            if not len(waiting):
                break
        shifts[waiting] = np.where(or_above & np.isfinite(high[waiting]), high[waiting], np.nan)
        return shifts

    def _vectors(self, points: Array) -> Array:
        return bounded(np, self.problem.parameters.priors, points)[0]

    def _last_biomass(self, points: Array) -> tuple[Array, Array]:
        """Spawning biomass in the last year of the history, and whether every catch was taken. Both are [point]."""
        with np.errstate(all="ignore"):
            past = self.problem.model(self._vectors(points)).history()
        survived = taken_catches(past).all(axis=1)
        return np.broadcast_to(past.spawning[-2], len(points)), np.broadcast_to(survived, len(points))
