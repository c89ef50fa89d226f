"""The indices of a Stock Synthesis assessment, as what each fish adds to them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from mse.formats.at_age import Array, AtAge
from mse.formats.imported import ImportedSurvey
from mse.formats.stock_synthesis.report import Report

Schedule = Callable[[str, int], Array | None]  # from a factor of AGE_SELEX and a fleet to [year, sex, age]


def read_surveys(report: Report, at_age: AtAge, schedule: Schedule, notes: list[str]) -> dict[str, ImportedSurvey]:
    """Versions code an index's units differently, so each gets the reading that gives the report's own predictions."""
    table = report.optional("INDEX_2", "fleet", "fleet_name", "yr", "time", "vuln_bio", "obs", "exp", "se", "use")
    values = {name: array[0] for name, array in at_age.values.items()}
    years, surveys = at_age.years, {}
    total = values["mortality"] + values["fishing_mortality"]
    for (fleet, name), every_row in () if table is None else table.groupby(["fleet", "fleet_name"]):
        used = every_row[(every_row["use"] > 0) & every_row["yr"].isin(years)]
        rows = used.groupby("yr")[["time", "vuln_bio", "obs", "se", "exp"]].mean()
        if len(rows) < 2 or not (rows > 0).all(axis=None):
            notes.append(f"Index {name} is left out: it has under two years, or values that are not positive.")
            continue
        at, timing = rows.index.to_numpy(dtype=int) - years[0], float(np.median(rows["time"] % 1))
        selected, weight = schedule("Asel2", fleet), schedule("bodywt", fleet)
        if selected is None or weight is None:
            selected, weight = (array + 0 * total for array in _from_lengths(report, fleet, int(years[-1])))
        readings = [(selected * weight, timing), (selected, timing), (values["fecundity"], 0)]
        met = np.array([np.sum(values["numbers"] * np.exp(-total * t) * w, axis=(1, 2))[at] for w, t in readings])
        errors = np.abs(met / rows["vuln_bio"].to_numpy() - 1).max(axis=1)
        if not errors.min() < 0.2:
            notes.append(f"Index {name} is left out: it does not follow the biomass or numbers of the whole stock.")
            continue
        if np.ptp(np.log(rows["exp"] / rows["vuln_bio"])) > 0.01 or len(rows) < len(used):
            notes.append(f"Index {name} gets one value a year, and one catchability for all years and biomasses.")
        (per_fish, timing), every = readings[np.argmin(errors)], int(np.median(np.diff(at)[-5:]))
        surveys[name] = ImportedSurvey(
            rows["obs"].reindex(years).to_numpy(), per_fish, float(rows["se"].mean()), timing, every
        )
    if surveys:
        notes.append("Each index goes on at its recent spacing, with lognormal errors of its mean standard error.")
    return dict(sorted(surveys.items(), key=lambda item: _usefulness(item[1], at_age)))


def _from_lengths(report: Report, fleet: int, year: int) -> tuple[Array, Array]:
    """A survey's selectivity and weight in the last year, [sex, age]. Version 3.24 gives them at age only for fisheries."""

    def curves(title: str, factor: str) -> pd.DataFrame:
        table = report.table(title, "factor", "fleet", "yr", "sex", factors=[factor])
        latest = table[(table["fleet"] == fleet) & (table["yr"] <= year)].sort_values("yr").groupby("sex").last()
        return latest.iloc[:, list(latest).index("label") + 1 :]

    by_age, by_length = curves("AGE_SELEX", "Asel"), curves("LEN_SELEX", "Lsel")
    columns = ["len_mid", "sd_mid", f"selwt:_{fleet}"]
    biology = report.table("Biology_at_age_in_endyr", "seas", "morph", "sex", *columns)
    sizes = biology.groupby(["sex", biology.groupby(["seas", "morph"]).cumcount()])[columns].mean()
    mean, sd, weight = sizes.to_numpy().T.reshape(3, *by_age.shape)
    classes = by_length.columns.to_numpy(dtype=float)
    distance = ((classes - mean[..., None]) / sd[..., None]) ** 2 / 2
    key = np.exp(distance.min(axis=-1, keepdims=True) - distance) * np.gradient(classes)
    return by_age.to_numpy() * np.sum(key * by_length.to_numpy()[:, None], axis=-1) / key.sum(axis=-1), weight


def _usefulness(survey: ImportedSurvey, at_age: AtAge) -> tuple[bool, float]:
    """Procedures read the first survey unless they name one, so a current one that follows the spawners should lead."""
    numbers = at_age.values["numbers"][0, -1]
    seen, spawning = numbers * survey.per_fish[-1], numbers * at_age.values["fecundity"][0, -1]
    return bool(np.isnan(survey.index[-4:]).all()), -float(
        np.minimum(seen / seen.sum(), spawning / spawning.sum()).sum()
    )
