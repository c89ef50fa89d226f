"""Future recruitment resampled from past recruits, or from past recruits per spawner."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.conditioned import ConditionedStock, Strengths
from mse.population.age_dynamics import AgeDynamics
from mse.settings.model_schema import FutureSpec


def resampled(
    stock: ConditionedStock, source: str, flagged: Array, place: Place, past_years: int | None = None
) -> ConditionedStock:
    """The stock with `source`, "recruits" or "ratios", drawn from the flagged years of its history.

    The first `past_years` of that history come before the projection; by default, all do.
    """
    dynamics, values = stock.dynamics, stock.recruits
    assert isinstance(dynamics, AgeDynamics) and values is not None
    if source == "ratios":
        lag = dynamics.recruit_age
        flagged = flagged & (np.arange(len(flagged)) >= lag)
        values = values / np.maximum(np.roll(stock.spawning, lag, axis=1), 1e-100)
    values = values[:, flagged]
    if not values.size or not values.all():
        raise place.error(
            f"no year, or a year without recruits, is flagged for resampling {source}", "Correct the flags."
        )
    level = values.mean(axis=1)
    strengths = Strengths(np.log(values).std(axis=1), stock.past.years[flagged], values / level[:, None], 0 * level)
    dynamics = replace(dynamics, recruitment=replace(dynamics.recruitment, source=source, level=level))
    multiplier = dynamics.first_multiplier(stock.spawning[:, :past_years])
    first_cohort = replace(stock.first_cohort, multiplier=multiplier)
    return replace(
        stock, dynamics=dynamics, strengths=strengths, first_cohort=first_cohort, future=FutureSpec(method="blocks")
    )
