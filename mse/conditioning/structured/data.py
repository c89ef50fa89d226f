"""The indices, lengths and ages that a fit compares with, as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, Place
from mse.conditioning.parameter_set import Layout, Values
from mse.conditioning.past_data import sampling_variances
from mse.conditioning.priors import Priors, priors_of
from mse.conditioning.structured.age_likelihood import AgesData, AgesShape, ages_inputs
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.model import BlockShape, SurveyShape
from mse.conditioning.structured.problem import Problem
from mse.settings.age_schema import AgeStockSpec
from mse.settings.lengths_schema import LengthsSpec
from mse.settings.parameters import Parameter
from mse.settings.survey_schema import AgeSurveySpec, FittedSurveySpec

_ROUNDING = 1e-6  # of a length
Source = SurveyShape | BlockShape | None  # of compositions: a survey, a fleet, or the whole catch


@dataclass(frozen=True)
class FitShape:
    """What changes the form of the objective. Fits of one shape share a compiled function."""

    model: Any  # the shape of an age-structured or delay-difference model
    layout: Layout
    indices: tuple[SurveyShape, ...]
    lengths: tuple[tuple[Source, str], ...]  # with the likelihood
    ages: tuple[AgesShape, ...] = ()


class IndexData(NamedTuple):
    logs: Array  # [year], 0 where not used
    used: Array
    sd: Array  # 0 for the survey's own parameter
    sampling_variances: Array  # [year]
    catchability: Priors


class LengthData(NamedTuple):
    observed: Array  # [year, group] proportions
    present: Array  # [year, class]: 0 for a blank cell or a year without a sample
    grouping: Array  # [class, group]
    centres: Array  # [group]
    weight: Array


class FitData(NamedTuple):
    constants: Values
    priors: Priors
    indices: tuple[IndexData, ...]
    lengths: tuple[LengthData, ...]
    ages: tuple[AgesData, ...] = ()

    def reweighted(self, factors: Array) -> FitData:
        """With the sample sizes of each source of ages multiplied by its factor."""
        pairs = zip(self.ages, factors, strict=True)
        return self._replace(
            ages=tuple(data._replace(sample_sizes=data.sample_sizes * factor) for data, factor in pairs)
        )

    def peeled(self, years: int) -> FitData:
        """Without the data and catches of the last years. The shapes stay, so nothing is compiled again."""
        kept = np.arange(len(self.constants["killed"]))[::-1] >= years
        return self._replace(
            constants=self.constants | {"killed": self.constants["killed"] * kept},
            indices=tuple(index._replace(used=index.used * kept) for index in self.indices),
            ages=tuple(data._replace(used=data.used * kept[:, None]) for data in self.ages),
            lengths=tuple(
                data._replace(observed=data.observed * kept[:, None], present=data.present * kept[:, None])
                for data in self.lengths
            ),
        )


def fit_inputs(problem: Problem) -> tuple[FitShape, FitData]:
    """The stock's fitted indices, lengths and ages, checked."""
    indices = {}
    lengths: dict[tuple[Source, str], LengthData] = {}
    for shape, (name, survey) in zip(problem.shape.surveys, problem.surveys.items(), strict=True):
        if survey.index and survey.fit:
            indices[shape] = _index(
                survey, problem.past.years, problem.past.indices[name], problem.where("surveys", name, "sd")
            )
        if isinstance(survey, AgeSurveySpec) and survey.lengths:
            place = problem.where("surveys", name, "lengths")
            lengths[shape, survey.lengths.likelihood] = _lengths(survey.lengths, problem, place)
    ages: dict[AgesShape, AgesData] = {}
    if isinstance(problem, AgeProblem):
        if spec := problem.spec.catch_lengths:
            lengths[None, spec.likelihood] = _lengths(spec, problem, problem.where("catch_lengths"))
        for fleet, (name, use) in zip(problem.shape.fleets, problem.fleets.items(), strict=True):
            if spec := use.lengths:
                lengths[fleet, spec.likelihood] = _lengths(spec, problem, problem.fleet_where(name, "lengths"))
        stock_ages = np.arange(problem.spec.ages[0], problem.spec.ages[1] + 1)
        ages = dict(ages_inputs(aged, problem.past.years, stock_ages) for aged in problem.aged)
    data = FitData(
        problem.constants,
        problem.parameters.priors,
        tuple(indices.values()),
        tuple(lengths.values()),
        tuple(ages.values()),
    )
    return FitShape(problem.shape, problem.parameters.layout, tuple(indices), tuple(lengths), tuple(ages)), data


