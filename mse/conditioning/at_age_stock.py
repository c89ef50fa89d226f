"""Another assessment's estimates at age as a conditioned stock."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.base.arrays import TINY, Array, by_year
from mse.conditioning.assessment import Assessment, stated_assessment
from mse.conditioning.conditioned import ConditionedStock, Setting, Strengths
from mse.conditioning.past_data import PastData, read_catch, read_indices
from mse.conditioning.surveys import future_survey
from mse.formats.at_age import AtAge, from_long
from mse.population import life_history as life
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.interface import FIRST_SURVEY, SPAWNING
from mse.population.recruitment import StockRecruit
from mse.settings.imported_schema import AtAgeStockSpec

REPLAY_TOLERANCE = 0.05


def spawning_biomass(table: AtAge) -> Array:
    return np.sum(table.flat("numbers")[0] * _fecundity(table), axis=1)


def sex_shares(table: AtAge) -> Array:
    young = table.values["numbers"][0][:, :, 0].sum(axis=0) + TINY
    return young / young.sum()


def unfished_per_recruit(table: AtAge) -> float:
    """Spawning biomass, with the biology of the first year."""
    alive = life.survivorship(np, np.exp(-table.values["mortality"][0][0])) * sex_shares(table)[:, None]
    return float(alive.ravel() @ _fecundity(table)[0])


def implied_catch(table: AtAge) -> Array:
    caught = life.caught_share(np, True, table.flat("mortality")[0], table.flat("fishing_mortality")[0])
    return np.sum(table.flat("numbers")[0] * caught * table.flat("catch_weight")[0], axis=1)


def _fecundity(table: AtAge) -> Array:
    return table.flat("fecundity")[0] * np.tile(table.ages > 0, len(table.sexes))


class AtAgeConditioner:
    """The future starts from the table's own last year. The replay is a check that our equations are the source's."""

    fits = False

    def __init__(self, spec: AtAgeStockSpec, setting: Setting) -> None:
        self.spec, self.setting = spec, setting
        self.table = table = from_long(spec.table.table(), [survey.per_fish for survey in spec.surveys.values()])
        years, ratio = table.years, by_year(spec.kill_ratio, table.years)
        catch = implied_catch(table) / ratio if spec.catch is None else read_catch(spec.catch, years)
        self.past = PastData(
            years, catch, catch * ratio, read_indices(spec.surveys, years, setting.where, trimmed=False)
        )
        self.spawning, self.rate, self.lag = (
            spawning_biomass(table),
            table.flat("fishing_mortality")[0].max(axis=1),
            table.ages[0],
        )
        if max(spec.recent_years, self.lag) > len(years):
            raise setting.where("recent_years").error("the table has too few years", "Lower it, or add years.")
        curve = spec.recruitment
        r0, steepness, b0 = np.array([[curve.r0], [curve.steepness], [curve.r0 * unfished_per_recruit(table)]])
        self.curve = StockRecruit(curve.curve, r0, steepness, b0)

    def stock(self) -> ConditionedStock:
        table, past, dynamics, surveys = self.table, self.past, self._dynamics, {}
        for name, spec in ((name, spec) for name, spec in self.spec.surveys.items() if spec.projected):
            per_fish = table.flat(spec.per_fish)[0]
            alive = life.survival(np, True, table.flat("mortality")[0], table.flat("fishing_mortality")[0], spec.timing)
            unfished = life.survivorship(np, np.exp(-table.values["mortality"][0][0])) * sex_shares(table)[:, None]
            unfished = unfished.ravel() * np.exp(-table.flat("mortality")[0][0] * spec.timing)
            surveys[name] = future_survey(
                spec, past.indices[name], past.years, np.sum(table.flat("numbers")[0] * alive * per_fish, axis=1)[None],
                self.setting.where("surveys", name), spec.timing,
                contracts_below=spec.contraction_below * self.curve.r0 * (unfished @ per_fish[0]),
            )  # fmt: skip
        born, sd = slice(len(past.years) - self.lag), np.array([self.spec.recruitment.sd])
        expected = self.curve.recruits(self.spawning[born], np.ones(1))
        strengths = Strengths(sd, past.years[born], table.recruits[0][None, self.lag :] / (expected + TINY), 0 * sd)
        warnings = []
        if (gap := self._replay_gap) > REPLAY_TOLERANCE:
            warnings.append(
                f"replayed from its catches, the history is up to {gap:.0%} off the table's. Check that numbers times "
                "weights are in the unit of the catch."
            )
        return ConditionedStock(
            dynamics,
            1,
            past,
            self.spawning[None],
            self.rate[None],
            surveys,
            strengths,
            warnings,
            table.recruits[0][None],
        )

    def assess(self, peels: int) -> Assessment:
        stock = self.stock()
        stated = stated_assessment(stock.past.years, stock.dynamics, stock.spawning, stock.recruits, stock.warnings)
        return replace(stated, diagnostics={"largest relative difference of the replay": self._replay_gap})

    def replay(self) -> tuple[Array, Array]:
        """Spawning biomass and F from the first year's numbers, the recruits and the catches, by the loop's own kernels."""
        count = len(self.past.years)
        dynamics = replace(
            self._dynamics,
            numbers=self.table.flat("numbers")[0][:1],
            schedules={t: self._schedule(slice(t, t + 1)) for t in range(count)},
            known_recruits=dict(enumerate(self.table.recruits[0][1:, None])),
            max_rate=max(2 * self.rate.max(), self.spec.max_harvest_rate),
        )
        population, sums, rates = dynamics.project([], np.ones((count, 1))), np.zeros((count + 1, FIRST_SURVEY, 1)), []
        population.start(sums[0])
        for t, killed in enumerate(self.past.killed[:, None]):
            rates.append(population.harvest(killed)[0])
            population.advance(rates[-1], sums[t + 1])
        return sums[:-1, SPAWNING, 0], np.ravel(rates)

    @cached_property
    def _replay_gap(self) -> float:
        return float(np.abs(self.replay()[0] / (self.spawning + TINY) - 1).max())

    @cached_property
    def _dynamics(self) -> AgeDynamics:
        values, shares, recent = (
            {name: array[0] for name, array in self.table.values.items()},
            sex_shares(self.table),
            self._schedule(slice(-self.spec.recent_years, None)),
        )
        alive = values["numbers"][-1] * life.survival(
            np, True, values["mortality"][-1], values["fishing_mortality"][-1]
        )
        numbers = np.roll(alive, 1, axis=1)
        numbers[:, -1] += alive[:, -1]
        parents = self.spawning[[-self.lag]] if self.lag else recent.fecundity @ numbers.ravel()
        numbers[:, 0] = self.curve.recruits(parents, np.ones(1)) * shares
        earlier = self.spawning[None, len(self.spawning) + 1 - max(self.lag, 1) :]
        return AgeDynamics(
            numbers.reshape(1, -1), int(self.lag), earlier, self.curve, recent, {0: recent}, baranov=True,
            max_rate=self.spec.max_harvest_rate, sex_shares=tuple(shares.tolist()),
        )  # fmt: skip

    def _schedule(self, years: slice) -> Schedule:
        """Averaged over these years. Without fishing in them, selectivity is that of the last year with some."""

        def mean(values: Array) -> Array:
            return values[years].mean(axis=0, keepdims=True)

        flat = self.table.flat
        fishing, weight = mean(flat("fishing_mortality")[0]), mean(flat("catch_weight")[0])
        fishing = fishing if fishing.any() else flat("fishing_mortality")[0][np.flatnonzero(self.rate)[-1:]]
        surveys = {name: mean(flat(spec.per_fish)[0]) for name, spec in self.spec.surveys.items() if spec.projected}
        return Schedule(
            mean(flat("mortality")[0]), mean(_fecundity(self.table)), fishing / fishing.max(), weight, weight, surveys
        )
