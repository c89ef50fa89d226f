"""A model's parameters as one vector: their bounds, their priors, and the unbounded scale on which they are fitted."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.settings.parameters import DISTRIBUTIONS, Parameter

Layout = tuple[tuple[str, int, int], ...]  # each name, its position, and its length, or -1 for a single value
Values = dict[str, Any]
_NORMAL, _LOGNORMAL, _UNIFORM, _LOGUNIFORM, _PRECISION_GAMMA = range(len(DISTRIBUTIONS))


class Priors(NamedTuple):
    """Arrays [parameter]. As numbers rather than code, they let variants of a model share one compiled function."""

    initial: Array
    free: Array
    lower: Array
    upper: Array
    kind: Array  # a position in DISTRIBUTIONS, or -1 for none
    a: Array
    b: Array


@dataclass(frozen=True)
class ParameterSet:
    layout: Layout
    labels: tuple[str, ...]
    priors: Priors

    @classmethod
    def of(cls, parameters: Mapping[str, Parameter | Mapping[Any, Parameter]]) -> ParameterSet:
        """From single parameters, and from tables of them that become vectors."""
        layout = []
        flat: dict[str, Parameter] = {}
        for name, entry in parameters.items():
            layout.append((name, len(flat), -1 if isinstance(entry, Parameter) else len(entry)))
            flat |= {name: entry} if isinstance(entry, Parameter) else {f"{name}.{k}": p for k, p in entry.items()}
        return cls(tuple(layout), tuple(flat), priors_of(list(flat.values())))

    @property
    def free(self) -> Array:
        """The positions of the parameters that are not fixed."""
        return np.flatnonzero(self.priors.free)

    def require_priors(self, where: Callable[..., Place]) -> None:
        for i in self.free:
            if self.priors.kind[i] < 0:
                cure = "Fix it, or give it a distribution, such as `uniform = [low, high]`."
                raise where(*self.labels[i].split(".")).error("nothing determines this parameter", cure)

    def log_constant(self) -> float:
        """What makes exp(-`penalty`) a density that integrates to one, over the parameters that have priors."""
        priors, total = self.priors, 0.0
        penalties = penalty(np, priors, priors.initial, density=True)
        for i in (i for i in self.free if priors.kind[i] >= 0):
            distribution, _, inverse = _distribution(priors.kind[i], priors.a[i], priors.b[i])
            with np.errstate(divide="ignore"):
                mass = np.ptp(distribution.cdf(inverse(np.array([priors.lower[i], priors.upper[i]]))))
            x = priors.initial[i]
            slope = (
                {_PRECISION_GAMMA: 2 / x**3, _LOGNORMAL: 1 / x, _LOGUNIFORM: 1 / x}.get(priors.kind[i], 1) if x else 1
            )
            total += distribution.logpdf(inverse(x)) + np.log(slope / mass) + penalties[i]
        return float(total)

    def draw(self, generator: np.random.Generator, draws: int) -> Array:
        """[draw, parameter] from the priors, cut at their bounds."""
        vectors = np.tile(self.priors.initial, (draws, 1))
        for i in self.free:
            distribution, transform, inverse = _distribution(self.priors.kind[i], self.priors.a[i], self.priors.b[i])
            with np.errstate(divide="ignore"):
                ends = distribution.cdf(inverse(np.array([self.priors.lower[i], self.priors.upper[i]])))
            vectors[:, i] = transform(distribution.ppf(ends[0] + (ends[1] - ends[0]) * generator.random(draws)))
        return vectors


def priors_of(parameters: list[Parameter]) -> Priors:
    stated = [p.prior or ("", 1.0, 1.0) for p in parameters]
    lower, upper = np.array([p.bounds for p in parameters], dtype=float).reshape(-1, 2).T
    a, b = np.array([prior[1:] for prior in stated], dtype=float).reshape(-1, 2).T
    kind = np.array([DISTRIBUTIONS.index(prior[0]) if prior[0] else -1 for prior in stated])
    initial, free = np.array([p.initial for p in parameters], dtype=float), np.array([not p.fixed for p in parameters])
    return Priors(initial, free, lower, upper, kind, a, b)


def unpack(layout: Layout, vector: Array) -> Values:
    """Each name's part of [..., parameter]. A single value keeps a last axis of length 1, to broadcast over ages."""
    return {name: vector[..., at : at + (1 if length < 0 else length)] for name, at, length in layout}


