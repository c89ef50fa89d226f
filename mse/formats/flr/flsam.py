"""A fit by FLSAM, which holds numbers, F and standard errors, but leaves the biology to its FLStock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.flr.stock import DIMENSIONS, Quant, Stock, imported_stock, whole_labels
from mse.formats.imported import Imported


@dataclass(frozen=True)
class Fit:
    path: Path
    numbers: Quant
    harvest: Quant  # its areas are the fleets
    estimates: Mapping[str, Array]  # by the name of a parameter, like `errors`
    errors: Mapping[str, Array]


def imported_fit(fit: Fit, stock: Stock) -> Imported:
    """As `stock + fit` in R, and with the fit's own spawning biomass and standard errors."""
    if "m" not in stock.slots or fit.numbers.labels["age"] != stock.slots["m"].labels["age"]:
        raise InputError(fit.path, "FLSAM", f"its ages are not those of {stock.path.name}", "Name the fit's own stock.")
    fleets = fit.harvest.values.sum(axis=DIMENSIONS.index("area"), keepdims=True)
    harvest = Quant(fleets, {**fit.harvest.labels, "area": ["unique"]}, "f")
    numbers = replace(fit.numbers, units=stock.slots.get("stock.n", fit.numbers).units)
    imported = imported_stock(replace(stock, slots={**stock.slots, "stock.n": numbers, "harvest": harvest}))
    fitted_years = whole_labels(fit.numbers, "year", fit.path)
    history = imported.at_age.years - fitted_years[0]

    def yearly(series: Mapping[str, Array], name: str, at: Array) -> Array | None:
        return series[name][at] if len(series.get(name, ())) == len(fitted_years) else None

    survivors_sd = None
    if history[-1] + 1 < len(fitted_years):
        spawning_sd, recruits_sd = (yearly(fit.errors, name, history[-1] + 1) for name in ("logssb", "logR"))
        survivors_sd = None if spawning_sd is None or recruits_sd is None else (float(spawning_sd), float(recruits_sd))
    log_spawning = yearly(fit.estimates, "logssb", history)
    note = f"Numbers and F are from the fit in {fit.path.name}, and the rest from the stock in {stock.path.name}."
    return replace(
        imported,
        program="FLSAM",
        simplified=[note, *imported.simplified],
        spawning=None if log_spawning is None else np.exp(log_spawning)[None],
        spawning_sd=yearly(fit.errors, "logssb", history),
        recruits_sd=yearly(fit.errors, "logR", history),
        survivors_sd=survivors_sd,
        drawn_by_default=True,
        likely_causes=[*imported.likely_causes, "the stock's biology may not be what the fit used"],
    )
