"""The keys and data of a stock's age samples, read and checked before anything is fitted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.age_data import AgeData, for_each_age, read_age_data
from mse.conditioning.past_data import Where
from mse.management.ages import CATCH
from mse.settings.age_schema import AgeStockSpec
from mse.settings.ages_schema import AgesSpec
from mse.settings.imported_schema import AtAgeStockSpec
from mse.settings.table_files import SeriesFile
from mse.simulation.ages.design import Design


class Aged(NamedTuple):
    """The catch, or a survey, that has ages."""

    name: str
    spec: AgesSpec
    place: Place


def aged_series(stock: object, where: Where) -> Iterator[Aged]:
    """Of any kind of stock."""
    if not isinstance(stock, AgeStockSpec | AtAgeStockSpec):
        return
    if stock.catch_ages:
        yield Aged(CATCH, stock.catch_ages, where("catch_ages"))
    for name, survey in stock.surveys.items():
        if survey.ages:
            place = where("surveys", name, "ages")
            if name == CATCH:
                raise place.error("among age data, 'catch' stands for the fishery's", "Give the survey another name.")
            yield Aged(name, survey.ages, place)


def read_design(stock: AgeStockSpec | AtAgeStockSpec, aged: Aged, years: Array, ages: Array) -> tuple[Design, AgeData]:
    """Over the years of the history, and the stock's ages."""
    name, spec, place = aged
    data = read_age_data(spec, years, ages, place)
    if spec.catchability:
        if name == CATCH:
            raise place.error("the catch has no `catchability`", "Remove it.")
        for_each_age(spec.catchability, data.ages, "catchability", place)
    sample_sizes, future_sample_size = _sample_sizes(spec, data, years)
    design = Design(
        ages=data.ages,
        reading=data.reading,
        real=data.values if spec.data else None,
        sample_sizes=sample_sizes,
        future_sample_size=future_sample_size,
        sd=data.sd,
        first_year=spec.first_year or int(years[0]),
        projected=spec.projected,
        every=spec.every,
        last_made=int(years[data.sampled][-1] if spec.data else years[-1]),
        missed_chance=spec.missed_chance,
        missed_years=tuple(spec.missed_years),
    )
    if name == CATCH:
        return design, data
    timing = stock.surveys[name].timing
    fishing_before = stock.fished_before(stock.surveys[name]) if isinstance(stock, AgeStockSpec) else timing
    return replace(design, timing=timing, fishing_before=fishing_before), data


def _sample_sizes(spec: AgesSpec, data: AgeData, years: Array) -> tuple[Array | None, float | None]:
    """Those of the past, [year], and that of the future."""
    if spec.sample_size is None:
        return None, None
    if isinstance(spec.sample_size, SeriesFile):
        series = spec.sample_size.read("sample size")
        stated = series.over(years[0], years[-1])
        last = float(series.values[-1])
    else:
        stated = np.full(len(years), spec.sample_size)
        last = spec.sample_size
    return data.sample_sizes if spec.data else stated, spec.future_sample_size or last
