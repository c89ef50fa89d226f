"""The .rdat file of ASAP 3, with its fleets as one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.asap.r_text import read_r_text
from mse.formats.at_age import AtAge, completed, unbroken
from mse.formats.content import opening
from mse.formats.imported import INDICES_GO_ON, RECENT_YEARS, Imported, ImportedSurvey

_FLAT_STEEPNESS = 0.999  # ASAP fixes it at 1 to mean that there is no curve
_INDEX_TOLERANCE = 0.05  # in logs, between the source's predicted index and ours
_CURRENT_YEARS = 4  # an index with no value in this many last years has ended


def is_asap(path: Path) -> bool:
    head = opening(path)
    return b"list(" in head and (b"ADMB2R" in head or b"ASAP" in head)


def read_asap(path: Path) -> Imported:
    output = _Output(path)
    years = np.arange(output.number("parms", "styr"), output.number("parms", "endyr") + 1).astype(np.int64)
    numbers = output.array("N.age")
    if numbers.ndim != 2 or len(numbers) != len(years):
        raise InputError(path, "N.age", "it does not have a row for each year", "Use the file as ASAP wrote it.")
    shape = numbers.shape
    fishing = output.array("F.age", shape=shape)
    before_spawning = np.full(shape, output.number("options", "frac.yr.spawn"))
    values = {
        "numbers": numbers,
        "mortality": output.array("M.age", shape=shape),
        "fishing_mortality": fishing,
        "fecundity": output.array("fecundity", shape=shape),
        "weight": output.array("WAA.mats", "WAA.jan1", shape=shape),
        "mortality_before_spawning": before_spawning,
        "fishing_before_spawning": before_spawning,
        **_catch_weights(output, fishing),
    }
    ages = unbroken(np.arange(1, shape[1] + 1), "age", path)
    by_draw = {name: array[None, :, None] for name, array in values.items()}
    at_age = completed(unbroken(years, "year", path), ages, ("all",), by_draw, path)

    notes = []
    if (fleets := output.number("parms", "nfleets")) > 1:
        notes.append(f"{fleets:.0f} fleets become one, with the mix of the last years.")
    retained = output.array("catch.pred").reshape(-1, len(years)).sum(axis=0)
    discarded = output.array("discard.pred").reshape(-1, len(years)).sum(axis=0)
    benchmarks = {}
    if output.number("options", "Freport.wtopt") == 1:
        benchmarks = {"proxy_spr": 0.4, "proxy_f": output.number("Fref", "F40")}
    else:
        notes.append("ASAP weights its mean F by numbers or biomass. Ours is a plain mean over the same ages.")
    return Imported(
        "ASAP",
        at_age,
        notes,
        recruitment=_recruitment(output),
        spawning=output.array("SSB", shape=years.shape)[None],
        killed=(retained + discarded)[None],
        retained=retained[None],
        f_ages=(int(output.number("options", "Freport.agemin")), int(output.number("options", "Freport.agemax"))),
        surveys=_surveys(output, at_age, notes),
        benchmarks=benchmarks,
        benchmark_biology={name: array[:, -1] for name, array in at_age.values.items() if name != "numbers"},
        recent_years=RECENT_YEARS,
    )


class _Output:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = read_r_text(path)

    def item(self, *names: str) -> Any:
        found = self.content
        for name in names:
            if not isinstance(found, dict) or name not in found:
                raise InputError(
                    self.path, "$".join(names), "this is missing", "Give the .rdat file of a run of ASAP 3."
                )
            found = found[name]
        return found

    def array(self, *names: str, shape: tuple[int, ...] | None = None) -> Array:
        found = self.item(*names)
        if not isinstance(found, float | np.ndarray) or shape not in (None, np.shape(found)):
            problem = "this is not a table of numbers of the model's size"
            raise InputError(self.path, "$".join(names), problem, "Use the file as ASAP wrote it.")
        return np.atleast_1d(found)

    def number(self, *names: str) -> float:
        value = float(self.array(*names, shape=())[0])
        if not np.isfinite(value):
            raise InputError(self.path, "$".join(names), "this is not a number", "Use a run that converged.")
        return value


def _catch_weights(output: _Output, fishing: Array) -> dict[str, Array]:
    """The fleets' weights of landings and dead discards, averaged by their shares of F."""

    def weighted(fate: str, weights: str) -> Array:
        total = np.zeros_like(fishing)
        for fleet in range(1, int(output.number("parms", "nfleets")) + 1):
            own = output.array("fleet.FAA", f"FAA.{fate}.fleet{fleet}", shape=fishing.shape)
            total += own * output.array("WAA.mats", f"WAA.{weights}.fleet{fleet}", shape=fishing.shape)
        return np.divide(total, fishing, np.zeros_like(total), where=fishing > 0)

    overall = output.array("WAA.mats", "WAA.catch.all", shape=fishing.shape)
    landed = np.where(fishing > 0, weighted("directed", "catch"), overall)
    discarded = weighted("discarded", "discard")
    return {"catch_weight": landed + discarded, **({"landed_weight": landed} if discarded.any() else {})}


