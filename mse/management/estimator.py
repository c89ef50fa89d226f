"""A quick state-space Schaefer fit for use inside the loop.

An extended Kalman filter follows log biomass, and Fisher scoring finds the posterior mode of `theta`: log r, log K and log q.
`catch` and `logs`, the log index with NaN for no survey, are [year]. `centre` and `precision` are those of theta's normal prior.
"""

from __future__ import annotations

import math

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled

LOG_R, LOG_K, LOG_Q = 0, 1, 2  # positions in `theta`
INITIAL_DEPLETION, INITIAL_SD, PROCESS_SD, INDEX_SD = 0, 1, 2, 3  # positions in `settings`; the sds are of logs

_PARAMETERS = 3
_AT_THETA = _PARAMETERS  # the row of errors and variances at theta itself. Those before it have one parameter nudged
_NUDGE = 1e-6  # of the finite differences
_CONVERGED = 1e-4  # how far the objective could still fall
_MOST_ITERATIONS = 60
_MOST_HALVINGS = 20
_LEAST_SURVEYS = 3
_SOFTNESS = 0.001  # of the floor under next year's biomass


@compiled
def run_filter(
    theta: Array, catch: Array, logs: Array, settings: Array, errors: Array, variances: Array
) -> tuple[float, float]:
    """Minus the log likelihood, and the depletion after the last catch. Fills in each survey's error and its variance."""
    r = math.exp(theta[LOG_R])
    k = math.exp(theta[LOG_K])
    log_depletion = math.log(settings[INITIAL_DEPLETION])
    variance = settings[INITIAL_SD] ** 2
    misfit = 0.0
    for t in range(len(logs)):
        errors[t] = 0.0
        variances[t] = 1.0
        if not math.isnan(logs[t]):  # Kalman's update
            errors[t] = logs[t] - theta[LOG_Q] - theta[LOG_K] - log_depletion
            variances[t] = variance + settings[INDEX_SD] ** 2
            misfit += (math.log(variances[t]) + errors[t] ** 2 / variances[t]) / 2
            gain = variance / variances[t]
            log_depletion += gain * errors[t]
            variance *= 1 - gain
        if t < len(catch):  # Schaefer's year, and its derivative in log depletion
            depletion = math.exp(log_depletion)
            harvest_rate = catch[t] / (k * depletion)
            change = 1 + r * (1 - depletion) - harvest_rate
            # A smooth floor, so that a catch larger than the stock is very unlikely rather than impossible.
            root = math.sqrt(change * change + _SOFTNESS)
            floored = (change + root) / 2 if change > 0 else _SOFTNESS / 2 / (root - change)
            log_depletion += math.log(floored)
            derivative = 1 + (harvest_rate - r * depletion) / root
            variance = variance * derivative**2 + settings[PROCESS_SD] ** 2
    return misfit, math.exp(log_depletion)


@compiled
def fit_one(theta: Array, centre: Array, precision: Array, catch: Array, logs: Array, settings: Array) -> float:
    """Move `theta` to the mode, and return the last depletion; NaN if the fit fails."""
    errors = np.empty((_PARAMETERS + 1, len(logs)))
    variances = np.empty((_PARAMETERS + 1, len(logs)))
    gradient = np.empty(_PARAMETERS)
    misfit, depletion = run_filter(theta, catch, logs, settings, errors[_AT_THETA], variances[_AT_THETA])
    for _ in range(_MOST_ITERATIONS):
        for i in range(_PARAMETERS):
            nudged = theta.copy()
            nudged[i] += _NUDGE
            nudged_misfit = run_filter(nudged, catch, logs, settings, errors[i], variances[i])[0]
            gradient[i] = (nudged_misfit - misfit) / _NUDGE + precision[i] * (theta[i] - centre[i])
        step = _solve(_information(errors, variances, precision), gradient)
        expected_fall = np.sum(step * gradient) / 2
        if not expected_fall >= _CONVERGED:
            return depletion if expected_fall >= 0 else np.nan

        # Armijo's search: halve the step until the objective falls by a fair share of what its slope promises.
        objective = misfit + _prior_misfit(theta, centre, precision)
        step /= max(np.abs(step).max(), 1.0)
        for _ in range(_MOST_HALVINGS):
            trial = theta - step
            misfit, depletion = run_filter(trial, catch, logs, settings, errors[_AT_THETA], variances[_AT_THETA])
            if misfit + _prior_misfit(trial, centre, precision) < objective - np.sum(step * gradient) / 4:
                theta[:] = trial
                break
            step /= 2
        else:
            return np.nan
    return np.nan


@compiled
def fit_all(theta: Array, centre: Array, precision: Array, catch: Array, logs: Array, settings: Array) -> Array:
    """`fit_one` for each row. A fit that fails from `theta` is tried again from the priors' centres."""
    depletion = np.full(len(theta), np.nan)
    for i in range(len(theta)):
        if np.sum(~np.isnan(logs[i])) < _LEAST_SURVEYS:
            continue
        for start in (theta[i].copy(), centre[i].copy()):
            depletion[i] = fit_one(start, centre[i], precision[i], catch[i], logs[i], settings[i])
            if not math.isnan(depletion[i]):
                theta[i] = start
                break
    return depletion


@compiled
def _prior_misfit(theta: Array, centre: Array, precision: Array) -> float:
    return np.sum(precision * (theta - centre) ** 2) / 2


@compiled
def _information(errors: Array, variances: Array, precision: Array) -> Array:
    """Fisher's information of normal errors whose means and variances both depend on theta, plus the prior's."""
    information = np.empty((_PARAMETERS, _PARAMETERS))
    error = errors[_AT_THETA]
    variance = variances[_AT_THETA]
    for i in range(_PARAMETERS):
        for j in range(i + 1):
            total = 0.0
            for t in range(len(error)):
                total += (errors[i, t] - error[t]) * (errors[j, t] - error[t]) / variance[t]
                total += (variances[i, t] / variance[t] - 1) * (variances[j, t] / variance[t] - 1) / 2
            information[i, j] = total / _NUDGE**2
            information[j, i] = information[i, j]
        information[i, i] += precision[i]
    return information


@compiled
def _solve(matrix: Array, vector: Array) -> Array:
    """Gauss-Jordan elimination for a small positive definite matrix. A singular one gives NaN rather than an error."""
    reduced = matrix.copy()
    answer = vector.copy()
    for pivot in range(len(answer)):
        for row in range(len(answer)):
            if row != pivot:
                factor = reduced[row, pivot] / reduced[pivot, pivot]
                answer[row] -= factor * answer[pivot]
                for column in range(len(answer)):
                    reduced[row, column] -= factor * reduced[pivot, column]
    return answer / np.diag(reduced)
