"""Finds each replicate's optimum by Gauss-Newton steps, from last year's fit where there is one."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array
from mse.management.catch_at_age.banded import empty_system, solve
from mse.management.catch_at_age.objective import Data, empty_work, objective
from mse.management.catch_at_age.problem import Problem
from mse.population import life_history as life

TOLERANCE = 0.01  # a fit ends with the step that promises less than this gain in the log posterior
MOST_EVALUATIONS = 200
_LONGEST_STEP = 2.0  # in any unknown, all of which are logs
_FIRST_F = 0.3
_HIGHEST_FIRST_F = 2.0


class Fitter:
    def __init__(self, problem: Problem, tolerance: float = TOLERANCE) -> None:
        self.problem = problem
        self.tolerance = tolerance
        self._system = empty_system(problem.states, problem.reach, problem.unknowns - problem.states)
        self._work = empty_work(problem.ages)
        self._step = np.zeros(problem.unknowns)

    def fit(self, earlier: Array | None = None) -> Array:
        """The unknowns, [replicate, unknown], which are NaN where the fit fails. `earlier` is such a fit of fewer years.

        Where there is no earlier fit, or the search from it fails, the search starts afresh.
        """
        problem = self.problem
        x = np.full((problem.replicates, problem.unknowns), np.nan)
        if earlier is not None:
            for replicate, start in enumerate(carried_on(problem, earlier)):
                x[replicate] = self._optimum(problem.data_of(replicate), start)
        if unfitted := np.flatnonzero(np.isnan(x[:, 0])).tolist():
            starts = first_guess(problem)
            for replicate in unfitted:
                x[replicate] = self._optimum(problem.data_of(replicate), starts[replicate])
        return x

    def _optimum(self, data: Data, start: Array) -> Array | float:
        """NaN if it is not found. A step that makes matters worse is halved."""
        value = self._evaluate(data, start)
        if not np.isfinite(value):
            return np.nan
        x = start
        step = self._step
        has_moved = True
        for _ in range(MOST_EVALUATIONS):
            if has_moved:
                promised = solve(self._system, step) / 2
                if not np.isfinite(promised):
                    return np.nan
                if promised < self.tolerance:
                    return x + step
                step *= min(1, _LONGEST_STEP / np.abs(step).max())
            trial = x + step
            trial_value = self._evaluate(data, trial)
            has_moved = trial_value < value
            if has_moved:
                x = trial
                value = trial_value
            else:
                step /= 2
        return np.nan

    def _evaluate(self, data: Data, x: Array) -> float:
        self._system.rows.fill(0)
        return objective(self.problem.model, data, x, self._work, self._system)


def first_guess(problem: Problem) -> Array:
    """A steady stock that would give the mean catch at a middling F, with each year's F moved towards its own catch."""
    model = problem.model
    x = np.zeros((problem.replicates, problem.unknowns))
    states = problem.by_year(x)
    steady = life.survivorship(np, np.exp(-model.mortality.mean(axis=0) - _FIRST_F))
    states[..., : problem.ages] = np.log(steady)
    states[..., problem.ages :] = np.log(_FIRST_F)
    log_recruits = _mean(_log_catch_ratios(problem, x))
    states[..., : problem.ages] += log_recruits[:, None, None]
    x[:, -1] = log_recruits

    numbers = problem.numbers(x)
    for s in range(1, len(problem.sources)):
        log_ratios = problem.data.log_totals[:, s] - np.log(np.sum(numbers * problem.data.weights[:, s], axis=-1))
        if not model.is_composition[s]:
            at_age = problem.data.values[:, s] - np.log(np.sum(numbers[:, :, None] * model.reading[s], axis=-1) + TINY)
            log_ratios = np.hstack([log_ratios, at_age.reshape(len(x), -1)])
        x[:, model.q_position[s]] = _mean(log_ratios)[:, None]
    _match_catches(problem, x, slice(None))
    return x


def carried_on(problem: Problem, earlier: Array) -> Array:
    """An earlier fit, with its survivors taken through the new years at the F that their catches suggest."""
    last_unknowns = problem.unknowns - problem.states
    known = (earlier.shape[1] - last_unknowns) // problem.per_year
    x = np.zeros((problem.replicates, problem.unknowns))
    x[:, problem.states :] = earlier[:, -last_unknowns:]
    states = problem.by_year(x)
    states[:, :known] = earlier[:, :-last_unknowns].reshape(len(x), known, -1)
    for year in range(known - 1, problem.years - 1):
        _match_catches(problem, x, slice(year, year + 1))
        fishing = np.exp(states[:, year, problem.model.f_position]) * problem.data.fished[:, year]
        alive = states[:, year, : problem.ages] - fishing - problem.model.mortality[year]
        states[:, year + 1] = states[:, year]
        states[:, year + 1, 1 : problem.ages] = alive[:, :-1]
        states[:, year + 1, problem.ages - 1] = np.logaddexp(alive[:, -2], alive[:, -1])
    return x


def _match_catches(problem: Problem, x: Array, years: slice) -> None:
    """Scale F in these years by the observed catch over the expected one."""
    log_f = problem.by_year(x)[:, years, problem.ages :]
    room = np.log(_HIGHEST_FIRST_F) - log_f.max(axis=-1)
    log_f += np.minimum(np.nan_to_num(_log_catch_ratios(problem, x, years)), room)[..., None]


def _log_catch_ratios(problem: Problem, x: Array, years: slice = slice(None)) -> Array:
    """Observed over expected catch in weight, [replicate, year]. NaN in a year without one."""
    states = problem.by_year(x)[:, years]
    fishing = np.exp(states[..., problem.model.f_position]) * problem.data.fished[:, years]
    caught = np.exp(states[..., : problem.ages]) * life.caught_share(np, True, problem.model.mortality[years], fishing)
    expected = np.sum(caught * problem.data.weights[:, 0, years], axis=-1)
    observed = problem.sources[0].totals.T[:, years]
    return np.log(np.where(observed > 0, observed, np.nan) / (expected + TINY))


def _mean(values: Array) -> Array:
    """Of each row's numbers; 0 for a row without any."""
    return np.nansum(np.ascontiguousarray(values), axis=1) / np.maximum(np.sum(~np.isnan(values), axis=1), 1)
