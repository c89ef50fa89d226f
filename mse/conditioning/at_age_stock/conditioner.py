"""Hands another assessment's estimates to the loop. The future starts from the table's own last year."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.base import limits
from mse.base.arrays import TINY, Array, by_year, take
from mse.conditioning.assessment import Assessment, stated_assessment
from mse.conditioning.at_age_stock import approximate, checks, history
from mse.conditioning.at_age_stock.biology import Biologies
from mse.conditioning.at_age_stock.curves import Recruitment, fitted_recruitment, stated_recruitment
from mse.conditioning.changes import periods, recruitment_factors
from mse.conditioning.conditioned import ConditionedStock, FirstCohort, Setting, Strengths
from mse.conditioning.past_data import PastData, read_catch, read_indices
from mse.conditioning.replicates import cycled, draws_of_rows
from mse.conditioning.surveys import future_survey
from mse.formats.at_age import AtAge, from_long
from mse.population import life_history as life
from mse.population.age_dynamics import AgeDynamics
from mse.population.recruitment import StockRecruit
from mse.settings.imported_schema import AtAgeStockSpec
from mse.simulation.model import OwnPast, Survey


class AtAgeConditioner:
    """`spawning` and `rate`, [draw, year], `curve` and the checks belong to the source's own draws.

    The stock that the loop takes may have others: bootstrapped curves, or draws from standard errors.
    """

    fits = False

    def __init__(self, spec: AtAgeStockSpec, setting: Setting) -> None:
        self.spec = spec
        self.setting = setting
        self.table = table = self._read_table()
        self.lag = int(table.ages[0])
        self.biologies = Biologies(spec, table, setting.where)
        self.spawning = history.spawning_biomass(table)
        self.rate = self.biologies.rate
        self.past, self._counted = self._catches()
        self.periods = periods(spec.changes, int(table.years[-1]) + 1, setting.where)
        self.schedules = {start: self.biologies.future_schedule(changes) for start, changes in self.periods.items()}
        self.recruitment = self._recruitment(table.draws)
        self.curve = self.recruitment.curve
        self.draws = max(table.draws, len(self.curve.r0))
        self.errors = None
        if spec.standard_errors:
            place = setting.where("standard_errors")
            if self.draws > 1:
                raise place.error("the stock has draws of its own", "Remove `standard_errors`.")
            self.errors = approximate.StandardErrors(spec.standard_errors, table, place)

    def stock(self) -> ConditionedStock:
        return self._stock

    def assess(self, peels: int) -> Assessment:
        stock = self.stock()
        stated = stated_assessment(
            stock.past.years, stock.dynamics, stock.spawning, stock.recruits, stock.warnings, self.spec.msy_kill_ratio
        )
        return replace(stated, diagnostics={"largest relative difference of the replay": self._replay_gap})

    def drawn_table(self) -> AtAge:
        """The history of each of the draws that the loop takes."""
        return self._drawn[0]

    def replay(self) -> tuple[Array, Array]:
        """Spawning biomass and F, [draw, year], when the loop's own kernels take the past catches."""
        return self._replayed

    def benchmark(self, spr: float | None = None, depletion: float | None = None) -> checks.Equilibrium:
        """The equilibrium under the benchmark biology: at one of these proxies, or else at MSY."""
        return checks.equilibrium(self._source, spr, depletion)

    def forecast(self, killed: Array, recruits: Array | None = None) -> Array:
        """Spawning biomass from the first projected year, [draw, year], under the future biology without `changes`."""
        steady = replace(self._source, schedules={0: self.biologies.schedule(self.biologies.future)}, survival_sd=None)
        return checks.forecast(steady, self.table, killed, recruits)

    def _read_table(self) -> AtAge:
        rows = self.spec.table.table()
        table = from_long(rows, [survey.per_fish for survey in self.spec.surveys.values()])
        if table.ages[0] >= len(table.years):
            raise self.setting.where("table").error("the table has no more years than its youngest age", "Add years.")
        as_met = list(dict.fromkeys(draws_of_rows(rows).tolist()))
        return history.at_draws(table, np.argsort(as_met))

    def _catches(self) -> tuple[PastData, Array]:
        """The past as procedures see it; and the catches as the population counts them, [draw or 1, year]."""
        spec, table = self.spec, self.table
        ratio = by_year(spec.kill_ratio, table.years)
        killed = history.implied_catch(table)
        implied = history.implied_catch(table, "landed_weight") if self.biologies.discards else killed
        counted = implied if spec.catch is None else read_catch(spec.catch, table.years)[None] * ratio
        with_discards = counted * (killed + TINY) / (implied + TINY)
        indices = read_indices(spec.surveys, table.years, self.setting.where, trimmed=False)
        return PastData(table.years, counted.mean(axis=0) / ratio, with_discards.mean(axis=0), indices), counted

    def _recruitment(self, draws: int, bootstrap: np.random.Generator | None = None) -> Recruitment:
        spec, place = self.spec.recruitment, self.setting.where("recruitment")
        if spec.fit is None:
            return stated_recruitment(spec, history.unfished_per_recruit(self.table), draws, place)
        per_recruit = history.unfished_per_recruit(self.table, self.biologies.benchmark)
        return fitted_recruitment(spec, self.table, per_recruit, place, draws, bootstrap)

    @property
    def _bootstrap(self) -> bool:
        return self.spec.recruitment.fit is not None and self.spec.recruitment.fit.bootstrap

    def _loop_draws(self) -> int:
        draws = max(self.draws, self.setting.conditioning.draws) if self._bootstrap or self.errors else self.draws
        most = limits.AT_AGE_CELLS // self.table.values["numbers"][0].size
        if draws > most and (self.errors or self.table.draws > 1):
            cure = f"Set `conditioning.draws` to {most} or fewer."
            raise self.setting.where("table").error(f"{draws} draws of so many years and ages are too many", cure)
        return draws

    @cached_property
    def _drawn(self) -> tuple[AtAge, StockRecruit, Strengths]:
        """The history, the curve and the cohort strengths of the loop's draws."""
        generator = np.random.default_rng(self.setting.seed)
        draws = self._loop_draws()
        table = history.at_draws(self.table, np.arange(draws) % self.draws)
        recruitment = self._recruitment(draws, generator) if self._bootstrap else self.recruitment
        strengths = self._strengths(table, recruitment)
        curve = recruitment.curve
        if self.errors:
            table, abundance = self.errors.draw(draws, generator)
            curve = replace(curve, r0=curve.r0 * abundance, b0=curve.b0 * abundance)
        return table, curve, strengths

    @cached_property
    def _stock(self) -> ConditionedStock:
        table, curve, strengths = self._drawn
        draws = self._loop_draws()
        picks = np.arange(draws) % self.draws
        rate = history.overall_f(table.flat("fishing_mortality"), self.biologies.ages, self.spec.f_ages)
        dynamics = self._dynamics(table, curve, picks)
        return ConditionedStock(
            dynamics=dynamics,
            draws=draws,
            past=self.past,
            spawning=cycled(history.spawning_biomass(table), draws),
            rate=cycled(rate, draws),
            surveys=self._surveys(table, curve),
            strengths=strengths,
            warnings=self._warnings(),
            recruits=cycled(table.recruits, draws),
            recruitment_factors=recruitment_factors(self.periods),
            first_cohort=self._first_cohort(table, dynamics),
            own_past=self._own_past(picks),
        )

    def _own_past(self, picks: Array) -> OwnPast | None:
        """Without a stated `catch`, each of the source's draws has the catches that its own F gives."""
        if len(self._counted) == 1:
            return None
        return OwnPast(self._counted[picks] / by_year(self.spec.kill_ratio, self.table.years))

    def _first_cohort(self, table: AtAge, dynamics: AgeDynamics) -> FirstCohort:
        spawning = history.spawning_biomass(table)
        if self._first_recruits_known:
            return FirstCohort(dynamics.first_multiplier(spawning), "known")
        expected = dynamics.recruitment.recruits(spawning[:, -1 - self.lag], np.ones(1))
        return FirstCohort(np.ones(1), "curve", table.recruits[:, -1] / (expected + TINY))

    @cached_property
    def _source(self) -> AgeDynamics:
        return self._dynamics(self.table, self.curve, np.arange(self.draws))

    @cached_property
    def _replayed(self) -> tuple[Array, Array]:
        return checks.replay(self._source, self.biologies, self._counted)

    @property
    def _replay_gap(self) -> float:
        return checks.largest_gap(self._replayed[0], self.spawning)

    @property
    def _first_recruits_known(self) -> bool:
        survivors = self.table.survivors
        return survivors is not None and bool(np.all(survivors[..., 0].sum(axis=1) > 0))

    def _dynamics(self, table: AtAge, curve: StockRecruit, picks: Array) -> AgeDynamics:
        """`picks` are the source's draws behind those of the table and the curve."""
        schedules = take(self.schedules, picks)
        shares = history.sex_shares(self.table)
        spawning = cycled(history.spawning_biomass(table), len(picks))
        numbers = cycled(history.expected_survivors(table)[:, -1], len(picks))
        if table.survivors is not None:
            numbers = np.where(np.isnan(table.survivors), numbers, table.survivors)
        flat = numbers.reshape(len(picks), -1)
        if not self._first_recruits_known:
            parents = spawning[:, -self.lag] if self.lag else np.sum(flat * schedules[0].fecundity, axis=1)
            flat[:, :: len(table.ages)] = curve.recruits(parents, np.ones(1))[:, None] * shares
        return AgeDynamics(
            numbers=flat,
            recruit_age=self.lag,
            earlier_spawning=spawning[:, len(table.years) + 1 - max(self.lag, 1) :],
            recruitment=curve,
            baseline=take(self.biologies.schedule(self.biologies.benchmark), picks),
            schedules=schedules,
            baranov=True,
            max_rate=self.spec.max_harvest_rate,
            sex_shares=tuple(shares.tolist()),
            known_recruits={-1: numbers[..., 0].sum(axis=1)} if self._first_recruits_known else {},
            discards_by_age=self.biologies.discards,
            survival_sd=take(self._survival_sd(), picks),
        )

    def _survival_sd(self) -> Array | None:
        """[draw or 1, class]"""
        stated = self.spec.survival_sd
        if stated == "history":
            return np.sqrt(np.mean(history.survival_departures(self.table) ** 2, axis=1))
        return stated * (self.biologies.ages[None] > self.lag) if stated else None

    def _strengths(self, table: AtAge, recruitment: Recruitment) -> Strengths:
        recruits = table.recruits[:, self.lag :]
        has_next_cohort = bool(self.lag) and self._first_recruits_known
        if has_next_cohort and table.survivors is not None:
            next_cohort = table.survivors[..., 0].sum(axis=1, keepdims=True)
            recruits = np.hstack([cycled(each, table.draws) for each in (recruits, next_cohort)])
        born = recruits.shape[1]
        expected = recruitment.curve.recruits(history.spawning_biomass(table)[:, :born].T, np.ones(1)).T
        values = recruits / (expected + TINY)
        years = table.years[:born]
        return Strengths(recruitment.sd, years, values, np.zeros(1), recruitment.autocorrelation, has_next_cohort)

    def _surveys(self, table: AtAge, curve: StockRecruit) -> dict[str, Survey]:
        mortality, fishing = table.flat("mortality"), table.flat("fishing_mortality")
        unfished = history.unfished_numbers(self.table, mortality[:, 0])
        surveys = {}
        for name, spec in self.spec.surveys.items():
            if not spec.projected:
                continue
            per_fish = table.flat(spec.per_fish)
            met = table.flat("numbers") * life.survival(np, True, mortality * spec.timing, fishing * spec.timing)
            per_recruit = np.sum(unfished * np.exp(-mortality[:, 0] * spec.timing) * per_fish[:, 0], axis=1)
            surveys[name] = future_survey(
                spec,
                self.past.indices[name],
                table.years,
                np.sum(met * per_fish, axis=-1),
                self.setting.where("surveys", name),
                spec.timing,
                contracts_below=spec.contraction_below * curve.r0 * per_recruit,
            )
        return surveys

    def _warnings(self) -> list[str]:
        warnings = list(self.recruitment.warnings)
        if (gap := self._replay_gap) > checks.TOLERANCE:
            cause = checks.likely_cause(self.biologies, self._counted)
            warnings.append(
                f"replayed from its catches, the history is up to {gap:.0%} off the table's. Likely cause: {cause}."
            )
        if (young := checks.largest_gap(self.spawning, self.table.spawning)) > checks.NOTICEABLE:
            warnings.append(
                f"fish of age 0 do not spawn here, which leaves out up to {young:.0%} of the table's spawning."
            )
        if self.errors:
            warnings.append(approximate.CAVEAT)
        return warnings
