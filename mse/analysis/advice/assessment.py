"""A real assessment, read by the importers, as the estimate that a procedure's rule takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mse.analysis.advice.history import Doubt, spans
from mse.base.arrays import Array, by_year
from mse.base.errors import Place, suggest
from mse.conditioning.at_age_stock import history
from mse.formats.registry import read_assessment
from mse.management.declarations import is_built_in
from mse.management.estimate import Estimate
from mse.management.procedure import Procedure
from mse.population.interface import Dynamics
from mse.settings.model_schema import ModelSpec
from mse.tables.series import Series
from mse.tables.units import mass_unit

Files = Mapping[str, Sequence[Path]]  # by stock; '' stands for the only one

_RECRUIT_YEARS = 10  # for a procedure whose own assessment does not say
_OTHER_CATCH = 2  # an assessment whose catches differ from the data's by this factor is of another stock or unit


def files_by_stock(files: Files, stocks: Sequence[str]) -> dict[str, Sequence[Path]]:
    place = Place("the options", "assessment")
    if len(stocks) == 1:
        files = {name or stocks[0]: paths for name, paths in files.items()}
    for name in filter(None, files):
        if name not in stocks:
            raise place.error(f"there is no stock '{name}'", suggest(name, stocks))
    if set(files) != set(stocks):
        raise place.error(f"each of {', '.join(stocks)} needs its own", "Give each as STOCK=FILE.")
    return {stock: files[stock] for stock in stocks}


class RealAssessment:
    """One stock, at the start of the year after the assessment's last F. Of several draws, it takes the medians.

    F, and what a limit counts, mean what they meant when the procedure was tested.
    """

    def __init__(self, paths: Sequence[Path], stock: str, model: ModelSpec, procedure: Procedure, year: int) -> None:
        self.source = read_assessment(paths)
        self.table = self.source.at_age
        self.place = Place(str(paths[0]))
        self.stock = stock
        self.spec = model.stocks[stock]
        self.procedure = procedure
        self.advice_year = year
        self.year = int(self.table.years[-1]) + 1
        self.ages = history.class_ages(self.table)
        self.f_ages = self._f_ages()
        counts_landings = getattr(self.spec, "limit_counts", "landings") == "landings"
        self.counted = "landed_weight" if counts_landings and "landed_weight" in self.table.values else "catch_weight"
        self._require_fit(model.units.biomass)
        self.recruit_years = self._recruit_years()

    def estimate(self, tested: Dynamics | None) -> Estimate:
        """Reference points are the assessment's where it has them, and else those of the `tested` stock, if it is given."""
        biology = self._biology()
        fishing = biology["fishing_mortality"]
        rate = history.overall_f(fishing, self.ages, self.f_ages)
        if not rate > 0:
            raise self.place.error("its last years have no fishing, and so no selectivity", "Add a year with some.")
        numbers = self._survivors()
        fecundity = history.fecundity_at_start(biology, self.ages)
        return Estimate(
            year=self.year,
            biomass=float(numbers @ fecundity),
            f=self._last_f(),
            kill_ratio=self._kill_ratio(self.advice_year),
            numbers=numbers,
            mortality=biology["mortality"],
            selectivity=fishing / rate,
            fecundity=fecundity,
            catch_weight=biology[self.counted],
            landed_weight=biology.get("landed_weight"),
            f_before_spawning=biology.get("fishing_before_spawning"),
            recruits=self._recruits(),
            sex_shares=tuple(history.sex_shares(self.table).tolist()),
            **self._reference_points(tested),
        )

    def doubts(self, catch: Series) -> Iterator[Doubt]:
        """The catches that its numbers and F imply are held against those of the data and the model."""
        years = self.table.years
        implied = np.median(history.implied_catch(self.table, self.counted), axis=0)
        known = catch.over(years[0], years[-1]) * [self._kill_ratio(year) for year in years]
        shared = (implied > 0) & (known > 0)
        if shared.any() and not 1 / _OTHER_CATCH < (ratio := np.median(implied[shared] / known[shared])) < _OTHER_CATCH:
            problem = f"its catches are {ratio:.3g} times those of {self.stock}, so it may be of another stock or unit"
            yield Doubt(int(years[shared][-1]), self.place, problem)

    def notes(self) -> Iterator[str]:
        """What the forecast supposes."""
        name = f"The assessment of {self.stock}"
        measure = (
            "that of the most fished age" if self.f_ages is None else "the mean of ages {}-{}".format(*self.f_ages)
        )
        biology = "its own forecast's" if self.source.future_biology else f"the mean of {spans(self._recent_years)}"
        recruits = f"the geometric mean of {spans(self.recruit_years)}" if len(self.recruit_years) else "as stated"
        yield (
            f"{name} is from {self.source.program}, and gives the stock at the start of {self.year}. F is {measure}, as in "
            f"the simulations, and was {self._last_f():.3g} in {self.year - 1}. The forecast's biology and selectivity are "
            f"{biology}, and its recruitment is {self._recruits():.4g}, {recruits}."
        )
        if between := range(self.year, self.advice_year):
            to_limits = self.procedure.rule.plugin.arguments.get("intermediate") == "limit"
            yield f"The forecast fishes {spans(between)} {'to the limit' if to_limits else 'at status quo F'}."
        if self.counted == "landed_weight":
            yield f"The limits and catches of {self.stock} count landings. Discards come on top, and F includes them."
        if self.year < self.advice_year - max(self.procedure.lag, 1):
            yield f"{name} is older than those that the procedure was tested with."
        if self.table.draws > 1:
            yield f"{name} has {self.table.draws} draws, and the forecast is from their medians."
        if self.spec.kind != "at_age" and getattr(self.spec, "catch_equation", None) != "baranov":
            yield "The procedure was tested on harvest rates, and its targets are taken here as F, which catches less."
        for simplification in self.source.simplified:
            yield f"{name} is simplified: {simplification}"

    def _require_fit(self, unit: str) -> None:
        if self.year > self.advice_year:
            problem = f"it already has the fishing of {self.advice_year}, the year of the advice"
            raise self.place.error(problem, f"Advise for {self.year} or later, or give an earlier assessment.")
        own = self.source.unit
        if own and mass_unit(own) and mass_unit(unit) and mass_unit(own) != mass_unit(unit):
            raise self.place.error(
                f"it is in {own}, but the model is in {unit}", f"Convert its weights to give {unit}."
            )
        if self.f_ages and not self.ages.min() <= self.f_ages[0] <= self.f_ages[1] <= self.ages.max():
            problem = "it lacks some of the ages {}-{}, over which the procedure's F is averaged".format(*self.f_ages)
            raise self.place.error(problem, "Give an assessment with those ages.")

    def _setting(self, name: str) -> Any:
        """This stock's value in the procedure's own assessment stage, or None."""
        stage = self.procedure.assessment
        value = stage.plugin.arguments.get(name) if stage else None
        if stage and isinstance(value, dict):
            if self.stock not in value:
                raise stage.plugin.place.error(f"`{name}` is not given for {self.stock}", "Give each stock's.")
            return value[self.stock]
        return value

    def _f_ages(self) -> list[int] | None:
        """Those of a built-in assessment take the place of the stock's, as they do in the loop."""
        stage = self.procedure.assessment
        stated = self._setting("f_ages") if stage and is_built_in(stage.plugin) else None
        return stated or getattr(self.spec, "f_ages", None)

    @property
    def _recent_years(self) -> Array:
        return self.table.years[-self.source.recent_years :]

    def _biology(self) -> dict[str, Array]:
        """[class]"""
        recent = len(self._recent_years)
        by_draw = {name: values[:, -recent:].mean(axis=1) for name, values in self.table.values.items()}
        by_draw |= self.source.future_biology or {}
        return {name: np.median(values, axis=0).ravel() for name, values in by_draw.items()}

    def _last_f(self) -> float:
        last = self.table.flat("fishing_mortality")[:, -1]
        return float(np.median(history.overall_f(last, self.ages, self.f_ages)))

    def _kill_ratio(self, year: int) -> float:
        return float(by_year(self.spec.kill_ratio, np.array([year]))[0])

    def _survivors(self) -> Array:
        """[class]. Recruits that the assessment does not estimate are those of the forecast."""
        numbers = history.expected_survivors(self.table)[:, -1]
        if self.table.survivors is not None:
            numbers = np.where(np.isnan(self.table.survivors), numbers, self.table.survivors)
        numbers = np.median(numbers, axis=0)
        if not numbers[:, 0].any():
            numbers[:, 0] = self._recruits() * history.sex_shares(self.table)
        return numbers.ravel()

    def _recruits_by_year(self) -> Series:
        """With those of the survivors' year, if they are estimated."""
        years = self.table.years
        recruits = np.median(self.table.recruits, axis=0)
        if self.table.survivors is not None:
            years = np.append(years, self.year)
            recruits = np.append(recruits, np.median(self.table.survivors[..., 0].sum(axis=1)))
        return Series(years[recruits > 0], recruits[recruits > 0])

    def _recruit_years(self) -> Array:
        """As the shortcut chooses them. There are none if the procedure states the recruitment."""
        if self._setting("recruits") is not None:
            return np.empty(0)
        count = self._setting("recruit_years") or _RECRUIT_YEARS
        first, last = self._setting("recruits_from") or (self.year - count + 1, self.year)
        years = self._recruits_by_year().years
        chosen = years[(years >= first) & (years <= last)]
        if not len(chosen):
            raise self.place.error(f"it has no recruitment from {first} to {last}", "Give one that covers those years.")
        return chosen

    def _recruits(self) -> float:
        if (stated := self._setting("recruits")) is not None:
            return float(stated)
        series = self._recruits_by_year()
        return float(np.exp(np.log(series.values[np.isin(series.years, self.recruit_years)]).mean()))

    def _reference_points(self, tested: Dynamics | None) -> dict[str, Any]:
        points = {}
        if tested is not None:
            msy = tested.msy()
            draws = {"b0": tested.b0, "b_msy": msy.biomass, "f_msy": msy.rate}
            points = {name: float(np.median(values)) for name, values in draws.items()}
        own = self.source.benchmarks
        return points | {ours: own[theirs] for ours, theirs in (("b0", "ssb0"), ("b_msy", "ssb_msy")) if theirs in own}
