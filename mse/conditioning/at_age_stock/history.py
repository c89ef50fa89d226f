"""What follows from a table at age. The first axis of every result is the draw, or 1 if all draws share it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.base.arrays import TINY, Array, take
from mse.formats.at_age import AtAge
from mse.population import life_history as life


def at_draws(table: AtAge, draws: Array) -> AtAge:
    return replace(table, values=take(table.values, draws), survivors=take(table.survivors, draws))


def class_ages(table: AtAge) -> Array:
    """[class]"""
    return np.tile(table.ages, len(table.sexes))


def by_class(table: AtAge) -> dict[str, Array]:
    """Every quantity, [draw, year, class]."""
    return {name: table.flat(name) for name in table.values}


def fecundity_at_start(values: Mapping[str, Array], ages: Array) -> Array:
    """Spawning output for each fish alive at the start of the year, if none is caught. Fish of age 0 do not spawn."""
    dying = values["mortality"] * values.get("mortality_before_spawning", 0)
    return values["fecundity"] * np.exp(-dying) * (ages > 0)


def spawning_by_class(table: AtAge) -> Array:
    """[draw, year, class]"""
    values = by_class(table)
    escaping = np.exp(-values["fishing_mortality"] * values.get("fishing_before_spawning", 0))
    return values["numbers"] * fecundity_at_start(values, class_ages(table)) * escaping


def spawning_biomass(table: AtAge) -> Array:
    """[draw, year]"""
    return spawning_by_class(table).sum(axis=-1)


def implied_catch(table: AtAge, weight: str = "catch_weight") -> Array:
    """By Baranov's equation, [draw, year]."""
    caught = life.caught_share(np, True, table.flat("mortality"), table.flat("fishing_mortality"))
    return np.sum(table.flat("numbers") * caught * table.flat(weight), axis=-1)


def overall_f(fishing: Array, ages: Array, f_ages: list[int] | None) -> Array:
    """From F by class, on the last axis: its mean over `f_ages`, or else its highest value."""
    if f_ages is None:
        return fishing.max(axis=-1)
    return fishing[..., (ages >= f_ages[0]) & (ages <= f_ages[1])].mean(axis=-1)


def sex_shares(table: AtAge) -> Array:
    """Of recruits, over all years and draws, [sex]."""
    young = table.values["numbers"][..., 0].sum(axis=(0, 1)) + TINY
    return young / young.sum()


def unfished_numbers(table: AtAge, mortality: Array) -> Array:
    """For one recruit, [draw, class], under this mortality, [draw, class]."""
    yearly = np.exp(-mortality).reshape(len(mortality), len(table.sexes), -1)
    return (life.survivorship(np, yearly) * sex_shares(table)[:, None]).reshape(mortality.shape)


def unfished_per_recruit(table: AtAge, biology: Mapping[str, Array] | None = None) -> Array:
    """Spawning biomass, [draw], with this biology, [draw, class], or else with the first year's."""
    biology = biology or {name: values[:, 0] for name, values in by_class(table).items()}
    alive = unfished_numbers(table, biology["mortality"])
    return np.sum(alive * fecundity_at_start(biology, class_ages(table)), axis=-1)


def a_year_older(alive: Array) -> Array:
    """Survivors at the end of a year as numbers at the start of the next, with no recruits. The last axis is age."""
    numbers = np.roll(alive, 1, axis=-1)
    numbers[..., -1] += alive[..., -1]
    numbers[..., 0] = 0
    return numbers


def expected_survivors(table: AtAge) -> Array:
    """What each year's numbers, F and M leave for the next year, [draw, year, sex, age]."""
    values = table.values
    return a_year_older(values["numbers"] * np.exp(-values["mortality"] - values["fishing_mortality"]))


def survival_departures(table: AtAge) -> Array:
    """The log of numbers over those expected from the year before, [draw, year - 1, class]. It is 0 for recruits."""
    numbers, expected = np.broadcast_arrays(table.values["numbers"][:, 1:], expected_survivors(table)[:, :-1])
    ratio = np.divide(numbers, expected, out=np.ones(numbers.shape), where=(expected > 0) & (numbers > 0))
    return np.log(ratio).reshape(*ratio.shape[:2], -1)
