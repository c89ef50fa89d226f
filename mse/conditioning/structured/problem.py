"""A stock's settings as the numbers that a cohort model takes: constants, and a vector of parameters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.conditioning.parameter_set import ParameterSet, Values, unpack_draws
from mse.conditioning.past_data import Where, read_past
from mse.conditioning.structured.model import COLLAPSED, CohortModel
from mse.population.recruitment import StockRecruit
from mse.settings.age_schema import ChangeSpec
from mse.settings.cohort_schema import CohortStockSpec
from mse.settings.model_schema import SizesSpec
from mse.settings.parameters import Parameter, fixed
from mse.settings.survey_schema import FittedSurveySpec
from mse.settings.table_files import SeriesFile

Draws = dict[str, Array]  # each with a first axis of draws
_SOLVED = Parameter(uniform=[1, 2], start=1.5)  # holds a place for the r0 that gives a stated depletion


class Problem(ABC):
    """A subclass adds its own values, makes its `shape`, and then calls `settle`."""

    shape: Any  # hashable, with `surveys`, `curve` and a method `model`
    parameters: ParameterSet
    estimates_rates = False  # whether each year's rate is a parameter, rather than solved from its catch

    def __init__(
        self,
        spec: CohortStockSpec,
        surveys: Mapping[str, FittedSurveySpec],
        recruit_age: int,
        where: Where,
        by_fleet: Mapping[str, SeriesFile] | None = None,
    ) -> None:
        self.spec = spec
        self.surveys = surveys
        self.recruit_age = recruit_age
        self.where = where
        self.past = read_past(spec, surveys, where, by_fleet)
        if spec.status_year is not None and spec.status_year not in self.past.years:
            raise where("status_year").error("this year is outside the history", "Choose a year that has a catch.")
        self.status = -1 if spec.status_year is None else spec.status_year - self.past.years[0]
        if spec.depletion and not self.past.killed[: self.status].any():
            raise where("depletion").error("no earlier catch could have depleted the stock", "Give `recruitment.r0`.")
        self.birth_years = self.past.years + 1 - recruit_age  # of the cohorts that recruit during the history
        self.stated_cohorts = np.zeros(len(self.birth_years), dtype=bool)  # those whose strengths the file gives
        self.warnings: list[str] = []
        self.constants: Values = {"killed": self.past.killed}
        self.periods: dict[int, list[ChangeSpec]] = {}  # the changes in force from each projected year
        self._stated: dict[str, Parameter | Mapping[Any, Parameter]] = {}
        self.add("", spec, "mortality", initial_depletion=spec.initial_depletion or fixed(1))
        self.add("", spec, "initial_harvest_rate", max_harvest_rate=spec.highest_rate)
        self.add("growth.", spec.growth, "linf", "k", "t0", "weight_scale", "weight_power")
        self.add("", spec, "depletion", **{"recruitment.r0": spec.recruitment.r0 or _SOLVED})
        curve = spec.recruitment
        self.add("recruitment.", curve, steepness=curve.steepness or 1, shape=curve.shape or 1, floor=curve.floor or 0)
        self.add("recruitment.", curve, "sd", strengths=self._strengths())
        for name, survey in surveys.items():
            sd = survey.sd.initial if takes_sd_from_residuals(survey) else survey.sd
            self.add(f"surveys.{name}.", survey, sd=sd)
            self.add(f"surveys.{name}.", survey, "power", "contraction", "contraction_below")

    @abstractmethod
    def dynamics(self, draws: Draws, sizes: SizesSpec) -> Any:
        """The draws as the loop takes them."""

    def add(self, prefix: str, spec: Any, *keys: str, **others: Any) -> None:
        """Take these keys of a spec, and these other values, as parameters or constants."""
        for key, value in ({key: getattr(spec, key) for key in keys} | others).items():
            if isinstance(value, Parameter | dict):
                self._stated[prefix + key] = value
            elif value is not None:
                self.constants[prefix + key] = np.array([value], dtype=float)

    def settle(self) -> None:
        """Make the parameter vector, once everything is added."""
        # Derivatives are dear to compile, so what is fixed stays out of the vector. Variants often fix steepness, and
        # they can share a compiled function only if it stays in.
        for name, entry in list(self._stated.items()):
            members = [entry] if isinstance(entry, Parameter) else entry.values()
            if all(member.fixed for member in members) and name not in ("recruitment.r0", "recruitment.steepness"):
                self.constants[name] = np.array([member.initial for member in members])
                del self._stated[name]
        self.parameters = ParameterSet.of(self._stated)
        if self.spec.starts_fished and self.spec.initial_harvest_rate.fixed:
            self._check_fished_start()

    def _check_fished_start(self) -> None:
        if self.model(self.parameters.priors.initial[None]).initial_depletion().min() <= COLLAPSED:
            cure = "Lower it, raise steepness, or give `initial_depletion`."
            raise self.where("initial_harvest_rate").error("no stock is left at equilibrium under this rate", cure)

    def values(self, vectors: Array) -> Values:
        """For parameter vectors [draw, parameter]: every value with a first axis of draws, or of 1 if they agree."""
        shared = {name: _for_all_draws(name, values) for name, values in self.constants.items()}
        return shared | unpack_draws(self.parameters.layout, vectors)

    def model(self, vectors: Array) -> CohortModel:
        """The model in NumPy at these parameter vectors, [draw, parameter]."""
        return self.shape.model(NUMPY, self.values(vectors))

    def stock_recruit(self, model: CohortModel) -> StockRecruit:
        """The model's curve, as the loop takes it."""
        curve = {key: model.p[f"recruitment.{key}"][:, 0] for key in ("r0", "steepness", "shape", "floor")}
        return StockRecruit(self.shape.curve, b0=model.b0[:, 0], **curve)

    def earlier_spawning(self, model: CohortModel, draws: Draws) -> Array:
        """Of the last years whose young have yet to recruit, [draw, year]."""
        before = np.broadcast_to(model.b0 * model.initial_depletion(), (len(draws["spawning"]), self.recruit_age))
        return np.hstack([before, draws["spawning"]])[:, len(self.past.years) + 1 :]

    def _strengths(self) -> dict[int, Parameter]:
        """Each past cohort's strength, by birth year: fixed, or with a lognormal prior about the stated value."""
        spec = self.spec.recruitment
        sd = spec.sd.initial
        on_curve = 1.0 if spec.estimate else np.exp(sd**2 / 2)  # undoes the correction where nothing varies
        strengths = np.full(len(self.birth_years), on_curve)
        if spec.strengths:
            listed = spec.strengths.read("cohort strength")
            stated = listed.over(self.birth_years[0], self.birth_years[-1])
            self.stated_cohorts = ~np.isnan(stated)
            strengths = np.where(self.stated_cohorts, stated, on_curve)
            waiting = listed.years[(listed.years > self.birth_years[-1]) & (listed.years <= self.past.years[-1])]
            if len(waiting):
                self.warnings.append(
                    f"cohorts born from {waiting[0]} recruit after the first projected year, so their `strengths` are "
                    'not used. To set them, give [future] the method "table".'
                )
        for year, factor in spec.strength_factors.items():
            if year not in self.birth_years:
                cure = f"Choose a birth year from {self.birth_years[0]} to {self.birth_years[-1]}."
                raise self.where("recruitment", "strength_factors").error(f"no cohort is born in {year}", cure)
            strengths[self.birth_years == year] *= factor
            self.stated_cohorts[self.birth_years == year] = True
        return {
            int(year): Parameter(lognormal=[float(value), sd]) if spec.estimate else fixed(float(value))
            for year, value in zip(self.birth_years, strengths, strict=True)
        }


def takes_sd_from_residuals(survey: FittedSurveySpec) -> bool:
    """Whether its extra sd is found for each finished history, rather than being one of the model's parameters."""
    return survey.se is not None and not survey.sd.fixed and not survey.fit


def _for_all_draws(name: str, values: Array) -> Array:
    """A constant with an axis of draws, which comes after that of years in a table by year and age."""
    if name in ("killed", "block"):
        return values
    return values[:, None] if name.startswith("yearly.") else values[None]
