"""A `rebuild.dat` as a conditioned stock. Each of its parameter vectors is a draw."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.errors import Place
from mse.conditioning.assessment import Assessment, stated_assessment
from mse.conditioning.conditioned import ConditionedStock, FirstCohort, Setting, Strengths
from mse.conditioning.past_data import PastData, read_indices
from mse.conditioning.resampling import resampled
from mse.conditioning.surveys import future_survey
from mse.formats.rebuilder.contents import Biology
from mse.formats.rebuilder.reader import read_rebuild_file
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.recruitment import StockRecruit
from mse.settings.imported_schema import RebuildStockSpec
from mse.settings.model_schema import FutureSpec
from mse.simulation.model import Survey
from mse.tables.series import Series

_HIGHEST_F = 2.0  # that any catch may take, unless the file allows more
_AGREEMENT = 0.1  # between the file's spawning output and that of its numbers at age, relative


class RebuildConditioner:
    fits = False

    def __init__(self, spec: RebuildStockSpec, setting: Setting) -> None:
        self.spec = spec
        self.setting = setting
        self.file = file = read_rebuild_file(Path(spec.file), spec.base_only)
        self.place = Place(spec.file, "the historical data")
        self.source = spec.recruitment or file.source
        self.warnings = list(file.warnings)
        if not (self._leads_up_to(file.first_year) and file.years[0] < file.earlier_year):
            cure = f"Give them up to {file.first_year - 1}."
            raise self.place.error("the years do not lead up to the projection", cure)

        # The first axis of each of these is the draw.
        self.biology = _stacked([vector.biology for vector in file.vectors])
        self.recruits = np.array([vector.recruits for vector in file.vectors])
        self.spawning = np.array([vector.spawning for vector in file.vectors])
        self.steepness, self.sd, self.autocorrelation = np.array([vector.curve for vector in file.vectors]).T
        self.fecundity = self.biology.fecundity * self._female_share()
        if file.first_age == 0:  # these fish come from the year's own spawning, so they cannot add to it
            self.fecundity[:, 0] = 0

        self.past = self._past(file.first_year)
        if self.source != "curve" and not np.ptp(self.recruits[:, 1:], axis=1).any():
            self.warnings.append("every past recruitment in the file is the same, so resampling shows no variation.")
        if self.source == "curve" and np.ptp(self.autocorrelation) > 0:
            self.warnings.append("the parameter vectors differ in autocorrelation, and their mean is used for all.")

    def stock(self) -> ConditionedStock:
        """As it stands in the first year of the projection."""
        return self._stock_in(self.file.first_year, self.biology.numbers)

    def earlier_stock(self) -> ConditionedStock:
        """As it stood in the year from which T_min is projected.

        If that is after the first year, and the fixed catches lead up to it or the history does not, it is projected to.
        """
        file = self.file
        caught_until = file.first_year + len(file.policy.first_catches)
        if file.first_year < file.earlier_year <= caught_until or not self._leads_up_to(file.earlier_year):
            return self.stock()
        return self._stock_in(file.earlier_year, self.biology.earlier_numbers)

    def assess(self, peels: int) -> Assessment:
        """Nothing is fitted, so there is no retrospective analysis."""
        stock = self.stock()
        return stated_assessment(
            stock.past.years, stock.dynamics, stock.spawning, stock.recruits, stock.warnings, self.spec.msy_kill_ratio
        )

    def _leads_up_to(self, year: int) -> bool:
        """Whether the history holds the year before this one."""
        return bool(self.file.years[0] < year <= self.file.years[-1] + 1)

    def _past(self, first_year: int) -> PastData:
        """The years before this one. The file has no past catches."""
        years = self.file.years[self.file.years < first_year]
        unknown = np.full(len(years), np.nan)
        indices = read_indices(self.spec.surveys, years, self.setting.where, trimmed=True)
        return PastData(years, unknown, unknown, indices)

    def _stock_in(self, first_year: int, numbers: Array) -> ConditionedStock:
        """The stock that starts this year with these numbers, [draw, class]."""
        past = self._past(first_year)
        dynamics = self._dynamics(first_year, numbers)
        spawning = self.spawning[:, : len(past.years)]
        no_past_strengths = Strengths(
            sd=self.sd, years=past.years[:0], values=np.ones((1, 0)), log_correction=-(self.sd**2) / 2
        )
        # Resampling may draw on every year of the file, so the history is cut at the first year only afterwards.
        stock = ConditionedStock(
            dynamics=dynamics,
            draws=len(numbers),
            past=replace(past, years=self.file.years),
            spawning=self.spawning,
            rate=past.catch[None],
            surveys=self._surveys(past, spawning, dynamics.b0),
            strengths=no_past_strengths,
            first_cohort=FirstCohort(dynamics.first_multiplier(spawning), "known"),
            warnings=self.warnings,
            recruits=self.recruits,
            future=FutureSpec(autocorrelation={self.setting.name: float(self.autocorrelation.mean())}),
        )
        if self.source != "curve":
            stock = resampled(stock, self.source, self.file.flags[self.source], self.place, len(past.years))
        return replace(stock, past=past, spawning=spawning, recruits=self.recruits[:, : len(past.years)])

    def _dynamics(self, first_year: int, numbers: Array) -> AgeDynamics:
        """Baranov catches and a Beverton-Holt curve, whose B0 is R0 times the unfished spawning output per recruit."""
        file = self.file
        r0 = self.recruits[:, file.flags["b0"]].mean(axis=1)
        schedules = {start: self._schedule(shares) for start, shares in yearly_splits(file.splits, first_year).items()}
        first_parents = first_year - max(file.first_age - 1, 0)  # of fish that have yet to recruit
        parents = Series(file.years, self.spawning.T).over(first_parents, first_year - 1, fill=self.spawning[0, 0])
        dynamics = AgeDynamics(
            numbers=numbers,
            recruit_age=file.first_age,
            earlier_spawning=parents.T,
            recruitment=StockRecruit("beverton_holt", r0, self.steepness, r0),
            baseline=schedules[max(schedules)],
            schedules=schedules,
            baranov=True,
            max_rate=max(file.policy.max_rate or 0, _HIGHEST_F),
            sex_shares=self._sex_shares(),
            plus_group=file.plus_group,
            known_recruits=self._overridden_recruits(first_year, r0),
        )
        unfished_per_recruit, _ = dynamics.per_recruit(dynamics.baseline)(np.zeros_like(r0))
        return replace(dynamics, recruitment=replace(dynamics.recruitment, b0=r0 * unfished_per_recruit))

    def _schedule(self, shares: Array) -> Schedule:
        """The fleets as one, given their shares of F, [fleet]."""
        selected = self.biology.selectivity * shares[:, None]  # [draw, fleet, class]
        vulnerability = selected.sum(axis=1)
        weight = (selected * self.biology.weight).sum(axis=1) / (vulnerability + TINY)
        return Schedule(
            mortality=self.biology.mortality,
            fecundity=self.fecundity,
            vulnerability=vulnerability,
            catch_weight=weight,
            landed_weight=weight,
            surveys=dict.fromkeys(self.spec.surveys, self.fecundity),
        )

    def _sex_shares(self) -> tuple[float, ...]:
        """Of recruits: as in the youngest age of the first year, or even if that lacks a sex."""
        sexes = self.file.sexes
        ages = self.biology.numbers.shape[1] // sexes
        youngest = self.biology.numbers[:, ::ages].sum(axis=0)
        if not youngest.all():
            return (1 / sexes,) * sexes
        return tuple((youngest / youngest.sum()).tolist())

    def _overridden_recruits(self, first_year: int, r0: Array) -> dict[int, Array]:
        """The recruitments that the file fixes, [draw], by the projected year after which they enter, from 0."""
        flagged = self.recruits[:, self.file.flags["recruits"]]
        mean = flagged.mean(axis=1) if flagged.size else r0
        return {
            year - first_year - 1: mean if position is None else self.recruits[:, position]
            for year, position in self.file.overrides.items()
        }

    def _surveys(self, past: PastData, spawning: Array, b0: Array) -> dict[str, Survey]:
        """The indices of spawning output that go on in the future."""
        return {
            name: future_survey(
                survey,
                past.indices[name],
                past.years,
                spawning,
                self.setting.where("surveys", name),
                contracts_below=survey.contraction_below * b0,
            )
            for name, survey in self.spec.surveys.items()
            if survey.projected
        }

    def _female_share(self) -> float:
        """The factor on fecundity that makes the numbers at age agree with the file's own spawning output.

        A model of one sex may count both sexes in its numbers, but only females in its spawning output.
        """
        stated = self.file.sex_ratio_correction
        from_numbers = np.sum(self.biology.fecundity * self.biology.numbers, axis=1)
        now = np.searchsorted(self.file.years[:-1], self.file.first_year)  # the last year, if the history ends before
        ratio = float(np.median(self.spawning[:, now] / (from_numbers + TINY)))
        for share in (stated, 1.0):
            if share and abs(ratio / share - 1) < _AGREEMENT:
                return share
        if abs(ratio / 0.5 - 1) < _AGREEMENT:
            self.warnings.append(
                "the file's spawning output counts half of the fish as females, so its fecundities are halved."
            )
            return 0.5
        self.warnings.append(f"the file's last spawning output is {ratio:.3g} times what its numbers at age give.")
        return stated or 1.0


def yearly_splits(splits: dict[int, Array], first_year: int) -> dict[int, Array]:
    """The fleets' shares of F by projected year, from 0 until they stop changing.

    They are interpolated linearly between the years of `splits`, and are constant before the first and after the last.
    """
    years = np.arange(first_year, max(*splits, first_year) + 1)
    by_fleet = np.array(list(splits.values())).T
    shares = np.array([np.interp(years, list(splits), fleet) for fleet in by_fleet]).T
    return {i: now for i, now in enumerate(shares) if i == 0 or not np.array_equal(now, shares[i - 1])}


def _stacked(biologies: list[Biology]) -> Biology:
    """As one, with the draw as the first axis of each array."""
    names = [field.name for field in fields(Biology)]
    return Biology(**{name: np.array([getattr(biology, name) for biology in biologies]) for name in names})