def _index(spec: FittedSurveySpec, years: Array, index: Array, place: Place) -> IndexData:
    if spec.fit_sd is None and spec.sd.value == 0 and not spec.se:
        raise place.error("an index cannot be fitted with an sd of 0", "Give `fit_sd`, or set fit = false.")
    catchability = priors_of([spec.catchability or Parameter(start=1.0)])
    logs = np.nan_to_num(np.log(index))
    used = ~np.isnan(index) * 1.0
    variances = np.where(used, sampling_variances(spec, years, index), 1)  # any but 0 will do where there is no survey
    return IndexData(logs, used, np.array(spec.fit_sd or 0.0), variances, catchability)


def _lengths(spec: LengthsSpec, problem: Problem, place: Place) -> LengthData:
    """A table of numbers at length, as proportions in the groups that are fitted."""
    if isinstance(problem.spec, AgeStockSpec) and not problem.spec.has_lengths:
        raise place.error("the stock's fish have no lengths", "Give it `growth`, or remove these data.")
    classes, series = spec.data.read()
    years = problem.past.years
    modelled = np.array(problem.shape.classes)
    counts = series.over(years[0], years[-1])
    if problem.spec.last_year is None and len(later := series.years[series.years > years[-1]]):
        problem.warnings.append(
            f"{place.key}: the lengths from {later[0]} on come after the history, and are not used."
        )
    first = classes[0] if spec.first is None else spec.first
    last = classes[-1] if spec.last is None else spec.last
    centres = classes[(classes >= first) & (classes <= last)]
    if not _are_modelled(centres, modelled):
        listed = f"{modelled[0]:g}, {modelled[1]:g} to {modelled[-1]:g}"
        cure = "Set the stock's `lengths` and `length_step` to match the table, or narrow `first` and `last`."
        raise place.error(f"the classes fitted, {first:g} to {last:g}, are not the model's, {listed}", cure)

    def grouping(lengths: Array) -> Array:
        """1 where a class counts in a group, [class, group]."""
        pooled = np.clip(lengths, centres[0] if spec.minus_group else None, centres[-1] if spec.plus_group else np.inf)
        return np.isclose(pooled[:, None], centres) * 1.0

    observed = np.nan_to_num(counts) @ grouping(classes)
    totals = observed.sum(axis=1, keepdims=True)
    if not totals.any():
        nothing = f"no fish of {first:g} to {last:g} is measured in {years[0]}-{years[-1]}"
        raise InputError(spec.data.file, "", nothing, "Check the table's years, and `first` and `last`.")
    nearest = np.abs(modelled[:, None] - classes).argmin(axis=1)
    present = ~np.isnan(counts[:, nearest]) & (totals > 0)
    return LengthData(
        observed=observed / np.where(totals > 0, totals, 1),
        present=present * 1.0,
        grouping=grouping(modelled),
        centres=centres,
        weight=np.array(spec.weight),
    )


def _are_modelled(centres: Array, modelled: Array) -> bool:
    """Whether these are two or more consecutive classes of the model."""
    if len(centres) < 2:
        return False
    inside = modelled[(modelled > centres[0] - _ROUNDING) & (modelled < centres[-1] + _ROUNDING)]
    return len(inside) == len(centres) and np.allclose(inside, centres)
