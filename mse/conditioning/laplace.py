"""Integrates random effects out of an objective by Laplace's approximation, as TMB does (Kristensen and others 2016).

The marginal objective is the joint one at the effects' conditional mode, plus half the log determinant of their Hessian H
there. Its gradient needs third derivatives, but only as the gradient of trace(H⁻¹ H(z)). That is a sum of second
differences of the joint gradient along axes that make H the identity, so nothing more has to be compiled.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.mode import Mode, Objective, descend, spread, whitening
from mse.conditioning.priors import NO_PRIOR, bounded, penalty

# Steps are in sds, unless they say otherwise.
_EFFECT_STEP = 2e-4
_PARAMETER_STEP = 0.05
_JACOBIAN_STEP = 1e-4  # on the unbounded scale
_LONGEST_STEP = 3.0
_LEAST_CURVATURE = 1.0  # on the unbounded scale, that a search starts by assuming

_WHITE = 1e-2  # how far from the identity the effects' Hessian may be, along their axes
_CONVERGED = 1e-3  # how far the marginal objective could still fall: for the search to stop, and to be accepted
ACCEPTABLE = 2e-2
_POLISHING_STEPS = 2
_MOST_WHITENINGS = 4
_MOST_HALVINGS = 6
_MOST_STEPS = 60
_ROUNDS = 3


@dataclass(frozen=True)
class Conditional:
    """The random effects given the other parameters. Vectors hold every parameter, on the unbounded scale."""

    z: Array  # with the effects at their conditional mode
    value: float  # the marginal objective
    gradient: Array  # of that, [other parameter]
    axes: Array  # [effect, parameter]: independent steps of one sd
    following: Array  # [other parameter, parameter]: a unit step of each, with the effects' mode following it
    skew: Array  # the effects' conditional mean less their mode (Tierney and Kadane 1986)


class Marginal:
    """The joint objective, with the parameters that `is_effect` marks integrated out.

    `is_sound` says whether the approximation can be trusted at a point. Where the effects' Hessian is nearly singular it
    cannot, and its determinant would draw a search there.
    """

    def __init__(self, joint: Objective, is_effect: Array, is_sound: Callable[[Conditional], bool]) -> None:
        self.is_sound = is_sound
        self.joint = joint
        self.effects = joint.only(is_effect)
        self.others = joint.only(~is_effect)

    def at(self, z: Array) -> Conditional | None:
        """At these other parameters, starting from these effects. None if the effects have no proper mode there."""
        mode = descend(self.effects, z)
        if not np.isfinite(mode.value):
            return None
        z = mode.z
        axes = whitening(mode.hessian).T @ np.eye(len(z))[self.effects.free]
        for _ in range(_MOST_WHITENINGS):
            for _ in range(_POLISHING_STEPS):  # Newton's, since the determinant feels the least error in the mode
                z = z - (axes @ self.joint.whole(z)[1]) @ axes
            value, gradient = self.joint.whole(z)
            above = self._gradients(z + _EFFECT_STEP * axes)
            below = self._gradients(z - _EFFECT_STEP * axes)
            rows = (above - below) / (2 * _EFFECT_STEP)  # the joint Hessian times each axis
            curvatures, turn = np.linalg.eigh((rows @ axes.T + axes @ rows.T) / 2)
            if not np.isfinite(value) or curvatures.min(initial=1) <= 0:
                return None
            rescaling = (turn / np.sqrt(curvatures)).T
            axes = rescaling @ axes
            if np.abs(curvatures - 1).max(initial=0) < _WHITE:
                break
        else:
            return None

        determinant_gradient = np.sum(above + below - 2 * gradient, axis=0) / _EFFECT_STEP**2 / 2
        free = self.others.free
        following = np.eye(len(z))[free] - (rescaling @ rows)[:, free].T @ axes
        half_log_determinant = -np.linalg.slogdet(axes[:, self.effects.free]).logabsdet
        jacobian, jacobian_gradient = self._jacobian(z)
        return Conditional(
            z=z,
            value=value + half_log_determinant + jacobian,
            gradient=following @ (gradient + determinant_gradient) + jacobian_gradient,
            axes=axes,
            following=following,
            skew=-(axes @ determinant_gradient) @ axes,
        )

    def minimise(self, z: Array) -> tuple[Conditional, Array] | None:
        """The marginal mode, searched from z, and the Hessian of the other parameters there. None if there is no sound one."""
        point = self.at(z)
        if point is None:
            return None
        hessian = self._profile_hessian(point)
        for _ in range(_ROUNDS):
            point, guess = self._quasi_newton(point, hessian)
            if not self.is_sound(point):
                return None
            measured = self._hessian(point, whitening(guess, _LEAST_CURVATURE))
            if measured is None:
                return None
            hessian = measured
            if as_mode(point, hessian).remaining < ACCEPTABLE / 2:
                break
        return point, hessian

    def first_order_shift(self, point: Conditional) -> Array:
        """From the joint mode to the marginal one, by one step of Newton's method in which the determinant is linear."""
        scale = whitening(self._profile_hessian(point), _LEAST_CURVATURE)
        return -(point.gradient @ scale) @ scale.T @ point.following

    def factor(
        self, point: Conditional, hessian: Array, labels: tuple[str, ...], place: Place
    ) -> tuple[Array, list[str]]:
        """Independent steps of one sd of all that is uncertain, [step, parameter], and warnings. See `mode.spread`."""
        of_others, warnings = spread(self.others, as_mode(point, hessian), labels, place, ACCEPTABLE)
        return np.vstack([of_others.T @ point.following, self._symmetric(point.axes)]), warnings

    def _symmetric(self, axes: Array) -> Array:
        """Turned into the symmetric square root of the effects' covariance, which is unique.

        The axes are eigenvectors of nearly equal eigenvalues, so rounding turns them, and a seed's draws would follow.
        """
        left, _, right = np.linalg.svd(axes[:, self.effects.free])
        return (left @ right).T @ axes

    def _gradients(self, points: Array) -> Array:
        return np.array([self.joint.whole(point)[1] for point in points]).reshape(points.shape)

    def _jacobian(self, z: Array) -> tuple[float, Array]:
        """What makes the objective a density on the unbounded scale, where its mode is near its median; and its gradient.

        A parameter that has neither a prior nor two bounds is flat on that scale.
        """
        priors = self.joint.priors
        free = self.others.free
        counts = (priors.kind != NO_PRIOR) | np.isfinite(priors.upper - priors.lower)

        def terms(point: Array) -> Array:
            x, log_slopes = bounded(np, priors, point)
            return (counts * (penalty(np, priors, x, density=True) - penalty(np, priors, x) - log_slopes))[free]

        return float(terms(z).sum()), (terms(z + _JACOBIAN_STEP) - terms(z - _JACOBIAN_STEP)) / (2 * _JACOBIAN_STEP)

    def _profile_hessian(self, point: Conditional) -> Array:
        """That of the joint objective with the effects following, which is near enough to start a search."""
        step = _EFFECT_STEP**2 * 10
        change = self._gradients(point.z + step * point.following) - self._gradients(point.z - step * point.following)
        hessian = change @ point.following.T / (2 * step)
        return (hessian + hessian.T) / 2

    def _quasi_newton(self, point: Conditional, hessian: Array) -> tuple[Conditional, Array]:
        """BFGS with short steps, each of which starts the effects where the last point expects them."""
        scale = whitening(hessian, _LEAST_CURVATURE)
        hessian = np.linalg.inv(scale @ scale.T)
        for _ in range(_MOST_STEPS):
            step = -np.linalg.solve(hessian, point.gradient)
            length = float(np.sqrt(-step @ point.gradient))
            if length**2 / 2 < _CONVERGED or not self.is_sound(point):
                break
            step *= min(1, _LONGEST_STEP / length)
            for _ in range(_MOST_HALVINGS):
                trial = self.at(point.z + step @ point.following)
                if trial is not None and trial.value < point.value:
                    break
                step /= 2
            else:
                break
            change = trial.gradient - point.gradient
            if change @ step > 0:
                expected = hessian @ step
                hessian = hessian + np.outer(change, change) / (change @ step)
                hessian = hessian - np.outer(expected, expected) / (expected @ step)
            point = trial
        return point, hessian

    def _hessian(self, point: Conditional, scale: Array) -> Array | None:
        """By forward differences of the marginal gradient, along the columns of `scale`."""
        rows = []
        for step in _PARAMETER_STEP * scale.T:
            beside = self.at(point.z + step @ point.following)
            if beside is None:
                return None
            rows.append((beside.gradient - point.gradient) @ scale / _PARAMETER_STEP)
        whitened = np.reshape(rows, scale.shape)
        back = np.linalg.inv(scale)
        return back.T @ (whitened + whitened.T) / 2 @ back


def as_mode(point: Conditional, hessian: Array) -> Mode:
    return Mode(point.z, point.value, point.gradient, hessian)
