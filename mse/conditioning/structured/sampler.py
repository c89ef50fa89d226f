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
from mse.conditioning.priors import NO_PRIOR, bounded
from mse.conditioning.structured.data import FitData, FitShape
from mse.conditioning.structured.likelihood import Comparison
from mse.settings.model_schema import ConditioningSpec

# The search for R0, in logs.
_HEAD_START = 0.1  # above the mode, where the stock is sure to survive
_BRACKET = 6
_LONGEST_STEP = 0.4
_TOLERANCE = 1e-5
_MOST_TRIES = 60

# Where the chains start, in sds about the mode.
_START_SD = 0.5
_START_SD_ON_RIDGE = 0.05


class Space(NamedTuple):
    """The sampler's coordinates y, in which the posterior is roughly a standard normal: z is `centre + y @ axes`."""

    data: FitData
    centre: Array
    axes: Array
    r0_start: Array
    pivot: Array


class Form(NamedTuple):
    """What changes the form of the potential."""

    shape: FitShape
    r0: int | None  # the position of R0, if the pivot's biomass stands for it


class _Search(NamedTuple):
    """The state of the search for log R0."""

    at: Any
    low: Any
    high: Any
    error: Any
    slope: Any
    tries: Any


def sample(
    shape: FitShape,
    data: FitData,
    z: Array,
    factor: Array,
    labels: tuple[str, ...],
    spawning: Array,
    spec: ConditioningSpec,
    generator: np.random.Generator,
) -> tuple[Array, dict[str, Any], list[str]]:
    """Parameter vectors [draw, parameter], diagnostics and warnings, given the mode `z` and its covariance's factor."""
    priors = data.priors
    free = np.flatnonzero(priors.free)
    r0 = labels.index("recruitment.r0")
    axes = np.zeros((len(free), len(z)))
    axes[:, free] = factor.T + np.diag(~factor.any(axis=0))  # a parameter at its bound moves too
    space = Space(data, z.copy(), axes, np.array(z[r0] + _HEAD_START), np.array(spawning.argmin()))
    # With a Ricker curve, biomass need not rise with R0, so it cannot stand for it.
    pivots = priors.free[r0] and np.isinf(priors.upper[r0]) and shape.model.curve == "beverton_holt"
    form = Form(shape, r0 if pivots else None)
    if pivots:
        space.centre[r0], gradient = jax.jit(jax.value_and_grad(partial(_log_pivot, shape, space)))(z)
        axes[:, r0] = axes @ np.asarray(gradient)
    starts = generator.normal(0, _START_SD if pivots else _START_SD_ON_RIDGE, (spec.chains, len(free)))
    chains, met = nuts.sample(_potential, form, space, starts, spec, generator)

    positions = jax.jit(partial(jax.lax.map, lambda y: _position(form, space, y)[0]))
    vectors, _ = bounded(np, priors, np.array([positions(chain) for chain in chains]))
    diagnostics, warnings = nuts.mixing(vectors[..., free], [labels[i] for i in free], met)
    unlimited = (priors.kind == NO_PRIOR) & np.isinf(priors.upper - priors.lower)
    loose = ", ".join(f"`{labels[i]}`" for i in free if unlimited[i])
    if warnings and loose:
        warnings.append(f"a chain can run off without limit where there is no prior. First give one to {loose}.")
    return nuts.thinned(vectors, spec.draws), diagnostics, warnings


def _compare(shape: FitShape, data: FitData, z: Array) -> tuple[Comparison, Any]:
    """The model beside the data, and the log Jacobian of the parameters' bounds."""
    vector, log_slopes = bounded(jnp, data.priors, z)
    return Comparison(JAX, shape, data, vector), jnp.sum(log_slopes)


def _log_pivot(shape: FitShape, space: Space, z: Any) -> Any:
    comparison, _ = _compare(shape, space.data, z)
    return jnp.log(comparison.past.spawning[space.pivot])


def _position(form: Form, space: Space, y: Array) -> tuple[Any, Any]:
    """The unbounded parameters, and the log Jacobian of solving for R0 by Newton's method within a bracket."""
    given = jnp.asarray(space.centre + y @ space.axes)
    if form.r0 is None:
        return given, 0.0

    def miss(log_r0: Any, given: Any) -> Any:
        return _log_pivot(form.shape, space, given.at[form.r0].set(log_r0)) - given[form.r0]

    def newton(search: _Search) -> _Search:
        error, slope = jax.jvp(partial(miss, given=jax.lax.stop_gradient(given)), (search.at,), (1.0,))
        low = jnp.where(error > 0, search.low, search.at)
        high = jnp.where(error > 0, search.at, search.high)
        step = jnp.log1p(jnp.expm1(-error) / slope)  # biomass is nearly linear in R0
        trial = search.at + jnp.minimum(step, _LONGEST_STEP)
        inside = (trial >= low) & (trial <= high)
        return _Search(jnp.where(inside, trial, (low + high) / 2), low, high, error, slope, search.tries + 1)

    def goes_on(search: _Search) -> Any:
        return (jnp.abs(search.error) > _TOLERANCE) & (search.tries < _MOST_TRIES)

    first = _Search(space.r0_start, space.r0_start - _BRACKET, space.r0_start + _BRACKET, 1.0, 1.0, 0)
    root = jax.lax.while_loop(goes_on, newton, first)
    # One more step, in sight of autodiff, gives the implicit derivative.
    log_r0 = root.at - miss(root.at, given) / root.slope
    _, slope = jax.jvp(partial(miss, given=given), (log_r0,), (1.0,))
    log_jacobian = jnp.where(jnp.abs(root.error) > _TOLERANCE, -jnp.inf, -jnp.log(slope))
    return given.at[form.r0].set(log_r0), log_jacobian


def _potential(form: Form, space: Space, y: Array) -> Any:
    """Minus the log posterior density in the sampler's coordinates."""
    z, log_jacobian = _position(form, space, y)
    comparison, log_slopes = _compare(form.shape, space.data, z)
    return sum(comparison.terms(density=True).values()) - log_slopes - log_jacobian
