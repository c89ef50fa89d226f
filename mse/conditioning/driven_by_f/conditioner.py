"""Conditions a stock on a course of F. Each draw has its own recruitment, and so its own past catches, indices and lengths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.base import limits
from mse.base.arrays import TINY, Array, by_year
from mse.conditioning.assessment import Assessment, stated_assessment
from mse.conditioning.changes import periods, recruitment_factors
from mse.conditioning.conditioned import ConditionedStock, FirstCohort, Setting, Strengths
from mse.conditioning.driven_by_f.fishing import past_rates
from mse.conditioning.driven_by_f.history import run_history
from mse.conditioning.driven_by_f.unfished import Unfished, from_curves, from_table
from mse.conditioning.past_data import PastData
from mse.conditioning.replicates import cycled
from mse.population.age_dynamics import AgeDynamics
from mse.population.selectivity import index_response
from mse.settings.driven_schema import LifeHistoryStockSpec, LifeTableStockSpec
from mse.settings.parameters import Parameter
from mse.simulation.deviations import Lognormal
from mse.simulation.model import OwnPast, Survey
from mse.simulation.streams import Streams

_COLLAPSED = 1e-3  # of unfished spawning biomass


class DrivenConditioner:
    """`conditioned.Conditioner` describes its public methods. `past` has the mean catch of the draws."""

    fits = False

    def __init__(self, spec: LifeHistoryStockSpec | LifeTableStockSpec, setting: Setting, corrected: bool) -> None:
        """If recruitment is `corrected`, its multipliers have a mean of 1. Otherwise their median is 1."""
        self.spec = spec
        self.setting = setting
        self.years = np.arange(min(spec.fishing), max(spec.fishing) + 1)
        generator = np.random.default_rng(setting.seed)
        self.unfished = self._unfished(generator)
        dynamics = self._with_every_draw(self.unfished.dynamics)
        self.rates = past_rates(spec.fishing, dynamics, generator, setting.where)
        self.strengths, self.multipliers = self._cohorts(dynamics, corrected)
        with np.errstate(all="ignore"):  # a year without catch has no lengths
            self.history = run_history(dynamics, self.rates, self.multipliers, self.unfished.surveys)
        self.catch = self.history.taken / by_year(spec.kill_ratio, self.years)
        killed = self.history.taken + self.history.discards
        no_indices = {name: np.full(len(self.years), np.nan) for name in spec.surveys}
        self.past = PastData(self.years, self.catch.mean(axis=0), killed.mean(axis=0), no_indices)

    def stock(self) -> ConditionedStock:
        history = self.history
        changes = periods(self.spec.changes, int(self.years[-1]) + 1, self.setting.where)
        return ConditionedStock(
            dynamics=history.dynamics,
            draws=len(history.spawning),
            past=self.past,
            spawning=history.spawning,
            rate=self.rates.T,
            surveys={name: _with_past(each, history.surveyed[name]) for name, each in self.unfished.surveys.items()},
            strengths=self.strengths,
            first_cohort=FirstCohort(self.multipliers[-1], "known"),
            warnings=self._warnings(),
            recruits=history.recruits,
            recruitment_factors=recruitment_factors(changes),
            own_past=OwnPast(self.catch, history.mean_length, history.length_spread),
        )

    def assess(self, peels: int) -> Assessment:
        history = self.history
        kill_ratio = self.spec.msy_kill_ratio
        stated = stated_assessment(
            self.years, history.dynamics, history.spawning, history.recruits, self._warnings(), kill_ratio
        )
        series = stated.series | {"Harvest rate": self.rates.T}
        return replace(stated, series=series, diagnostics={"simulated histories": len(history.spawning)})

    def _unfished(self, generator: np.random.Generator) -> Unfished:
        if isinstance(self.spec, LifeTableStockSpec):
            return from_table(self.spec, self.setting)
        return from_curves(self.spec, self.setting, generator)

    def _with_every_draw(self, dynamics: AgeDynamics) -> AgeDynamics:
        """Draws differ in their history even where they share their biology."""
        draws = self.setting.conditioning.draws
        most = limits.DRIVEN_CELLS // len(self.years)
        if draws > most:
            cure = f"Set `conditioning.draws` to {most} or fewer."
            raise self.setting.where("fishing").error(f"{draws} draws of so many years are too many", cure)
        earlier_spawning = cycled(dynamics.earlier_spawning, draws)
        return replace(dynamics, numbers=cycled(dynamics.numbers, draws), earlier_spawning=earlier_spawning)

    def _cohorts(self, dynamics: AgeDynamics, corrected: bool) -> tuple[Strengths, Array]:
        """Past cohort strengths, and the multipliers of the recruits that arrive at the end of each year, [year, draw]."""
        recruitment = self.spec.recruitment
        draws = len(dynamics.numbers)
        sd = np.array([recruitment.sd.initial if isinstance(recruitment.sd, Parameter) else recruitment.sd or 0.0])
        autocorrelation = np.array([recruitment.autocorrelation or 0.0])
        log_mean = -(sd**2) / 2 if corrected else np.zeros(1)
        series = Lognormal((self.setting.name,), sd[None], log_mean[None], autocorrelation, correlation=0)
        streams = Streams(self.setting.conditioning.seed, range(draws), "history")
        multipliers = series.generate(streams, len(self.years), np.zeros(draws, dtype=np.int64))[:, 0]
        birth_years = self.years + 1 - dynamics.recruit_age
        return Strengths(sd, birth_years, multipliers.T / np.exp(log_mean), log_mean, autocorrelation), multipliers

    def _warnings(self) -> list[str]:
        warnings = list(self.unfished.warnings)
        depletion = self.history.spawning[:, -1] / (self.history.dynamics.b0 + TINY)
        if collapsed := int(np.sum(depletion < _COLLAPSED)):
            warnings.append(
                f"{collapsed:,} of {len(depletion):,} draws end their history under {_COLLAPSED:.1%} of unfished "
                "spawning biomass, and are kept. Check `fishing`."
            )
        return warnings


def _with_past(survey: Survey, biomass: Array) -> Survey:
    """With each draw's past index, without error, from the biomass that it met, [draw, year]."""
    response = index_response(np, biomass.T, survey.power, survey.contraction, survey.contracts_below)
    return replace(survey, past=(survey.catchability * response).T)
