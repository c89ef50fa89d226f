"""Figures of one stock's fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.base.arrays import Array
from mse.conditioning.assessment import Assessment
from mse.report.style import BLUE, COLOURS, GREY, LINES, RED, fan, kobe, panels, styled, whole_years
from mse.settings.model_schema import UnitsSpec
from mse.store.yearly import QUANTILES


@dataclass(frozen=True)
class FitFigures:
    stock: str
    fit: Assessment
    units: UnitsSpec
    caveats: Sequence[str]

    def all(self) -> Iterator[tuple[str, str, Figure]]:
        """The name, caption and figure of each that this fit has."""
        fit = self.fit
        figures: list[tuple[object, Callable[[], Figure]]] = [
            (True, self.history),
            (fit.indices, self.indices),
            (fit.lengths, self.lengths),
            (fit.curves, self.selectivity),
            (fit.priors, self.priors),
            (fit.process_errors is not None, self.process_errors),
            (fit.status, self.kobe),
            (fit.peels, self.retrospective),
        ]
        return ((draw.__name__, draw.__doc__ or "", draw()) for present, draw in figures if present)

    def _panels(self, count: int, columns: int, size: tuple[float, float], title: str) -> tuple[Figure, list[Axes]]:
        return panels(count, columns, size, self.caveats, f"{self.stock}: {title}")

    @styled
    def history(self) -> Figure:
        """The history: the median of the draws, with their 50% and 90% intervals."""
        figure, axes = self._panels(len(self.fit.series), 3, (3.6, 2.7), "history")
        for panel, (name, draws) in zip(axes, self.fit.series.items(), strict=True):
            fan(panel, self.fit.years, np.quantile(draws, QUANTILES, axis=0).T)
            panel.set(title=f"{name} ({self.units.biomass})" if panel is axes[0] else name, ylim=(0, None))
        return figure

    @styled
    def indices(self) -> Figure:
        """Each index as observed (points) and predicted (line), above its residuals in logs."""
        count, years = len(self.fit.indices), self.fit.years
        figure, axes = self._panels(2 * count, count, (max(10 / count, 2.6) if count > 1 else 8, 2.2), "indices")
        for top, bottom, (name, (observed, predicted)) in zip(
            axes, axes[count:], self.fit.indices.items(), strict=False
        ):
            shown = years >= years[~np.isnan(observed)][0]
            top.plot(years[shown], predicted[shown], color=BLUE)
            top.plot(years, observed, "o", color="black", markersize=3)
            top.set(title=name, ylim=(0, None))
            residuals = np.log(observed / predicted)
            reach = max(1.1 * np.nanmax(np.abs(residuals)), 0.1)
            bottom.bar(years[shown], residuals[shown], color=GREY)
            bottom.axhline(0, color="black", linewidth=0.6)
            bottom.set(xlim=top.get_xlim(), ylim=(-reach, reach))
            whole_years(top, bottom)
        axes[0].set_ylabel("Index")
        axes[count].set_ylabel("log(observed / predicted)")
        return figure

    @styled
    def lengths(self) -> Figure:
        """Length compositions averaged over years, above each year's residuals: (observed - predicted) / √predicted."""
        count, label = len(self.fit.lengths), f"Length ({self.units.length})"
        figure, axes = self._panels(2 * count, count, (3.8, 2.7), "length compositions")
        for top, bottom, (name, fit) in zip(axes, axes[count:], self.fit.lengths.items(), strict=False):
            observed, predicted = (np.ma.masked_invalid(values) for values in (fit.observed, fit.predicted))
            top.bar(
                fit.classes,
                observed.mean(axis=0).filled(0),
                0.9 * np.diff(fit.classes).min(),
                color="#CCCCCC",
                label="Observed",
            )
            top.plot(fit.classes, predicted.mean(axis=0), color=BLUE, label="Predicted")
            top.set(title=name.capitalize(), xlabel=label, ylabel="Proportion")
            years = np.arange(fit.years[0], fit.years[-1] + 1)
            residuals = np.full((len(years), len(fit.classes)), np.nan)
            residuals[fit.years - years[0]] = (fit.observed - fit.predicted) / np.sqrt(fit.predicted + 1e-4)
            reach = max(float(np.nanquantile(np.abs(residuals), 0.99)), 0.05)
            figure.colorbar(bottom.pcolormesh(years, fit.classes, residuals.T, cmap="RdBu_r", vmin=-reach, vmax=reach))
            bottom.set(ylabel=label, facecolor="#BBBBBB")
            whole_years(bottom)
        axes[0].legend()
        return figure

    @styled
    def selectivity(self) -> Figure:
        """Selectivity and retention at the estimates."""
        kinds = list(dict.fromkeys(kind for kind, _, _ in self.fit.curves.values()))
        figure, axes = self._panels(len(kinds), 2, (5.5, 2.8), "selectivity")
        for i, (name, (kind, x, y)) in enumerate(self.fit.curves.items()):
            axes[kinds.index(kind)].plot(x, y, LINES[i % 4], color=COLOURS[i % len(COLOURS)], label=name)
        for panel, kind in zip(axes, kinds, strict=True):
            panel.set(xlabel=kind if kind == "Age" else f"{kind} ({self.units.length})", ylim=(0, 1.05))
            panel.legend()
        return figure

    @styled
    def priors(self) -> Figure:
        """Each parameter's prior (line) and posterior (bars)."""
        figure, axes = self._panels(len(self.fit.priors), 3, (3.4, 2), "prior and posterior")
        for panel, (name, prior) in zip(axes, self.fit.priors.items(), strict=True):
            posterior = self.fit.quantities[name][1]
            (low, high), (least, most) = np.quantile(posterior, [0.001, 0.999]), np.quantile(prior, [0.01, 0.99])
            edges = np.linspace(max(min(low, least), 2 * low - high), min(max(high, most), 2 * high - low), 41)
            for draws, style in (
                (posterior, {"fill": True, "color": BLUE, "alpha": 0.6}),
                (prior, {"color": RED, "baseline": None}),
            ):
                panel.stairs(np.histogram(draws, edges)[0] / len(draws), edges, **style)
            panel.set(title=name, yticks=[])
        return figure

    @styled
    def process_errors(self) -> Figure:
        """Process errors in logs, and their serial correlation, with 50% and 90% intervals. The model assumes none."""
        errors = self.fit.process_errors
        assert errors is not None
        figure, (left, right) = self._panels(2, 2, (4.6, 2.6), "process errors")
        fan(left, self.fit.years[1:], np.quantile(errors, QUANTILES, axis=0).T)
        lags = np.arange(1, min(6, errors.shape[1]))
        fan(right, lags, np.quantile([self.fit.serial_correlation(int(lag)) for lag in lags], QUANTILES, axis=1).T)
        left.set_ylabel("Process error")
        right.set(xlabel="Lag in years", ylabel="Correlation", ylim=(-1, 1))
        for panel in (left, right):
            panel.axhline(0, color="black", linewidth=0.6)
        return figure

    @styled
    def kobe(self) -> Figure:
        """The median status in each year, with draws of the last year, over the precautionary zones."""
        assert self.fit.status is not None
        biomass, rate, zones = self.fit.status
        figure, (axes,) = self._panels(1, 1, (6.5, 4), "status")
        axes.plot(biomass[:400, -1], rate[:400, -1], ".", color=GREY, alpha=0.3, markersize=3)
        tops: list[Array] = [np.quantile(draws[:, -1], 0.9) for draws in (biomass, rate)]
        kobe(axes, self.fit.years, np.median(biomass, axis=0), np.median(rate, axis=0), zones, *tops)
        axes.set(xlabel="B / B_MSY", ylabel="F / F_MSY")
        return figure

    @styled
    def retrospective(self) -> Figure:
        """Biomass as estimated without the last years of data, and its difference from the full fit."""
        fit = self.fit
        figure, (left, right) = self._panels(
            2, 2, (4.6, 2.8), f"retrospective analysis, Mohn's rho = {fit.mohns_rho:.3f}"
        )
        for i, biomass in enumerate([fit.best, *fit.peels]):
            years, colour = fit.years[: len(biomass)], COLOURS[(i - 1) % len(COLOURS)] if i else "black"
            for panel, values in ((left, biomass), (right, biomass / fit.best[: len(biomass)] - 1)):
                panel.plot(
                    years,
                    values,
                    "o-",
                    color=colour,
                    markevery=[-1],
                    markersize=4,
                    linewidth=1,
                    label=f"to {years[-1]}",
                )
        left.set(ylabel=f"{next(iter(fit.series))} ({self.units.biomass})", ylim=(0, None))
        right.set(ylabel="Relative difference", ylim=np.clip(right.get_ylim(), [-np.inf, 0.05], [-0.05, np.inf]))
        whole_years(left, right)
        left.legend(fontsize=7, ncols=2)
        return figure
