"""The weight of a fish killed, and how much of it is landed, from whichever tables of the catch there are."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.base.arrays import Array
from mse.formats.matrices import Matrix
from mse.formats.taf.lowestoft import CATCH_NUMBERS

CATCH_TABLES = (CATCH_NUMBERS, "landings_numbers", "landings_weight", "landed_share")
_DISCARD_TABLES = ("discards_numbers", "discards_weight")
_MOST_BY_ROUNDING = 1.05  # landed weight over the weight of the whole catch


def split_catch(matrices: dict[str, Matrix], years: Array, notes: list[str]) -> None:
    """Replaces the tables of landings and discards with `catch_weight` and, if there are discards, `landed_weight`."""
    given = {name: matrices.pop(name) for name in (*CATCH_TABLES, *_DISCARD_TABLES) if name in matrices}
    numbers = matrices["numbers"]
    tables = {name: own.over(years) for name, own in given.items() if np.array_equal(own.ages, numbers.ages)}
    share = _landed_share(tables)
    if given.keys() & {"landed_share", *_DISCARD_TABLES} and share is None:
        notes.append("The tables of landings and discards do not cover every year and age, so discards count as catch.")

    if "catch_weight" not in matrices and "landings_weight" in tables:
        killed = tables["landings_weight"]
        if share is not None:
            killed = _part(share, killed) + _part(1 - share, tables.get("discards_weight", killed))
        else:
            notes.append("No table gives the weights in the catch, so those in the landings are used.")
        matrices["catch_weight"] = replace(given["landings_weight"], years=years, values=killed)
    elif "catch_weight" not in matrices:
        notes.append("No table gives the weights in the catch, so those in the stock are used.")

    if share is not None and (share < 1).any():
        weights = matrices.get("catch_weight", matrices["weight"])
        if np.array_equal(weights.ages, numbers.ages):  # if not, that is reported later
            killed = weights.over(years)
            landed = _part(share, tables.get("landings_weight", killed))
            if excesses := np.count_nonzero(landed > _MOST_BY_ROUNDING * killed):
                notes.append(
                    f"The landings outweigh the catch in {excesses} of its cells by year and age, and are cut to it."
                )
            matrices["landed_weight"] = replace(weights, years=years, values=np.fmin(landed, killed))


def _landed_share(tables: dict[str, Array]) -> Array | None:
    """Of the numbers caught, [year, age]."""
    share = tables.get("landed_share")
    if share is None and "landings_numbers" in tables:
        landed = tables["landings_numbers"]
        caught = tables.get(CATCH_NUMBERS, landed + tables.get("discards_numbers", np.nan))
        share = np.divide(landed, caught, np.ones_like(caught), where=caught != 0)
    return None if share is None or np.isnan(share).any() else share


def _part(share: Array, weight: Array) -> Array:
    """Fish that make up none of the catch need no weight."""
    return np.where(share == 0, 0, share * weight)
