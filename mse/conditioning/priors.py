"""Priors and bounds as arrays, and the unbounded scale on which parameters are fitted and sampled.

Functions that take `xp` serve NumPy and JAX alike. Both sides of a `where` are computed, and JAX differentiates both, so
each side is first given a harmless value wherever it does not apply.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.settings.parameters import DISTRIBUTIONS, Parameter

NO_PRIOR = -1
_NORMAL, _LOGNORMAL, _UNIFORM, _LOGUNIFORM, _PRECISION_GAMMA = range(len(DISTRIBUTIONS))


class Priors(NamedTuple):
    """Arrays [parameter]. As numbers rather than code, they let variants of a model share one compiled function."""

    initial: Array  # the fixed value, or where a fit starts
    free: Array
    lower: Array
    upper: Array
    kind: Array  # a position in DISTRIBUTIONS, or NO_PRIOR
    a: Array  # the distribution's first number, as a model file writes it
    b: Array  # its second


def priors_of(parameters: list[Parameter]) -> Priors:
    """The parameters' settings as arrays, in this order."""
    kind = np.full(len(parameters), NO_PRIOR)
    a, b = np.ones((2, len(parameters)))
    for i, parameter in enumerate(parameters):
        if prior := parameter.prior:
            name, a[i], b[i] = prior
            kind[i] = DISTRIBUTIONS.index(name)
    lower, upper = np.array([parameter.bounds for parameter in parameters], dtype=float).reshape(-1, 2).T
    initial = np.array([parameter.initial for parameter in parameters], dtype=float)
    free = np.array([not parameter.fixed for parameter in parameters])
    return Priors(initial, free, lower, upper, kind, a, b)


def bounded(xp: Any, priors: Priors, z: Array) -> tuple[Array, Array]:
    """The parameters at a point of the unbounded scale, and the log of each one's derivative there, [..., parameter].

    With two bounds, z is the logit of the share of the way between them. With one, it is the log of the distance from it.
    """
    has_lower = xp.isfinite(priors.lower)
    has_upper = xp.isfinite(priors.upper)
    has_both = has_lower & has_upper
    has_one = has_lower ^ has_upper
    in_logs = priors.kind == _LOGUNIFORM  # bounded in logs, since its range may span many powers of ten

    def on_its_scale(bound: Array) -> Array:
        return xp.where(in_logs, xp.log(xp.where(in_logs, bound, 1)), bound)

    lower = on_its_scale(xp.where(has_lower, priors.lower, 0))
    upper = on_its_scale(xp.where(has_upper, priors.upper, 1))
    log_share = -xp.logaddexp(0, -z)
    log_rest = -xp.logaddexp(0, z)
    log_distance = xp.where(has_one, z, 0)
    distance = xp.exp(log_distance)
    x = xp.where(has_both, lower + (upper - lower) * xp.exp(log_share), z)
    x = xp.where(has_one, xp.where(has_lower, lower + distance, upper - distance), x)

    log_width = xp.log(xp.where(has_both, upper - lower, 1))
    log_slope = xp.where(has_both, log_width + log_share + log_rest, log_distance)
    log_slope = log_slope + in_logs * x
    x = xp.where(in_logs, xp.exp(in_logs * x), x)
    return xp.where(priors.free, x, priors.initial), log_slope * priors.free


def unbounded(priors: Priors, x: Array) -> Array:
    """The inverse of `bounded`, with 0 for a fixed parameter."""
    has_lower = np.isfinite(priors.lower)
    has_upper = np.isfinite(priors.upper)

    def on_its_scale(value: Array) -> Array:
        return np.where(priors.kind == _LOGUNIFORM, np.log(value), value)

    with np.errstate(all="ignore"):
        log_above = np.log(on_its_scale(x) - on_its_scale(priors.lower))
        log_below = np.log(on_its_scale(priors.upper) - on_its_scale(x))
        logit = log_above - log_below
    z = np.select([has_lower & has_upper, has_lower, has_upper], [logit, log_above, log_below], default=x)
    return np.where(priors.free, z, 0)


def penalty(xp: Any, priors: Priors, x: Array, density: bool = False) -> Array:
    """Minus the log prior of each parameter, less a constant, [..., parameter].

    Unless `density`, a prior stated in logs is a density of the log, so that its mode is at its centre.
    """
    kind = xp.where(priors.free, priors.kind, NO_PRIOR)
    in_logs = (kind == _LOGNORMAL) | (kind == _LOGUNIFORM)
    is_gamma = kind == _PRECISION_GAMMA
    log_x = xp.log(xp.where(in_logs | is_gamma, x, 1))
    b = xp.where(kind == _UNIFORM, 1, priors.b)  # an sd or a rate; a uniform's upper end may be 0

    log_median = xp.log(xp.where(in_logs, priors.a, 1))
    sds_from_centre = xp.where(kind == _LOGNORMAL, log_x - log_median, x - priors.a) / b
    normal = xp.where((kind == _NORMAL) | (kind == _LOGNORMAL), sds_from_centre**2 / 2, 0)
    jacobian = density * in_logs * log_x
    gamma = xp.where(is_gamma, (2 * priors.a + 1) * log_x + b * xp.exp(-2 * log_x), 0)  # of 1 / x², as a density of x
    return normal + jacobian + gamma


class Distribution:
    """One parameter's prior, cut at its bounds. It is a scipy distribution of the parameter, its log, or 1 / its square."""

    def __init__(self, priors: Priors, position: int) -> None:
        from scipy import stats  # noqa: PLC0415 (slow to import, and a run on cached fits does without it)

        self._kind = kind = priors.kind[position]
        a = priors.a[position]
        b = priors.b[position]
        self._to_variable: Callable[[Any], Any]
        self._from_variable: Callable[[Any], Any]
        if kind == _PRECISION_GAMMA:
            self._variable = stats.gamma(a, scale=1 / b)
            self._to_variable = lambda sd: sd**-2.0
            self._from_variable = lambda precision: precision**-0.5
        elif kind in (_LOGNORMAL, _LOGUNIFORM):
            self._variable = stats.norm(np.log(a), b) if kind == _LOGNORMAL else stats.uniform(np.log(a), np.log(b / a))
            self._to_variable = np.log
            self._from_variable = np.exp
        else:
            self._variable = stats.norm(a, b) if kind == _NORMAL else stats.uniform(a, b - a)
            self._to_variable = self._from_variable = np.asarray
        bounds = np.array([priors.lower[position], priors.upper[position]])
        with np.errstate(divide="ignore"):
            self._cdf_at_bounds = self._variable.cdf(self._to_variable(bounds))

    def draw(self, generator: np.random.Generator, draws: int) -> Array:
        """By inverting the cumulative distribution."""
        start, end = self._cdf_at_bounds
        return self._from_variable(self._variable.ppf(start + (end - start) * generator.random(draws)))

    def log_density(self, x: float) -> float:
        """Of the parameter itself, scaled to integrate to one between its bounds."""
        slope = 1.0  # of the variable with respect to the parameter
        if self._kind == _PRECISION_GAMMA:
            slope = 2 / x**3
        elif self._kind in (_LOGNORMAL, _LOGUNIFORM):
            slope = 1 / x
        mass = np.ptp(self._cdf_at_bounds)
        return self._variable.logpdf(self._to_variable(x)) + np.log(slope / mass)
