"""A description of one stock's fit, for tables and reports, whatever the kind of model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.population.interface import Dynamics


@dataclass(frozen=True)
class LengthFit:
    classes: Array
    years: Array
    observed: Array  # [year, class] proportions, NaN for a blank cell
    predicted: Array


@dataclass(frozen=True)
class Assessment:
    years: Array
    quantities: dict[str, tuple[float, Array]]  # the estimate, and the draws that the loop would use
    series: dict[str, Array]  # [draw, year]; the first is the biomass
    best: Array  # the estimated biomass, [year]
    indices: dict[str, tuple[Array, Array]]  # observed and predicted, [year]
    diagnostics: dict[str, Any]
    warnings: list[str]
    peels: list[Array] = field(default_factory=list)  # `best` with 1, 2, ... years of data left off
    lengths: dict[str, LengthFit] = field(default_factory=dict)
    curves: dict[str, tuple[str, Array, Array]] = field(default_factory=dict)  # what x is, x, and y
    priors: dict[str, Array] = field(default_factory=dict)  # draws from the priors of some quantities
    process_errors: Array | None = None  # [draw, year], from the second year
    status: tuple[Array, Array, tuple[float, float]] | None = None  # B and F over MSY's, [draw, year]; the zones' edges

    @property
    def mohns_rho(self) -> float:
        """The mean relative difference of each peel's last biomass from the full fit's in that year."""
        return float(np.mean([peel[-1] / self.best[len(peel) - 1] - 1 for peel in self.peels]))

    def serial_correlation(self, lag: int) -> Array:
        """Of each draw's process errors."""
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


def status_quantities(dynamics: Dynamics, spawning: Array) -> dict[str, Array]:
    """Reference points and status of a stock with spawners, given its spawning biomass in the year of status."""
    msy = dynamics.msy()
    points = {"ssb0": dynamics.b0, "msy": msy.catch, "u_msy": msy.rate, "ssb_msy": msy.biomass}
    return points | {"ssb": spawning, "depletion": spawning / dynamics.b0}


def stated_assessment(
    years: Array, dynamics: Dynamics, spawning: Array, recruits: Array | None, warnings: list[str]
) -> Assessment:
    """Of a stock that another assessment estimated."""
    quantities = {
        name: (float(np.median(draws)), draws) for name, draws in status_quantities(dynamics, spawning[:, -1]).items()
    }
    series = {"Spawning biomass": spawning} | ({} if recruits is None else {"Recruits": recruits})
    return Assessment(years, quantities, series, np.median(spawning, axis=0), {}, {}, warnings)
