"""What a strategy leads to, as rows of the analysis's tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.analysis.rebuilding.strategies import Strategy
from mse.analysis.rebuilding.trials import Trials
from mse.base.arrays import Array
from mse.store.yearly import QUANTILES

_AT_BOUND = 1 - 1e-9  # of the population's highest F


class Outcome(NamedTuple):
    summary: dict[str, Any]  # its row of the table of strategies
    yearly: pd.DataFrame


def outcome(trials: Trials, strategy: Strategy, t_max: int) -> Outcome:
    """Run the strategy. Its F, SPR and first catch are medians for the first year without a fixed catch."""
    projection, cuts = trials.run(strategy)
    years = trials.futures.years
    catch = projection.catch[:, 0]  # [year, replicate], like the next
    rate = projection.rate[:, 0]
    chance = trials.recovered()[:-1].mean(axis=1)  # [year]
    first = len(trials.policy.first_catches)
    p_max = chance[max(t_max - years[0], 0)]

    notes = [strategy.note] if strategy.note else []
    notes += [f"{cap} cut the catch {_extent(by_year)}." for cap, by_year in cuts.items()]
    highest = trials.dynamics.max_rate
    at_highest = {int(year): cut for year, cut in zip(years, rate >= _AT_BOUND * highest, strict=True) if cut.any()}
    if at_highest:
        notes.append(f"F was held at its limit of {highest:g} {_extent(at_highest)}.")

    summary = {
        "strategy": strategy.name,
        "fishing_mortality": np.median(rate[first]),
        "first_catch": np.median(catch[first]),
        "p_max": p_max,
        "t_target": _median_year(years, chance),
        "spr": np.median(trials.potential(trials.first_free_year).at(rate[first])),
        "p_max_error": np.sqrt(p_max * (1 - p_max) / trials.policy.replicates),  # binomial
        "note": " ".join(notes),
    }
    yearly = {
        "strategy": strategy.name,
        "year": years,
        "recovered": chance,
        **_quantiles("catch", catch),
        **_quantiles("status", trials.status()[:-1]),
    }
    return Outcome(summary, pd.DataFrame(yearly))


def _median_year(years: Array, chance: Array) -> float:
    """The year in which the chance of recovery reaches a half, interpolated linearly; NaN if it never does."""
    reached = np.flatnonzero(chance >= 0.5)
    if not reached.size:
        return np.nan
    i = reached[0]
    if i == 0:
        return years[0]
    return years[i] - (chance[i] - 0.5) / (chance[i] - chance[i - 1])


def _quantiles(label: str, values: Array) -> dict[str, Array]:
    """Columns such as `catch_q05`, from values [year, replicate]."""
    names = [f"{label}_q{100 * level:02.0f}" for level in QUANTILES]
    return dict(zip(names, np.quantile(values, QUANTILES, axis=1), strict=True))


def _extent(cuts: dict[int, Array]) -> str:
    """How widely a cap bit, in words. `cuts` has, for the years in which it did, whether it did in each replicate."""
    share = np.any(list(cuts.values()), axis=0).mean()
    return f"in {100 * share:.3g}% of replicates, first in {min(cuts)}"
