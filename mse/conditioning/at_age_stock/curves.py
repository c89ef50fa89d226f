"""An imported stock's recruitment: stated, read from a table by replicate, or fitted to its own history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import ValidationError

from mse.base.arrays import Array
from mse.base.errors import InputError, Place, suggest
from mse.conditioning.at_age_stock.history import spawning_biomass
from mse.conditioning.replicates import cycled, draws_of_rows
from mse.formats.at_age import AtAge
from mse.population.recruitment import StockRecruit
from mse.population.stock_recruit_fit import FEWEST_PAIRS, Held, fit_curves
from mse.settings.recruitment_schema import StatedRecruitmentSpec
from mse.settings.table_files import TableFile
from mse.tables.cells import fold

_BY_DRAW = tuple(key for key in StatedRecruitmentSpec.model_fields if key not in ("table", "fit"))


@dataclass(frozen=True)
class Recruitment:
    curve: StockRecruit
    sd: Array  # [draw or 1], in logs
    autocorrelation: Array  # [draw or 1]
    warnings: list[str] = field(default_factory=list)


def stated_recruitment(spec: StatedRecruitmentSpec, per_recruit: Array, draws: int, place: Place) -> Recruitment:
    """`per_recruit`, [draw or 1], is the unfished spawning biomass that anchors a curve with no `unfished_biomass`."""
    rows = _rows(spec, spec.table, draws) if spec.table else [spec]

    def column(key: str, default: float = np.nan) -> Array:
        return np.array([default if getattr(row, key) is None else getattr(row, key) for row in rows], dtype=float)

    def given_or(key: str, otherwise: Array) -> Array:
        return np.where(np.isnan(column(key)), otherwise, column(key))

    r0 = column("r0")
    b0 = given_or("unfished_biomass", r0 * per_recruit)
    bend = column("breakpoint") / b0
    _check_bend(bend, place)
    names = [row.curve for row in rows]
    curve = StockRecruit(
        curve=names[0] if len(set(names)) == 1 else np.array(names),
        r0=r0,
        steepness=column("steepness", 1),
        b0=b0,
        shape=given_or("shape", np.nan_to_num(bend, nan=1)),
        floor=column("floor", 0),
    )
    return Recruitment(curve, column("sd"), column("autocorrelation", 0))


def _check_bend(bend: Array, place: Place) -> None:
    """`bend` is a hockey stick's breakpoint over unfished biomass."""
    if np.any(bend > 1):
        problem = "the breakpoint is above unfished biomass, so the stock could not replace itself"
        raise place.error(problem, "Check that `breakpoint` is in the unit of biomass, and `r0` in that of numbers.")


def _rows(spec: StatedRecruitmentSpec, file: TableFile, draws: int) -> Sequence[StatedRecruitmentSpec]:
    """Each draw's keys: those of its row, and the model file's where the row has none."""
    table = file.table("replicate")
    order = draws_of_rows(table)
    if len(set(order)) < len(order) or draws not in (1, len(order)):
        problem = f"there are {len(order)} rows for {len(set(order))} replicates, and the stock's own table has {draws}"
        raise InputError(table.path, "column 'replicate'", problem, "Give one row for each replicate of the stock.")
    columns: dict[str, list[Any]] = {}
    for name in table.data_columns:
        if fold(name) == "curve":
            columns["curve"] = [fold(label) or None for label in table.labels(name)]
        elif fold(name) in _BY_DRAW:
            columns[fold(name)] = [None if np.isnan(value) else value for value in table.numbers(name).tolist()]
        elif name in file.other_than_keys(table):
            raise InputError(table.path, "header", f"'{name}' is not a key of recruitment", suggest(name, _BY_DRAW))
    shared = spec.model_dump(include=set(_BY_DRAW), exclude_none=True)
    rows = []
    for row in np.argsort(order):
        own = {key: values[row] for key, values in columns.items() if values[row] is not None}
        try:
            rows.append(StatedRecruitmentSpec(**shared | own))
        except ValidationError as error:
            detail = error.errors()[0]
            problem, _, cure = detail["msg"].removeprefix("Value error, ").replace("Input", "it").partition(". ")
            raise table.error(row, str(next(iter(detail["loc"]), table.key)), problem, cure or "Correct it.") from None
    return rows


def fitted_recruitment(
    spec: StatedRecruitmentSpec,
    table: AtAge,
    per_recruit: Array,
    place: Place,
    draws: int,
    bootstrap: np.random.Generator | None = None,
) -> Recruitment:
    """This many draws, which go through the table's own in turn."""
    assert spec.fit is not None
    lag = table.ages[0]
    born = table.years[: len(table.years) - lag]
    parents = cycled(spawning_biomass(table)[:, : len(born)], draws)
    recruits = cycled(table.recruits[:, lag:], draws)
    first, last = spec.fit.years or (born[0], born[-1])
    if first < born[0] or last > born[-1]:
        raise place.error("`fit.years` are outside the history", f"Choose birth years from {born[0]} to {born[-1]}.")
    chosen = (born >= first) & (born <= last)
    used = chosen & (parents > 0).all(axis=0) & (recruits > 0).all(axis=0)
    if used.sum() < FEWEST_PAIRS:
        raise place.error(
            f"under {FEWEST_PAIRS} years pair recruits with their parents", "Give more, or state the curve."
        )

    if spec.r0 and spec.unfished_biomass:
        per_recruit = np.array([spec.unfished_biomass / spec.r0])
    if spec.r0 and spec.breakpoint:
        _check_bend(spec.breakpoint / (spec.r0 * per_recruit), place)
    held = Held(spec.r0, spec.steepness, spec.breakpoint, spec.shape or 1)
    curves = spec.fit.curves or [spec.curve]
    fits = fit_curves(parents[:, used], recruits[:, used], cycled(per_recruit, draws), curves, held, bootstrap)

    warnings = [f"the data do not determine the recruitment curve: {doubt}." for doubt in fits.doubts]
    if len(empty := born[chosen & ~used]):
        warnings.append(f"{len(empty)} years without spawners or recruits, from {empty[0]}, are left out of the curve.")
    sd = fits.sd if spec.sd is None else np.array([spec.sd])
    autocorrelation = fits.autocorrelation if spec.autocorrelation is None else np.array([spec.autocorrelation])
    return Recruitment(fits.recruitment, sd, autocorrelation, warnings)
