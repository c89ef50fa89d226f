"""Gathers a study's numbers for the Slick app, and says where they are less than the whole study."""

from __future__ import annotations

import datetime
import html
from pathlib import Path

import numpy as np

from mse.analysis.findings import Findings
from mse.analysis.summary import is_over_replicates
from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.base.saved import write_text
from mse.formats.slick import Indicators, Named, Series, Slick, write_slick
from mse.report.charts.data import MEDIAN
from mse.report.words import Words, listed
from mse.store.axes import ALL
from mse.store.yearly import POINTS

SLICK_FILE = "results.slick"
NOTES_FILE = "slick_notes.txt"

_SERIES = {
    "spawning_biomass": "Spawning biomass",
    "relative_biomass": "Spawning biomass over its reference",
    "harvest_rate": "Harvest rate",
    "catch": "Catch",
}
_RELATIVE_RATE = "Harvest rate over that at MSY"


def export_slick(findings: Findings, folder: Path) -> None:
    """Writes the file and, beside it, the notes that its introduction also holds."""
    if not findings.ranked:
        raise InputError(findings.file.path, "", "every procedure failed", "Correct them, and run the study again.")
    gatherer = _Gatherer(findings)
    write_slick(gatherer.slick(), folder / SLICK_FILE)
    write_text(folder / NOTES_FILE, "".join(f"{note}\n" for note in gatherer.notes))


