"""Stock-recruit curves through pairs of spawning biomass and recruits, for many draws at once.

Errors are lognormal, and the fit is by maximum likelihood. With nothing held, that is least squares in logs. Every
curve returned is the curve of mean recruits: the one through the median times exp(sd² / 2), at every biomass.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.base.arrays import TINY, Array
from mse.population.recruitment import CURVES, FIFTH, StockRecruit

FITTED_CURVES = ("beverton_holt", "ricker", "hockey_stick")
STEEPNESS_RANGE = (0.21, 1.0)  # of Beverton-Holt
FEWEST_PAIRS = 5
_LEAST_COMPENSATION = 1.06  # the slope at the origin over the replacement line's, at a steepness of 0.21
_REACH = 1e3  # how far beyond the data a search goes, as a factor
_FURTHEST_BEND = 5  # times the largest biomass seen; a curve that bends later is straight through the data
_GRID = 100
_REFINEMENTS = 30
_GOLDEN = (5**0.5 - 1) / 2
_CHI_SQUARED_95 = 3.84
_FAR_BEYOND = 20  # an unfished biomass of this many times the largest seen rests on no data
_LIFTED = "the pairs suggest a stock that cannot replace itself even unfished, so its steepness is at the least allowed"


class Held(NamedTuple):
    """What is known, and so not fitted. `r0` and `steepness` are those of the mean curve."""

    r0: float | None = None
    steepness: float | None = None
    breakpoint: float | None = None  # of a hockey stick, as a spawning biomass
    shape: float = 1.0  # of the curves that need one beside steepness


@dataclass(frozen=True)
class CurveFits:
    recruitment: StockRecruit
    sd: Array  # [draw], in logs
    autocorrelation: Array  # [draw]: at lag 1, of the residuals of the pairs as given
    residuals: Array  # [draw, pair], in logs, about the median
    doubts: list[str]  # each says how the data fail to determine the curve


class CurveFit(NamedTuple):
    curve: str
    r0: float
    steepness: float  # a hockey stick does not use it
    shape: float
    sd: float
    autocorrelation: float
    residuals: Array
    doubts: list[str]


class _Pairs(NamedTuple):
    spawning: Array  # [pair, draw], like the next two
    log_recruits: Array
    weights: Array  # they sum to 1 in each draw
    per_recruit: Array  # [draw]: unfished spawning biomass for one recruit
    widening: float  # the variance that is reported, and that corrects the curve, over the most likely one


class _Trial(NamedTuple):
    """One kind of curve. Each is [draw]."""

    cost: Array  # -2 log likelihood for each pair, but for a constant
    variance: Array
    r0: Array
    steepness: Array
    shape: Array
    is_lifted: Array  # whether the slope at the origin had to be raised to the least allowed


def fit_curve(
    spawning: Array,
    recruits: Array,
    per_recruit: float,
    r0: float | None = None,
    steepness: float | None = None,
    curve: str = "beverton_holt",
    shape: float = 1.0,
) -> CurveFit:
    """One curve through one series of pairs. `per_recruit` is unfished spawning biomass for one recruit."""
    held = Held(r0, steepness, shape=shape)
    fits = fit_curves(spawning[None], recruits[None], np.array([per_recruit]), [curve], held)
    fitted = fits.recruitment
    return CurveFit(
        curve=curve,
        r0=float(fitted.r0[0]),
        steepness=float(fitted.steepness[0]),
        shape=float(fitted.shape[0]),
        sd=float(fits.sd[0]),
        autocorrelation=float(fits.autocorrelation[0]),
        residuals=fits.residuals[0],
        doubts=fits.doubts,
    )


def fit_curves(
    spawning: Array,
    recruits: Array,
    per_recruit: Array,
    curves: Sequence[str],
    held: Held,
    bootstrap: np.random.Generator | None = None,
) -> CurveFits:
    """For each draw of the pairs, [draw, pair], the most likely of the curves.

    With `bootstrap`, each draw's pairs are first resampled with replacement, and the sd has the divisor n, as in ICES's
    EqSim. Otherwise the divisor allows for the fitted parameters.
    """
    draws, count = spawning.shape
    weights = np.full((draws, count), 1 / count)
    if bootstrap is not None:
        weights = bootstrap.multinomial(count, weights[0], draws) / count
    fitted = max(2 - sum(value is not None for value in (held.r0, held.steepness, held.breakpoint)), 0)
    if list(curves) == ["none"]:  # level recruitment has only `r0`
        fitted = int(held.r0 is None)
    widening = count / (count - fitted) if bootstrap is None else 1
    pairs = _Pairs(spawning.T, np.log(recruits.T), weights.T, per_recruit + np.zeros(draws), widening)
    searched = [_search(name, pairs, held) for name in curves]
    chosen = np.argmin([trial.cost for trial, _ in searched], axis=0)
    best = _Trial(*np.choose(chosen, [np.array(trial) for trial, _ in searched]))
    names = curves[0] if len(curves) == 1 else np.array(curves)[chosen]
    recruitment = StockRecruit(names, best.r0, best.steepness, best.r0 * per_recruit, shape=best.shape)

    variance = best.variance * widening
    residuals = (pairs.log_recruits - np.log(recruitment.recruits(pairs.spawning, np.ones(1))) + variance / 2).T

    doubts = [
        f"{doubt} ({name})"
        for i, (name, (trial, found)) in enumerate(zip(curves, searched, strict=True))
        for doubt, where in (found | {_LIFTED: trial.is_lifted}).items()
        if np.mean(where & (chosen == i)) >= 0.5 / len(curves)
    ]
    if held.r0 is None and (beyond := np.median(recruitment.b0 / spawning.max(axis=1))) > _FAR_BEYOND:
        doubts.append(f"unfished spawning biomass comes out at {beyond:,.0f} times the largest seen")
    return CurveFits(recruitment, np.sqrt(variance), lag_correlation(residuals), residuals, doubts)


def lag_correlation(series: Array) -> Array:
    """Pearson's correlation of each value with the next, along the last axis."""
    now, then = (part - part.mean(axis=-1, keepdims=True) for part in (series[..., :-1], series[..., 1:]))
    return np.sum(now * then, axis=-1) / np.sqrt(np.sum(now**2, axis=-1) * np.sum(then**2, axis=-1) + TINY)


