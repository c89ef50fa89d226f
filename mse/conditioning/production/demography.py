"""A prior for the intrinsic rate of increase from uncertain life history (McAllister, Pikitch and Babcock 2001)."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from mse.base.arrays import Array
from mse.conditioning.parameter_set import ParameterSet, unpack
from mse.conditioning.past_data import Where
from mse.population.life_history import length_at_age
from mse.settings.biomass_schema import LifeHistorySpec
from mse.settings.parameters import Parameter

_DRAWS = 10_000
_LEAST = 0.005  # lower rates are left out as implausible


def euler_lotka(offspring: Array) -> Array:
    """The r at which expected offspring [draw, age from 1], discounted by exp(-r × age), sum to one."""
    ages, r = np.arange(1, offspring.shape[1] + 1), np.zeros((len(offspring), 1))
    for _ in range(30):  # Newton's method on the log of the sum, which is convex
        discounted = offspring * np.exp(-r * ages)
        total = discounted.sum(axis=1, keepdims=True)
        r += np.log(total) * total / (discounted * ages).sum(axis=1, keepdims=True)
    return r[:, 0]


def draw_r(spec: LifeHistorySpec, generator: np.random.Generator, where: Where) -> Array:
    parameters = ParameterSet.of({name: value for name, value in spec if isinstance(value, Parameter)})
    parameters.require_priors(lambda *key: where("life_history", *key))
    p, ages = unpack(parameters.layout, parameters.draw(generator, _DRAWS)), np.arange(1, spec.max_age + 1)
    steepness = 0.2 + 0.8 * generator.beta(spec.steepness_beta[0], spec.steepness_beta[1], (_DRAWS, 1))
    weight = length_at_age(np, ages, p["linf"], p["k"], p["t0"]) ** p["weight_power"]
    spawning = np.exp(-p["mortality"] * (ages - 1)) * weight * ndtr(np.log(ages / p["maturity_age"]) / p["maturity_sd"])
    lifetime = 4 * steepness / (1 - steepness + 1e-12)  # recruits for each recruit, when spawners are few
    r = euler_lotka(lifetime * spawning / spawning.sum(axis=1, keepdims=True))
    if (r >= _LEAST).sum() < _DRAWS / 10:
        raise where("life_history").error("such a population could hardly grow", "Check `steepness_beta` and the ages.")
    return r[r >= _LEAST]
