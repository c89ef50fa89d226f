"""Runs a procedure on given data, with no population behind them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NoReturn

import numpy as np

from mse.base.arrays import Array
from mse.management.manager import Manager
from mse.management.procedure import Procedure
from mse.management.record import Record
from mse.management.watch import Bands


def replay(
    procedure: Procedure,
    record: Record,
    years: int,
    last_limit: Array,
    bands: Bands,
    actual: Mapping[int, Array] | None = None,
) -> Manager:
    """Each year from the first projected one, so that limits on change and a rule's memory are as in the loop.

    `actual` holds limits that were really set, by year. A catch that the record lacks is taken to be what was allowed.
    """
    manager = Manager(procedure, record, years, last_limit, bands, keep_values=True)
    with np.errstate(all="ignore"):
        for t in range(years):
            seen = manager.look(t)
            allowed = manager.check(t, seen, manager.advise(t, seen, _no_truth))
            if actual and seen.year in actual and t < years - 1:
                allowed = seen.as_limit(actual[seen.year])
                manager.stand(t, allowed)
            catch = record.catch[seen.year - record.first_year]
            catch[:] = np.where(np.isnan(catch), seen.by_stock(allowed), catch)
    return manager


def _no_truth() -> NoReturn:
    raise AssertionError("callers refuse perfect-information rules first")
