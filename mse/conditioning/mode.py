"""Finds a posterior mode with exact derivatives, and says whether it is one."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import numpy as np
from scipy import optimize

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.parameter_set import Priors

_CONVERGED = 1e-7  # how far the objective could still fall, by its quadratic approximation
_ROUNDS = 12


@partial(jax.jit, static_argnums=(0, 1))
def _value_and_gradient(function: Any, shape: Any, data: Any, z: Array) -> tuple[Array, Array]:
    return jax.value_and_grad(partial(function, shape, data))(z)


@partial(jax.jit, static_argnums=(0, 1))
def _curvature(function: Any, shape: Any, data: Any, z: Array, directions: Array) -> Any:
    return jax.vmap(lambda way: jax.jvp(jax.grad(partial(function, shape, data)), (z,), (way,))[1])(directions)


@dataclass(frozen=True)
class Objective:
    """`function(shape, data, z)` on the unbounded scale. It is compiled once for each function and shape."""

    function: Callable[..., Any]
    shape: Any
    data: Any
    priors: Priors

    @property
    def free(self) -> Array:
        return np.flatnonzero(self.priors.free)

    def __call__(self, z: Array) -> tuple[float, Array]:
        value, gradient = _value_and_gradient(self.function, self.shape, self.data, z)
        value, gradient = float(value), np.asarray(gradient)[self.free]
        return (value, gradient) if np.isfinite(value + gradient.sum()) else (np.inf, np.zeros(len(gradient)))

    def directions(self) -> Array:
        """A unit vector for each free parameter, padded so that fixing one more does not mean compiling again."""
        directions = np.zeros((-(-len(self.free) // 12) * 12, len(self.priors.free)))
        directions[np.arange(len(self.free)), self.free] = 1
        return directions

    def hessian(self, z: Array) -> Array:
        rows = np.asarray(_curvature(self.function, self.shape, self.data, z, self.directions()))
        hessian = np.nan_to_num(rows[: len(self.free), self.free])
        return (hessian + hessian.T) / 2

    def moved(self, z: Array, step: Array) -> Array:
        moved = z.copy()
        moved[self.free] += step
        return moved


@dataclass(frozen=True)
class Mode:
    z: Array
    value: float
    gradient: Array  # of the free parameters, like the Hessian
    hessian: Array

    @property
    def remaining(self) -> float:
        return float(np.sum((self.gradient @ _whitening(self.hessian)) ** 2) / 2)


def descend(objective: Objective, z: Array) -> Mode:
    """Rounds of BFGS, each in coordinates that make the exact Hessian at its start the identity."""
    mode = Mode(z, *objective(z), objective.hessian(z))
    for _ in range(_ROUNDS):
        if mode.remaining < _CONVERGED:
            break
        scale = _whitening(mode.hessian, 1e-2 if mode.remaining > 1 else 1e-8)

        def scaled(y: Array, start: Array = mode.z, scale: Array = scale) -> tuple[float, Array]:
            value, gradient = objective(objective.moved(start, scale @ y))
            return value, gradient @ scale

        with warnings.catch_warnings(action="ignore"):  # line searches that step outside the possible
            found = optimize.minimize(scaled, np.zeros(len(scale)), jac=True, method="BFGS", options={"maxiter": 400})
        if not found.fun < mode.value:
            break
        z = objective.moved(mode.z, scale @ found.x)
        mode = Mode(z, *objective(z), objective.hessian(z))
    return mode


def spread(objective: Objective, mode: Mode, labels: Sequence[str], place: Place) -> tuple[Array, list[str]]:
    """A factor of the free parameters' covariance, and warnings. Refuses a point that is not a proper mode."""
    priors, free = objective.priors, objective.free
    names, z = [labels[i] for i in free], mode.z[free]
    cure = "Fix it or give it a prior, try other start values, or raise `starts`."
    if not np.isfinite(mode.value):
        raise place.error("the fit failed: the objective is not finite", "Check the start values and the units.")
    has_lower, has_upper = np.isfinite(priors.lower[free]), np.isfinite(priors.upper[free])
    at_bound = (np.abs(np.diag(mode.hessian)) < 1e-3) & (
        ((z < -5) & (has_lower | has_upper)) | ((z > 5) & has_lower & has_upper)
    )
    inside = np.flatnonzero(~at_bound)
    hessian, gradient = mode.hessian[np.ix_(inside, inside)], mode.gradient[inside]
    values, vectors = np.linalg.eigh(hessian)
    if len(values) and values[0] < 1e-4:  # an sd of 100 on the unbounded scale
        name = names[inside[np.argmax(np.abs(vectors[:, 0]))]]
        raise place.error(f"the fit failed: the Hessian shows that the data do not determine `{name}`", cure)
    if Mode(mode.z, mode.value, gradient, hessian).remaining > 1e-4:
        name, largest = names[inside[np.argmax(np.abs(gradient))]], np.abs(gradient).max()
        raise place.error(f"the fit failed: it did not converge, and the gradient of `{name}` is {largest:.2g}", cure)
    factor = np.zeros((len(free), len(free)))
    factor[np.ix_(inside, inside)] = (vectors / np.sqrt(values)) @ vectors.T
    return factor, [f"`{names[i]}` is at its bound, and is held there in the draws." for i in np.flatnonzero(at_bound)]


def _whitening(hessian: Array, floor: float = 1e-8) -> Array:
    values, vectors = np.linalg.eigh(hessian)
    return vectors / np.sqrt(np.maximum(np.abs(values), floor))
