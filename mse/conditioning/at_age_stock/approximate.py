"""Approximate draws of a history, for a source that gives standard errors but no covariances.

The error in the log of a number at age has a part that all fish share and a part of its cohort's own. The two are sized
so that numbers at age and spawning biomass both have the source's standard errors. F moves so as to keep the catch.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.base import limits
from mse.base.arrays import TINY, Array
from mse.base.errors import InputError, Place, suggest
from mse.conditioning.at_age_stock.history import implied_catch, spawning_by_class
from mse.formats.at_age import AtAge
from mse.settings.imported_schema import StandardErrorsSpec
from mse.tables.cells import fold
from mse.tables.series import read_series

CAVEAT = "the draws are approximate: they have the source's standard errors, but not its correlations."
_COLUMNS = ("spawning", "recruits")
_SHARED_VARIANCE = 0.5  # the share of an error's variance that all fish have in common, where nothing tells it
_ROUNDS = 20  # of the split between the two parts
_CATCH_ROUNDS = 3  # each shrinks the error in the catch by a factor of about F / 2


class StandardErrors:
    def __init__(self, spec: StandardErrorsSpec, table: AtAge, place: Place) -> None:
        self.table = table
        series = _read(spec, np.append(table.years, table.years[-1] + 1))
        years = np.arange(len(table.years) + 1)  # with that of the survivors
        ages = np.arange(len(table.ages))
        self.cohorts = years[:, None, None] - ages + ages[-1]  # [year, 1, age], counted from the oldest
        if "log_numbers_sd" in table.values:
            at_age = table.values["log_numbers_sd"][0]
        elif series:
            entered = np.maximum(self.cohorts[:-1] - ages[-1], 0)  # the first cohorts take the first year's error
            at_age = series["recruits"][entered] if "recruits" in series else series["spawning"][:-1, None, None]
        else:
            raise place.error("there are no standard errors", "Give `table`, or `log_numbers_sd` in the stock's own.")
        at_age = np.broadcast_to(at_age, table.values["numbers"].shape[1:])
        shared, own = self._split(at_age, series["spawning"][:-1] if "spawning" in series else None)

        # The survivors have the last year's errors, and their recruits those of the source.
        self.shared = np.append(shared, shared[-1])
        self.own = np.concatenate([own, own[-1:]])
        self.own[-1, :, 1:] = own[-1, :, :-1]
        if "recruits" in series:
            self.own[-1, :, 0] = np.sqrt(max(series["recruits"][-1] ** 2 - shared[-1] ** 2, 0))

    def draw(self, draws: int, generator: np.random.Generator) -> tuple[AtAge, Array]:
        """The table with this many draws, and the factor on each one's abundance that all of its years share."""
        table = self.table
        common = generator.standard_normal(draws)
        of_cohorts = generator.standard_normal((draws, self.cohorts.max() + 1))
        errors = np.exp(np.outer(common, self.shared)[..., None, None] + self.own * of_cohorts[:, self.cohorts])

        survivors = None if table.survivors is None else table.survivors * errors[:, -1]
        drawn = replace(table, values=table.values | {"numbers": table.values["numbers"] * errors[:, :-1]})
        catch = implied_catch(table)
        for _ in range(_CATCH_ROUNDS):
            factor = (catch + TINY) / (implied_catch(drawn) + TINY)
            drawn.values["fishing_mortality"] = drawn.values["fishing_mortality"] * factor[..., None, None]
        return replace(drawn, survivors=survivors), np.exp(common * self.shared.min())

    def _split(self, at_age: Array, of_spawning: Array | None) -> tuple[Array, Array]:
        """The sd of the shared part, [year], and of each cohort's own, [year, sex, age], by the delta method."""
        spawning = spawning_by_class(self.table)[0].reshape(at_age.shape)
        weights = spawning / (spawning.sum(axis=(1, 2), keepdims=True) + TINY)

        def beside(shared: Array) -> Array:
            return np.sqrt(np.maximum(at_age**2 - shared[:, None, None] ** 2, 0))

        def variance_in_spawning(own: Array) -> Array:
            return np.sum(np.sum(weights * own, axis=1) ** 2, axis=1)  # the sexes of a cohort err together

        if of_spawning is None:
            shared = np.sqrt(_SHARED_VARIANCE) * np.sum(weights * at_age, axis=(1, 2))
            return shared, beside(shared)
        shared = of_spawning
        for _ in range(_ROUNDS):
            shared = np.sqrt(np.maximum(of_spawning**2 - variance_in_spawning(beside(shared)), 0))

        # Where the cohorts' own errors alone are too much for the spawning biomass, those of the spawners shrink.
        own = beside(shared)
        shrinking = np.minimum(of_spawning / np.sqrt(variance_in_spawning(own) + TINY), 1)
        return shared, np.where(weights > 0, own * shrinking[:, None, None], own)


def _read(spec: StandardErrorsSpec, years: Array) -> dict[str, Array]:
    """Each column, [year]. A year without a value takes one from its neighbours."""
    if spec.table is None:
        return {}
    table = spec.table.table()
    series = {}
    for column in spec.table.other_than_keys(table):
        if fold(column) in _COLUMNS:
            given = read_series(table, column, "standard error", zero=True)
            if not len(given.years) or given.values.max() > limits.LOG_STANDARD_ERROR:
                cure = f"Give standard errors in logs, from 0 to {limits.LOG_STANDARD_ERROR}."
                raise InputError(table.path, f"column '{column}'", "it is empty, or its values are too large", cure)
            series[fold(column)] = np.interp(years, given.years, given.values)
        else:
            raise InputError(table.path, "header", f"column '{column}' is unknown", suggest(column, _COLUMNS))
    return series
