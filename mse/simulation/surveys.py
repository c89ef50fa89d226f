"""Simulated indices of biomass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import FIRST_SURVEY
from mse.population.selectivity import index_response
from mse.simulation import kernels
from mse.simulation.model import OperatingModel, Stock, Survey
from mse.simulation.stocks import Stocks
from mse.simulation.streams import Streams


class _Index(NamedTuple):
    """One survey of one stock, with their positions."""

    row: int
    stock: int
    survey: Survey
    is_proportional: bool


class Surveys:
    """Fills in `indices`, [survey, year, stock, replicate], whose last years are the projected ones."""

    def __init__(
        self, model: OperatingModel, stocks: Sequence[Stock], streams: Streams, years: Array, indices: Array
    ) -> None:
        self.names = list(model.past_indices)
        self.indices = indices
        self.start = indices.shape[1] - len(years)
        self.scale = np.full((len(years), len(self.names), *indices.shape[2:]), np.nan)  # catchability times error
        made = []
        for row, name in enumerate(self.names):
            indices[row, self.start - len(model.past_catch) : self.start] = model.past_indices[name][..., None]
            for s, (stock_name, stock) in enumerate(zip(model.stocks, stocks, strict=True)):
                if survey := stock.surveys.get(name):
                    noise = _future_noise(survey, streams, years, name, stock_name)
                    self.scale[:, row, s] = survey.catchability * _errors(survey, noise, streams, years, name)
                    if survey.past is not None:
                        past = _simulated_past(survey, noise[0], streams, years[0], name, stock_name)
                        indices[row, self.start - len(past) : self.start, s] = past
                    made.append(
                        _Index(row, s, survey, bool(np.all(survey.power == 1) and np.all(survey.contraction == 1)))
                    )
        self.is_made = ~np.isnan(self.scale).all(axis=-1)  # [year, survey, stock], in any replicate
        self.late = [index for index in made if index.survey.timing]
        self.early_and_curved = [index for index in made if not (index.survey.timing or index.is_proportional)]

    def at_start(self, t: int, stocks: Stocks) -> None:
        """Make the surveys of the start of the year. Those that come later have no value yet."""
        kernels.survey(stocks.sums[t], self.scale[t], self.indices, self.start + t)
        for index in self.early_and_curved:
            self._make(t, index, stocks.sums[t, index.stock, FIRST_SURVEY + index.row])
        for index in self.late:
            self.indices[index.row, self.start + t, index.stock] = np.nan

    def in_season(self, t: int, stocks: Stocks, rate: Array) -> None:
        """Make the surveys that come after some of the year's deaths."""
        for index in self.late:
            if self.is_made[t, index.row, index.stock]:
                population = stocks.populations[index.stock]
                self._make(t, index, population.surveyed(self.names[index.row], rate[index.stock], index.survey.timing))

    def _make(self, t: int, index: _Index, biomass: Array) -> None:
        survey = index.survey
        if not index.is_proportional:
            biomass = index_response(np, biomass, survey.power, survey.contraction, survey.contracts_below)
        self.indices[index.row, self.start + t, index.stock] = biomass * self.scale[t, index.row, index.stock]


def _future_noise(survey: Survey, streams: Streams, years: Array, name: str, stock: str) -> Array:
    """Standard normal AR(1) errors, [year, replicate], that go on from the last real survey's."""
    after = None if survey.last_error is None else (survey.last_error, int(years[0]) - survey.last_made)
    return streams.autocorrelated(len(years), survey.autocorrelation, "index", name, stock, after=after)


def _simulated_past(
    survey: Survey, next_noise: Array, streams: Streams, next_year: int, name: str, stock: str
) -> Array:
    """The index of a survey that has no real history, [year, replicate]. Its errors run back from the future's first."""
    assert survey.past is not None
    backwards = next_year - np.arange(1, survey.past.shape[1] + 1)
    name = f"{name} in the past"
    after = (next_noise, 1) if survey.carry_over else None
    noise = streams.autocorrelated(len(backwards), survey.autocorrelation, "index", name, stock, after=after)
    return survey.past.T * _errors(survey, noise, streams, backwards, name)[::-1]


def _errors(survey: Survey, noise: Array, streams: Streams, years: Array, name: str) -> Array:
    """Lognormal multipliers of the index, [year, replicate], with NaN where no survey is made."""
    errors = np.exp(survey.sd * noise - survey.bias_correction * survey.sd**2 / 2)
    off_year = (years - survey.last_made) % survey.every != 0
    errors[off_year | np.isin(years, survey.missed_years)] = np.nan
    if survey.missed_chance:  # a missed survey is missed for every stock
        luck = streams.uniform(len(years), "missed survey", survey.missed_with or name)
        errors[luck < survey.missed_chance] = np.nan
    return errors
