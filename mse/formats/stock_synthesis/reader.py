"""A Stock Synthesis assessment as one area, one season and one fleet.

Mortalities come from the numbers at the start and the middle of each season. That holds for every structure and every
way of solving for F, and for both versions.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.base.errors import InputError
from mse.formats.at_age import Array, AtAge
from mse.formats.imported import Imported
from mse.formats.stock_synthesis.report import Report
from mse.formats.stock_synthesis.surveys import read_surveys

_TINY = 1e-100


def read_stock_synthesis(path: Path) -> Imported:
    return _Reader(Report(path)).imported()


class _Reader:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.series = report.table("TIME_SERIES", "yr", "era", "spawnbio", "recruit_0")
        self.numbers = report.table("NUMBERS_AT_AGE", "sex", "morph", "yr", "beg/mid", "era", "0")
        self.selex = report.table("AGE_SELEX", "factor", "yr", "0", factors=("Asel2", "bodywt", "Fecund"))
        self.years = np.unique(self.series.query("era == 'TIME'")["yr"]).astype(np.int64)
        self.virgin = self.series.query("era == 'VIRG'")
        self.ages = [name for name in self.numbers if isinstance(name, int)]
        self.sex_of = self.numbers.groupby("morph")["sex"].first()
        self.sexes = sorted(set(self.sex_of))
        counts = self.numbers.query("era in ('VIRG', 'TIME')").groupby(["morph", "yr"]).size()
        if len(self.years) < 2 or counts.nunique() > 1 or len(counts) != len(self.sex_of) * (len(self.years) + 1):
            raise InputError(
                report.path, "NUMBERS_AT_AGE", "years are missing", "Use the whole file of a finished run."
            )
        self.fleets = [int(name.split("_")[-1]) for name in self.series if name.startswith("dead(b):_")]
        self.by_morph = self._grid(self.numbers[self.numbers["beg/mid"] == "B"], "morph", self.years).sum(axis=0)
        self.notes: list[str] = []

    def imported(self) -> Imported:
        self._note_structure()
        r0, virgin_year = self.virgin["recruit_0"].sum(), self.virgin["yr"].to_numpy()[:1]
        (numbers, total), (unfished, natural) = self._cohorts(self.years), self._cohorts(virgin_year)
        if not np.allclose(unfished[0, :, 0].sum(), r0, rtol=1e-3):
            self._move_recruits(r0, numbers, total, unfished, natural)
        mortality = (natural * self._mortality_trend()).round(4)
        killed, retained = (self._yearly(*(f"{kind}(b):_{f}" for f in self.fleets)) for kind in ("dead", "retain"))
        if not killed.any():
            raise InputError(self.report.path, "TIME_SERIES", "nothing was ever caught", "Import a fished stock.")
        if not np.allclose(killed, retained, rtol=1e-4):
            self.notes.append(
                "Retention and discard mortality by size become a yearly ratio of killed to retained catch."
            )
        fishing = np.where((total - mortality > 1e-4) & (killed > 0)[:, None, None], total - mortality, 0)
        values = {"numbers": numbers, "mortality": mortality, "fishing_mortality": fishing}
        values |= {
            "fecundity": self._fecundity(unfished[0]),
            "catch_weight": self._catch_weight(numbers * -np.expm1(-total) / (total + _TINY)),
        }
        if any(np.ptp(values[name], axis=0).max() > 1e-3 * values[name].max() for name in ("mortality", "fecundity")):
            self.notes.append(
                "Natural mortality, growth or maturity varies with time. The future keeps the last year's."
            )
        sexes = ("female", "male") if len(self.sexes) == 2 else ("all",)
        at_age = AtAge(self.years, np.array(self.ages), sexes, {name: array[None] for name, array in values.items()})
        benchmarks = {"ssb0": self.virgin["spawnbio"].sum(), "ssb_msy": self.report.value("SSB_MSY")}
        benchmarks["msy"] = self.report.value("Dead_Catch_MSY|TotYield_MSY")
        return Imported(
            program=f"Stock Synthesis {self.report.version}",
            at_age=at_age,
            recruitment=self._recruitment(float(r0)) | {"autocorrelation": self.report.value("SR_autocorr") or 0},
            spawning=self._yearly("spawnbio")[None],
            killed=killed[None],
            retained=retained[None],
            surveys=read_surveys(self.report, at_age, self._optional, self.notes),
            benchmarks={name: float(value) for name, value in benchmarks.items() if value},
            simplified=self.notes,
        )

    def _note_structure(self) -> None:
        for count, what in (
            (self.numbers["area"].nunique(), "areas are pooled, with no movement"),
            (self.numbers["seas"].nunique(), "seasons become one yearly step"),
            (len(self.sex_of) // len(self.sexes), "growth patterns, platoons or settlements of each sex are averaged"),
            (
                sum(self._yearly(f"dead(b):_{f}").any() for f in self.fleets),
                "fleets become one, with the last year's mix",
            ),
        ):
            self.notes += [f"{count} {what}."] * int(count > 1)
        self.notes.append(
            "Selectivity, maturity and weight by length become values at age, so the model has no lengths."
        )
        if re.search(r"(?m)^TIME_SERIES.*Pope", self.report.text):
            self.notes.append("Pope's catch equation becomes Baranov's.")

    def _grid(self, rows: pd.DataFrame, by: str, years: Array) -> Array:
        """Numbers summed to [season, year, sex or morph, age]."""
        keys: list[Any] = [sorted(set(self.numbers["seas"])), years, sorted(set(self.numbers[by]))]
        summed = (
            rows.groupby(["seas", "yr", by])[self.ages].sum().reindex(pd.MultiIndex.from_product(keys), fill_value=0)
        )
        return summed.to_numpy(dtype=float).reshape(*map(len, keys), -1)

    def _cohorts(self, years: Array) -> tuple[Array, Array]:
        """Numbers at the start of each year and their total mortality, [year, sex, age]."""
        start, middle = (self.numbers[self.numbers["beg/mid"] == when].reset_index(drop=True) for when in "BM")
        end = start.copy()
        end[self.ages] = middle[self.ages] ** 2 / (start[self.ages] + _TINY)
        before, after = self._grid(start, "sex", years), self._grid(end, "sex", years)
        return before[0], np.log((before + _TINY) / (after + _TINY)).sum(axis=0)

    def _move_recruits(self, r0: float, numbers: Array, total: Array, unfished: Array, natural: Array) -> None:
        """Recruits that settle later in the year are counted at its start, and meet only the rest of its mortality."""
        shares = unfished[0, :, 1] / unfished[0, :, 1].sum()
        numbers[:, :, 0], unfished[0, :, 0] = np.outer(self._yearly("recruit_0"), shares), r0 * shares
        total[:, :, 0] = natural[0, :, 0] = np.maximum(np.log(unfished[0, :, 0] / unfished[0, :, 1]), 1e-4)
        self.notes.append(
            "Recruits settle after the year starts. Ours count from its start, and are not fished at age 0."
        )

    def _mortality_trend(self) -> Array:
        """Natural mortality over that of the first year, [year, sex, age]."""
        trend = np.ones((len(self.years), len(self.sexes), len(self.ages)))
        table = self.report.optional("Z_AT_AGE_Annual_1", "sex", "yr", "0", whole=False)
        if table is None:
            self.notes.append("The report has no yearly natural mortality, so the unfished one serves for every year.")
            return trend
        wanted = pd.MultiIndex.from_product([self.years, self.sexes])
        yearly = table.groupby(["yr", "sex"])[self.ages[1:-1]].mean().reindex(wanted).groupby(level=1).ffill()
        values = yearly.to_numpy().reshape(len(self.years), len(self.sexes), -1)
        trend[..., 1:-1] = np.nan_to_num(values / (values[0] + _TINY), nan=1)
        trend[..., 0], trend[..., -1] = trend[..., 1], trend[..., -2]
        return trend

    def _yearly(self, *columns: str) -> Array:
        return self.series.groupby("yr")[list(columns)].sum().sum(axis=1)[self.years].to_numpy(dtype=float)

    def _schedule(self, factor: str, fleet: int | None = None) -> Array:
        if (values := self._optional(factor, fleet)) is None:
            cure = "Run Stock Synthesis with full report detail, as set in starter.ss."
            raise InputError(self.report.path, "AGE_SELEX", f"the {factor} rows are missing", cure)
        return values

    def _optional(self, factor: str, fleet: int | None) -> Array | None:
        """[year, sex, age], averaged over seasons, and over morphs by their numbers. A year left out is as the one before."""
        rows = self.selex[(self.selex["factor"] == factor) & (fleet is None or self.selex["fleet"] == fleet)]
        rows = rows[rows["yr"] >= self.years[0]]
        if rows.empty:
            return None
        wanted = pd.MultiIndex.from_product([self.years, self.sex_of.index])
        table = rows.groupby(["yr", "morph"])[self.ages].mean().reindex(wanted).groupby(level=1).ffill().fillna(0)
        values, weights = table.to_numpy().reshape(self.by_morph.shape), self.by_morph + _TINY
        own = [(self.sex_of == sex).to_numpy() for sex in self.sexes]
        return np.stack([np.average(values[:, morphs], axis=1, weights=weights[:, morphs]) for morphs in own], axis=1)

    def _fecundity(self, unfished: Array) -> Array:
        fecundity = self._schedule("Fecund")
        scale = self.virgin["spawnbio"].sum() / np.sum(unfished * fecundity[0])
        if abs(scale - 1) < 0.002:
            return fecundity
        self.notes.append(
            f"Spawning comes later in the year, or counts part of the fish. Ours comes at its start, with fecundity times "
            f"{scale:.3f}, so unfished spawning biomass agrees by construction."
        )
        return fecundity * scale

    def _catch_weight(self, numbers: Array) -> Array:
        """Each fleet's, weighted by the fish of that age that it kills. `numbers` are the means over each year."""
        caught, weights = [], []
        for fleet in (fleet for fleet in self.fleets if self._yearly(f"dead(n):_{fleet}").any()):
            selected = numbers * self._schedule("Asel2", fleet) + _TINY
            killed = self._yearly(f"dead(n):_{fleet}")[:, None, None] + 1e-12
            caught.append(killed * selected / selected.sum(axis=(1, 2), keepdims=True))
            weights.append(self._schedule("bodywt", fleet))
        return np.average(weights, axis=0, weights=caught)

    def _recruitment(self, r0: float) -> dict[str, Any]:
        value = self.report.value
        stated: dict[str, Any] = {"sd": value("SR_sigmaR")} if value("SR_sigmaR") is not None else {}
        if re.search(r"(?m)^\d+ SR_(regime_|envlink +(?!0 )|LN\(R0\)_)", self.report.text):
            self.notes.append("Any regimes and environmental effects on recruitment are left out of the future.")
        if flat := value("SR_BH_flat_steep"):
            self.notes.append("The flat-topped Beverton-Holt curve becomes the ordinary one.")
        if steepness := flat or value("SR_BH_steep"):
            return stated | {"curve": "beverton_holt", "r0": r0, "steepness": steepness}
        if beta := value("SR_Ricker|SR_Ricker_beta"):
            return stated | {"curve": "ricker", "r0": r0, "steepness": 0.2 * float(np.exp(0.8 * beta))}
        self.notes.append("Its stock-recruit curve is neither Beverton-Holt nor Ricker.")
        return stated | {"r0": r0}
