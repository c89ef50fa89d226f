"""A model file into an operating model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mse.base import limits
from mse.base.arrays import Array, by_year, take
from mse.base.errors import InputError, collected, raise_all
from mse.conditioning.age_sampling.assembly import read_designs, with_age_sampling
from mse.conditioning.at_age_stock import AtAgeConditioner
from mse.conditioning.conditioned import ConditionedStock, Conditioner, Setting
from mse.conditioning.driven_by_f.conditioner import DrivenConditioner
from mse.conditioning.fleets.assembly import fleet_errors, with_fleets
from mse.conditioning.future import draws_first_cohort, future_deviations
from mse.conditioning.future_table import read_multipliers
from mse.conditioning.model_warnings import with_warnings
from mse.conditioning.past_data import Where, check_within_history
from mse.conditioning.production.conditioner import ProductionConditioner
from mse.conditioning.rebuild_stock import RebuildConditioner
from mse.conditioning.reporting import reported_catch
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.conditioner import CohortConditioner
from mse.conditioning.structured.delay_problem import DelayProblem
from mse.settings.documents import Document
from mse.settings.model_schema import AnyStockSpec, FutureSpec, ModelSpec
from mse.settings.references import table_errors
from mse.settings.stock_schema import StockSpec
from mse.simulation.fleets.fleet import Fleet
from mse.simulation.implementation_error import AssessmentError, Implementation
from mse.simulation.model import OperatingModel, Reference, Stock
from mse.tables.series import Series


@dataclass(frozen=True)
class Conditioned:
    model: OperatingModel
    stocks: dict[str, ConditionedStock]

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {warning}" for name, stock in self.stocks.items() for warning in stock.warnings]


def conditioners(spec: ModelSpec, document: Document) -> dict[str, Conditioner]:
    """One for each stock. Making them reads and checks the data, but fits nothing."""
    each, errors = {}, list(table_errors(document))
    for name, stock in spec.stocks.items():
        with collected(errors):
            where = partial(document.place, "stocks", name)
            fleets = {label: fleet.stocks[name] for label, fleet in spec.fleets.items() if name in fleet.stocks}
            setting = Setting(name, spec.conditioning, spec.sizes, where, fleets, partial(document.place, "fleets"))
            each[name] = _conditioner(stock, setting, spec.future)
            errors += _kill_ratio_errors(stock, each[name].past.years, where)
            if span := stock.reference.years:
                check_within_history(span[0], span[1], each[name].past.years, where("reference", "years"))
            read_designs(stock, each[name], where)
    errors += fleet_errors(spec, each, document)
    ends = {name: int(conditioner.past.years[-1]) for name, conditioner in each.items()}
    if len(set(ends.values())) > 1:
        cure = "Add the missing catches, or set `last_year` under [every_stock]."
        errors.append(document.place("stocks").error(f"the stocks' histories end in different years: {ends}", cure))
    raise_all(errors)
    return each


def _kill_ratio_errors(spec: StockSpec, years: Array, where: Where) -> Iterator[InputError]:
    future = np.array([years[-1] + 1, *(year for year in spec.kill_ratio if year > years[-1])])
    if by_year(spec.kill_ratio, future).min() < 1:
        cure = f"Less cannot be killed than is retained. Give a ratio of 1 or more from {future[0]}."
        yield where("kill_ratio").error("the future kill ratio is under 1", cure)


def _conditioner(spec: AnyStockSpec, setting: Setting, future: FutureSpec) -> Conditioner:
    if spec.kind == "life_history" or spec.kind == "life_table":
        return DrivenConditioner(spec, setting, corrected=future.correction != "none")
    if spec.kind == "production":
        return ProductionConditioner(spec, setting)
    if spec.kind == "rebuild":
        return RebuildConditioner(spec, setting)
    if spec.kind == "at_age":
        return AtAgeConditioner(spec, setting)
    problem = AgeProblem(spec, setting.where, setting) if spec.kind == "age" else DelayProblem(spec, setting.where)
    return CohortConditioner(problem, setting)


def condition(spec: ModelSpec, document: Document, each: dict[str, Conditioner] | None = None) -> Conditioned:
    each = each or conditioners(spec, document)
    fleets: dict[str, Fleet] = {}
    if spec.fleets:
        stocks, fleets = with_fleets(spec, each, document)
    else:
        stocks = {name: conditioner.stock() for name, conditioner in each.items()}
    for name, stock in spec.stocks.items():
        stocks[name] = with_age_sampling(stock, each[name], stocks[name], partial(document.place, "stocks", name))
    stocks = {name: with_warnings(spec, name, stocks) for name in stocks}
    return Conditioned(replace(assemble(spec, stocks, document), fleets=fleets), stocks)


def assemble(spec: ModelSpec, stocks: dict[str, ConditionedStock], document: Document) -> OperatingModel:
    first, last = (int(end(end(stock.past.years) for stock in stocks.values())) for end in (min, max))
    draws = _common_draws(spec, stocks)

    def side_by_side(series: list[Array | None]) -> Array:
        padded = [
            Series(stock.past.years, stock.past.catch * np.nan if values is None else values).over(first, last)
            for stock, values in zip(stocks.values(), series, strict=True)
        ]
        return np.stack(padded, axis=1)

    surveys = dict.fromkeys(name for stock in stocks.values() for name in stock.surveys)
    catch = side_by_side([stock.past.catch for stock in stocks.values()])
    reported = side_by_side([reported_catch(spec, name, stock.past) for name, stock in stocks.items()])
    is_stated = bool(spec.future.model_fields_set - {"carry_over"})
    futures = [stock.future for stock in stocks.values() if stock.future and not is_stated]
    if futures and len(stocks) > 1:
        raise document.place("future").error("stocks from several sources need one future", "State it under [future].")
    future = futures[0].model_copy(update={"carry_over": spec.future.carry_over}) if futures else spec.future
    return OperatingModel(
        stocks={
            name: _stock(spec.stocks[name], stock, draws, draws_first_cohort(future, name, stocks), share)
            for (name, stock), share in zip(stocks.items(), share_ranges(spec, reported[-1]), strict=True)
        },
        draws=draws,
        first_year=first,
        past_catch=catch,
        past_reported=reported,
        past_indices={name: side_by_side([s.past.indices.get(name) for s in stocks.values()]) for name in surveys},
        last_limit=last_limits(spec, reported[-1]),
        deviations=future_deviations(future, stocks, draws, document),
        implementation=_implementation(spec),
        size_groups=tuple(spec.sizes.groups) if all(s.dynamics.has_lengths for s in stocks.values()) else (),
        length_sample=spec.sizes.sample_size,
        mean_length_sd=spec.sizes.mean_length_sd,
        last_limit_is_stated=spec.implementation.last_limit is not None,
        in_order=spec.conditioning.in_order,
        age_sampling={name: stock.age_sampling for name, stock in stocks.items() if stock.age_sampling},
    )


def _implementation(spec: ModelSpec) -> Implementation:
    stated = spec.implementation.model_dump(exclude={"last_limit", "reported", "catch_factor_unreported"})
    return Implementation(**stated, reported=spec.implementation.reported_share)


def _common_draws(spec: ModelSpec, stocks: dict[str, ConditionedStock]) -> int:
    """The model's draws go through each stock's in turn, and within the limit use each of them equally often."""
    counts = [stock.draws for stock in stocks.values()]
    if spec.future.table:
        counts.append(len(read_multipliers(spec.future.table, stocks).later))
    return min(math.lcm(*counts), max(limits.DRAWS, *counts))


def _stock(
    spec: StockSpec, stock: ConditionedStock, draws: int, new_cohort: bool, share: tuple[float, float] | None
) -> Stock:
    years = stock.past.years
    stated = spec.reference.basis
    basis: Array | str = stated if isinstance(stated, str) else np.array([stated])
    if span := spec.reference.years:
        basis = stock.spawning[:, (years >= span[0]) & (years <= span[1])].mean(axis=1)
    reference = Reference(basis, spec.reference.limit, spec.reference.upper, spec.reference.follows_biology)
    own = Stock(
        stock.dynamics,
        stock.surveys,
        reference,
        spec.kill_ratio,
        share,
        assessment_error=AssessmentError(**spec.assessment_error.model_dump()),
        last_rate=None if np.isnan(stock.rate[:, -1]).all() else stock.rate[:, -1],  # a rebuild.dat has no past F
        past_recruits=stock.recruits,
        replaced_cohort=stock.first_cohort.multiplier if new_cohort else None,
        own_past=stock.own_past,
        fleets=stock.fishery,
    )
    return own if stock.draws in (1, draws) else take(own, np.arange(draws) % stock.draws)


def last_limits(spec: ModelSpec, last_catch: Array) -> Array:
    """Each stock's limit in the last year of the history."""
    catch, stated = np.nan_to_num(last_catch), spec.implementation.last_limit
    split = catch if catch.any() else np.ones(len(catch))
    return catch if stated is None else stated * split / split.sum()


def share_ranges(spec: ModelSpec, last_catch: Array) -> list[tuple[float, float] | None]:
    """Fleets need none stated. Procedures then divide a total among the stocks as the last reported catch was divided."""
    stated = [_share_range(stock) for stock in spec.stocks.values()]
    catch = np.nan_to_num(last_catch)
    if not spec.fleets or any(stated) or not catch.any():
        return stated
    return [(share, share) for share in (catch / catch.sum()).tolist()]


def _share_range(spec: StockSpec) -> tuple[float, float] | None:
    return (spec.catch_share[0], spec.catch_share[1]) if spec.catch_share else None
