"""Figures of one stock's fit."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.base.arrays import Array
from mse.conditioning.assessment import Assessment, LengthFit
from mse.report.fit.ages import draw_age_residuals, draw_cohort_residuals
from mse.report.style import BLUE, COLOURS, GREY, LINES, RED, fan, kobe, panels, styled, whole_years
from mse.settings.model_schema import UnitsSpec
from mse.store.yearly import QUANTILES

_BINS = 40  # of a histogram
_LONGEST_LAG = 5  # in years
_MOST_POINTS = 400  # draws on the Kobe plot
_LEAST_PROPORTION = 1e-4  # keeps the residual of an empty length class finite
_OBSERVED_BARS = "#CCCCCC"
_NO_SAMPLE = "#BBBBBB"


@dataclass(frozen=True)
class FitFigures:
    """Each method that draws a figure gives it its name, and its docstring is the caption."""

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
            (fit.ages, self.ages),
            (fit.curves, self.selectivity),
            (fit.priors, self.priors),
            (fit.process_errors is not None, self.process_errors),
            (fit.status, self.kobe),
            (fit.peels, self.retrospective),
        ]
        for present, draw in figures:
            if present:
                yield draw.__name__, draw.__doc__ or "", draw()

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
        count = len(self.fit.indices)
        width = 8 if count == 1 else max(10 / count, 2.6)
        figure, axes = self._panels(2 * count, count, (width, 2.2), "indices")
        for i, (name, (observed, predicted)) in enumerate(self.fit.indices.items()):
            axes[i].set_title(name)
            _draw_index(axes[i], axes[count + i], self.fit.years, observed, predicted)
        axes[0].set_ylabel("Index")
        axes[count].set_ylabel("log(observed / predicted)")
        return figure

    @styled
    def lengths(self) -> Figure:
        """Length compositions averaged over years, above each year's residuals: (observed - predicted) / √predicted."""
        count = len(self.fit.lengths)
        label = f"Length ({self.units.length})"
        figure, axes = self._panels(2 * count, count, (3.8, 2.7), "length compositions")
        for i, (name, fit) in enumerate(self.fit.lengths.items()):
            top = axes[i]
            _draw_mean_lengths(top, fit)
            top.set(title=name.capitalize(), xlabel=label, ylabel="Proportion")
            bottom = axes[count + i]
            _draw_length_residuals(figure, bottom, fit)
            bottom.set_ylabel(label)
        axes[0].legend()
        return figure

    @styled
    def ages(self) -> Figure:
        """Residuals of the age data, by year and age and summed by cohort. Blue is more fish than the model expects."""
        figure, axes = self._panels(2 * len(self.fit.ages), 2, (5.2, 2.7), "residuals at age")
        for (name, fit), left, right in zip(self.fit.ages.items(), axes[::2], axes[1::2], strict=True):
            draw_age_residuals(left, fit)
            draw_cohort_residuals(right, fit)
            left.set_title(name.capitalize())
            right.set_title("By cohort")
        return figure

    @styled
    def selectivity(self) -> Figure:
        """Selectivity and retention at the estimates."""
        kinds = list(dict.fromkeys(kind for kind, _, _ in self.fit.curves.values()))
        figure, axes = self._panels(len(kinds), 2, (5.5, 2.8), "selectivity")
        for i, (name, (kind, x, y)) in enumerate(self.fit.curves.items()):
            panel = axes[kinds.index(kind)]
            panel.plot(x, y, LINES[i % len(LINES)], color=COLOURS[i % len(COLOURS)], label=name)
        for panel, kind in zip(axes, kinds, strict=True):
            panel.set(xlabel=kind if kind == "Age" else f"{kind} ({self.units.length})", ylim=(0, 1.05))
            panel.legend()
        return figure

    @styled
    def priors(self) -> Figure:
        """Each parameter's prior (line) and posterior (bars)."""
        figure, axes = self._panels(len(self.fit.priors), 3, (3.4, 2), "prior and posterior")
        for panel, (name, prior) in zip(axes, self.fit.priors.items(), strict=True):
            _, posterior = self.fit.quantities[name]
            edges = _bin_edges(posterior, prior)
            panel.stairs(_shares_in_bins(posterior, edges), edges, fill=True, color=BLUE, alpha=0.6)
            panel.stairs(_shares_in_bins(prior, edges), edges, color=RED, baseline=None)
            panel.set(title=name, yticks=[])
        return figure

    @styled
    def process_errors(self) -> Figure:
        """Process errors in logs, and their serial correlation, with 50% and 90% intervals. The model assumes none."""
        errors = self.fit.process_errors
        assert errors is not None
        figure, (left, right) = self._panels(2, 2, (4.6, 2.6), "process errors")
        fan(left, self.fit.years[1:], np.quantile(errors, QUANTILES, axis=0).T)
        lags = np.arange(1, min(_LONGEST_LAG + 1, errors.shape[1]))
        correlations = [self.fit.serial_correlation(int(lag)) for lag in lags]  # [lag, draw]
        fan(right, lags, np.quantile(correlations, QUANTILES, axis=1).T)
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
        last_biomass = biomass[:, -1]
        last_rate = rate[:, -1]
        axes.plot(last_biomass[:_MOST_POINTS], last_rate[:_MOST_POINTS], ".", color=GREY, alpha=0.3, markersize=3)
        in_view = (np.quantile(last_biomass, 0.9), np.quantile(last_rate, 0.9))
        kobe(axes, self.fit.years, np.median(biomass, axis=0), np.median(rate, axis=0), zones, in_view)
        axes.set(xlabel="B / B_MSY", ylabel="F / F_MSY")
        return figure

    @styled
    def retrospective(self) -> Figure:
        """Biomass as estimated without the last years of data, and its difference from the full fit."""
        fit = self.fit
        title = f"retrospective analysis, Mohn's rho = {fit.mohns_rho:.3f}"
        figure, (left, right) = self._panels(2, 2, (4.6, 2.8), title)
        colours = itertools.chain(["black"], itertools.cycle(COLOURS))
        for biomass, colour in zip([fit.best, *fit.peels], colours, strict=False):
            years = fit.years[: len(biomass)]
            difference = biomass / fit.best[: len(biomass)] - 1
            style: dict[str, Any] = {
                "color": colour,
                "markevery": [-1],
                "markersize": 4,
                "linewidth": 1,
                "label": f"to {years[-1]}",
            }
            left.plot(years, biomass, "o-", **style)
            right.plot(years, difference, "o-", **style)
        biomass_name = next(iter(fit.series))
        left.set(ylabel=f"{biomass_name} ({self.units.biomass})", ylim=(0, None))
        low, high = right.get_ylim()
        right.set(ylabel="Relative difference", ylim=(min(low, -0.05), max(high, 0.05)))
        whole_years(left, right)
        left.legend(fontsize=7, ncols=2)
        return figure