def _search(name: str, pairs: _Pairs, held: Held) -> tuple[_Trial, dict[str, Array]]:
    """The best curve of one kind, and the draws in which each doubt arises. One parameter needs a search."""
    smallest, largest = pairs.spawning.min(axis=0), pairs.spawning.max(axis=0)
    flat = "the pairs fit as well with no fall in recruits at low biomass, so they do not show how far it can be fished"
    straight = "the pairs fit as well with recruits in proportion to spawners, so they do not show its unfished size"
    stick = name == "hockey_stick"
    strength = held.breakpoint if stick else held.steepness
    ones = np.ones(len(smallest))

    def anchored(r0: Array, strength: Array) -> _Trial:
        if stick:
            return _anchored(name, pairs, r0, ones, np.minimum(strength / (r0 * pairs.per_recruit), 1))
        return _anchored(name, pairs, r0, strength, held.shape * ones)

    if held.r0 is not None and (strength is not None or name == "none"):
        return anchored(held.r0 * ones, (strength or 1) * ones), {}
    if stick and strength is not None:
        return _free(name, pairs, strength * ones), {}
    if strength is not None or name == "none":
        usual = np.exp(pairs.log_recruits.mean(axis=0))
        best, _, high = _minimise(
            lambda r0: anchored(r0, (strength or 1) * ones), usual / _REACH, usual * _REACH, pairs
        )
        return best, {straight: high}
    if held.r0 is not None:
        r0 = held.r0 * ones
        if stick:
            best, low, high = _minimise(lambda biomass: anchored(r0, biomass), smallest, largest, pairs)
            return best, {flat: low, straight: high}
        highest = min(CURVES[name].highest_steepness(held.shape), _REACH)
        best, low, high = _minimise(lambda h: anchored(r0, h), STEEPNESS_RANGE[0] * ones, highest * ones, pairs)
        return best, {flat: high, straight: low}
    lowest = {"hockey_stick": smallest, "ricker": largest / 20}.get(name, smallest / _REACH**2)
    highest = largest if stick else largest * _FURTHEST_BEND
    best, low, high = _minimise(lambda biomass: _free(name, pairs, biomass), lowest, highest, pairs)
    return best, {flat: low, straight: high}


