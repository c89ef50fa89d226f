"""Finds a posterior mode with exact gradients, and says whether it is one.

Hessians are differences of those gradients wherever that is accurate, since exact ones take three times as long to compile.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import numpy as np
from scipy import optimize

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.priors import Priors

# How far the objective could still fall, by its quadratic approximation: for the search to stop, for a mode to be
# accepted, and for a point to count as far from the mode.
_CONVERGED = 1e-7
_ACCEPTABLE = 1e-4
_FAR = 1.0

# Curvatures, on the unbounded scale.
_LEAST_CURVATURE = 1e-8  # that whitening assumes
_LEAST_CURVATURE_WHEN_FAR = 1e-2  # which keeps the first steps short
_FLAT = 1e-3  # along a parameter at its bound
_UNDETERMINED = 1e-4  # an sd of 100

_NEAR_BOUND = 5  # on the unbounded scale: under 1% of the way from one bound to the other
_FORWARD_STEP = 1e-7
_CENTRAL_STEP = 1e-6
_ASYMMETRY = 1e-3  # that differences may show, relative to the curvature
_BEND = 2e-2  # likewise, between forward and backward ones. The error of their mean is about its square
_ROUNDS = 12
_STEPS_PER_ROUND = 400
_DIRECTIONS_AT_ONCE = 12


@partial(jax.jit, static_argnums=(0, 1))
def _value_and_gradient(function: Any, shape: Any, data: Any, z: Array) -> tuple[Array, Array]:
    return jax.value_and_grad(partial(function, shape, data))(z)


@partial(jax.jit, static_argnums=(0, 1))
def _hessian_products(function: Any, shape: Any, data: Any, z: Array, directions: Array) -> Any:
    """The Hessian times each direction, [direction, parameter], by forward differentiation of the gradient."""
    gradient = jax.grad(partial(function, shape, data))

    def along(direction: Array) -> Any:
        _, change = jax.jvp(gradient, (z,), (direction,))
        return change

    return jax.vmap(along)(directions)


@dataclass(frozen=True)
class Objective:
    """`function(shape, data, z)` on the unbounded scale. It is compiled once for each function and shape.

    A point z holds every parameter. Gradients, Hessians and steps hold only the free ones.
    """

    function: Callable[..., Any]
    shape: Any
    data: Any
    priors: Priors

    @property
    def free(self) -> Array:
        """The positions of the parameters that are not fixed."""
        return np.flatnonzero(self.priors.free)

    def __call__(self, z: Array) -> tuple[float, Array]:
        """The value and the gradient. An impossible point has an infinite value, and no slope."""
        value, gradient = self.whole(z)
        return value, gradient[self.priors.free]

    def whole(self, z: Array) -> tuple[float, Array]:
        """The same, with a gradient of every parameter that is 0 for those that are fixed."""
        value, whole_gradient = _value_and_gradient(self.function, self.shape, self.data, z)
        gradient = np.where(self.priors.free, np.asarray(whole_gradient), 0)
        if not np.isfinite(float(value) + gradient.sum()):
            return np.inf, np.zeros(len(gradient))
        return float(value), gradient

    def only(self, chosen: Array) -> Objective:
        """With only the parameters that this mask marks left free. The others stay where a point has them."""
        return replace(self, priors=self.priors._replace(free=self.priors.free & chosen))

    def directions(self) -> Array:
        """A unit vector for each free parameter, padded so that fixing one more does not mean compiling again."""
        rows = math.ceil(len(self.free) / _DIRECTIONS_AT_ONCE) * _DIRECTIONS_AT_ONCE
        directions = np.zeros((rows, len(self.priors.free)))
        directions[np.arange(len(self.free)), self.free] = 1
        return directions

    def rough_hessian(self, z: Array, gradient: Array) -> Array:
        """By forward differences from the gradient at z, which is enough to steer a search."""
        rows = (self._gradients_beside(z, _FORWARD_STEP) - gradient) / _FORWARD_STEP
        return (rows + rows.T) / 2

    def hessian(self, z: Array) -> Array:
        """By central differences or, if these show an error that matters in any direction, exactly."""
        _, gradient = self(z)
        forward = (self._gradients_beside(z, _CENTRAL_STEP) - gradient) / _CENTRAL_STEP
        backward = (gradient - self._gradients_beside(z, -_CENTRAL_STEP)) / _CENTRAL_STEP
        rows = (forward + backward) / 2
        hessian = (rows + rows.T) / 2
        scale = whitening(hessian, _UNDETERMINED)

        def relative(difference: Array) -> float:
            return float(np.abs(scale.T @ difference @ scale).max(initial=0))

        is_accurate = relative(rows - rows.T) < _ASYMMETRY and relative(forward - backward) < _BEND
        return hessian if is_accurate else self.exact_hessian(z)

    def exact_hessian(self, z: Array) -> Array:
        """By automatic differentiation, made symmetric."""
        rows = np.asarray(_hessian_products(self.function, self.shape, self.data, z, self.directions()))
        hessian = np.nan_to_num(rows[: len(self.free), self.free])
        return (hessian + hessian.T) / 2

    def moved(self, z: Array, step: Array) -> Array:
        """The point after a step of the free parameters."""
        moved = z.copy()
        moved[self.free] += step
        return moved

    def _gradients_beside(self, z: Array, step: float) -> Array:
        """After this step of each free parameter in turn, [free, free]."""
        return np.reshape([self(self.moved(z, own))[1] for own in step * np.eye(len(self.free))], (len(self.free),) * 2)


@dataclass(frozen=True)
class Mode:
    """The best point found so far, on the unbounded scale."""

    z: Array
    value: float
    gradient: Array  # of the free parameters, like the Hessian
    hessian: Array
    is_rough: bool = False  # whether the Hessian is only good enough to steer a search

    @property
    def remaining(self) -> float:
        """How far the objective could still fall, by its quadratic approximation: half the squared Newton decrement."""
        return float(np.sum((self.gradient @ whitening(self.hessian)) ** 2) / 2)


def descend(objective: Objective, z: Array) -> Mode:
    """Minimise from z by rounds of BFGS, each in coordinates that make the Hessian at its start the identity."""
    mode = _evaluated(objective, z)
    for _ in range(_ROUNDS):
        if mode.remaining < _CONVERGED:
            break
        better = _round_of_bfgs(objective, mode)
        if better is None:
            break
        mode = _evaluated(objective, better)
    return mode


def with_accurate_hessian(objective: Objective, mode: Mode) -> Mode:
    return replace(mode, hessian=objective.hessian(mode.z), is_rough=False) if mode.is_rough else mode


def best_converged(objective: Objective, modes: Sequence[Mode]) -> Mode:
    """Or else the best of all. The search's rough Hessian can take a kink for a mode, so an accurate one decides."""
    best_first = sorted(modes, key=lambda mode: mode.value)
    for mode in best_first:
        if mode.remaining <= _ACCEPTABLE:
            accurate = with_accurate_hessian(objective, mode)
            if accurate.remaining <= _ACCEPTABLE:
                return accurate
    return best_first[0]


