"""An age-structured stock's course from its first year to its last, for NumPy and JAX alike."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.structured.harvest import Fished, harvest, killed_at, repeated
from mse.conditioning.structured.model import NEAR_ZERO, Past, Totals
from mse.population import life_history as life

_SPAWNING_ROUNDS = 3  # each multiplies the error in F by less than the share of age 0 in the catch
_Arrays = tuple[Array, ...]


class _Year(NamedTuple):
    """What one year of the history is given."""

    driver: Array  # its catch, or its rate
    vulnerability: Array
    weight: Array
    multiplier: Array  # of the recruits that arrive at its end
    mortality: Array
    fecundity: Array
    next_fecundity: Array


_Fishing = Callable[[Array, _Year], tuple[Array, Array]]  # from numbers at age to the rate and the biomass killed


class AgeHistory:
    """`model.CohortModel` describes the public methods."""

    def __init__(self, model: Any) -> None:
        """`model` is the `AgeModel` that holds this."""
        self.model = model
        self.xp = model.xp
        self.shape = model.shape
        self.p = model.p

    def whole(self) -> Past:
        totals, last, (numbers,) = self._run(None, keeps_numbers=True)
        return Past(**vars(totals), numbers=self.model.with_last(numbers, last))

    def totals(self, rates: Array | None) -> Totals:
        totals, _, _ = self._run(rates, keeps_numbers=False)
        return totals

    def initial_spr(self) -> Array:
        _, spawning = self._initial_per_recruit
        return spawning * self.p["recruitment.r0"] / self.model.b0

    def _run(self, rates: Array | None, keeps_numbers: bool) -> tuple[Totals, Array, list[Array]]:
        """With the last numbers at age and, if they are kept, those of the years before."""
        model = self.model
        fishery = model.fishery
        rates = fishery.rates if rates is None else rates
        fecundity = model.each_year(model.yearly.fecundity())
        years = _Year(
            driver=self.p["killed"] if rates is None else rates,
            vulnerability=fishery.vulnerabilities,
            weight=fishery.weights,
            multiplier=model.multipliers(),
            mortality=model.each_year(model.yearly.mortality),
            fecundity=fecundity,
            next_fecundity=model.with_last(fecundity[1:], model.fecundity()) if self.shape.observed else fecundity,
        )
        fish = self._take_catch if rates is None else self._take_at_rate

        def step(state: _Arrays, given: _Arrays) -> tuple[_Arrays, _Arrays]:
            state, (numbers, *totals) = self._year(state, _Year(*given), fish)
            return state, (numbers, *totals) if keeps_numbers else tuple(totals)

        first_spawning = model.initial_depletion() * model.b0
        start = (self._first_numbers(first_spawning), *[first_spawning] * max(self.shape.ages[0] - 1, 0))
        (last, *_), (*kept, spawning, rate, killed) = model.backend.scan(step, start, tuple(years))
        spawning = model.with_last(spawning, self._spawning(last, 0, model.fecundity()))[..., 0]
        wanted = self.p["killed"]
        if self.shape.estimates_rates:  # they take what they take, unless together they are over the highest
            wanted = killed * self.xp.maximum(rate / self.p["max_harvest_rate"][..., 0], 1)
        return Totals(spawning, rate, killed, wanted), last, kept

    def _year(self, state: _Arrays, now: _Year, fish: _Fishing) -> tuple[_Arrays, _Arrays]:
        """Next year's state; and this year's numbers, spawning biomass, rate and catch.

        A state is the numbers at age, and the spawning biomass of the years whose young have yet to recruit.
        """
        xp = self.xp
        shape = self.shape
        lag = shape.ages[0]
        numbers, *earlier = state
        if shape.fished_first and not lag:
            numbers = self._born_after_fishing(numbers, now, fish)
        rate, killed = fish(numbers, now)
        fishing = now.vulnerability * rate
        spawning = self._spawning(numbers, fishing, now.fecundity)
        alive = numbers * life.survival(xp, shape.baranov, now.mortality, fishing)
        older = xp.concatenate([alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)
        latest = spawning if lag else xp.sum(older * now.next_fecundity[..., 1:], axis=-1, keepdims=True)
        parents, *waiting = *earlier, latest
        next_numbers = self._with_recruits(self.model.recruits(parents) * now.multiplier, older)
        return (next_numbers, *waiting), (numbers, spawning, rate[..., 0], killed[..., 0])

    def _take_catch(self, numbers: Array, now: _Year) -> tuple[Array, Array]:
        fished = Fished(numbers, now.mortality, now.vulnerability, now.weight)
        return harvest(self.model.backend, self.shape.baranov, fished, now.driver, self.p["max_harvest_rate"])

    def _take_at_rate(self, numbers: Array, now: _Year) -> tuple[Array, Array]:
        fished = Fished(numbers, now.mortality, now.vulnerability, now.weight)
        return now.driver, killed_at(self.xp, self.shape.baranov, fished, now.driver)

    @cached_property
    def _initial_per_recruit(self) -> tuple[Array, Array]:
        """Equilibrium numbers at age and spawning biomass for one recruit, under the fishing before the first year."""
        first = self.model.with_biology(0)
        fishing = self.model.fishery.vulnerabilities[0] * self.p["initial_harvest_rate"]
        numbers = life.survivorship(self.xp, life.survival(self.xp, self.shape.baranov, first.mortality, fishing))
        return numbers, self._spawning(numbers, fishing, first.fecundity())

    def _first_numbers(self, spawning: Array) -> Array:
        """Those equilibrium ages at this spawning biomass, and then with any `initial_strengths`."""
        per_recruit, spawning_per_recruit = self._initial_per_recruit
        numbers = per_recruit * spawning / spawning_per_recruit
        if self.shape.fished_first and not self.shape.ages[0]:  # a year starts with the young of all spawners
            all_spawners = self._spawning(numbers, 0, self.model.with_biology(0).fecundity())
            from_all = self.model.recruits(all_spawners) / (self.model.recruits(spawning) + NEAR_ZERO)
            numbers = numbers * self.xp.where(self.model.ages == 0, from_all, 1)
        placed = np.equal.outer(self.shape.initial_ages, self.model.ages) * 1.0
        return numbers * (1 + (self.p["recruitment.initial_strengths"] * self.model.correction - 1) @ placed)

    def _with_recruits(self, recruits: Array, older: Array) -> Array:
        """Numbers at every age. Either part may be one that all draws share."""
        if recruits.shape[:-1] != older.shape[:-1]:
            recruits, _ = self.xp.broadcast_arrays(recruits, older[..., :1])
            older = self.xp.broadcast_to(older, (*recruits.shape[:-1], older.shape[-1]))
        return self.xp.concatenate([recruits, older], axis=-1)

    def _spawning(self, numbers: Array, fishing: Any, fecundity: Array) -> Array:
        """Spawning biomass, [..., 1], from the numbers at the start of a year and its fishing at age."""
        if self.shape.fished_first:
            numbers = numbers * life.escaping_share(self.xp, self.shape.baranov, fishing * self.p["fished_first"])
        return (numbers * fecundity).sum(axis=-1, keepdims=True)

    def _born_after_fishing(self, numbers: Array, now: _Year, fish: _Fishing) -> Array:
        """The numbers, with age 0 from the spawners that escape this year's fishing, rather than from them all."""
        from_all = self.model.recruits(self._spawning(numbers, 0, now.fecundity))

        def closer(born: Array) -> Array:
            rate, _ = fish(born, now)
            escaping = self._spawning(numbers, now.vulnerability * rate, now.fecundity)
            share_born = self.model.recruits(escaping) / (from_all + NEAR_ZERO)
            return numbers * self.xp.where(self.model.ages == 0, share_born, 1)

        return repeated(self.model.backend, closer, numbers, _SPAWNING_ROUNDS)