def _anchored(name: str, pairs: _Pairs, r0: Array, steepness: Array, shape: Array) -> _Trial:
    """A given mean curve, with the most likely variance. Log residuals about it have a mean of -variance / 2."""
    share = CURVES[name](np, steepness, shape, 0 * shape).recruits(pairs.spawning / (r0 * pairs.per_recruit))
    residuals = pairs.log_recruits - np.log(r0 * share + TINY)
    mean, square = (np.sum(pairs.weights * residuals**power, axis=0) for power in (1, 2))
    variance = 2 * square / (np.sqrt(1 + square) + 1) + TINY
    cost = np.log(variance) + square / variance + mean + variance / 4
    return _Trial(cost, variance, r0, steepness, shape, np.zeros(len(cost), dtype=bool))


def _free(name: str, pairs: _Pairs, biomass: Array) -> _Trial:
    """R = a S / (1 + S / b), a S exp(-S / b) or a min(S, b), given the biomass b. The best slope a is explicit."""
    crowding = pairs.spawning / biomass
    if name == "beverton_holt":
        lost = np.log1p(crowding)
    elif name == "ricker":
        lost = crowding
    else:
        lost = np.log(np.maximum(crowding, 1))
    log_slopes = pairs.log_recruits - np.log(pairs.spawning) + lost
    likeliest = np.sum(pairs.weights * log_slopes, axis=0)
    log_slope = np.maximum(likeliest, np.log(_LEAST_COMPENSATION / pairs.per_recruit))
    variance = np.sum(pairs.weights * (log_slopes - log_slope) ** 2, axis=0) + TINY

    # The unfished state is where the mean curve meets the replacement line.
    log_mean_slope = log_slope + pairs.widening * variance / 2
    log_compensation = np.minimum(log_mean_slope + np.log(pairs.per_recruit), -np.log(TINY) / 2)
    compensation = np.exp(log_compensation)
    if name == "beverton_holt":
        b0, steepness = biomass * (compensation - 1), compensation / (compensation + 4)
    elif name == "ricker":
        b0, steepness = biomass * log_compensation, FIFTH * compensation ** (1 - FIFTH)
    else:
        b0, steepness = biomass * compensation, np.minimum(FIFTH * compensation, 1)
    shape = biomass / b0 if name == "hockey_stick" else np.ones(len(b0))
    return _Trial(np.log(variance) + 1, variance, b0 / pairs.per_recruit, steepness, shape, log_slope > likeliest)


def _minimise(trial: Callable[[Array], _Trial], low: Array, high: Array, pairs: _Pairs) -> tuple[_Trial, Array, Array]:
    """On a grid in logs, then by golden section. Also whether each end lies in the 95% likelihood interval."""
    grid = np.geomspace(low, high, _GRID)
    costs = np.array([trial(values).cost for values in grid])
    at, draws = np.argmin(costs, axis=0), np.arange(len(low))
    left, right = grid[np.maximum(at - 1, 0), draws], grid[np.minimum(at + 1, _GRID - 1), draws]
    for _ in range(_REFINEMENTS):
        step = _GOLDEN * (right - left)
        leftward = trial(right - step).cost < trial(left + step).cost
        left, right = np.where(leftward, left, right - step), np.where(leftward, left + step, right)
    best = trial((left + right) / 2)
    plausible = len(pairs.spawning) * (costs - best.cost) < _CHI_SQUARED_95
    return best, plausible[0], plausible[-1]