def _evaluated(objective: Objective, z: Array) -> Mode:
    value, gradient = objective(z)
    return Mode(z, value, gradient, objective.rough_hessian(z, gradient), is_rough=True)


def _round_of_bfgs(objective: Objective, start: Mode) -> Array | None:
    """A better point than the start, or None if none is found."""
    floor = _LEAST_CURVATURE_WHEN_FAR if start.remaining > _FAR else _LEAST_CURVATURE
    scale = whitening(start.hessian, floor)

    def whitened(step: Array) -> tuple[float, Array]:
        value, gradient = objective(objective.moved(start.z, scale @ step))
        return value, gradient @ scale

    no_step = np.zeros(len(scale))
    with warnings.catch_warnings(action="ignore"):  # line searches that step outside the possible
        found = optimize.minimize(whitened, no_step, jac=True, method="BFGS", options={"maxiter": _STEPS_PER_ROUND})
    return objective.moved(start.z, scale @ found.x) if found.fun < start.value else None


def spread(
    objective: Objective, mode: Mode, labels: Sequence[str], place: Place, acceptable: float = _ACCEPTABLE
) -> tuple[Array, list[str]]:
    """The normal approximation: the square root of the free parameters' covariance, [free, free], and warnings.

    The mode must hold an accurate Hessian. Refuses a point that is not a proper mode. A parameter at its bound gets no variance.
    """
    names = [labels[i] for i in objective.free]
    if not np.isfinite(mode.value):
        raise place.error("the fit failed: the objective is not finite", "Check the start values and the units.")
    at_bound = _at_bound(objective, mode)
    inside = np.flatnonzero(~at_bound)
    hessian = mode.hessian[np.ix_(inside, inside)]
    gradient = mode.gradient[inside]
    curvatures, axes = np.linalg.eigh(hessian)  # the flattest first

    cure = "Fix it or give it a prior, try other start values, or raise `starts`."
    if len(curvatures) and curvatures[0] < _UNDETERMINED:
        name = names[inside[np.argmax(np.abs(axes[:, 0]))]]
        raise place.error(f"the fit failed: the Hessian shows that the data do not determine `{name}`", cure)
    if Mode(mode.z, mode.value, gradient, hessian).remaining > acceptable:
        name = names[inside[np.argmax(np.abs(gradient))]]
        largest = np.abs(gradient).max()
        raise place.error(f"the fit failed: it did not converge, and the gradient of `{name}` is {largest:.2g}", cure)

    factor = np.zeros((len(names), len(names)))
    factor[np.ix_(inside, inside)] = (axes / np.sqrt(curvatures)) @ axes.T
    return factor, [f"`{names[i]}` is at its bound, and is held there in the draws." for i in np.flatnonzero(at_bound)]


def _at_bound(objective: Objective, mode: Mode) -> Array:
    """Whether each free parameter has run so far towards a bound that the objective no longer feels it."""
    free = objective.free
    z = mode.z[free]
    has_lower = np.isfinite(objective.priors.lower[free])
    has_upper = np.isfinite(objective.priors.upper[free])
    at_first_bound = (z < -_NEAR_BOUND) & (has_lower | has_upper)  # a lone bound, on either side, is at minus infinity
    at_second_bound = (z > _NEAR_BOUND) & has_lower & has_upper
    is_flat = np.abs(np.diag(mode.hessian)) < _FLAT
    return is_flat & (at_first_bound | at_second_bound)


def whitening(hessian: Array, floor: float = _LEAST_CURVATURE) -> Array:
    """The matrix whose columns are the Hessian's eigenvectors, each scaled to a curvature of 1."""
    curvatures, axes = np.linalg.eigh(hessian)
    return axes / np.sqrt(np.maximum(np.abs(curvatures), floor))
