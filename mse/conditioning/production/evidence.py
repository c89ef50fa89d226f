"""The marginal likelihood by bridge sampling (Meng and Wong 1996), with its error (Frühwirth-Schnatter 2004)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpyro.diagnostics import effective_sample_size
from scipy import special, stats

from mse.base.arrays import Array


def log_evidence(
    log_density: Callable[[Array], Array], chains: Array, generator: np.random.Generator
) -> tuple[float, float]:
    """The log of the integral of a density, and its standard error, from chains [chain, sample, dimension] of it.

    The first half of each chain shapes a normal proposal, and the second half is bridged to it.
    """
    first, second = np.array_split(chains, 2, axis=1)
    shaping, posterior = (half.reshape(-1, chains.shape[-1]) for half in (first, second))
    covariance = np.atleast_2d(np.cov(shaping.T)) + 1e-12 * np.eye(chains.shape[-1])
    proposal = stats.multivariate_normal(
        shaping.mean(axis=0), stats.Covariance.from_cholesky(np.linalg.cholesky(covariance))
    )
    proposed = proposal.rvs(len(posterior), random_state=generator).reshape(posterior.shape)
    with np.errstate(all="ignore"):
        own, other = (np.nan_to_num(log_density(y) - proposal.logpdf(y), nan=-np.inf) for y in (posterior, proposed))
    estimate = float(np.median(own))
    for _ in range(1000):
        from_proposal, from_posterior = special.expit(other - estimate), special.expit(estimate - own)
        step = np.log((from_proposal.mean() + 1e-300) / (from_posterior.mean() + 1e-300))
        estimate += step
        if abs(step) < 1e-9:
            break
    effective = float(np.clip(effective_sample_size(from_posterior.reshape(second.shape[:2])), 1, len(own)))
    variance = stats.variation(from_proposal) ** 2 / len(other) + stats.variation(from_posterior) ** 2 / effective
    return float(estimate), float(np.sqrt(variance))
