"""An operating model as the loop receives it, whether it was fitted, stated or imported."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mse.base.arrays import Array
from mse.population.age_dynamics import AgeDynamics
from mse.population.gear import Fleets
from mse.population.interface import Dynamics
from mse.simulation.ages.design import AgeSampling
from mse.simulation.deviations import Deviations
from mse.simulation.fleets.fleet import Fleet
from mse.simulation.implementation_error import AssessmentError, Implementation


@dataclass(frozen=True)
class Survey:
    """How an index is made from biomass. Arrays are [draw], or [1] if all draws share them."""

    catchability: Array
    sd: Array
    power: Array
    contraction: Array
    contracts_below: Array  # a biomass
    past: Array | None = None  # [draw, year]: the past index without error, where no real one was given
    last_error: Array | None = None  # in sds: that of the year `last_made`, if future errors go on from it
    timing: float = 0
    carry_over: bool = True  # whether future errors go on from past ones
    autocorrelation: float = 0
    bias_correction: bool = False
    every: int = 1
    last_made: int = 0  # a year in the survey's cycle
    missed_chance: float = 0
    missed_with: str | None = None
    missed_years: tuple[int, ...] = ()


@dataclass(frozen=True)
class Reference:
    basis: Array | str  # the reference biomass of each draw, or "b0" or "b_msy"
    limit: float
    upper: float
    follows_biology: bool = False


@dataclass(frozen=True)
class OwnPast:
    """The past of a stock whose draws each have their own. Arrays are [draw, year], to the end of the history."""

    catch: Array  # retained
    mean_length: Array | None = None  # of the catch, without error
    length_spread: Array | None = None


@dataclass(frozen=True)
class Stock:
    dynamics: Dynamics
    surveys: dict[str, Survey]
    reference: Reference
    kill_ratio: dict[int, float]  # each holds from that year on
    catch_share: tuple[float, float] | None  # None takes the rest
    assessment_error: AssessmentError = field(default_factory=AssessmentError)
    last_rate: Array | None = None  # [draw]: F or the harvest rate in the last year of the history
    past_recruits: Array | None = None  # [draw, year], to the end of the history
    replaced_cohort: Array | None = None  # [draw]: the first cohort's multiplier, if each replicate draws its own
    own_past: OwnPast | None = None
    fleets: Fleets | None = None  # in the first projected year


@dataclass(frozen=True)
class OperatingModel:
    stocks: dict[str, Stock]
    draws: int
    first_year: int  # of the history
    past_catch: Array  # [year, stock], retained; the mean of the draws, for a stock with `own_past`
    past_indices: dict[str, Array]  # [year, stock], with NaN for a year without a survey
    last_limit: Array  # [stock]
    deviations: Deviations
    implementation: Implementation = field(default_factory=Implementation)
    size_groups: tuple[str, ...] = ()
    length_sample: int | None = None
    in_order: bool = False  # replicate k takes draw k, rather than one at random
    past_reported: Array | None = None  # [year, stock]: the catch as procedures see it, if not `past_catch`
    fleets: dict[str, Fleet] = field(default_factory=dict)
    last_limit_is_stated: bool = False  # otherwise it is the last catch, which may be a draw's own
    mean_length_sd: float = 0  # in logs, on top of any sampling error
    age_sampling: dict[str, AgeSampling] = field(default_factory=dict)  # of the stocks that have any

    @property
    def last_year(self) -> int:
        """Of the history."""
        return self.first_year + len(self.past_catch) - 1

    @property
    def has_lengths(self) -> bool:
        return all(stock.dynamics.has_lengths for stock in self.stocks.values())

    @property
    def usual_shares(self) -> Array:
        """Each stock's mean share of a mixed catch, [stock, 1]."""
        return self.shares(np.full((len(self.stocks), 1), 0.5))

    def with_minimum_sizes(self, lengths: dict[str, float]) -> OperatingModel:
        """With no smaller fish of these stocks kept by any fleet."""
        stocks = dict(self.stocks)
        for name, length in lengths.items():
            dynamics = stocks[name].dynamics
            assert isinstance(dynamics, AgeDynamics)
            dynamics = dynamics.with_minimum_size(length)
            stocks[name] = replace(stocks[name], dynamics=dynamics, fleets=dynamics.schedules[0].fleets)
        return replace(self, stocks=stocks)

    def shares(self, uniform: Array) -> Array:
        return catch_shares([stock.catch_share for stock in self.stocks.values()], uniform)


def catch_shares(ranges: Sequence[tuple[float, float] | None], uniform: Array) -> Array:
    """Shares of a mixed catch, from uniform numbers [..., stock, replicate]. A stock with no range takes the rest."""
    low, high = np.array([ends or (0, 0) for ends in ranges]).T[..., None]
    shares = low + (high - low) * uniform
    shares = np.where([[ends is None] for ends in ranges], 1 - shares.sum(axis=-2, keepdims=True), shares)
    return shares / shares.sum(axis=-2, keepdims=True)
