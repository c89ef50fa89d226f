"""Another program's assessment into a study, and how closely our model repeats it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from mse.authoring.scaffold import basic_scenario, write_new
from mse.base import limits
from mse.base.errors import InputError
from mse.conditioning.at_age_stock import AtAgeConditioner, spawning_biomass, unfished_per_recruit
from mse.conditioning.operating_model import conditioners
from mse.formats.at_age import AtAge
from mse.formats.imported import Imported
from mse.formats.plain_tables import read_at_age
from mse.formats.stock_synthesis.reader import read_stock_synthesis
from mse.population.stock_recruit_fit import STEEPNESS_RANGE, fit_curve
from mse.study.study import load_model
from mse.tables.cells import fold
from mse.tables.text import read_bytes

NAME = "imported"
STAND_IN_SD = 0.2


@dataclass(frozen=True)
class Import:
    scenario: Path
    program: str
    unit: str
    history: pd.DataFrame
    """By year: the source's spawning biomass and F, and those of our replay."""
    comparison: pd.DataFrame
    """The source's reference points beside ours, and the year in which the replay is furthest off."""
    simplified: list[str]
    caveats: list[str]


def import_assessment(source: Path, folder: Path, stock: str, unit: str, steepness: float | None) -> Import:
    if steepness is not None and not STEEPNESS_RANGE[0] <= steepness <= STEEPNESS_RANGE[1]:
        raise InputError(
            "the options", "steepness", f"{steepness:g} is impossible", "Give {} to {}.".format(*STEEPNESS_RANGE)
        )
    if not stock.strip() or stock == "all":
        raise InputError("the options", "stock", f"a stock cannot be named '{stock}'", "Choose another name.")
    imported = _read(source)
    notes = [
        *imported.simplified,
        "Only the point estimates are taken, so the assessment's own uncertainty is left out.",
    ]
    columns = {name: f"survey_{i}" for i, name in enumerate(imported.surveys, 1)}
    settings = _stock_settings(imported, columns, notes) | {
        "recruitment": _recruitment(imported, steepness, source, notes)
    }
    caveat = f"The model is simplified from {imported.program}, without that assessment's uncertainty."
    model = {
        "description": f"Imported from {source.name} ({imported.program}).",
        "caveat": caveat + ("" if imported.surveys else " Its survey is a stand-in, simulated for the past too."),
        "units": {"biomass": unit},
        "stocks": {stock: settings},
        "future": {"autocorrelation": {stock: imported.recruitment.get("autocorrelation", 0)}},
    }
    opening = "# What was simplified:\n" + "".join(f"# - {note}\n" for note in notes) + "\n"
    files = {
        f"operating_models/{NAME}.toml": (opening + tomli_w.dumps(model)).encode(),
        f"scenarios/{NAME}.toml": basic_scenario(f"Procedures for {stock}", NAME),
        **{
            name: table.to_csv(index=False, float_format="%.7g").encode()
            for name, table in _tables(imported, columns).items()
        },
    }
    write_new(folder, files)
    entry = load_model(folder / "operating_models" / f"{NAME}.toml")[1]
    conditioner = conditioners(entry.spec, entry.document)[stock]
    assert isinstance(conditioner, AtAgeConditioner)
    history, comparison = _compared(imported, conditioner)
    caveats = [entry.spec.caveat, *(f"{stock}: {warning}" for warning in conditioner.stock().warnings)]
    return Import(folder / "scenarios" / f"{NAME}.toml", imported.program, unit, history, comparison, notes, caveats)


def _read(source: Path) -> Imported:
    head = b"" if source.is_dir() else read_bytes(source, limits.FILE_BYTES)[:2000].replace(b"\0", b"")
    if source.suffix.lower() == ".sso" or b"Stock_Synthesis" in head:
        return read_stock_synthesis(source)
    notes = [
        "Spawning comes at the start of the year, catches follow Baranov's equation, and the oldest age is a plus group.",
        "The future keeps the mean biology and selectivity of the last years. There are no discards and no lengths.",
    ]
    return Imported("tables at age", read_at_age(source), notes)