def unpack_draws(layout: Layout, vectors: Array) -> Values:
    """As `unpack` for [draw, parameter], but what all draws share gets one row."""
    return {name: rows[:1] if (rows == rows[:1]).all() else rows for name, rows in unpack(layout, vectors).items()}


def bounded(xp: Any, priors: Priors, z: Array) -> tuple[Array, Array]:
    """The parameters at a point of the unbounded scale, and the log of each one's derivative there."""
    has_lower, has_upper = xp.isfinite(priors.lower), xp.isfinite(priors.upper)
    lower, upper = xp.where(has_lower, priors.lower, 0), xp.where(has_upper, priors.upper, 1)
    in_logs = priors.kind == _LOGUNIFORM  # bounded in logs, since its range may span many powers of ten
    lower, upper = (xp.where(in_logs, xp.log(xp.where(in_logs, end, 1)), end) for end in (lower, upper))
    both, one = has_lower & has_upper, has_lower ^ has_upper
    log_share, log_rest, distance = -xp.logaddexp(0, -z), -xp.logaddexp(0, z), xp.exp(xp.where(one, z, 0))
    x = xp.where(both, lower + (upper - lower) * xp.exp(log_share), z)
    x = xp.where(one, xp.where(has_lower, lower + distance, upper - distance), x)
    log_slope = xp.where(both, xp.log(xp.where(both, upper - lower, 1)) + log_share + log_rest, xp.where(one, z, 0))
    x, log_slope = xp.where(in_logs, xp.exp(in_logs * x), x), log_slope + in_logs * x
    return xp.where(priors.free, x, priors.initial), log_slope * priors.free


def unbounded(priors: Priors, x: Array) -> Array:
    """The inverse of `bounded`, with 0 for a fixed parameter."""
    with np.errstate(all="ignore"):
        at, lower, upper = (np.where(priors.kind == _LOGUNIFORM, np.log(v), v) for v in (x, priors.lower, priors.upper))
        above, below = np.log(at - lower), np.log(upper - at)
        has_lower, has_upper = np.isfinite(priors.lower), np.isfinite(priors.upper)
        z = np.select([has_lower & has_upper, has_lower, has_upper], [above - below, above, below], x)
    return np.where(priors.free, z, 0)


def penalty(xp: Any, priors: Priors, x: Array, density: bool = False) -> Array:
    """Minus the log prior of each parameter, less a constant.

    Unless `density`, a prior stated in logs is a density of the log, so that its mode is at its centre.
    """
    kind = xp.where(priors.free, priors.kind, -1)
    in_logs, gamma = (kind == _LOGNORMAL) | (kind == _LOGUNIFORM), kind == _PRECISION_GAMMA
    log_x, b = xp.log(xp.where(in_logs | gamma, x, 1)), xp.where(kind == _UNIFORM, 1, priors.b)
    distance = xp.where(kind == _LOGNORMAL, log_x - xp.log(xp.where(in_logs, priors.a, 1)), x - priors.a) / b
    total = xp.where((kind == _NORMAL) | (kind == _LOGNORMAL), distance**2 / 2, 0) + density * in_logs * log_x
    return total + xp.where(gamma, (2 * priors.a + 1) * log_x + b * xp.exp(-2 * log_x), 0)


def _distribution(kind: int, a: float, b: float) -> tuple[Any, Any, Any]:
    """A scipy distribution, the function from its variable to the parameter, and that function's inverse."""
    from scipy import stats

    if kind == _PRECISION_GAMMA:
        return stats.gamma(a, scale=1 / b), lambda precision: precision**-0.5, lambda sd: sd**-2.0
    if kind in (_LOGNORMAL, _LOGUNIFORM):
        logs = stats.norm(np.log(a), b) if kind == _LOGNORMAL else stats.uniform(np.log(a), np.log(b / a))
        return logs, np.exp, np.log
    return (stats.norm(a, b) if kind == _NORMAL else stats.uniform(a, b - a)), np.asarray, np.asarray
