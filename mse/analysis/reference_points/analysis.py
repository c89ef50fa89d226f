"""F_MSY with its range, F_p05 and F_lim of each stock of a model, each from the run that ICES takes it from."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from mse.analysis.option_error import option_error
from mse.analysis.reference_points.options import Options
from mse.analysis.reference_points.points import StockPoints
from mse.analysis.reference_points.sweep import Fishing, Sweep, bare_model
from mse.base.arrays import Array
from mse.batch.workers import Workers
from mse.conditioning.operating_model import Conditioned, condition
from mse.simulation.futures import Futures
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.store.parts import BLOCK
from mse.study.compatibility import check_future
from mse.study.entries import ModelEntry

EXACT, WITH_ERROR, WITH_TRIGGER = "exact", "error", "trigger"  # the runs
_GRID_REACH = 3  # the default grid ends at this multiple of the F_MSY of equilibrium
_OFTEN_CAPPED = 0.01


@dataclass(frozen=True)
class ReferencePoints:
    points: pd.DataFrame
    """The columns `stock`, `quantity` and `value`. A point that is off the grid has no value, and a caveat."""
    curves: pd.DataFrame
    """A row for each stock, run and F: quantiles of catch and spawning biomass, and the risk of being under B_lim."""
    caveats: list[str]


def reference_points(entry: ModelEntry, options: Options, workers: Workers) -> ReferencePoints:
    stocks = list(entry.spec.stocks)
    options.check_size(len(stocks))
    b_lim = options.by_stock("b_lim", stocks)
    b_trigger = options.by_stock("b_trigger", stocks)
    f_max = options.by_stock("f_max", stocks)
    conditioned = condition(entry.spec, entry.document)
    check_future(conditioned.model, options.years, entry.document)
    model = bare_model(conditioned.model, b_lim)

    sweep = Sweep(entry, Conditioned(model, conditioned.stocks), _grid(model, f_max, options), options)
    curves = sweep.curves(_runs(options, b_trigger, stocks), workers)

    caveats = [entry.spec.caveat] if entry.spec.caveat else []
    caveats += [*conditioned.warnings, *_idle_settings(entry, options)]
    rows = []
    for name, limit_point in zip(stocks, _limit_points(model, options), strict=True):
        found = StockPoints(*curves_of_points(curves, name))
        notes = [*found.notes, *_capped(found, model.stocks[name].dynamics.max_rate, options)]
        caveats += [f"{name}: {note}" for note in notes]
        values = found.values | {"b_lim": limit_point}
        if name in b_trigger:
            values["b_trigger"] = b_trigger[name]
        rows += [(name, quantity, value) for quantity, value in values.items()]
    return ReferencePoints(pd.DataFrame(rows, columns=["stock", "quantity", "value"]), curves, caveats)


def curves_of_points(curves: pd.DataFrame, stock: str) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The curves of F_lim, of F_MSY and of F_p05. Where a run was not needed, the one before it serves."""
    runs = {run: rows for run, rows in curves[curves["stock"] == stock].groupby("run")}
    with_error = runs.get(WITH_ERROR, runs[EXACT])
    return runs[EXACT], with_error, runs.get(WITH_TRIGGER, with_error)


def _runs(options: Options, b_trigger: Mapping[str, float], stocks: list[str]) -> dict[str, Fishing]:
    runs = {EXACT: Fishing()}
    if options.f_cv:
        runs[WITH_ERROR] = Fishing(options.f_sd, options.f_phi)
    if b_trigger:
        trigger = np.array([[b_trigger.get(name, 0.0)] for name in stocks])
        runs[WITH_TRIGGER] = Fishing(options.f_sd, options.f_phi, trigger)
    return runs


def _grid(model: OperatingModel, f_max: Mapping[str, float], options: Options) -> Array:
    """[value of F, stock]"""
    ends = []
    for name, stock in model.stocks.items():
        highest = stock.dynamics.max_rate
        end = f_max.get(name) or min(_GRID_REACH * float(np.median(stock.dynamics.msy().rate)), highest)
        if end > highest:
            problem = f"{end:g} is over the highest rate of {name}, {highest:g}"
            raise option_error("f_max", problem, "Lower it, or raise the stock's `max_harvest_rate`.")
        if end <= options.f_min:
            problem = f"the grid of {name} would run from {options.f_min:g} to {end:.3g}"
            raise option_error("f_max", problem, "Give an `f_max` over `f_min`.")
        ends.append(end)
    return np.linspace(options.f_min, np.array(ends), options.f_count)


def _limit_points(model: OperatingModel, options: Options) -> list[float]:
    """Each stock's B_lim in the last year. Where each draw has its own, this is their median."""
    futures = Futures(model, Streams(options.seed, range(min(options.replicates, BLOCK))), options.years)
    return np.median(futures.yearly_points["lrp"][-1], axis=-1).tolist()


def _idle_settings(entry: ModelEntry, options: Options) -> Iterator[str]:
    if options.f_phi and not options.f_cv:
        yield "`f_phi` has no effect, since `f_cv` is 0."
    if entry.spec.fleets:
        yield "Each stock is fished by the usual mix of the fleets, and no other stock's quota stops them."
    if entry.spec.implementation.sd or entry.spec.implementation.bias != 1:
        yield "F is applied directly, so the model's `implementation` error is not used. `f_cv` stands for all error."


def _capped(found: StockPoints, highest: float, options: Options) -> Iterator[str]:
    """A note if, at the highest point that rests on error, that error often asks for more than the stock allows."""
    points = [found.values[name] for name in ("f_msy", "f_msy_upper", "f_p05") if found.values[name] > 0]
    if not points or not options.f_cv:
        return
    share = 1 - NormalDist(math.log(max(points)), options.f_sd).cdf(math.log(highest))
    if share > _OFTEN_CAPPED:
        yield (
            f"at F = {max(points):.3g}, its error takes F over the highest rate, {highest:g}, in up to {share:.0%} of "
            "years, which are then fished at that rate. Raise `max_harvest_rate`."
        )
