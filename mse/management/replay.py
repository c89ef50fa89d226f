"""Runs a procedure on given data, with no population behind them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NoReturn

import numpy as np

from mse.base.arrays import Array
from mse.management.estimate import Estimate
from mse.management.manager import Manager
from mse.management.procedure import Procedure
from mse.management.record import Record
from mse.management.watch import Bands
from mse.settings.plugins import PluginFailure


def replay(
    procedure: Procedure,
    record: Record,
    years: int,
    last_limit: Array,
    bands: Bands,
    actual: Mapping[int, Array] | None = None,
    estimates: Mapping[int, Sequence[Estimate]] | None = None,
) -> Manager:
    """Each year from the first projected one, so that limits on change and a rule's memory are as in the loop.

    `actual` holds limits that were really set, by year. A catch that the record lacks is taken to be what was allowed.
    `estimates` holds real assessments of each stock, by the year of the limit, which take the place of the procedure's own.
    A shortcut needs one for each decision whose actual limit is not given.
    """
    actual = actual or {}
    estimates = estimates or {}
    manager = Manager(procedure, record, years, last_limit, bands, keep_values=True)
    with np.errstate(all="ignore"):  # missing surveys are NaN, and the manager tests every limit
        for t in range(years):
            seen = manager.look(t)
            was_set = seen.year in actual and t < years - 1
            cannot_be_redone = procedure.assesses_truth and manager.decides(t) and seen.year not in estimates
            if not (was_set and cannot_be_redone):
                assessed = tuple(estimates.get(seen.year, ())) or manager.assess(t, seen, _no_truth)
                advised = manager.advise(t, seen, assessed, _no_truth)
                allowed = manager.check(t, seen, advised)
            if was_set:
                allowed = seen.as_limit(actual[seen.year])
                manager.stand(t, allowed)
            catch = record.catch[seen.year - record.first_year]
            catch[:] = np.where(np.isnan(catch), seen.by_stock(allowed), catch)
    return manager


def _no_truth() -> NoReturn:
    raise PluginFailure("it stands on the true state, which only a simulation has, or else on a real assessment")
