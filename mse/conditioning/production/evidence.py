"""The marginal likelihood by bridge sampling (Meng and Wong 1996), with its error (Frühwirth-Schnatter 2004)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpyro.diagnostics import effective_sample_size
from scipy import special, stats

from mse.base.arrays import TINY, Array

_MOST_ITERATIONS = 1000
_SETTLED = 1e-9  # a change in the log of the estimate
_JITTER = 1e-12  # on the variances, to keep the covariance positive definite


def log_evidence(
    log_density: Callable[[Array], Array], chains: Array, generator: np.random.Generator
) -> tuple[float, float]:
    """The log of the integral of a density, and its standard error, from chains [chain, sample, dimension] of it.

    The first half of each chain shapes a normal proposal, and the second half is bridged to it.
    """
    first_half, second_half = np.array_split(chains, 2, axis=1)
    dimensions = chains.shape[-1]
    proposal = _fitted_normal(first_half.reshape(-1, dimensions))
    posterior = second_half.reshape(-1, dimensions)
    proposed = proposal.rvs(len(posterior), random_state=generator).reshape(posterior.shape)

    def log_ratio(points: Array) -> Array:
        """Of the density to the proposal's."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(log_density(points) - proposal.logpdf(points), nan=-np.inf)

    at_posterior = log_ratio(posterior)
    at_proposed = log_ratio(proposed)

    # Meng and Wong's iteration for the optimal bridge ends when the two samples' mean weights agree.
    estimate = float(np.median(at_posterior))
    for _ in range(_MOST_ITERATIONS):
        proposed_weights = special.expit(at_proposed - estimate)
        posterior_weights = special.expit(estimate - at_posterior)
        step = np.log((proposed_weights.mean() + TINY) / (posterior_weights.mean() + TINY))
        estimate += step
        if abs(step) < _SETTLED:
            break

    # The proposed points are independent, but those of the chains are not.
    by_chain = posterior_weights.reshape(second_half.shape[:2])
    effective_size = float(np.clip(effective_sample_size(by_chain), 1, len(posterior)))
    from_proposal = stats.variation(proposed_weights) ** 2 / len(proposed)
    from_posterior = stats.variation(posterior_weights) ** 2 / effective_size
    return float(estimate), float(np.sqrt(from_proposal + from_posterior))


def _fitted_normal(points: Array) -> Any:
    """The multivariate normal with the mean and covariance of points [sample, dimension]."""
    covariance = np.atleast_2d(np.cov(points.T)) + _JITTER * np.eye(points.shape[1])
    return stats.multivariate_normal(
        points.mean(axis=0), stats.Covariance.from_cholesky(np.linalg.cholesky(covariance))
    )
