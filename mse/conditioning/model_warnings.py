"""Warnings that hold for every kind of stock: searches that end on a bound, and settings that mislead or do nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.base.arrays import TINY
from mse.conditioning.conditioned import ConditionedStock
from mse.conditioning.future_table import read_multipliers
from mse.population.age_dynamics import AgeDynamics
from mse.population.interface import Dynamics
from mse.settings.model_schema import ModelSpec
from mse.simulation.model import catch_shares

_FAR_SHARE = 4  # a stock's share of a mixed catch may be this many times its share of the fish without a warning


def with_warnings(spec: ModelSpec, name: str, stocks: dict[str, ConditionedStock]) -> ConditionedStock:
    """The stock of this name, with these warnings after its own."""
    stock = stocks[name]
    warnings = [
        *stock.warnings,
        *capped_msy(stock.dynamics),
        *_vanishing_points(spec, name, stock.dynamics),
        *_far_share(spec, name, stocks),
        *_idle_settings(spec, name, stocks),
    ]
    return replace(stock, warnings=warnings)


def capped_msy(dynamics: Dynamics) -> Iterator[str]:
    """A warning if the search for MSY ends at the highest rate."""
    capped = dynamics.msy_is_capped()
    if capped.any():
        where = "" if capped.all() else f" in {capped.sum():,} of {len(capped):,} draws"
        yield (
            f"yield still rises at the highest rate of fishing, {dynamics.max_rate:g}{where}, so MSY, its rate and "
            "B_MSY are those of that bound. Raise `max_harvest_rate`, or give `reference` another basis."
        )


def _vanishing_points(spec: ModelSpec, name: str, dynamics: Dynamics) -> Iterator[str]:
    """A limit point of zero would call any stock safe."""
    if not spec.stocks[name].reference.follows_biology:
        return
    if not isinstance(dynamics, AgeDynamics):
        yield "`reference.follows_biology` has no effect, since this kind of stock has no changes."
        return
    unfished, _ = dynamics.yearly_biomasses(max(dynamics.schedules) + 1)
    if not unfished.all():
        yield (
            "under some year's biology the stock cannot replace itself, so the reference points that follow it are 0 "
            "and any biomass meets them. Remove `reference.follows_biology`."
        )


def _far_share(spec: ModelSpec, name: str, stocks: dict[str, ConditionedStock]) -> Iterator[str]:
    """Compares the mean share of a mixed catch with the stock's share of the vulnerable biomass at the start."""
    if len(stocks) == 1 or spec.fleets:
        return
    s = list(stocks).index(name)
    stated = [stock.catch_share for stock in spec.stocks.values()]
    ranges = [(ends[0], ends[1]) if ends else None for ends in stated]
    share = catch_shares(ranges, np.full((len(stocks), 1), 0.5))[s, 0]
    biomass = np.array([np.median(stock.dynamics.vulnerable_biomass()) for stock in stocks.values()])
    there = biomass[s] / (biomass.sum() + TINY)
    if share > _FAR_SHARE * there:
        yield (
            f"it gives {share:.0%} of a mixed catch, but is {there:.1%} of the vulnerable biomass at the start, so one "
            "limit for all stocks fishes it far harder than the others. Check `catch_share`, or give the model fleets."
        )


def _idle_settings(spec: ModelSpec, name: str, stocks: dict[str, ConditionedStock]) -> Iterator[str]:
    stock = stocks[name]
    future = spec.future
    if (
        future.table
        and stock.first_cohort.source == "known"
        and read_multipliers(future.table, stocks).first is not None
    ):
        yield "the history sets the first projected year's recruits, so the table's multipliers for it are not used."
    if future.autocorrelation.get(name) and not np.any(future.sd.get(name, stock.strengths.sd)):
        yield "`future.autocorrelation` has no effect, since recruitment has an sd of 0. Give `future.sd`."
    if future.correlation and len(stocks) == 1:
        yield "`future.correlation` is between stocks, so it has no effect on one. Between years, use `autocorrelation`."
    if spec.sizes.model_fields_set and not stock.dynamics.has_lengths:
        yield "`sizes` has no effect, since this kind of stock has no lengths."
    if spec.conditioning.method and spec.stocks[name].kind in ("at_age", "rebuild", "life_history", "life_table"):
        yield "`conditioning.method` has no effect, since this kind of stock is not fitted."
