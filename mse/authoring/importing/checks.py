"""Our model beside the source's own figures. Each gap over the tolerance becomes a caveat that names a likely cause."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.base.arrays import Array
from mse.conditioning.at_age_stock import AtAgeConditioner, implied_catch
from mse.conditioning.at_age_stock.checks import TOLERANCE
from mse.formats.imported import Imported

_NAMES = {
    "ssb0": "unfished spawning biomass",
    "msy": "MSY",
    "msy_landed": "landed MSY",
    "ssb_msy": "spawning biomass at MSY",
    "proxy_yield": "yield at its MSY proxy",
    "proxy_ssb": "spawning biomass at its MSY proxy",
    "proxy_f": "F at its MSY proxy",
}


class Check(NamedTuple):
    quantity: str  # as the table of comparisons has it
    words: str  # as a caveat has it
    source: float  # NaN if the source does not give it
    ours: float
    cause: str  # of a gap

    @property
    def gap(self) -> float:
        return self.ours / self.source - 1 if self.source > 0 else np.nan


class Comparison(NamedTuple):
    history: pd.DataFrame
    table: pd.DataFrame
    caveats: list[str]


def compare(imported: Imported, conditioner: AtAgeConditioner, curve_changed: bool) -> Comparison:
    """With several draws, the figures are medians. `curve_changed` says that the user replaced the source's curve."""
    replayed, rate = conditioner.replay()
    theirs = conditioner.spawning if imported.spawning is None else imported.spawning
    series = {"source_ssb": theirs, "replay_ssb": replayed, "source_f": conditioner.rate, "replay_f": rate}
    series["model_ssb"] = conditioner.spawning
    history = pd.DataFrame({"year": imported.at_age.years} | {k: np.median(v, axis=0) for k, v in series.items()})

    def cause(usual: str) -> str:
        return "; ".join(imported.likely_causes[:2]) or usual

    points_cause = cause("it used another biology or selectivity")
    if curve_changed:
        points_cause = "the stock-recruit curve was changed"
    points = _reference_points(imported, conditioner, points_cause)
    year, source, ours = _worst(history["year"], history["source_ssb"], history["replay_ssb"])
    replay = Check(
        f"ssb in {year}, the worst year",
        f"spawning biomass in {year}, replayed from the catches,",
        source,
        ours,
        cause("its catches differ from what its F takes"),
    )
    from_tables = _history(
        imported, history, cause("its weights, maturity or time of spawning are not those of the tables")
    )
    others = [
        *from_tables,
        *_catch(imported, cause("it does not fit its catches exactly, or they are in another unit")),
        *_forecast(imported, conditioner, cause("its forecast has another biology or mix of fleets")),
    ]
    strays = np.nanmax(np.abs(history["replay_ssb"] / history["model_ssb"] - 1)) > TOLERANCE
    # The model itself warns of a replay that strays, and a gap in the tables would only show in the replay again.
    replay_is_explained = strays or any(abs(check.gap) > TOLERANCE for check in from_tables)
    checks = [*points, replay, *others]
    flagged = [*points, *others] if replay_is_explained else checks

    table = pd.DataFrame(
        {
            "quantity": [check.quantity for check in checks],
            "source": [check.source for check in checks],
            "ours": [check.ours for check in checks],
            "percent_difference": [round(100 * check.gap, 2) + 0.0 for check in checks],  # never -0
        }
    )
    return Comparison(history, table, _caveats(flagged) + _landed_msy_caveats(points, conditioner))


def _caveats(checks: list[Check]) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for check in checks:
        if abs(check.gap) > TOLERANCE:
            side = "above" if check.gap > 0 else "below"
            by_cause.setdefault(check.cause, []).append(f"{check.words} is {abs(check.gap):.0%} {side} the source's")
    return [f"Our {', and our '.join(gaps)}. Likely cause: {cause}." for cause, gaps in by_cause.items()]


def _worst(years: Array | pd.Series, source: Array | pd.Series, ours: Array | pd.Series) -> tuple[int, float, float]:
    """The year in which the two are furthest apart, and their values then."""
    years, source, ours = np.asarray(years), np.asarray(source), np.asarray(ours)
    ratio = np.divide(ours, source, np.ones(len(years)), where=source > 0)
    at = np.argmax(np.abs(ratio - 1))
    return int(years[at]), float(source[at]), float(ours[at])


def _reference_points(imported: Imported, conditioner: AtAgeConditioner, cause: str) -> list[Check]:
    """A source's MSY is the most that can be killed, so it is compared with ours when limits count discards too."""
    stated = imported.benchmarks
    counting_all = conditioner
    if "msy" in stated and "landed_weight" in imported.at_age.values:
        counting_all = AtAgeConditioner(
            conditioner.spec.model_copy(update={"limit_counts": "catch"}), conditioner.setting
        )
    msy = counting_all.benchmark()
    ours = {"ssb0": conditioner.benchmark(spr=1).spawning, "msy": msy.killed, "ssb_msy": msy.spawning}
    if "msy_landed" in stated and counting_all is not conditioner:
        ours["msy_landed"] = conditioner.benchmark(depletion=float(np.median(msy.spawning / ours["ssb0"]))).landed
    if stated.keys() & {"proxy_spr", "proxy_depletion"}:
        proxy = conditioner.benchmark(spr=stated.get("proxy_spr"), depletion=stated.get("proxy_depletion"))
        at_proxy = {"proxy_yield": proxy.killed, "proxy_ssb": proxy.spawning, "proxy_f": proxy.rate}
        ours |= {name: values for name, values in at_proxy.items() if name in stated}
    return [
        Check(name, _NAMES[name], stated.get(name, np.nan), float(np.median(values)), cause)
        for name, values in ours.items()
    ]


def _landed_msy_caveats(points: list[Check], conditioner: AtAgeConditioner) -> list[str]:
    """The study's own MSY is the most that can be landed, which may come at another biomass."""
    of_killed = next(check.ours for check in points if check.quantity == "ssb_msy")
    of_landed = float(np.median(conditioner.benchmark().spawning))
    if abs(of_landed - of_killed) <= TOLERANCE * of_killed:
        return []
    return [
        "The source's MSY is the most that can be killed. This study's is the most that can be landed, at "
        f'{of_landed / of_killed:.2f} times that spawning biomass. To count discards, set `limit_counts = "catch"`.'
    ]


def _history(imported: Imported, history: pd.DataFrame, cause: str) -> list[Check]:
    if imported.spawning is None:
        return []
    year, source, ours = _worst(history["year"], history["source_ssb"], history["model_ssb"])
    return [Check(f"ssb from the tables in {year}, the worst year", f"spawning biomass in {year}", source, ours, cause)]


def _catch(imported: Imported, cause: str) -> list[Check]:
    if imported.killed is None:
        return []
    source = np.median(imported.killed, axis=0)
    ours = np.median(implied_catch(imported.at_age), axis=0)[np.isfinite(source)]
    return [Check("catch over the history", "catch from its F, over all years,", np.nansum(source), ours.sum(), cause)]


def _forecast(imported: Imported, conditioner: AtAgeConditioner, cause: str) -> list[Check]:
    """Under the source's own catches and recruits."""
    if (forecast := imported.forecast) is None:
        return []
    projected = np.median(conditioner.forecast(forecast.killed, forecast.recruits), axis=0)
    year, source, ours = _worst(forecast.years, forecast.spawning, projected)
    words = f"forecast of spawning biomass for {year}"
    return [Check(f"forecast ssb in {year}, the worst year", words, source, ours, cause)]