def _recruitment(imported: Imported, steepness: float | None, source: Path, notes: list[str]) -> dict[str, Any]:
    stated, table = dict(imported.recruitment), imported.at_age
    stated.pop("autocorrelation", None)
    if steepness is not None:
        notes += [f"Steepness is {steepness:g}, as asked, not the source's."] * ("steepness" in stated)
        stated["steepness"] = steepness
    if {"r0", "steepness", "sd"} <= stated.keys():
        return stated
    recruits = table.recruits[0, table.ages[0] :]
    parents = spawning_biomass(table)[: len(recruits)]
    known = (parents > 0) & (recruits > 0)
    if known.sum() < 5:
        raise InputError(source, "", "under five years pair recruits with their parents", "Give a longer history.")
    fit = fit_curve(
        parents[known], recruits[known], unfished_per_recruit(table), stated.get("r0"), stated.get("steepness")
    )
    sd = float(fit.residuals.std(ddof=2))
    fitted = {"curve": "beverton_holt", "r0": fit.r0 * np.exp(sd**2 / 2), "steepness": fit.steepness, "sd": sd}
    missing = ", ".join(f"{key} {fitted[key]:.3g}" for key in ("r0", "steepness", "sd") if key not in stated)
    notes.append(f"The Beverton-Holt curve is our fit to {known.sum()} years of spawners and recruits: {missing}.")
    if "steepness" not in stated and min(abs(fit.steepness - bound) for bound in STEEPNESS_RANGE) < 0.01:
        notes.append("Steepness ran to its bound, so these years do not determine it. Give it with --steepness.")
    return {key: value if isinstance(value, str) else float(f"{value:.6g}") for key, value in fitted.items()} | stated


def _kill_ratio(imported: Imported) -> np.ndarray:
    assert imported.killed is not None and imported.retained is not None
    return np.divide(
        imported.killed[0], imported.retained[0], np.ones(imported.killed.size), where=imported.retained[0] > 0
    ).round(4)


def _stock_settings(imported: Imported, columns: dict[str, str], notes: list[str]) -> dict[str, Any]:
    settings: dict[str, Any] = {"kind": "at_age", "table": {"file": "../data/at_age.csv"}}
    settings["recent_years"] = min(3, len(imported.at_age.years))
    if imported.killed is not None:
        settings |= {"recent_years": 1, "catch": {"file": "../data/catch.csv"}}
        if np.any((ratio := _kill_ratio(imported)) != 1):
            settings["kill_ratio"] = dict(zip(map(str, imported.at_age.years), ratio.tolist(), strict=True))
    settings["surveys"] = {
        name: {
            "index": {"file": "../data/indices.csv", "column": columns[name]},
            "per_fish": columns[name],
            "sd": round(survey.sd, 4),
            "timing": round(survey.timing, 4),
            "every": survey.every,
        }
        for name, survey in imported.surveys.items()
    } or {"survey": {"sd": STAND_IN_SD}}
    if not imported.surveys:
        notes.append(
            f"No index was imported. The stand-in follows spawning biomass with an sd of {STAND_IN_SD}: put in yours."
        )
    return settings


def _tables(imported: Imported, columns: dict[str, str]) -> dict[str, pd.DataFrame]:
    table: AtAge = imported.at_age
    index = pd.MultiIndex.from_product(
        [table.years, list(map(fold, table.sexes)), table.ages], names=["year", "sex", "age"]
    )
    values = {
        name: table.values[name] for name in ("numbers", "mortality", "fishing_mortality", "fecundity", "catch_weight")
    }
    values |= {columns[name]: survey.per_fish for name, survey in imported.surveys.items()}
    tables = {
        "data/at_age.csv": pd.DataFrame({name: array.ravel() for name, array in values.items()}, index).reset_index()
    }
    if imported.killed is not None:
        tables["data/catch.csv"] = pd.DataFrame(
            {"year": table.years, "catch": imported.killed[0] / _kill_ratio(imported)}
        )
    if imported.surveys:
        indices = {columns[name]: survey.index for name, survey in imported.surveys.items()}
        tables["data/indices.csv"] = pd.DataFrame({"year": table.years} | indices)
    return tables


def _compared(imported: Imported, conditioner: AtAgeConditioner) -> tuple[pd.DataFrame, pd.DataFrame]:
    (spawning, rate), years = conditioner.replay(), imported.at_age.years
    theirs = conditioner.spawning if imported.spawning is None else imported.spawning[0]
    history = pd.DataFrame({"year": years, "source_ssb": theirs, "replay_ssb": spawning})
    history = history.assign(source_f=conditioner.rate, replay_f=rate)
    ours, worst = conditioner.assess(0).quantities, np.nanargmax(np.abs(spawning / theirs - 1))
    rows = [(name, imported.benchmarks.get(name, np.nan), ours[name][0]) for name in ("ssb0", "msy", "ssb_msy")]
    rows.append((f"ssb in {years[worst]}, the worst year", theirs[worst], spawning[worst]))
    comparison = pd.DataFrame(rows, columns=["quantity", "source", "ours"])
    difference = (100 * (comparison["ours"] / comparison["source"] - 1)).round(2) + 0.0  # never -0
    return history, comparison.assign(percent_difference=difference)
