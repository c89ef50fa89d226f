"""A prior for the intrinsic rate of increase from uncertain life history (McAllister, Pikitch and Babcock 2001)."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.conditioning.parameter_set import ParameterSet, unpack
from mse.conditioning.past_data import Where
from mse.population.life_history import length_at_age
from mse.settings.biomass_schema import LifeHistorySpec
from mse.settings.parameters import Parameter

_DRAWS = 10_000
_LEAST_R = 0.005  # lower rates are left out as implausible
_LEAST_PLAUSIBLE = 0.1  # share of the draws
_NEWTON_STEPS = 30


def euler_lotka(offspring: Array) -> Array:
    """The r per year at which expected offspring [draw, age from 1], discounted by exp(-r × age), sum to one."""
    ages = np.arange(1, offspring.shape[1] + 1)
    r = np.zeros((len(offspring), 1))
    for _ in range(_NEWTON_STEPS):  # Newton's method on the log of the sum, which is convex
        discounted = offspring * np.exp(-r * ages)
        total = discounted.sum(axis=1, keepdims=True)
        r += np.log(total) * total / (discounted * ages).sum(axis=1, keepdims=True)
    return r[:, 0]


def draw_r(spec: LifeHistorySpec, generator: np.random.Generator, where: Where) -> Array:
    """Plausible values of r per year, each from one draw of the life history."""
    parameters = ParameterSet.of({name: value for name, value in spec if isinstance(value, Parameter)})
    parameters.require_priors(lambda *key: where("life_history", *key))
    p = unpack(parameters.layout, parameters.draw(generator, _DRAWS))  # each [draw, 1]
    steepness = 0.2 + 0.8 * generator.beta(spec.steepness_beta[0], spec.steepness_beta[1], (_DRAWS, 1))

    ages = np.arange(1, spec.max_age + 1)
    survivorship = np.exp(-p["mortality"] * (ages - 1))
    weight = length_at_age(np, ages, p["linf"], p["k"], p["t0"]) ** p["weight_power"]
    maturity = NUMPY.normal_cdf(np.log(ages / p["maturity_age"]) / p["maturity_sd"])
    spawning = survivorship * weight * maturity  # per recruit, [draw, age]
    # Beverton-Holt's compensation ratio: the recruits that one recruit leaves in its life, when spawners are few.
    lifetime_recruits = 4 * steepness / (1 - steepness + 1e-12)
    r = euler_lotka(lifetime_recruits * spawning / spawning.sum(axis=1, keepdims=True))

    plausible = r[r >= _LEAST_R]
    if len(plausible) < _LEAST_PLAUSIBLE * _DRAWS:
        raise where("life_history").error("such a population could hardly grow", "Check `steepness_beta` and the ages.")
    return plausible
