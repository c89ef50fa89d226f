"""A quick state-space Schaefer fit for use inside the loop.

An extended Kalman filter follows log biomass, and Fisher scoring finds the posterior mode of log r, log K and log q.
"""

from __future__ import annotations

import math

import numpy as np

from mse.base.arrays import Array
from mse.base.compiling import compiled

_STEP = 1e-6  # of the finite differences
_CONVERGED = 1e-4  # how far the objective could still fall
_MOST_ITERATIONS = 60
_LEAST_SURVEYS = 3


@compiled
def run_filter(
    theta: Array, catch: Array, logs: Array, settings: Array, errors: Array, variances: Array
) -> tuple[float, float]:
    """Minus the log likelihood, and the depletion after the last catch. Fills in each survey's error and its variance.

    `settings` holds the first year's depletion, the sd of its log, the process sd and the index sd.
    """
    r, k = math.exp(theta[0]), math.exp(theta[1])
    state, variance, total = math.log(settings[0]), settings[1] ** 2, 0.0
    for t in range(len(logs)):
        errors[t], variances[t] = 0.0, 1.0
        if not math.isnan(logs[t]):
            errors[t], variances[t] = logs[t] - theta[2] - theta[1] - state, variance + settings[3] ** 2
            total += (math.log(variances[t]) + errors[t] ** 2 / variances[t]) / 2
            state += variance / variances[t] * errors[t]
            variance *= 1 - variance / variances[t]
        if t < len(catch):
            depletion = math.exp(state)
            change = 1 + r * (1 - depletion) - catch[t] / (k * depletion)
            # A smooth floor, so that a catch larger than the stock is very unlikely rather than impossible.
            root = math.sqrt(change * change + 0.001)
            kept = (change + root) / 2 if change > 0 else 0.0005 / (root - change)
            state += math.log(kept)
            variance = variance * (1 + (catch[t] / (k * depletion) - r * depletion) / root) ** 2 + settings[2] ** 2
    return total, math.exp(state)


@compiled
def fit_one(theta: Array, centre: Array, precision: Array, catch: Array, logs: Array, settings: Array) -> float:
    """Move `theta` to the mode, and return the last depletion; NaN if the fit fails."""
    errors, variances = np.empty((4, len(logs))), np.empty((4, len(logs)))
    gradient, information = np.empty(3), np.empty((3, 3))
    likelihood, depletion = run_filter(theta, catch, logs, settings, errors[3], variances[3])
    for _ in range(_MOST_ITERATIONS):
        for i in range(3):
            nudged = theta.copy()
            nudged[i] += _STEP
            gradient[i] = (run_filter(nudged, catch, logs, settings, errors[i], variances[i])[0] - likelihood) / _STEP
            gradient[i] += precision[i] * (theta[i] - centre[i])
            for j in range(i + 1):
                total = 0.0
                for t in range(len(logs)):
                    total += (errors[i, t] - errors[3, t]) * (errors[j, t] - errors[3, t]) / variances[3, t]
                    total += (variances[i, t] / variances[3, t] - 1) * (variances[j, t] / variances[3, t] - 1) / 2
                information[i, j] = information[j, i] = total / _STEP**2 + (precision[i] if i == j else 0.0)
        step = _solve(information, gradient)
        remaining = np.sum(step * gradient) / 2
        if not remaining >= _CONVERGED:
            return depletion if remaining >= 0 else np.nan
        objective = likelihood + np.sum(precision * (theta - centre) ** 2) / 2
        step /= max(np.abs(step).max(), 1.0)
        for halvings in range(21):
            if halvings == 20:
                return np.nan
            trial = theta - step
            likelihood, depletion = run_filter(trial, catch, logs, settings, errors[3], variances[3])
            if likelihood + np.sum(precision * (trial - centre) ** 2) / 2 < objective - np.sum(step * gradient) / 4:
                theta[:] = trial
                break
            step /= 2
    return np.nan


@compiled
def fit_all(theta: Array, centre: Array, precision: Array, catch: Array, logs: Array, settings: Array) -> Array:
    """`fit_one` for each row. A fit that fails from `theta` is tried again from the priors' centres."""
    depletion = np.full(len(theta), np.nan)
    for i in range(len(theta)):
        if np.sum(~np.isnan(logs[i])) >= _LEAST_SURVEYS:
            for start in (theta[i].copy(), centre[i].copy()):
                depletion[i] = fit_one(start, centre[i], precision[i], catch[i], logs[i], settings[i])
                if not math.isnan(depletion[i]):
                    theta[i] = start
                    break
    return depletion


@compiled
def _solve(matrix: Array, vector: Array) -> Array:
    """Gaussian elimination for a small positive definite matrix. A singular one gives NaN rather than an error."""
    a, x = matrix.copy(), vector.copy()
    for i in range(len(x)):
        for j in range(len(x)):
            if j != i:
                factor = a[j, i] / a[i, i]
                x[j] -= factor * x[i]
                for column in range(len(x)):
                    a[j, column] -= factor * a[i, column]
    return x / np.diag(a)