def _recruitment(output: _Output) -> dict[str, Any]:
    """ASAP's curve goes through the median recruitment, and ours through the mean."""
    steepness = output.number("SR.parms", "SR.steepness")
    if steepness > _FLAT_STEEPNESS:
        return {"curve": "none"}
    sd = float(output.array("SR.resids", "logR.dev").std(ddof=1))
    return {
        "curve": "beverton_holt",
        "r0": output.number("SR.parms", "SR.R0") * np.exp(sd**2 / 2),
        "steepness": steepness,
        "unfished_biomass": output.number("SR.parms", "SR.S0"),
        "sd": sd,
    }


def _surveys(output: _Output, at_age: AtAge, notes: list[str]) -> dict[str, ImportedSurvey]:
    """Each index counts fish or one of the matrices of weights: whichever gives ASAP's own predictions."""
    numbers = at_age.flat("numbers")[0]
    total = at_age.flat("mortality")[0] + at_age.flat("fishing_mortality")[0]
    weights = [output.array("WAA.mats", name, shape=numbers.shape) for name in output.item("WAA.mats")]
    selectivities = output.array("index.sel").reshape(-1, len(at_age.ages))
    months = output.array("control.parms", "index.month")
    surveys = {}
    for name, selectivity, month in zip(output.item("index.obs"), selectivities, months, strict=False):
        at = output.array("index.year.counter", name).astype(int) - 1
        observed, predicted = output.array("index.obs", name), output.array("index.pred", name)
        timing = (month - 1) / 12 if month > 0 else 0.5  # -1 is the mean over the year
        readings = [selectivity * weight for weight in (np.ones_like(numbers), *weights)]
        with np.errstate(divide="ignore", invalid="ignore"):
            ours = np.sum(numbers * np.exp(-total * timing) * np.array(readings), axis=2)[:, at]
            errors = np.nan_to_num(np.ptp(np.log(ours / predicted), axis=1), nan=np.inf)
        if len(at) < 2 or not (observed > 0).all() or errors.min() > _INDEX_TOLERANCE:
            notes.append(f"Index {name} is left out: it is too short, or one catchability does not give its fit.")
            continue
        index = np.full(len(at_age.years), np.nan)
        index[at] = observed
        sd = float(output.array("index.sigma", name).mean())
        every = int(np.median(np.diff(at)[-5:]))
        best = int(np.argmin(errors))
        surveys[name] = ImportedSurvey(index, readings[best][:, None], sd, float(timing), every, weighed=best > 0)
    if surveys:
        notes.append(INDICES_GO_ON)
    return dict(sorted(surveys.items(), key=lambda item: _usefulness(item[1])))


def _usefulness(survey: ImportedSurvey) -> tuple[bool, int]:
    """Procedures read the first survey unless they name one, so the longest of those that go on should lead."""
    missing = np.isnan(survey.index)
    return bool(missing[-_CURRENT_YEARS:].all()), int(missing.sum())
