"""Gives a conditioned stock its age sampling."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.base.arrays import TINY, Array
from mse.conditioning.age_data import for_each_age
from mse.conditioning.age_sampling import pasts
from mse.conditioning.age_sampling.designs import Aged, aged_series, read_design
from mse.conditioning.at_age_stock import AtAgeConditioner
from mse.conditioning.conditioned import ConditionedStock, Conditioner
from mse.conditioning.past_data import Where
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.conditioner import CohortConditioner
from mse.management.ages import CATCH
from mse.settings.age_schema import AgeStockSpec
from mse.settings.imported_schema import AtAgeStockSpec
from mse.simulation.ages.design import AgeSampling, Design

_OTHER_SCALE = 1.5
_SCALING_ROUNDS = 30  # one is enough for numbers at age that are read without error


def read_designs(spec: object, conditioner: Conditioner, where: Where) -> tuple[dict[str, Design], list[str]]:
    """Those of the catch and of the surveys that go on, and any warnings. This checks the data, and fits nothing."""
    designs = {}
    warnings: list[str] = []
    for aged in aged_series(spec, where):
        assert isinstance(spec, AgeStockSpec | AtAgeStockSpec)
        design, data = read_design(spec, aged, conditioner.past.years, _ages_of(conditioner, aged))
        warnings += data.warnings
        if aged.name == CATCH or spec.surveys[aged.name].projected:
            designs[aged.name] = design
    return designs, warnings


def with_age_sampling(
    spec: object, conditioner: Conditioner, stock: ConditionedStock, where: Where
) -> ConditionedStock:
    designs, warnings = read_designs(spec, conditioner, where)
    stock = replace(stock, warnings=list(dict.fromkeys([*stock.warnings, *warnings])))
    if not designs:
        return stock
    if isinstance(conditioner, AtAgeConditioner):
        sampling = pasts.of_table(conditioner.spec, conditioner.drawn_table(), designs, list(conditioner.periods))
    else:
        assert isinstance(conditioner, CohortConditioner) and isinstance(conditioner.problem, AgeProblem)
        sampling = pasts.of_age_model(conditioner.problem, conditioner.parameter_values(), designs)
    for aged in aged_series(spec, where):
        if aged.name in designs and aged.name != CATCH:
            sampling = _with_catchability(sampling, aged, by_age=isinstance(conditioner, AtAgeConditioner))
    sampling = replace(sampling, draws=stock.draws)
    return replace(stock, age_sampling=sampling, warnings=[*stock.warnings, *_catch_on_another_scale(sampling)])


def _catch_on_another_scale(sampling: AgeSampling) -> Iterator[str]:
    """Simulated numbers at age would then leap from the real ones."""
    design = sampling.designs.get(CATCH)
    if design is None or design.real is None or design.sd is None:
        return
    expected = sampling.expected(CATCH, sampling.past).mean(axis=0)
    ratio = np.nansum(design.real) / (expected[design.real > 0].sum() + TINY)
    if not 1 / _OTHER_SCALE < ratio < _OTHER_SCALE:
        yield (
            f"the numbers of `catch_ages` are {ratio:.3g} times those that the model catches, so its simulated ones will "
            "not follow on from them. Give them in the unit of the model's numbers."
        )


def _ages_of(conditioner: Conditioner, aged: Aged) -> Array:
    if isinstance(conditioner, AtAgeConditioner):
        return conditioner.table.ages
    if isinstance(conditioner, CohortConditioner) and isinstance(conditioner.problem, AgeProblem):
        first, last = conditioner.problem.spec.ages
        return np.arange(first, last + 1)
    raise aged.place.error("this kind of stock has no age data", "Remove them, or use an `age` or `at_age` stock.")


def _with_catchability(sampling: AgeSampling, aged: Aged, by_age: bool) -> AgeSampling:
    """With the survey's selectivity scaled to its data or, if stated or fitted `by_age`, replaced."""
    name = aged.name
    design = sampling.designs[name]
    class_ages = np.resize(sampling.ages, sampling.past.numbers.shape[-1])
    nearest = np.clip(class_ages, design.ages[0], design.ages[-1]) - design.ages[0]
    if aged.spec.catchability:
        stated = for_each_age(aged.spec.catchability, design.ages, "catchability", aged.place)
        return _selecting(sampling, name, stated[None, nearest])
    if design.real is None or not (by_age or design.sd is not None):
        return sampling
    if not by_age:
        scale = np.exp(np.nanmean(np.log(design.real / (sampling.expected(name, sampling.past) + TINY)), axis=(1, 2)))
        return _selecting(sampling, name, scale[:, None], as_factor=True)

    if len(unseen := design.ages[np.isnan(design.real).all(axis=0)]):
        raise aged.place.error(f"age {unseen[0]} has no data to give its catchability", "Narrow `ages`, or state it.")
    catchability = np.ones((1, len(design.ages)))
    is_exact = design.sd is not None and np.isin(design.reading, (0, 1)).all()
    for _ in range(1 if is_exact else _SCALING_ROUNDS):
        trial = _selecting(sampling, name, catchability[:, nearest])
        catchability = catchability * _observed_over_expected(design, trial.expected(name, trial.past))
    return _selecting(sampling, name, catchability[:, nearest])


def _observed_over_expected(design: Design, expected: Array) -> Array:
    """Over the years with data, [draw, age read]. Scaling by it in turn leads to the most likely catchabilities."""
    assert design.real is not None
    if design.sample_sizes is None:
        return np.exp(np.nanmean(np.log(design.real / (expected + TINY)), axis=1))
    fish = design.sample_sizes[:, None]
    shares = expected / expected.sum(axis=-1, keepdims=True)
    return np.nansum(fish * design.real, axis=0) / (np.nansum(fish * shares, axis=1) + TINY)


def _selecting(sampling: AgeSampling, survey: str, values: Array, as_factor: bool = False) -> AgeSampling:
    """With these values, [draw or 1, class or 1], as a survey's selectivity or as a factor of it."""

    def changed(selectivity: dict[str, Array], new: Array) -> dict[str, Array]:
        return selectivity | {survey: selectivity[survey] * new if as_factor else new}

    return replace(
        sampling,
        past=replace(sampling.past, selectivity=changed(sampling.past.selectivity, values[:, None])),
        selections={
            start: replace(each, selectivity=changed(each.selectivity, values))
            for start, each in sampling.selections.items()
        },
    )
