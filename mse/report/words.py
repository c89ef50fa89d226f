"""Puts a study's names and numbers into a reader's words. Pages and the terminal share them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mse.analysis.criteria import TOLERANCE, Criteria, Objective
from mse.analysis.pooling import POOLED
from mse.analysis.ranking import Test
from mse.analysis.summary import Summary
from mse.store.axes import ALL
from mse.store.evaluation import Measured
from mse.store.provenance import deciding_models

_SHARE_WORDS = {"share", "chance", "risk", "probability"}  # among the first words that describe a share
_MOST_FIGURES = 8
_LONGEST_ASIDE = 70  # characters of a model's description that a sentence can bear


def number(value: float, figures: int = 3) -> str:
    """To this many significant figures, or to a whole number. Thousands are set apart, except in what may be a year."""
    if not math.isfinite(value):
        return "–"
    if abs(value) >= 10**figures - 0.5:
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.0f}"
    return np.format_float_positional(value, figures, unique=False, fractional=False, trim="-")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], most: int = 4) -> str:
    """Such as "a, b and c", or "a, b and 9 others"."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


class Words:
    """Anything that the scenario gives no label keeps its name, and a metric takes its description."""

    def __init__(self, measured: Measured, summary: Summary) -> None:
        self.about = measured.about
        self.measures = measured.measures
        self._labels = self.about.get("labels", {})
        self._has_several_stocks = len({stock for _, stock in self.measures} - {ALL}) > 1
        is_beyond_share = np.ravel(((summary.mean < 0) | (summary.mean > 1 + TOLERANCE)).any(axis=(0, 1)))
        self._beyond_share = {
            metric for (metric, _), beyond in zip(self.measures, is_beyond_share, strict=True) if beyond
        }

    def procedure(self, name: str) -> str:
        return self._label("procedures", name)

    def procedure_description(self, name: str) -> str:
        return self.about["procedures"].get(name, {}).get("description", "")

    def stock(self, name: str) -> str:
        return self._label("stocks", name)

    def stock_in_full(self, name: str) -> str:
        return name if self.stock(name) == name else f"{self.stock(name)} ({name})"

    def fleet(self, name: str) -> str:
        return self._label("fleets", name)

    def model(self, name: str) -> str:
        return self._label("models", name)

    def model_in_full(self, name: str) -> str:
        """Its name, by which the study's authors know it, with its label or a short description."""
        aside = self._labels.get("models", {}).get(name) or self.about["models"][name]["description"].rstrip(".")
        return f"{name} (“{aside}”)" if 0 < len(aside) <= _LONGEST_ASIDE else name

    def metric(self, name: str) -> str:
        description = self.about["metrics"][name]["description"].rstrip(".")
        return self._labels.get("metrics", {}).get(name) or description or name

    def metric_with_units(self, name: str, stock: str = ALL) -> str:
        units = self.about["metrics"][name]["units"]
        of_stock = f", {self.stock(stock)}" if stock != ALL and self._has_several_stocks else ""
        return self.metric(name) + of_stock + (f" ({units})" if units else "")

    def measure(self, position: int) -> str:
        return self.metric_with_units(*self.measures[position])

    def is_share(self, metric: str) -> bool:
        """Whether it reads best as a percentage: it is described as a share or a chance, and stays from 0 to 1."""
        about = self.about["metrics"][metric]
        is_so_described = not _SHARE_WORDS.isdisjoint(about["description"].casefold().split()[:3])
        return is_so_described and not about["units"] and metric not in self._beyond_share

    def value(self, metric: str, value: float, figures: int = 3) -> str:
        if not self.is_share(metric):
            return number(value, figures)
        return f"{number(round(100 * value, figures - 2), figures)}%"

    def threshold(self, metric: str, threshold: float) -> str:
        return self.value(metric, threshold, _MOST_FIGURES)

    def tested_value(self, test: Test) -> str:
        """With enough figures to tell it from the threshold, and on which side."""
        if abs(test.shortfall) <= TOLERANCE:
            return self.threshold(test.metric, test.threshold)
        for figures in range(3, _MOST_FIGURES):
            shown = self.value(test.metric, test.value, figures)
            if shown != self.value(test.metric, test.threshold, figures):
                return shown
        return self.value(test.metric, test.value, _MOST_FIGURES)

    def needs(self, objective: Objective) -> str:
        """Such as "at least 95%"."""
        side = "at least" if objective.is_floor else "at most"
        return f"{side} {self.threshold(objective.metric, objective.threshold)}"

    def basis(self, objective: Objective, criteria: Criteria) -> str:
        """Which of a metric's many values an objective tests."""
        is_over_replicates = self.about["metrics"][objective.metric].get("over_replicates")
        is_median = objective.statistic == "median" and not is_over_replicates
        parts = ["on the median of the futures" if is_median else "over all futures"]
        if len(criteria.columns(objective.metric)) > 1:
            parts.append("for the worst stock")
        if len(criteria.models) > 1:
            parts.append("with the core models pooled" if objective.is_pooled else "in the worst core model")
        return ", ".join(parts)

    def where(self, test: Test) -> str:
        """Such as " for cod in the model “Low recruitment”". It is empty if there is one stock and one core model."""
        stock = f" for {self.stock(test.stock)}" if test.stock != ALL and self._has_several_stocks else ""
        if test.model == POOLED:
            return f"{stock} with {POOLED}"
        return f"{stock} in the model “{self.model(test.model)}”" if len(deciding_models(self.about)) > 1 else stock

    def finding(self, test: Test) -> str:
        """A sentence: what was tested, its value, and what is needed."""
        needs = self.needs(Objective.stored(self.about["objectives"][test.objective]))
        value = self.tested_value(test) + self.where(test)
        return f"{self.metric_with_units(test.metric)}: {value}, where {needs} is needed."

    def _label(self, kind: str, name: str) -> str:
        return self._labels.get(kind, {}).get(name, name)
