"""Likely slips in an operating model."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from mse.base.errors import InputError, InputWarning, Place
from mse.settings.age_schema import AgeStockSpec
from mse.settings.ages_schema import AgesSpec
from mse.settings.curve_schema import CurveSpec
from mse.settings.parameters import Parameter
from mse.settings.stock_schema import AgeChangeSpec, CaughtStockSpec, ReferenceSpec, SurveySpec
from mse.settings.table_files import SeriesFile
from mse.settings.trees import Key
from mse.study.entries import ModelEntry
from mse.study.slips.setting import Fishery, percentage_slip, slip
from mse.tables.series import locate

# Keys that are shares, rates, ratios or sds in logs, and the most that each could plausibly be.
_MOST = {
    "sd": 3,
    "fit_sd": 3,
    "process_sd": 3,
    "survival_sd": 3,
    "cv": 2,
    "cv_oldest": 2,
    "mortality": 8,
    "depletion": 3,
    "initial_depletion": 3,
    "limit": 3,
    "upper": 3,
    "bias": 10,
    "mortality_factor": 9,
    "weight_factor": 9,
    "length_factor": 9,
    "recruitment_factor": 9,
}
_SMALLEST_LENGTH = 0.03  # of the asymptotic length: a curve's midpoint under this is an age, or in another unit
_LARGEST_LENGTH = 1.5


def model_slips(model: ModelEntry, fishery: Fishery | None) -> Iterator[InputWarning]:
    """Without the `fishery`, years are not checked."""
    for key, setting in _stated(model.spec, ()):
        place = model.document.place(*key)
        stock = model.spec.stocks[str(key[1])] if key[0] == "stocks" and len(key) > 1 else None
        name = str(key[-2] if key[:2] == ("future", "sd") else key[-1])
        value = setting.initial if isinstance(setting, Parameter) else setting
        if isinstance(value, int | float) and value > _MOST.get(name, math.inf):
            yield percentage_slip(place, name, value)
        if isinstance(setting, CurveSpec):
            yield from _unused_curve_keys(setting, place)
        if isinstance(setting, CurveSpec) and isinstance(stock, AgeStockSpec):
            yield from _curve_slips(setting, stock, place)
        if isinstance(setting, ReferenceSpec) and setting.limit > setting.upper and "upper" in setting.model_fields_set:
            yield slip(place, "the limit reference point is over the upper one", "Swap `limit` and `upper`.")
        if isinstance(setting, CaughtStockSpec):
            with contextlib.suppress(InputError):  # the model's own check tells of a bad table
                yield from _blank_catches(setting)
        if fishery is not None:
            yield from _year_slips(name, setting, place, fishery)


def _stated(spec: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    """Every table and value that the files state, with its key."""
    if isinstance(spec, BaseModel) and not isinstance(spec, Parameter):
        inner = {name: getattr(spec, name) for name in type(spec).model_fields if name in spec.model_fields_set}
    else:
        inner = spec if isinstance(spec, dict) else {}
    for name, value in inner.items():
        yield (*key, name), value
        yield from _stated(value, (*key, name))


def _year_slips(name: str, setting: Any, place: Place, fishery: Fishery) -> Iterator[InputWarning]:
    if isinstance(setting, AgeChangeSpec):
        yield from fishery.outside(place, setting.first_year or fishery.start, setting.last_year or math.inf)
    elif isinstance(setting, SurveySpec | AgesSpec):
        for year in setting.missed_years:
            if not fishery.start <= year <= fishery.end:
                cure = f"Give calendar years from {fishery.start} to {fishery.end}."
                yield slip(place, f"`missed_years` has {year}, which is not projected", cure)
    elif name in ("kill_ratio", "catch_factor") and max(setting, default=0) > fishery.end:
        yield from fishery.outside(place, max(setting), math.inf)


def _unused_curve_keys(curve: CurveSpec, place: Place) -> Iterator[InputWarning]:
    for key, needed in (("falling_slope", "falling_midpoint"), ("decline", "knots")):
        if key in curve.model_fields_set and not getattr(curve, needed):
            yield slip(place, f"`{key}` has no effect without `{needed}`", "Give both, or neither.")


def _curve_slips(curve: CurveSpec, stock: AgeStockSpec, place: Place) -> Iterator[InputWarning]:
    """A curve that rises beyond the fish that there are, as when a length is given for an age."""
    rises_at = max(curve.midpoint.initial if curve.midpoint else 0, curve.minimum)
    linf = stock.growth.linf.initial
    if curve.by == "age" and rises_at > stock.ages[1]:
        problem = f"the curve rises at age {rises_at:g}, but the oldest age is {stock.ages[1]}"
        yield slip(place, problem, 'If that is a length, add by = "length". Otherwise correct it, or add ages.')
    if curve.by == "length" and curve.midpoint and not _SMALLEST_LENGTH < rises_at / linf < _LARGEST_LENGTH:
        yield slip(place, f"the curve rises at length {rises_at:g}, but `linf` is {linf:g}", "Give both in one unit.")


def _blank_catches(stock: CaughtStockSpec) -> Iterator[InputWarning]:
    """A blank at either end of the table of catches shortens the history."""
    if not isinstance(stock.catch, SeriesFile):
        return
    rows, column = locate(stock.catch.table(), stock.catch.column)
    listed = rows.keys()
    caught = stock.catch.read("catch", zero=True).years
    place = Place(stock.catch.file, f"column '{column}'")
    if len(caught) and stock.first_year is None and listed.min() < caught[0]:
        problem = f"the catch of {listed.min()} is blank, so the history starts in {caught[0]}"
        yield slip(
            place, problem, f"Give every catch, with 0 for none, or set `first_year = {caught[0]}` for the stock."
        )
    if len(caught) and stock.last_year is None and listed.max() > caught[-1]:
        problem = f"the catch of {listed.max()} is blank, so the history ends in {caught[-1]}"
        yield slip(
            place, problem, f"Give every catch, with 0 for none, or set `last_year = {caught[-1]}` for the stock."
        )
