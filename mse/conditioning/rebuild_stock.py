"""A `rebuild.dat` as a conditioned stock."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.errors import Place
from mse.conditioning.assessment import Assessment, stated_assessment
from mse.conditioning.conditioned import ConditionedStock, Setting, Strengths
from mse.conditioning.past_data import PastData, read_indices
from mse.conditioning.resampling import resampled
from mse.conditioning.surveys import future_survey
from mse.formats.rebuilder import Vector, read_rebuild_file
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.recruitment import StockRecruit
from mse.settings.imported_schema import RebuildStockSpec
from mse.settings.model_schema import FutureSpec
from mse.tables.series import Series


class RebuildConditioner:
    fits = False

    def __init__(self, spec: RebuildStockSpec, setting: Setting) -> None:
        self.spec, self.setting = spec, setting
        self.file = file = read_rebuild_file(Path(spec.file), spec.base_only)
        self.place = Place(spec.file, "the historical data")
        self.draws = Vector(*(np.array([getattr(v, field.name) for v in file.vectors]) for field in fields(Vector)))
        if not file.years[0] < min(file.first_year, file.earlier_year) <= file.first_year <= file.years[-1] + 1:
            raise self.place.error(
                "the years do not lead up to the projection", f"Give them up to {file.first_year - 1}."
            )
        self.past = self._past(file.first_year)
        self.warnings: list[str] = []
        self.fecundity = self.draws.fecundity * self._female_share()
        self.fecundity[:, 0] *= file.first_age > 0
        if (spec.recruitment or file.source) != "curve" and not np.ptp(self.draws.recruits[:, 1:], axis=1).any():
            self.warnings.append("every past recruitment in the file is the same, so resampling shows no variation.")

    def stock(self) -> ConditionedStock:
        return self._from(self.file.first_year, self.draws.numbers)

    def earlier_stock(self) -> ConditionedStock:
        """As it stood in the year from which T_min is projected."""
        if self.file.earlier_year > self.file.first_year:
            return self.stock()
        return self._from(self.file.earlier_year, self.draws.earlier_numbers)

    def assess(self, peels: int) -> Assessment:
        stock = self.stock()
        return stated_assessment(stock.past.years, stock.dynamics, stock.spawning, stock.recruits, stock.warnings)

    def _past(self, first_year: int) -> PastData:
        years = self.file.years[self.file.years < first_year]
        unknown = np.full(len(years), np.nan)
        return PastData(
            years, unknown, unknown, read_indices(self.spec.surveys, years, self.setting.where, trimmed=True)
        )

    def _from(self, first_year: int, numbers: Array) -> ConditionedStock:
        file, draws, past, ages = (
            self.file,
            self.draws,
            self._past(first_year),
            self.draws.numbers.shape[1] // self.file.sexes,
        )
        young = draws.numbers[:, ::ages].sum(axis=0)
        starts = {max(year - first_year, 0): file.splits[year] for year in sorted(file.splits)}
        schedules = {start: self._schedule(shares) for start, shares in ({0: starts[min(starts)]} | starts).items()}
        spawning = Series(file.years, draws.spawning.T).over(
            first_year - max(file.first_age - 1, 0), first_year - 1, draws.spawning[0, 0]
        )
        r0, usual = draws.recruits[:, file.flags["b0"]].mean(axis=1), draws.recruits[:, file.flags["recruits"]]
        dynamics = AgeDynamics(
            numbers=numbers,
            recruit_age=file.first_age,
            earlier_spawning=spawning.T,
            recruitment=StockRecruit("beverton_holt", r0, draws.curve[:, 0], r0),
            baseline=schedules[max(schedules)],
            schedules=schedules,
            baranov=True,
            max_rate=max(file.policy.max_rate or 0, 2.0),
            sex_shares=tuple((young / young.sum()).tolist()) if young.all() else (1 / file.sexes,) * file.sexes,
            plus_group=file.plus_group,
            known_recruits={
                year - first_year - 1: (usual.mean(axis=1) if usual.size else r0)
                if at is None
                else draws.recruits[:, at]
                for year, at in file.overrides.items()
            },
        )
        b0 = r0 * dynamics.per_recruit(dynamics.baseline)(0 * r0)[0]
        dynamics = replace(dynamics, recruitment=replace(dynamics.recruitment, b0=b0))
        sd, known = draws.curve[:, 1], slice(len(past.years))
        surveys = {
            name: future_survey(
                survey, past.indices[name], past.years, draws.spawning[:, known], self.setting.where("surveys", name),
                contracts_below=survey.contraction_below * b0,
            )
            for name, survey in self.spec.surveys.items()
            if survey.projected
        }  # fmt: skip
        strengths = Strengths(sd, past.years[:0], np.ones((1, 0)), -(sd**2) / 2)
        future = FutureSpec(autocorrelation={self.setting.name: float(draws.curve[:, 2].mean())})
        stock = ConditionedStock(
            dynamics, len(r0), replace(past, years=file.years), draws.spawning, past.catch[None], surveys, strengths,
            self.warnings, draws.recruits, future,
        )  # fmt: skip
        if (source := self.spec.recruitment or file.source) != "curve":
            stock = resampled(stock, source, file.flags[source], self.place)
        return replace(stock, past=past, spawning=draws.spawning[:, known], recruits=draws.recruits[:, known])

    def _schedule(self, shares: Array) -> Schedule:
        selected = self.draws.selectivity * shares[:, None]
        vulnerability, fecundity = selected.sum(axis=1), self.fecundity
        weight = (selected * self.draws.weight).sum(axis=1) / (vulnerability + TINY)
        return Schedule(
            self.draws.mortality, fecundity, vulnerability, weight, weight, dict.fromkeys(self.spec.surveys, fecundity)
        )

    def _female_share(self) -> float:
        """The factor on fecundity that makes the numbers at age agree with the file's own spawning output.

        A model of one sex may count both sexes in its numbers, but only females in its spawning output.
        """
        file, stated = self.file, self.file.sex_ratio_correction
        own = np.sum(self.draws.fecundity * self.draws.numbers, axis=1)
        ratio = float(
            np.median(self.draws.spawning[:, np.searchsorted(file.years[:-1], file.first_year)] / (own + TINY))
        )
        share = next((share for share in (stated, 1.0, 0.5) if share and abs(ratio / share - 1) < 0.1), None)
        if share is None:
            self.warnings.append(f"the file's last spawning output is {ratio:.3g} times what its numbers at age give.")
        elif share not in (stated, 1):
            self.warnings.append(
                "the file's spawning output counts half of the fish as females, so its fecundities are halved."
            )
        return share or stated or 1.0
