"""A Stock Synthesis assessment as one area, one season and one fleet."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.at_age import AtAge
from mse.formats.imported import Forecast, Imported, ImportedFleet
from mse.formats.stock_synthesis.benchmark_stock import benchmark_stock
from mse.formats.stock_synthesis.benchmarks import read_benchmarks, states_benchmark
from mse.formats.stock_synthesis.curve import read_curve
from mse.formats.stock_synthesis.future_fleets import fleet_names, future_fleets
from mse.formats.stock_synthesis.layout import Layout, ratio
from mse.formats.stock_synthesis.pooling import Pooling
from mse.formats.stock_synthesis.report import Report
from mse.formats.stock_synthesis.spawning import read_spawning, weight_rows, yearly_fecundity
from mse.formats.stock_synthesis.stock import Stock, read_stock
from mse.formats.stock_synthesis.structure import simplifications
from mse.formats.stock_synthesis.surveys import SurveyReader

_MORTALITY_ROUNDING = 1e-4  # what the six digits of the numbers at age can add to M
_RESCALED = 0.01  # a difference between the unfished biomasses of the curve and of the benchmark
_VARIES = 1e-3  # a change over the years, as a share of the largest value


def read_stock_synthesis(path: Path) -> Imported:
    """From a `Report.sso`, which may be gzipped."""
    return _Reader(Report(path)).imported()


class _Reader:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.notes: list[str] = []
        self.layout = layout = Layout(report)
        self.killed = layout.yearly(*(f"dead(b):_{fleet}" for fleet in layout.fleets))
        self.retained = layout.yearly(*(f"retain(b):_{fleet}" for fleet in layout.fleets))
        if not self.killed[: layout.past].any():
            raise InputError(report.path, "TIME_SERIES", "nothing was ever caught", "Import a fished stock.")
        self.has_discards = not np.allclose(self.killed, self.retained, rtol=1e-4, atol=0)
        self.stock, self.fleets = read_stock(layout)
        self.weight_rows = weight_rows(layout)
        self.weight = layout.schedule(self.weight_rows)
        self.spawning = read_spawning(layout, self.stock, self.weight, self.notes)
        self.pooling = Pooling(layout, self.spawning)
        self.usual_weight = np.mean([fleet.dead_weight for fleet in self.fleets], axis=(0, 2))
        self.fecundity = yearly_fecundity(layout, self.stock, self.spawning, self.weight, self.notes)
        self.values = self._pooled(self.stock, self.fecundity, self.weight, self.usual_weight)
        self.values["mortality"] = _steadied(self.values["mortality"])

    def imported(self) -> Imported:
        layout, pooling, past = self.layout, self.pooling, self.layout.past
        history = {name: array[:past] for name, array in self.values.items()}
        structure = simplifications(layout, self.fleets, pooling)
        causes = [cause for cause, _ in structure if cause]
        virgin_spawning = float(layout.series.query("era == 'VIRG'")["spawnbio"].sum())
        curve_notes: list[str] = []
        recruitment = read_curve(self.report, pooling.virgin_recruits, virgin_spawning, curve_notes)
        if curve_notes:
            causes.append("the stock-recruit curve is simplified")
        benchmarks = read_benchmarks(self.report, virgin_spawning)
        if abs(benchmarks["ssb0"] / recruitment["unfished_biomass"] - 1) > _RESCALED:
            causes.insert(0, "the source may rescale its curve to the biology of its benchmark years")
        future = self._future_biology()
        if any(_varies(history[name]) for name in ("mortality", "fecundity")):
            kept = "the last year's" if future is None else "that of the source's forecast"
            self.notes.append(f"Natural mortality, growth or maturity varies with time. The future keeps {kept}.")
            causes.append("biology varies with time")
        if self.has_discards:
            self.notes.append(
                "Retention and discard mortality by size become a landed share of the weight killed at each age."
            )
            causes.append("discards by size become shares at age")
        surveys = SurveyReader(layout, self.stock, self.fleets, pooling, history, self.fecundity, self.notes).read()
        ages = np.array(layout.ages[pooling.first_age :])
        f_ages = self._f_ages()  # before the notes are gathered, since it may add one
        survivors = _survivors(history)
        if pooling.first_age > 0 and len(layout.years) > past:  # these recruits were born in the history
            survivors[:, 0] = self.values["numbers"][past, :, 0]
        at_age = AtAge(layout.years[:past], ages, pooling.sexes, _one_draw(history), survivors[None])
        return Imported(
            program=f"Stock Synthesis {self.report.version}",
            at_age=at_age,
            simplified=[*(sentence for _, sentence in structure), *curve_notes, *self.notes],
            recruitment=recruitment,
            spawning=layout.yearly("spawnbio")[None, :past],
            killed=self.killed[None, :past],
            retained=self.retained[None, :past],
            spawning_sd=self._log_errors("ssb", "spb"),
            recruits_sd=self._log_errors("recr", lag=pooling.first_age),
            f_ages=f_ages,
            surveys=surveys,
            fleets=self._future_fleets(),
            benchmarks=benchmarks,
            future_biology=future,
            benchmark_biology=self._benchmark_biology(),
            forecast=self._forecast(),
            likely_causes=causes,
        )

    def _pooled(self, stock: Stock, fecundity: Array, weight: Array | None, usual_weight: Array) -> dict[str, Array]:
        values = self.pooling.values(stock, fecundity, None if weight is None else weight[:, 0], usual_weight)
        if not self.has_discards:
            del values["landed_weight"]
        return values

    def _future_biology(self) -> dict[str, Array] | None:
        """The mean over the forecast. If that has no fishing, the fishery is that of the last year that had."""
        past = self.layout.past
        if len(self.layout.years) == past:
            return None
        biology = {name: array[past:].mean(axis=0) for name, array in self.values.items() if name != "numbers"}
        fished = self._fished_years()
        fishing = self.values["fishing_mortality"][fished]
        biology["fishing_mortality"] = fishing.mean(axis=0)
        for name in {"catch_weight", "landed_weight", "fishing_before_spawning"} & set(biology):
            weighted = np.sum(self.values[name][fished] * fishing, axis=0)
            biology[name] = ratio(weighted, fishing.sum(axis=0), biology[name])
        return _one_draw(biology)

    def _fished_years(self) -> Array:
        """The positions of those whose fishery the future has."""
        fished = np.flatnonzero(self.killed > 0)
        return fished[fished >= self.layout.past] if fished[-1] >= self.layout.past else fished[-1:]

    def _future_fleets(self) -> dict[str, ImportedFleet]:
        names = fleet_names(self.report)
        fleets = future_fleets(self.fleets, self.pooling.by_sex, self.values, self._fished_years())
        named = {names.get(fleet.number, f"fleet_{fleet.number}"): fleet for fleet in fleets}
        is_sound = len(named) == len(fleets) and "all" not in named
        return named if is_sound else {f"fleet_{fleet.number}": fleet for fleet in fleets}

    def _benchmark_biology(self) -> dict[str, Array] | None:
        """The one year of the pooled table stands for the one draw."""
        layout = self.layout
        if not states_benchmark(layout):
            return None
        last = slice(layout.past - 1, layout.past)
        weight = None
        if self.weight is not None:
            stated = layout.in_year(self.weight_rows, layout.benchmark_year)
            weight = self.weight[last] if stated is None else stated[None]
        stock = benchmark_stock(layout, self.stock, self.fleets, self.pooling.first_age)
        fecundity = self.spawning.fecundity(layout.in_benchmark("Fecund")[None], weight, layout)
        values = self._pooled(stock, fecundity, weight, self.usual_weight[last])
        del values["numbers"]
        return values

    def _forecast(self) -> Forecast | None:
        layout, past = self.layout, self.layout.past
        if len(layout.years) == past:
            return None
        recruits = self.values["numbers"][past:, :, 0].sum(axis=1)
        return Forecast(layout.years[past:], self.killed[past:], layout.yearly("spawnbio")[past:], recruits)

    def _log_errors(self, *prefixes: str, lag: int = 0) -> Array | None:
        """Standard errors in logs of a derived series, [year]. A run without a Hessian has none."""
        years = self.layout.years[: self.layout.past] - lag
        for prefix in prefixes:
            value, error = np.array([self.report.derived.get(f"{prefix}_{year}", (0, 0)) for year in years]).T
            known = (value > 0) & (error > 0)
            if known.any():  # a run may report only some years
                return np.interp(years, years[known], np.sqrt(np.log1p((error[known] / value[known]) ** 2)))
        return None

    def _f_ages(self) -> tuple[int, int] | None:
        basis = self.report.line(r"F_(?:std_)?(?:report_)?basis:(.*)")
        found = basis and re.search(r"for_ages_(?:unweighted_)?(\d+)_(\d+)", basis[1])
        if not found:
            return None
        stated = (int(found[1]), int(found[2]))
        first, last = np.clip(stated, self.pooling.first_age, self.layout.ages[-1]).tolist()
        if (first, last) != stated:
            self.notes.append(
                f"The source's mean F is over ages {stated[0]} to {stated[1]}. Ours is over {first} to {last}, "
                "which are the ages that the model has."
            )
        return first, last


def _one_draw(values: dict[str, Array]) -> dict[str, Array]:
    return {name: array[None] for name, array in values.items()}


def _steadied(mortality: Array) -> Array:
    """Without the noise of rounding, so that a constant M is constant."""
    usual = np.median(mortality, axis=0)
    return np.where(np.abs(mortality - usual) < _MORTALITY_ROUNDING, usual, mortality)


def _varies(values: Array) -> bool:
    return bool(np.ptp(values, axis=0).max() > _VARIES * values.max())


def _survivors(history: dict[str, Array]) -> Array:
    """[sex, age] at the start of the next year, whose recruits are not known."""
    alive = history["numbers"][-1] * np.exp(-history["mortality"][-1] - history["fishing_mortality"][-1])
    aged = np.full_like(alive, np.nan)
    aged[:, 1:] = alive[:, :-1]
    aged[:, -1] += alive[:, -1]
    return aged
