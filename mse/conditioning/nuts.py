"""NumPyro's No-U-Turn sampler, compiled once for each kind of model, with its diagnostics."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from arviz_stats.base import array_stats
from joblib import cpu_count
from numpyro.infer.hmc import hmc

from mse.base.arrays import Array
from mse.settings.model_schema import ConditioningSpec

# The usual thresholds for rank-normalised diagnostics.
GOOD_R_HAT = 1.01
GOOD_SAMPLE = 400

_MOST_DIVERGENT = 0.005  # of the samples
_FIRST_STEP_SIZE = 0.1


class _Sampler(NamedTuple):
    """What a compiled chain is specific to."""

    potential: Any
    shape: Any
    warmup: int
    samples: int
    dense: bool  # whether the mass matrix has correlations


class _Chain(NamedTuple):
    """The first axis is the sample."""

    positions: Array
    diverged: Array
    steps: Array


@partial(jax.jit, static_argnums=0)
def _run_chain(sampler: _Sampler, data: Any, acceptance: float, start: Array, key: Any) -> _Chain:
    """One chain, without its warm-up."""
    begin, move = hmc(partial(sampler.potential, sampler.shape, data), algo="NUTS")
    first_state = begin(
        start,
        sampler.warmup,
        step_size=_FIRST_STEP_SIZE,
        target_accept_prob=acceptance,
        dense_mass=sampler.dense,
        rng_key=key,
    )

    def step(state: Any, _: None) -> tuple[Any, _Chain]:
        state = move(state)
        return state, _Chain(state.z, state.diverging, state.num_steps)

    _, chain = jax.lax.scan(step, first_state, None, length=sampler.warmup + sampler.samples)
    return _Chain(*(series[sampler.warmup :] for series in chain))


def sample(
    potential: Any,
    shape: Any,
    data: Any,
    starts: Array,
    spec: ConditioningSpec,
    generator: np.random.Generator,
    dense: bool = False,
) -> tuple[Array, dict[str, Any]]:
    """Chains [chain, sample, dimension] of `potential(shape, data, y)`, from `starts`, and what the sampler met."""
    keys = jax.random.split(jax.random.PRNGKey(generator.integers(2**31)), len(starts))
    sampler = _Sampler(potential, shape, spec.warmup, spec.samples, dense)
    lowered = _run_chain.lower(sampler, data, spec.acceptance, starts[0], keys[0])
    compiled = lowered.compile()  # before the threads start

    def run(start: Array, key: Any) -> _Chain:
        return jax.device_get(compiled(data, spec.acceptance, start, key))

    with ThreadPoolExecutor(cpu_count()) as threads:
        chains = list(threads.map(run, starts, keys))
    diverged = np.array([chain.diverged for chain in chains])
    met = {
        "samples": diverged.size,
        "divergences": int(diverged.sum()),
        "steps a sample": float(np.mean([chain.steps for chain in chains])),
    }
    return np.array([chain.positions for chain in chains]), met


def mixing(chains: Array, labels: Sequence[str], met: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The worst R-hat and bulk effective sample size of chains [chain, sample, quantity], and warnings.

    R-hat is the larger of the rank-normalised split one, which sees chains in different places, and the folded one, which
    sees chains of different spread.
    `met` is what `sample` returned, and is added to the diagnostics.
    """
    with np.errstate(all="ignore"):  # a chain that never moved has no variance
        r_hat = array_stats.rhat(chains, chain_axis=0, draw_axis=1, method="rank")
        size = array_stats.ess(chains, chain_axis=0, draw_axis=1, method="bulk")
    r_hat = np.nan_to_num(r_hat, nan=np.inf, posinf=np.inf)
    size = np.nan_to_num(size)
    warnings = []
    if r_hat.max() >= GOOD_R_HAT or size.min() <= GOOD_SAMPLE:
        warnings.append(
            f"the chains mixed poorly, so these results are unreliable. R-hat is {r_hat.max():.3f} for "
            f"`{labels[int(r_hat.argmax())]}` (it should be under {GOOD_R_HAT}), and the effective sample size is "
            f"{size.min():.0f} for `{labels[int(size.argmin())]}` (it should be over {GOOD_SAMPLE}). "
            "Raise `conditioning.samples` and `warmup`."
        )
    if met["divergences"] > _MOST_DIVERGENT * met["samples"]:
        warnings.append(
            f"{met['divergences']} of {met['samples']} samples diverged, so part of the posterior may be missed. "
            "Raise `conditioning.acceptance`."
        )
    diagnostics = {"largest R-hat": float(r_hat.max()), "smallest effective sample size": float(size.min()), **met}
    return diagnostics, warnings


def thinned(chains: Array, count: int) -> Array:
    """`count` evenly spaced samples, [draw, dimension]."""
    pooled = chains.reshape(-1, chains.shape[-1])
    return pooled[np.arange(count) * len(pooled) // count]