class _Gatherer:
    def __init__(self, findings: Findings) -> None:
        self.file = findings.file
        self.summary = findings.summary
        self.words = Words(self.file, self.summary)
        self.notes: list[str] = []
        self.points = dict(zip(POINTS, self.file.read("reference_points").swapaxes(0, 1), strict=True))
        self.kept = len(self.file.read("sample"))

    def slick(self) -> Slick:
        file, words = self.file, self.words
        self.notes.append(
            "The quilt, the trade-off and the spider hold each model's means over all replicates. Slick knows nothing of "
            "the objectives or of the models' weights, and counts stress models with core ones unless they are filtered out."
        )
        if file.failures.any():
            self.notes.append("Where a procedure failed under a model, its values are missing.")
        means = Indicators(self._measures(list(range(len(file.measures)))), self.summary.mean)
        spider = self._spider(means)
        boxplot = self._boxplot()
        timeseries = self._timeseries()
        kobe = self._kobe()
        paragraphs = [file.about["description"], *(f"Caution: {caveat}" for caveat in file.caveats), *self.notes]
        return Slick(
            title=file.about["title"],
            subtitle="Read the cautions in the introduction" if file.caveats else "",
            date=datetime.date.today().isoformat(),
            introduction="\n\n".join(html.escape(text, quote=False) for text in paragraphs if text),
            procedures=Named(
                file.procedures,
                [words.procedure(name) for name in file.procedures],
                [words.procedure_description(name) for name in file.procedures],
            ),
            models=Named(file.models, file.models, [self._model_description(name) for name in file.models]),
            boxplot=boxplot,
            means=means,
            spider=spider,
            kobe=kobe,
            timeseries=timeseries,
            last_historical_year=int(file.years[0]) - 1,
        )

    def _model_description(self, name: str) -> str:
        about = self.file.about["models"][name]
        role = "Stress model." if about["role"] == "stress" else f"Core model, of weight {about['weight']:g}."
        return f"{role} {about['description']}".rstrip()

    def _measures(self, positions: list[int]) -> Named:
        labels = [self.words.measure(position) for position in positions]
        return Named([_code(*self.file.measures[position]) for position in positions], labels, labels)

    def _spider(self, means: Indicators) -> Indicators:
        scaled = np.empty_like(means.values)
        for position, (metric, _) in enumerate(self.file.measures):
            values = means.values[..., position]
            is_lower_better = self.file.about["metrics"][metric]["better"] == "lower"
            if not self.words.is_share(metric):
                least = min(np.nanmin(values), 0)
                values = (values - least) / (np.nanmax(values) - least or 1)
            scaled[..., position] = 1 - values if is_lower_better else values
        self.notes.append(
            "On the spider, a metric that is not a share is scaled from zero to its largest value, and one for which "
            "lower is better is turned over, so that the rim is always best."
        )
        return Indicators(means.names, np.clip(scaled, 0, 1))  # of rounding

    def _boxplot(self) -> Indicators:
        file, is_left_out = self.file, is_over_replicates(self.file)
        positions = np.flatnonzero(~is_left_out).tolist()
        if is_left_out.any():
            names = dict.fromkeys(file.measures[position][0] for position in np.flatnonzero(is_left_out))
            self.notes.append(f"The box plots lack {listed(list(names))}: no single replicate has such a value.")
        count = self._replicates_that_fit(file.replicates, len(file.measures))
        if count < file.replicates:
            self.notes.append(
                f"The box plots hold the first {count:,} of {file.replicates:,} replicates, to keep the file small."
            )
        values = file.read("metrics", ..., slice(count))[:, :, positions]
        return Indicators(self._measures(positions), np.moveaxis(values, -1, 0))

    def _timeseries(self) -> Series:
        file = self.file
        rows = [row for row, (variable, _) in enumerate(file.series) if variable in _SERIES]
        years = np.concatenate([file.read("history_year"), file.years])
        count = self._replicates_that_fit(self.kept, len(rows) * len(years))
        future = self._trajectories(rows, count)
        past = np.stack([self._past(*file.series[row]) for row in rows], axis=1)  # [model, indicator, year]
        past = np.broadcast_to(past[None, :, None], (*future.shape[:-1], past.shape[-1]))

        self.notes.append(
            "In the time series, the history is each model's median, the same in every replicate. "
            "Relative biomass in the history is that median over the median reference."
        )
        if count < file.replicates:
            self.notes.append(
                f"The time series and the Kobe plot hold only the first {count:,} of {file.replicates:,} replicates, so "
                "their bands and chances are rough. For more, run the study with --trajectories, on a short list."
            )
        self.kept = count
        series = [file.series[row] for row in rows]
        labels = [self._label(_SERIES[variable], stock) for variable, stock in series]
        return Series(
            Named([_code(*each) for each in series], labels, labels),
            np.concatenate([past, future], axis=-1),
            years,
            targets=[1 if variable == "relative_biomass" else np.nan for variable, _ in series],
            limits=[self._limit(stock) if variable == "relative_biomass" else np.nan for variable, stock in series],
        )

    def _kobe(self) -> Series:
        """Slick has one Kobe plot, so it is of the stock whose biomass is lowest against its reference."""
        file = self.file
        rows = {stock: file.series.index(("relative_biomass", stock)) for stock in file.stocks}
        medians = {stock: file.read("quantiles", ..., row, slice(None), MEDIAN) for stock, row in rows.items()}
        stock = min(medians, key=lambda name: float(np.nanmean(medians[name])))
        if len(file.stocks) > 1:
            self.notes.append(f"The Kobe plot is of {self.words.stock(stock)} alone, the lowest against its reference.")
        is_of_msy = np.allclose(self.points["b_ref"], self.points["b_msy"], equal_nan=True)
        labels = [self._label(words, stock) for words in (_SERIES["relative_biomass"], _RELATIVE_RATE)]
        return Series(
            Named(["SB/SBMSY" if is_of_msy else "SB/SBref", "F/FMSY"], labels, labels),
            self._trajectories([rows[stock], file.series.index(("relative_harvest_rate", stock))], self.kept),
            file.years,
            targets=[1, 1],
            limits=[self._limit(stock), np.nan],
        )

    def _trajectories(self, rows: list[int], count: int) -> Array:
        """[replicate, model, procedure, row, year]"""
        each = [self.file.read("trajectories", ..., row, slice(None), slice(count)) for row in rows]
        return np.moveaxis(np.stack(each, axis=2), -1, 0)

    def _past(self, variable: str, stock: str) -> Array:
        """Medians, [model, year]."""
        if variable == "relative_biomass":
            return self._past("spawning_biomass", stock) / self.points["b_ref"][:, [self.file.stocks.index(stock)]]
        return self.file.read("history", ..., self.file.series.index((variable, stock)), slice(None), MEDIAN)

    def _limit(self, stock: str) -> float:
        """The limit reference point over the reference biomass. Slick draws one line, so the models must agree."""
        ratios = (self.points["lrp"] / self.points["b_ref"])[:, self.file.stocks.index(stock)]
        if np.allclose(ratios, ratios[0], rtol=1e-3):
            return round(float(ratios[0]), 4)
        note = f"No limit is drawn for {self.words.stock(stock)}, since its share of the reference differs by model."
        if note not in self.notes:
            self.notes.append(note)
        return np.nan

    def _label(self, words: str, stock: str) -> str:
        return f"{words}, {self.words.stock(stock)}" if len(self.file.stocks) > 1 else words

    def _replicates_that_fit(self, wanted: int, values_each: int) -> int:
        cells = len(self.file.models) * len(self.file.procedures)
        return min(wanted, max(limits.SLICK_VALUES // (cells * values_each), 1))


def _code(name: str, stock: str) -> str:
    return name if stock == ALL else f"{name}/{stock}"
