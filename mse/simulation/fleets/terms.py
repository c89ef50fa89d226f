"""The fleets' catchabilities and terms of management in each projected year."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mse.base.arrays import TINY, Array, by_year
from mse.simulation.fleets.arguments import FIRST_QUOTA, GIVEN, LAST_QUOTA
from mse.simulation.fleets.fleet import FleetStock
from mse.simulation.model import OperatingModel, Stock
from mse.simulation.streams import Streams

_LEAST_BIOMASS = 1e-30  # over that of the first year, so that a stock which is gone has a finite catchability


class Catchabilities:
    """Their variation is drawn once, and serves every procedure."""

    def __init__(self, model: OperatingModel, stocks: Sequence[Stock], streams: Streams, years: int) -> None:
        names = list(model.stocks)
        pairs = list(_pairs(model))
        varies = any(terms.drift or terms.sd for _, _, _, terms in pairs)
        values = np.zeros((years if varies else 1, len(model.fleets), len(stocks), len(streams.replicates)))
        self.powers = np.ones((len(model.fleets), len(stocks), 1))
        for f, name, s, terms in pairs:
            fleets = stocks[s].fleets
            assert fleets is not None
            values[:, f, s] = fleets.gears[name].usual_rate / model.fleets[name].effort
            values[:, f, s] *= (1 + terms.drift) ** np.arange(1, len(values) + 1)[:, None]
            if terms.sd:
                noise = streams.autocorrelated(years, terms.autocorrelation, "catchability", name, names[s])
                values[:, f, s] *= np.exp(terms.sd * noise - terms.sd**2 / 2)
            self.powers[f, s] = terms.power
        self.by_year = list(values) if varies else [values[0]] * years
        self.follow_biomass = bool((self.powers != 1).any())
        self._first_biomass = np.ones((len(stocks), 1))

    def of_year(self, t: int, vulnerable: Array) -> Array:
        """[fleet, stock, replicate], given this year's vulnerable biomass, [stock, replicate]."""
        if not self.follow_biomass:
            return self.by_year[t]
        if t == 0:
            self._first_biomass = vulnerable + TINY
        return self.by_year[t] * np.maximum(vulnerable / self._first_biomass, _LEAST_BIOMASS) ** (self.powers - 1)


class Terms(NamedTuple):
    """How the fleets are managed in one year. Its quota is `share` times the limit, plus `fixed`; and so is its goal."""

    aim: Array  # [fleet], like the next
    max_change: Array
    goal_share: Array  # [fleet, 1], like the next
    fixed_goal: Array
    quota_share: Array  # [fleet, stock, 1], like the next
    fixed_quota: Array
    stops_at: Array  # [fleet, stock]


def terms_of(model: OperatingModel, year: int, limit: int) -> Terms:
    """`limit` is the kernel's aim under the procedure: FIRST_QUOTA for limits by stock, MIXED_QUOTA or GIVEN."""
    fleets, stocks = len(model.fleets), len(model.stocks)
    terms = Terms(
        aim=np.zeros(fleets, dtype=np.int64),
        max_change=np.array([fleet.max_change for fleet in model.fleets.values()], dtype=float),
        goal_share=np.zeros((fleets, 1)),
        fixed_goal=np.zeros((fleets, 1)),
        quota_share=np.zeros((fleets, stocks, 1)),
        fixed_quota=np.full((fleets, stocks, 1), np.inf),
        stops_at=np.array([[name in fleet.stops_at for name in model.stocks] for fleet in model.fleets.values()]),
    )
    for f, fleet in enumerate(model.fleets.values()):
        terms.aim[f] = LAST_QUOTA if fleet.waits_for_last else FIRST_QUOTA
        if year < fleet.managed_from and fleet.fixed_effort:
            terms.aim[f] = GIVEN
            terms.fixed_goal[f] = _in_year(fleet.fixed_effort, year)
            terms.max_change[f] = np.inf
        elif year < fleet.managed_from:
            for s, name in enumerate(model.stocks):
                if name in fleet.stocks and (catch := fleet.stocks[name].fixed_catch):
                    terms.fixed_quota[f, s] = _in_year(catch, year)
            terms.stops_at[f] &= np.isfinite(terms.fixed_quota[f, :, 0])
        elif limit == FIRST_QUOTA:
            terms.quota_share[f, :, 0] = [fleet.shares.get(name, 0) for name in model.stocks]
            terms.fixed_quota[f] = 0
        else:
            terms.aim[f] = limit
            terms.goal_share[f] = fleet.effort if limit == GIVEN else fleet.mixed_share
    return terms


def _in_year(values: dict[int, float], year: int) -> float:
    return float(by_year(values, np.array(year)))


def _pairs(model: OperatingModel) -> Iterator[tuple[int, str, int, FleetStock]]:
    """Each fleet's position and name, with the position of each stock that it catches and its terms for that."""
    for f, (name, fleet) in enumerate(model.fleets.items()):
        for s, stock in enumerate(model.stocks):
            if stock in fleet.stocks:
                yield f, name, s, fleet.stocks[stock]
