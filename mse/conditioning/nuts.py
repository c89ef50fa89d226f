"""NumPyro's No-U-Turn sampler, compiled once for each kind of model, with its diagnostics."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import numpy as np
from joblib import cpu_count
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer.hmc import hmc
from scipy import stats

from mse.base.arrays import Array
from mse.settings.model_schema import ConditioningSpec

GOOD_R_HAT, GOOD_SAMPLE = 1.01, 400


@partial(jax.jit, static_argnums=(0, 1, 2, 3, 4))
def _chain(
    potential: Any,
    shape: Any,
    warmup: int,
    samples: int,
    dense: bool,
    data: Any,
    acceptance: float,
    start: Array,
    key: Any,
) -> Any:
    begin, move = hmc(partial(potential, shape, data), algo="NUTS")
    state = begin(start, warmup, step_size=0.1, target_accept_prob=acceptance, dense_mass=dense, rng_key=key)

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = move(state)
        return state, (state.z, state.diverging, state.num_steps)

    return [kept[warmup:] for kept in jax.lax.scan(step, state, None, length=warmup + samples)[1]]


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
    static = (potential, shape, spec.warmup, spec.samples, dense)
    compiled = _chain.lower(*static, data, spec.acceptance, starts[0], keys[0]).compile()

    def run(start: Array, key: Any) -> list[Array]:
        return [np.asarray(kept) for kept in compiled(data, spec.acceptance, start, key)]

    with ThreadPoolExecutor(cpu_count()) as threads:
        positions, diverged, steps = map(np.array, zip(*threads.map(run, starts, keys), strict=True))
    return positions, {
        "samples": diverged.size,
        "divergences": int(diverged.sum()),
        "steps a sample": float(steps.mean()),
    }


def mixing(chains: Array, labels: Sequence[str], met: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The worst rank-normalised split R-hat and effective sample size over the quantities, and warnings."""
    flat = chains.reshape(-1, chains.shape[-1])
    scores = stats.norm.ppf((stats.rankdata(flat, axis=0) - 0.375) / (len(flat) + 0.25)).reshape(chains.shape)
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(split_gelman_rubin(scores), nan=np.inf, posinf=np.inf)
        size = np.nan_to_num(effective_sample_size(scores))
    size = np.where(size < 0, len(flat), size)  # anticorrelated samples
    warnings = []
    if r_hat.max() >= GOOD_R_HAT or size.min() <= GOOD_SAMPLE:
        warnings.append(
            f"the chains mixed poorly, so these results are unreliable. R-hat is {r_hat.max():.3f} for "
            f"`{labels[int(r_hat.argmax())]}` (it should be under {GOOD_R_HAT}), and the effective sample size is "
            f"{size.min():.0f} for `{labels[int(size.argmin())]}` (it should be over {GOOD_SAMPLE}). "
            "Raise `conditioning.samples` and `warmup`."
        )
    if met["divergences"] > 0.005 * met["samples"]:
        warnings.append(
            f"{met['divergences']} of {met['samples']} samples diverged, so part of the posterior may be missed. "
            "Raise `conditioning.acceptance`."
        )
    return {"largest R-hat": float(r_hat.max()), "smallest effective sample size": float(size.min()), **met}, warnings


def thinned(chains: Array, count: int) -> Array:
    """`count` evenly spaced samples, [draw, dimension]."""
    flat = chains.reshape(-1, chains.shape[-1])
    return flat[np.arange(count) * len(flat) // count]
