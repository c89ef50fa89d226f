"""What the report's script draws of fleets, and of assessments in the loop. A study may have neither."""

from __future__ import annotations

import pandas as pd

from mse.analysis.results import Results
from mse.base.arrays import Array
from mse.report.charts.data import Data, period, plain
from mse.report.study.breakdown import Breakdown
from mse.report.study.yearly_data import detailed
from mse.store.axes import ALL

_MOST_CASES = 40  # of a procedure under a model, since each has its own tables to make
_FLEET_TOTALS = {
    "effort": "Effort",
    "landings": "Landings ({})",
    "discards": "Discards ({})",
    "unused_quota": "Quota left unused ({})",
    "over_quota": "Catch over the quota ({})",
    "revenue": "Revenue",
}
_OTHER_LIMITS = {
    "mixed limit": "Its share of the mixed limit",
    "given effort": "The effort that was set",
    "effort ceiling": "Its highest effort",
    "effort change": "How fast its effort can change",
    "highest rate": "The highest possible fishing rate",
}
_ESTIMATED = {"spawning_biomass": "spawning biomass", "f": "fishing mortality"}


def fleet_data(results: Results, study: Breakdown) -> Data | None:
    """`cases` are [model][procedure]."""
    if not study.file.fleets:
        return None
    cases = [[_fleet_case(results, study, model, name) for name in _leaders(study)] for model in study.file.models]
    return {"count": len(_leaders(study)), "labels": list(map(study.words.fleet, study.file.fleets)), "cases": cases}


def assessment_data(results: Results, study: Breakdown) -> Data | None:
    """`cases` are [model][procedure], for the leaders among the procedures that have an assessment."""
    errors = results.assessment_errors()
    with_errors = set(errors["procedure"])
    assessed = [standing.procedure for standing in study.standings if standing.procedure in with_errors]
    names = assessed[: max(_MOST_CASES // len(study.file.models), 1)]
    if not names:
        return None
    cases = [[_assessment_case(results, study, errors, model, name) for name in names] for model in study.file.models]
    return {"labels": list(map(study.words.procedure, names)), "cases": cases}


def _leaders(study: Breakdown) -> list[str]:
    positions = detailed(study)[: max(_MOST_CASES // len(study.file.models), 1)]
    return [study.file.procedures[p] for p in positions]


def _fleet_case(results: Results, study: Breakdown, model: str, procedure: str) -> Data:
    words = study.words
    years = study.file.years
    units = study.file.about["units"]["biomass"]
    table = results.fleets(model, procedure)
    chokes = results.chokes(model, procedure)
    totals = table[table["stock"] == ALL].groupby("fleet")[list(_FLEET_TOTALS)].mean().reindex(study.file.fleets)
    totals = totals.dropna(axis=1, how="all")

    fleets = {name: words.fleet(name) for name in study.file.fleets}
    limits = {name: f"The quota of {words.stock(name)}" for name in study.file.stocks} | _OTHER_LIMITS
    landings = [
        {
            "label": f"Landings of {words.stock(stock)} ({units})",
            "layers": _layers(rows, "fleet", "landings", fleets, years),
        }
        for stock, rows in table[table["stock"] != ALL].groupby("stock", sort=False)
    ]
    stopped_by = [
        {
            "label": f"What stops {fleets[fleet]}, as a share of futures",
            "layers": _layers(rows, "limited_by", "chance", limits, years),
        }
        for fleet, rows in chokes.groupby("fleet", sort=False)
    ]
    headings = [_FLEET_TOTALS[name].format(units) for name in totals]
    return {"landings": landings, "stoppedBy": stopped_by, "headings": headings, "totals": plain(totals)}


def _layers(rows: pd.DataFrame, by: str, value: str, labels: dict[str, str], years: Array) -> list[Data]:
    """Of a stack. Each of `labels` keeps its look from one chart to the next, whichever others are absent."""
    wide = rows.pivot(index="year", columns=by, values=value).reindex(years).fillna(0)
    labels = labels | {name: name for name in wide if name not in labels}
    return [
        {"label": label, "look": look, "values": plain(wide[name])}
        for look, (name, label) in enumerate(labels.items())
        if name in wide and wide[name].any()
    ]


def _assessment_case(results: Results, study: Breakdown, errors: pd.DataFrame, model: str, procedure: str) -> Data:
    fans = []
    for (stock, quantity), rows in results.assessments(model, procedure).groupby(["stock", "quantity"], sort=False):
        label = f"Estimated over true {_ESTIMATED[quantity]} of {study.words.stock(stock)}"
        future = period(rows["year"].to_numpy(), rows[["q05", "q25", "median", "q75", "q95"]].to_numpy())
        fans.append({"label": label, "future": future, "levels": [{"label": "The truth", "value": 1}]})
    own = errors[(errors["operating_model"] == model) & (errors["procedure"] == procedure)]
    return {
        "fans": fans,
        "stocks": list(map(study.words.stock, own["stock"])),
        "errors": plain(own[["bias", "sd", "autocorrelation", "failed"]]),
    }
