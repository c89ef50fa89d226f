"""A description of one stock's fit, for tables and reports, whatever the kind of model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import Dynamics


@dataclass(frozen=True)
class LengthFit:
    """One source of length compositions, beside the model's."""

    classes: Array
    years: Array
    observed: Array  # [year, class] proportions, NaN for a blank cell
    predicted: Array


@dataclass(frozen=True)
class AgeFit:
    """One source of age data, less the model's."""

    ages: Array
    years: Array
    residuals: Array  # [year, age] in sds, NaN where there are no data


@dataclass(frozen=True)
class Assessment:
    """What the tables and figures of a fit show. Each kind of model fills in the parts that it has."""

    years: Array
    quantities: dict[str, tuple[float, Array]]  # the estimate, and the draws that the loop would use
    series: dict[str, Array]  # [draw, year]; the first is the biomass
    best: Array  # the estimated biomass, [year]
    indices: dict[str, tuple[Array, Array]]  # observed and predicted, [year]
    diagnostics: dict[str, Any]
    warnings: list[str]
    peels: list[Array] = field(default_factory=list)  # `best` with 1, 2, ... years of data left off
    lengths: dict[str, LengthFit] = field(default_factory=dict)
    ages: dict[str, AgeFit] = field(default_factory=dict)
    curves: dict[str, tuple[str, Array, Array]] = field(default_factory=dict)  # what x is, x, and y
    priors: dict[str, Array] = field(default_factory=dict)  # draws from the priors of some quantities
    process_errors: Array | None = None  # [draw, year], from the second year
    status: tuple[Array, Array, tuple[float, float]] | None = None  # B and F over MSY's, [draw, year]; the zones' edges

    @property
    def mohns_rho(self) -> float:
        """Mohn's rho: the mean relative difference of each peel's last biomass from the full fit's in that year."""
        differences = [peel[-1] / self.best[len(peel) - 1] - 1 for peel in self.peels]
        return float(np.mean(differences))

    def serial_correlation(self, lag: int) -> Array:
        """The autocorrelation of the process errors at this lag in years, [draw]."""
        assert self.process_errors is not None
        centred = self.process_errors - self.process_errors.mean(axis=1, keepdims=True)
        return np.sum(centred[:, lag:] * centred[:, :-lag], axis=1) / np.sum(centred**2, axis=1)

    def checks(self) -> dict[str, Any]:
        """The diagnostics, with those of the retrospective analysis and the process errors."""
        checks = dict(self.diagnostics)
        if self.peels:
            checks["Mohn's rho"] = self.mohns_rho
        if self.process_errors is not None:
            checks["lag-1 correlation of process errors"] = float(np.median(self.serial_correlation(1)))
        return checks


def status_quantities(dynamics: Dynamics, spawning: Array, kill_ratio: float) -> dict[str, Array]:
    """Reference points and status of a stock with spawners, each [draw], given its spawning biomass now."""
    msy = dynamics.msy()
    return {
        "ssb0": dynamics.b0,
        "msy": msy.catch / kill_ratio,
        "u_msy": msy.rate,
        "ssb_msy": msy.biomass,
        "ssb": spawning,
        "depletion": spawning / dynamics.b0,
    }


def yield_warnings(replacement_yield: Array) -> list[str]:
    """Given its draws, none of which is under 0."""
    at_bound = "the replacement yield is at its bound of 0: the stock declines even without fishing."
    return [at_bound] if np.median(replacement_yield) == 0 else []


def with_medians(quantities: dict[str, Array]) -> dict[str, tuple[float, Array]]:
    """Each quantity's draws, with their median as its estimate."""
    return {name: (float(np.median(draws)), draws) for name, draws in quantities.items()}


def stated_assessment(
    years: Array, dynamics: Dynamics, spawning: Array, recruits: Array | None, warnings: list[str], kill_ratio: float
) -> Assessment:
    """Of a stock that another assessment estimated. `spawning` and `recruits` are [draw, year]."""
    series = {"Spawning biomass": spawning}
    if recruits is not None:
        series["Recruits"] = recruits
    return Assessment(
        years=years,
        quantities=with_medians(status_quantities(dynamics, spawning[:, -1], kill_ratio)),
        series=series,
        best=np.median(spawning, axis=0),
        indices={},
        diagnostics={},
        warnings=warnings,
    )
