"""The indices of a Stock Synthesis assessment, as what each fish adds to them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.base.arrays import Array
from mse.formats.imported import INDICES_GO_ON, ImportedSurvey
from mse.formats.stock_synthesis.fleets import Fleet, last_stated
from mse.formats.stock_synthesis.layout import Layout, ratio
from mse.formats.stock_synthesis.pooling import Pooling
from mse.formats.stock_synthesis.stock import Stock

_WORST_READING = 0.2  # the largest relative miss of what the source says that an index sees
_NORMAL = -1  # an error type. 0 is lognormal, and a larger number is the degrees of freedom of a Student's t
_NOT_ABUNDANCE = {
    2: "effort",
    31: "recruitment deviations",
    32: "recruitment deviations",
    34: "depletion",
    35: "a parameter's deviations",
    36: "recruitment deviations",
}
_TIME_ROUNDING = 0.006  # in years
_RECENT = 5  # years or gaps


class _Reading(NamedTuple):
    """One thing that an index might measure."""

    seen: Array  # [year, sex, age]
    timing: float  # in the year
    weighed: bool


class SurveyReader:
    """`values` are the pooled table at age, [year, sex, age], and `fecundity` is [year, morph, age]."""

    def __init__(
        self,
        layout: Layout,
        stock: Stock,
        fleets: list[Fleet],
        pooling: Pooling,
        values: dict[str, Array],
        fecundity: Array,
        notes: list[str],
    ) -> None:
        self._layout = layout
        self._stock = stock
        self._pooling = pooling
        self._fleets = {fleet.number: fleet for fleet in fleets}
        self._values = values
        self._fecundity = fecundity
        self._notes = notes
        self._years = layout.years[: layout.past]
        self._settings = _units_and_errors(layout)

    def read(self) -> dict[str, ImportedSurvey]:
        needed = ("fleet", "fleet_name", "yr", "time", "vuln_bio", "obs", "exp", "se", "use")
        table = self._layout.report.optional("INDEX_2", *needed)
        if table is None:
            return {}
        surveys = {}
        for (fleet, name), rows in table.groupby(["fleet", "fleet_name"]):
            used = rows[(rows["use"] > 0) & rows["yr"].isin(self._years)]
            if survey := self._survey(int(fleet), name, used):
                surveys[name if name not in surveys else f"{name}_{fleet}"] = survey
        if surveys:
            self._notes.append(INDICES_GO_ON)
        return dict(sorted(surveys.items(), key=lambda item: self._usefulness(item[1])))

    def _survey(self, fleet: int, name: str, used: pd.DataFrame) -> ImportedSurvey | None:
        units, error_type = self._settings.get(fleet, (1, 0))
        if units in _NOT_ABUNDANCE:
            self._notes.append(f"Index {name} is left out: it measures {_NOT_ABUNDANCE[units]}.")
            return None
        used = used.assign(time=_time_of_year(used["time"].to_numpy()))
        starts = np.cumsum(self._layout.durations) - self._layout.durations
        seasons = np.searchsorted(starts, used["time"].to_numpy() + 1e-3, side="right") - 1
        season = int(np.bincount(seasons, minlength=1).argmax())
        rows = used[seasons == season].groupby("yr")[["time", "vuln_bio", "obs", "se", "exp"]].mean()
        if len(rows) < 2 or not (rows.drop(columns="time") > 0).all(axis=None):
            self._notes.append(f"Index {name} is left out: it has under two years, or values that are not positive.")
            return None

        at = rows.index.to_numpy(dtype=int) - self._years[0]
        timing = float(np.median(rows["time"]))
        passed = max(timing - starts[season], 0) / self._layout.durations[season]

        def miss(reading: _Reading) -> float:
            return float(np.abs(reading.seen[at].sum(axis=(1, 2)) / rows["vuln_bio"].to_numpy() - 1).max())

        best = min(self._readings(fleet, season, passed, timing), key=miss)
        if not miss(best) < _WORST_READING:
            self._notes.append(f"Index {name} is left out: it does not follow the biomass or numbers of the stock.")
            return None
        if np.ptp(np.log(rows["exp"] / rows["vuln_bio"])) > 0.01 or len(rows) < len(used):
            self._notes.append(f"Index {name} gets one value a year, and one catchability for all years and biomasses.")
        total = self._values["mortality"] + self._values["fishing_mortality"]
        return ImportedSurvey(
            index=rows["obs"].reindex(self._years).to_numpy(),
            per_fish=ratio(best.seen, self._values["numbers"] * np.exp(-best.timing * total)),
            sd=self._log_sd(name, rows, error_type),
            timing=best.timing,
            every=int(np.median(np.diff(at)[-_RECENT:])),
            weighed=best.weighed,
        )

    def _readings(self, fleet: int, season: int, passed: float, timing: float) -> Iterator[_Reading]:
        """Versions code an index's units differently, so all are tried."""
        stock, past = self._stock, self._layout.past
        alive = stock.numbers[:past, season] * np.exp(-passed * stock.total[:past, season])
        for per_fish, weighed in self._selections(fleet):
            for area in range(alive.shape[1]):
                yield _Reading(self._pooling.by_sex(alive[:, area] * per_fish[:past, season]), timing, weighed)
        values, spawning = self._values, self._pooling.spawning
        alive = stock.numbers[:past, spawning.season] * np.exp(-spawning.timing * stock.total[:past, spawning.season])
        spawning_time = float(np.median(values.get("mortality_before_spawning", 0)))
        for spawners in (alive.sum(axis=1), *alive.swapaxes(0, 1)):  # all, or those of one area
            yield _Reading(self._pooling.by_sex(spawners * self._fecundity[:past]), spawning_time, weighed=True)
        is_recruit = np.arange(values["numbers"].shape[-1]) == 0
        yield _Reading(values["numbers"] * is_recruit, 0, weighed=False)

    def _selections(self, fleet: int) -> list[tuple[Array, bool]]:
        """Of the fish caught and of those kept, [year, season, morph, age], and whether they are weighed."""
        layout = self._layout
        selected = layout.schedule(layout.selex_rows("Asel2", fleet))
        weight = layout.schedule(layout.selex_rows("bodywt", fleet))
        if selected is None or weight is None:
            if (rebuilt := _from_lengths(layout, fleet)) is None:
                return []
            selected, weight = rebuilt
        caught = [(selected * weight, True), (selected, False)]
        if fleet not in self._fleets:
            return caught
        fishery = self._fleets[fleet]
        kept_weight = selected * fishery.dying * fishery.dead_weight * fishery.landed_share
        kept_size = ratio(last_stated(layout, "sel*ret*wt", fleet), last_stated(layout, "sel*ret_nums", fleet))
        return [*caught, (kept_weight, True), (np.minimum(ratio(kept_weight, kept_size), selected), False)]

    def _log_sd(self, name: str, rows: pd.DataFrame, error_type: float) -> float:
        if error_type == _NORMAL:
            self._notes.append(f"Index {name} has normal errors, which become lognormal ones of the same CV.")
            return float(np.sqrt(np.log1p((rows["se"] / rows["exp"]) ** 2)).mean())
        scale = float(rows["se"].mean())
        if error_type > 2:
            self._notes.append(
                f"Index {name} has Student's t errors, which become lognormal ones of the same variance."
            )
            return scale * float(np.sqrt(error_type / (error_type - 2)))
        if error_type:
            self._notes.append(
                f"Index {name} has errors of type {error_type:g}, which become lognormal ones of the same scale."
            )
        return scale

    def _usefulness(self, survey: ImportedSurvey) -> tuple[bool, float]:
        """Procedures read the first survey unless they name one, so a current one that follows the spawners should lead."""
        seen = self._values["numbers"][-1] * survey.per_fish[-1]
        spawning = self._values["numbers"][-1] * self._values["fecundity"][-1]
        overlap = np.minimum(ratio(seen, seen.sum()), spawning / spawning.sum()).sum()
        return bool(np.isnan(survey.index[1 - _RECENT :]).all()), -float(overlap)


