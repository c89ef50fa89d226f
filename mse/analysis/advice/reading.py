"""Gathers the series that the user gives, from the table of data and that of lengths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.analysis.advice.data import DataReader, Given, Label
from mse.analysis.advice.history import spans
from mse.analysis.advice.lengths import read_lengths
from mse.analysis.advice.request import Request
from mse.analysis.option_error import option_error
from mse.settings.model_schema import ModelSpec
from mse.tables.series import Series

_DISCARD_YEARS = 3  # over which the share discarded is averaged


def given_series(
    request: Request, model: ModelSpec, surveys: Sequence[str], main: str | None, notes: list[str]
) -> dict[Label, Given]:
    given = {} if request.table is None else DataReader(model, surveys, main, notes).read(request.table)
    if request.lengths is not None:
        measured = read_lengths(request.lengths, list(model.stocks), model.units.length, request.smallest_length, notes)
        for label in measured.keys() & given.keys():
            raise given[label].place.error("the table of lengths gives this too", "Keep one of them.")
        given |= measured
    elif request.smallest_length is not None:
        raise option_error("smallest length", "there are no length frequencies", "Give them, or remove it.")
    for stock, spec in model.stocks.items():
        _catch_from_parts(given, stock, getattr(spec, "limit_counts", None) == "catch", notes)
    return given


def _catch_from_parts(given: dict[Label, Given], stock: str, counts_discards: bool, notes: list[str]) -> None:
    """Take out a stock's landings and discards. Unless its catch is given, they make the catch that a limit counts."""
    landings = given.pop(("landings", stock), None)
    discards = given.pop(("discards", stock), None)
    if landings is None:
        if discards is not None:
            raise discards.place.error("there are discards, but no landings", "Add the landings.")
        return
    years = landings.series.years
    discarded = np.full(len(years), np.nan)
    if discards is not None:
        discarded = discards.series.over(years[0], years[-1])[years - years[0]]
    total = landings.series.values + discarded
    known = total > 0
    if known.any():
        share = (discarded[known] / total[known])[-_DISCARD_YEARS:].mean()
        notes.append(f"In {spans(years[known][-_DISCARD_YEARS:])}, discards were {share:.1%} of the catch of {stock}.")

    if ("catch", stock) in given:
        notes.append(f"The procedure reads the catch of {stock} as it is given, and not its landings.")
    elif not counts_discards:
        given["catch", stock] = landings
        notes.append(f"The model's limits count landings, so those are the catch of {stock}.")
    elif np.isnan(total[-1]):
        problem = f"the model's limits count discards too, and those of {years[-1]} are not given"
        raise landings.place.error(problem, "Add them, with 0 for none.")
    else:
        given["catch", stock] = replace(landings, series=Series(years[~np.isnan(total)], total[~np.isnan(total)]))
        notes.append(f"The model's limits count discards too, so the catch of {stock} is its landings and discards.")