def _draw_index(top: Axes, bottom: Axes, years: Array, observed: Array, predicted: Array) -> None:
    """One index, from its first survey on, with its residuals below."""
    shown = years >= years[~np.isnan(observed)][0]
    top.plot(years[shown], predicted[shown], color=BLUE)
    top.plot(years, observed, "o", color="black", markersize=3)
    top.set(ylim=(0, None))
    residuals = np.log(observed / predicted)
    reach = max(1.1 * np.nanmax(np.abs(residuals)), 0.1)
    bottom.bar(years[shown], residuals[shown], color=GREY)
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.set(xlim=top.get_xlim(), ylim=(-reach, reach))
    whole_years(top, bottom)


def _draw_mean_lengths(axes: Axes, fit: LengthFit) -> None:
    """The proportion in each class, averaged over the years in which it is not blank."""
    observed = np.ma.masked_invalid(fit.observed).mean(axis=0).filled(0)
    predicted = np.ma.masked_invalid(fit.predicted).mean(axis=0)
    bar_width = 0.9 * np.diff(fit.classes).min()
    axes.bar(fit.classes, observed, bar_width, color=_OBSERVED_BARS, label="Observed")
    axes.plot(fit.classes, predicted, color=BLUE, label="Predicted")


def _draw_length_residuals(figure: Figure, axes: Axes, fit: LengthFit) -> None:
    """Pearson residuals of the proportions, by year and length."""
    years = np.arange(fit.years[0], fit.years[-1] + 1)
    residuals = np.full((len(years), len(fit.classes)), np.nan)
    residuals[fit.years - years[0]] = (fit.observed - fit.predicted) / np.sqrt(fit.predicted + _LEAST_PROPORTION)
    reach = max(float(np.nanquantile(np.abs(residuals), 0.99)), 0.05)
    figure.colorbar(axes.pcolormesh(years, fit.classes, residuals.T, cmap="RdBu_r", vmin=-reach, vmax=reach))
    axes.set_facecolor(_NO_SAMPLE)
    whole_years(axes)


def _bin_edges(posterior: Array, prior: Array) -> Array:
    """They span the posterior, and as much of the prior as lies within the posterior's width on either side."""
    low, high = np.quantile(posterior, [0.001, 0.999])
    prior_low, prior_high = np.quantile(prior, [0.01, 0.99])
    width = high - low
    return np.linspace(np.clip(prior_low, low - width, low), np.clip(prior_high, high, high + width), _BINS + 1)


def _shares_in_bins(draws: Array, edges: Array) -> Array:
    counts, _ = np.histogram(draws, edges)
    return counts / len(draws)
