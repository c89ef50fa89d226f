"""Brings tables of inputs to the assessment's own ages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.matrices import Matrix
from mse.formats.taf.lowestoft import CATCH_NUMBERS

_NONE_WHEN_YOUNG = ("fishing_mortality", "maturity", "catch_weight", "landed_share", CATCH_NUMBERS)


def match_ages(matrices: dict[str, Matrix], years: Array, notes: list[str]) -> list[str]:
    """Inputs often go to older ages than the assessment. Returns what that may do to the comparison with the source."""
    ages = matrices["numbers"].ages
    if matrices["fishing_mortality"].ages[-1] != ages[-1]:
        raise InputError(
            matrices["fishing_mortality"].path, "header", "its ages are not those of N", "Make them alike."
        )
    for name in (name for name in matrices if name in _NONE_WHEN_YOUNG or name.startswith(("landings", "discards"))):
        matrices[name] = _from_youngest(matrices[name], ages[0], notes)
    longer = [name for name, own in matrices.items() if len(own.ages) > len(ages) and np.isin(ages, own.ages).all()]
    if not longer:
        return []
    width = max(matrices[name].ages[-1] for name in longer) - ages[-1] + 1
    caught = matrices.get(CATCH_NUMBERS)
    if caught is not None and caught.ages[-1] - ages[-1] + 1 == width and not np.isnan(caught.over(years)).any():
        abundance, how = caught.over(years)[:, -width:], "the catch at age"
    else:
        abundance, how = _within_plus_group(matrices, years, width), "the numbers that N, F and M imply"
    varying = []
    for name in longer:
        matrix = matrices[name]
        older = matrix.over(years)[:, matrix.ages >= ages[-1]]
        matrices[name] = _with_plus_group(matrix, ages, years, abundance, is_weight=name.endswith("weight"))
        if name.endswith("numbers"):
            matrices[name].values[:, -1] = older.sum(axis=1)
        elif np.ptp(older, axis=1).any():
            varying.append(matrix.path.name)
    if not varying:
        return []
    notes.append(f"In {', '.join(varying)}, ages from {ages[-1]} on are averaged into the plus group, by {how}.")
    return [f"older ages are averaged into the plus group by {how}"]


def _within_plus_group(matrices: Mapping[str, Matrix], years: Array, width: int) -> Array:
    """The numbers of each age in the plus group, [year, age], by following cohorts into it from a steady start."""
    numbers = matrices["numbers"].over(years)
    mortality = matrices["mortality"]
    last_two = np.isin(mortality.ages, matrices["numbers"].ages[-2:])
    if last_two.sum() < 2:
        raise InputError(mortality.path, "", "it lacks the assessment's oldest ages", "Give it every age.")
    survival = np.exp(-matrices["fishing_mortality"].over(years)[:, -2:] - mortality.over(years)[:, last_two])
    steady = survival[0, 1] ** np.arange(width)
    groups = [numbers[0, -1] * steady / steady.sum()]
    for year in range(len(years) - 1):
        entering = numbers[year, -2] * survival[year, 0]
        groups.append(np.append(entering, groups[-1][:-1] * survival[year, 1]))
    return np.array(groups)


def _from_youngest(matrix: Matrix, youngest: int, notes: list[str]) -> Matrix:
    """Tables leave out, or leave blank, the first ages at which fish are never caught or never mature."""
    blank = int(np.argmin(np.isnan(matrix.values).all(axis=0)))
    first = matrix.ages[blank]
    if first <= youngest:
        return matrix
    notes.append(f"{matrix.path.name} has nothing under age {first}, so younger fish get 0.")
    values = matrix.values[:, blank:]
    padding = np.where(np.isnan(values).all(axis=1, keepdims=True), np.nan, np.zeros(first - youngest))
    return replace(matrix, ages=np.arange(youngest, matrix.ages[-1] + 1), values=np.hstack([padding, values]))


def _with_plus_group(matrix: Matrix, ages: Array, years: Array, abundance: Array, is_weight: bool) -> Matrix:
    """The file's older ages averaged into the assessment's plus group.

    `abundance` is the relative number of fish of each age from the plus group's on, [year, age]. A weight of zero
    means that no fish of that age was sampled.
    """
    values = matrix.over(years)[:, matrix.ages >= ages[0]]
    younger, older = values[:, : len(ages) - 1], values[:, len(ages) - 1 :]
    shares = abundance[:, : older.shape[1]] * (older > 0 if is_weight else 1)
    total = shares.sum(axis=1)
    plus = np.divide(np.sum(shares * older, axis=1), total, older[:, 0].copy(), where=total > 0)
    return replace(matrix, years=years, ages=ages, values=np.column_stack([younger, plus]))
