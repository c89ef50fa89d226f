"""NUTS for cohort models.

Catches are known, so recent biomass is a small difference of large numbers, and the posterior is a thin curved ridge in
R0 and the early cohorts. The sampler therefore moves in the log spawning biomass of a pivot year in place of R0, which
is solved for at every step. That straightens the ridge, and the density carries the exact Jacobian.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mse.base.arrays import Array
from mse.conditioning import nuts
from mse.conditioning.jax_backend import JAX
from mse.conditioning.parameter_set import bounded
from mse.conditioning.structured.data import FitData, FitShape
from mse.conditioning.structured.likelihood import Comparison
from mse.settings.model_schema import ConditioningSpec


class Space(NamedTuple):
    """The sampler's coordinates y, in which the posterior is roughly a standard normal: z is `centre + y @ axes`."""

    data: FitData
    centre: Array
    axes: Array
    r0_start: Array
    pivot: Array


def _compare(shape: FitShape, data: FitData, z: Array) -> tuple[Comparison, Any]:
    vector, log_slopes = bounded(jnp, data.priors, z)
    return Comparison(JAX, shape, data, vector), jnp.sum(log_slopes)


def _log_pivot(shape: FitShape, space: Space, z: Any) -> Any:
    return jnp.log(_compare(shape, space.data, z)[0].past.spawning[space.pivot])


def _position(shapes: tuple[FitShape, int | None], space: Space, y: Array) -> tuple[Any, Any]:
    """The unbounded parameters, and the log Jacobian of solving for R0."""
    (shape, r0), given = shapes, jnp.asarray(space.centre + y @ space.axes)
    if r0 is None:
        return given, 0.0

    def miss(log_r0: Any, given: Any) -> Any:
        return _log_pivot(shape, space, given.at[r0].set(log_r0)) - given[r0]

    def newton(state: tuple[Any, ...]) -> tuple[Any, ...]:
        at, low, high, _, _, tries = state
        error, slope = jax.jvp(partial(miss, given=jax.lax.stop_gradient(given)), (at,), (1.0,))
        low, high = jnp.where(error > 0, low, at), jnp.where(error > 0, at, high)
        trial = at + jnp.minimum(jnp.log1p(jnp.expm1(-error) / slope), 0.4)  # biomass is nearly linear in R0
        inside = (trial >= low) & (trial <= high)
        return jnp.where(inside, trial, (low + high) / 2), low, high, error, slope, tries + 1

    first = (space.r0_start, space.r0_start - 6, space.r0_start + 6, 1.0, 1.0, 0)
    root, _, _, error, slope, _ = jax.lax.while_loop(lambda s: (jnp.abs(s[3]) > 1e-5) & (s[5] < 60), newton, first)
    log_r0 = root - miss(root, given) / slope  # one more step, in sight of autodiff, gives the implicit derivative
    log_jacobian = -jnp.log(jax.jvp(partial(miss, given=given), (log_r0,), (1.0,))[1])
    return given.at[r0].set(log_r0), jnp.where(jnp.abs(error) > 1e-5, -jnp.inf, log_jacobian)


def _potential(shapes: tuple[FitShape, int | None], space: Space, y: Array) -> Any:
    z, log_jacobian = _position(shapes, space, y)
    comparison, log_slopes = _compare(shapes[0], space.data, z)
    return sum(comparison.terms(density=True).values()) - log_slopes - log_jacobian


def sample(
    shape: FitShape, data: FitData, z: Array, factor: Array, labels: tuple[str, ...], spawning: Array,
    spec: ConditioningSpec, generator: np.random.Generator,
) -> tuple[Array, dict[str, Any], list[str]]:  # fmt: skip
    """Parameter vectors [draw, parameter], diagnostics and warnings, given the mode `z` and its covariance's factor."""
    free, at = np.flatnonzero(data.priors.free), labels.index("recruitment.r0")
    axes = np.zeros((len(free), len(z)))
    axes[:, free] = factor.T + np.diag(~factor.any(axis=0))  # a parameter at its bound moves too
    space = Space(data, z.copy(), axes, np.array(z[at] + 0.1), np.array(spawning.argmin()))
    # With a Ricker curve, biomass need not rise with R0, so it cannot stand for it.
    pivots = data.priors.free[at] and np.isinf(data.priors.upper[at]) and shape.model.curve == "beverton_holt"
    shapes = (shape, at if pivots else None)
    if pivots:
        space.centre[at], gradient = jax.jit(jax.value_and_grad(partial(_log_pivot, shape, space)))(z)
        axes[:, at] = axes @ np.asarray(gradient)
    starts = generator.normal(0, 0.5 if pivots else 0.05, (spec.chains, len(free)))
    chains, met = nuts.sample(_potential, shapes, space, starts, spec, generator)
    solve = jax.jit(lambda ys: jax.lax.map(lambda y: _position(shapes, space, y)[0], ys))
    vectors = bounded(np, data.priors, np.array([solve(chain) for chain in chains]))[0]
    diagnostics, warnings = nuts.mixing(vectors[..., free], [labels[i] for i in free], met)
    unlimited = (data.priors.kind < 0) & np.isinf(data.priors.upper - data.priors.lower)
    if warnings and (loose := ", ".join(f"`{labels[i]}`" for i in free if unlimited[i])):
        warnings.append(f"a chain can run off without limit where there is no prior. First give one to {loose}.")
    return nuts.thinned(vectors, spec.draws), diagnostics, warnings