def _time_of_year(times: Array) -> Array:
    """The report rounds them to a hundredth of a year. Most are meant to fall on a half month."""
    half_months = np.round(times % 1 * 24) / 24
    return np.where(np.abs(times % 1 - half_months) < _TIME_ROUNDING, half_months, times % 1)


def _units_and_errors(layout: Layout) -> dict[int, tuple[int, float]]:
    """By fleet. DEFINITIONS has had three layouts."""
    report = layout.report
    if table := report.line(r"(Fleet fleet_type .*survey_units survey_error.*)((?:\n\d.*)+)"):
        at = table[1].split().index("survey_units")
        lines = [line.split() for line in table[2].strip().split("\n")]
        return {int(words[0]): (int(words[at]), float(words[at + 1])) for words in lines}
    if table := report.line(r"#_rows are fleets.*((?:\n\d.*)+)"):  # 3.30 before 3.30.12
        rows = re.findall(r"(-?\d+) +(-?\d+) +# Fleet:_(\d+)_", table[1])
        return {int(fleet): (int(units), float(error)) for units, error, fleet in rows}
    pairs = zip(map(int, report.numbers(r"Survey_units\S*")), report.numbers(r"Survey_error\S*"), strict=False)
    return dict(enumerate(pairs, start=1))


def _from_lengths(layout: Layout, fleet: int) -> tuple[Array, Array] | None:
    """A survey's selectivity and weight, [year, season, morph, age], with the last year's growth and selectivity.

    Version 3.24 gives them at age only for fisheries.
    """
    columns = ["len_mid", "sd_mid", f"selwt:_{fleet}"]
    biology = layout.report.optional("Biology_at_age_in_endyr", "seas", "morph", *columns)
    lengths = layout.report.optional("LEN_SELEX", "factor", "fleet", "yr", "sex", "label")
    if biology is None or lengths is None:
        return None

    def latest(rows: pd.DataFrame) -> pd.DataFrame:
        """A row for each morph."""
        past = rows[(rows["fleet"] == fleet) & (rows["yr"] <= layout.years[layout.past - 1])]
        by_sex = past.sort_values("yr").groupby("sex").last().reindex(layout.sex_of_morph)
        return by_sex.iloc[:, list(by_sex).index("label") + 1 :].fillna(0)

    by_age = latest(layout.selex_rows("Asel")).to_numpy()
    by_length = latest(lengths[lengths["factor"] == "Lsel"])
    biology = biology[["seas", "morph", *columns]].assign(age=biology.groupby(["seas", "morph"]).cumcount())
    sizes = layout.grid(biology, columns, seas=layout.seasons, morph=layout.morphs, age=layout.ages)
    mean, sd, weight = np.moveaxis(np.nan_to_num(sizes), -1, 0)
    classes = by_length.columns.to_numpy(dtype=float)
    distance = ratio(classes - mean[..., None], sd[..., None]) ** 2 / 2
    key = np.exp(distance.min(axis=-1, keepdims=True) - distance) * np.gradient(classes)
    selected = by_age * np.sum(key * by_length.to_numpy()[:, None], axis=-1) / key.sum(axis=-1)
    shape = (len(layout.years), *selected.shape)
    return np.broadcast_to(selected, shape), np.broadcast_to(weight, shape)
