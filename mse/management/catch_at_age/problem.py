"""One stock's data and the assessment's assumptions, laid out for the objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.management.catch_at_age.objective import Data, Model

SHAPE_SD = 3.0  # between the log F, or log catchability, of neighbouring ages. It only keeps an unseen age finite
_LINEAR_TERM_SIZE = 4


@dataclass(frozen=True)
class Source:
    """The catch or a survey, over the years of the fit. A survey without ages has no ages read."""

    values: Array  # [year, age read, replicate]: proportions, or numbers
    reading: Array  # [age, age read]
    precision: Array  # [year, age read]
    is_composition: bool
    totals: Array  # [year, replicate]: the catch in weight, or the index
    total_sd: float
    weight: Array  # [year, age, replicate]
    timing: float
    groups: Array  # [age]: counted from 0. Ages of one group share their F, or their catchability


@dataclass(frozen=True)
class Variation:
    """How far the model lets the stock and the fishery wander. Each sd is in logs."""

    survival_sd: float
    f_sd: float
    selectivity_sd: float
    recruitment_sd: float
    recruitment_autocorrelation: float


class Problem:
    """The first source is the catch. The last year has none. Unknowns are ordered as `objective` describes."""

    def __init__(self, sources: Sequence[Source], mortality: Array, caught: Array, variation: Variation) -> None:
        """`mortality` is [year, age], and `caught` says whether each age is fished."""
        catch, *surveys = sources
        self.sources = sources
        self.years, self.ages = mortality.shape
        self.replicates = catch.totals.shape[1]
        self.per_year = self.ages + int(catch.groups[-1]) + 1
        self.states = self.years * self.per_year
        self.reach = self.per_year + 1  # from an age to the next, a year later
        first_q = self.states + np.cumsum([0, *(survey.groups[-1] + 1 for survey in surveys)])
        self.unknowns = int(first_q[-1]) + 1
        q_position = np.array([catch.groups, *(q + each.groups for q, each in zip(first_q, surveys, strict=False))])

        width = max(source.reading.shape[1] for source in sources)
        reading = np.array([_widened(source.reading, width, 0).T for source in sources], order="C")
        linear_unknowns, linear_slopes = self._linear_priors(variation, q_position[1:])
        self.model = Model(
            per_year=self.per_year,
            f_position=self.ages + catch.groups,
            mortality=np.array(mortality, dtype=float, order="C"),
            survival_sd=float(variation.survival_sd),
            linear_unknowns=linear_unknowns,
            linear_slopes=linear_slopes,
            timing=np.array([source.timing for source in sources], dtype=float),
            q_position=q_position,
            is_composition=np.array([source.is_composition for source in sources]),
            reading=reading,
            counted=reading.sum(axis=1),
            precision=np.array([_widened(source.precision, width, 0) for source in sources], order="C"),
            total_precision=np.array([source.total_sd**-2.0 for source in sources]),
        )
        self.data = Data(  # with the replicate first
            fished=np.ascontiguousarray((catch.totals.T != 0)[..., None] & caught, dtype=float),
            values=_by_replicate([_widened(_as_fitted(source), width, np.nan) for source in sources]),
            log_totals=_by_replicate([_log_totals(source) for source in sources]),
            weights=_by_replicate([source.weight for source in sources]),
        )

    def data_of(self, replicate: int) -> Data:
        return Data(*(values[replicate] for values in self.data))

    def by_year(self, x: Array) -> Array:
        """A view of the yearly unknowns, [replicate, year, unknown], from all of them, [replicate, unknown]."""
        return x[:, : self.states].reshape(len(x), self.years, self.per_year)

    def numbers(self, x: Array) -> Array:
        """[replicate, year, age]"""
        return np.exp(self.by_year(x)[..., : self.ages])

    def fishing_if_open(self, x: Array) -> Array:
        """F, [replicate, year, age], before `data.fished` takes out the closures and the ages that are not caught."""
        return np.exp(self.by_year(x)[..., self.model.f_position])

    def _linear_priors(self, variation: Variation, q_position: Array) -> tuple[Array, Array]:
        """The unknowns and the slopes of each residual, [term, unknown]."""
        position = np.arange(self.states).reshape(self.years, self.per_year)
        recruits = position[:, 0]
        f = position[:, self.ages :]
        mean = self.unknowns - 1
        carried = variation.recruitment_autocorrelation
        f_step_sd = variation.f_sd * np.sqrt(f.shape[1])  # at each age, so that a step of all ages together has `f_sd`
        terms = [
            _terms(variation.recruitment_sd, (recruits[:1], 1), (mean, -1)),
            _terms(variation.recruitment_sd, (recruits[1:], 1), (recruits[:-1], -carried), (mean, carried - 1)),
            _terms(f_step_sd, (f[1:], 1), (f[:-1], -1)),
            _terms(variation.selectivity_sd, (f[1:, 1:], 1), (f[1:, :-1], -1), (f[:-1, 1:], -1), (f[:-1, :-1], 1)),
            _terms(SHAPE_SD, (f[0, 1:], 1), (f[0, :-1], -1)),
            *(_terms(SHAPE_SD, (q[1:], 1), (q[:-1], -1)) for q in map(np.unique, q_position)),
        ]
        unknowns, slopes = zip(*terms, strict=True)
        return np.concatenate(unknowns), np.concatenate(slopes)


def _terms(sd: float, *parts: tuple[Array | int, float]) -> tuple[Array, Array]:
    """Residuals with this sd, each the sum of some unknowns times their factors."""
    positions = np.broadcast_arrays(*(position for position, factor in parts if factor))
    unknowns = np.column_stack([each.ravel() for each in positions])
    slopes = np.tile([factor / sd for _, factor in parts if factor], (len(unknowns), 1))
    return _widened(unknowns, _LINEAR_TERM_SIZE, 0), _widened(slopes, _LINEAR_TERM_SIZE, 0)


def _as_fitted(source: Source) -> Array:
    """A year with a total of zero was closed, and says nothing of ages."""
    values = np.where(source.totals[:, None] == 0, np.nan, source.values)
    return values if source.is_composition else _log(values)


def _log_totals(source: Source) -> Array:
    """Numbers at age already hold their total."""
    log_totals = _log(source.totals)
    return log_totals if source.is_composition else np.where((source.values > 0).any(axis=1), np.nan, log_totals)


def _log(values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan))


def _widened(values: Array, width: int, fill: float) -> Array:
    """Along the second axis."""
    padding = np.full((len(values), width - values.shape[1], *values.shape[2:]), fill, dtype=values.dtype)
    return np.concatenate([values, padding], axis=1)


def _by_replicate(of_sources: list[Array]) -> Array:
    """[replicate, source, ...], from arrays that end with the replicate."""
    return np.ascontiguousarray(np.moveaxis(np.array(of_sources), -1, 0))
