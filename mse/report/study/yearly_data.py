"""What the report's script draws by year, for as many of the leading procedures as keep the page light."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.report.charts.data import MEDIAN, Data, levels, period, plain
from mse.report.study.breakdown import Breakdown
from mse.store.axes import ALL, ANY_CHECK
from mse.store.parts import Label
from mse.store.yearly import POINTS, QUANTILES

ALARM_YEARS = 10  # within which a check is expected to sound
SINGLES = 3  # futures drawn one by one
_MOST_NUMBERS = 600_000  # in all the fans
_MOST_PROCEDURES = 100
_QUARTILES = slice(MEDIAN - 1, MEDIAN + 2)
_SHAPE_REACH = 3.0  # a rule's curve is drawn up to this multiple of the index's mean
_OUTCOME_FUTURES = 5
_SELDOM = 0.005  # a stage that sets the limit in fewer years than this share is not listed


def detailed(study: Breakdown) -> list[int]:
    """The positions in the file of the procedures that are shown by year."""
    file = study.file
    numbers_each = len(file.models) * (len(file.stocks) + 1) * len(file.years) * (len(QUANTILES) + SINGLES)
    return study.positions[: min(max(_MOST_NUMBERS // numbers_each, 2), _MOST_PROCEDURES)]


def shape_years(count: int) -> list[int]:
    """The positions of the years for which a rule is drawn: the fifth, one a quarter of the way, and the last."""
    return sorted({min(4, count - 1), count // 4, count - 1})


def yearly_data(study: Breakdown) -> Data:
    shown = detailed(study)
    return {
        "years": study.file.years.tolist(),
        "detailed": len(shown),
        "byYear": [_under_model(study, m, shown) for m in range(len(study.file.models))],
        "rules": _rules(study, shown),
        "checks": _checks(study, shown),
    }


def _under_model(study: Breakdown, m: int, shown: list[int]) -> Data:
    file = study.file
    words = study.words
    units = file.about["units"]["biomass"]
    rising, back = np.unique(shown, return_inverse=True)
    quantiles = file.read("quantiles", m, rising)[back]
    singles = file.read("trajectories", m, rising, ..., slice(SINGLES))[back]
    history = file.read("history", m)
    past_years = file.read("history_year")
    points = file.read("reference_points", m)

    def fan(label: str, series: Label, lines: list[Data]) -> Data:
        i = file.series.index(series)
        futures = [
            {"quantiles": plain(quantiles[p, i].T, 3), "singles": plain(singles[p, i].T, 3)} for p in range(len(shown))
        ]
        return {"label": label, "levels": lines, "past": period(past_years, history[i]), "futures": futures}

    fans = [
        fan(f"Spawning biomass of {words.stock(stock)} ({units})", ("spawning_biomass", stock), levels(points[:, s]))
        for s, stock in enumerate(file.stocks)
    ]
    fans.append(fan(f"Catch ({units})", ("total_catch", ALL), []))
    return {"fans": fans, "kobe": [_kobe(study, stock, quantiles, points[:, s]) for s, stock in enumerate(file.stocks)]}


def _kobe(study: Breakdown, stock: str, quantiles: Array, points: Array) -> Data:
    """From quantiles [procedure, series, year, quantile], and the stock's reference points."""
    point = dict(zip(POINTS, points.tolist(), strict=True))
    biomass = quantiles[:, study.file.series.index(("relative_biomass", stock))]
    pressure = quantiles[:, study.file.series.index(("relative_harvest_rate", stock))]
    is_b_msy = np.isclose(point["b_ref"], point["b_msy"])
    reference = "that at the maximum sustainable yield" if is_b_msy else "its reference level"
    return {
        "stock": study.words.stock(stock),
        "acrossLabel": f"Spawning biomass of {study.words.stock(stock)}, over {reference}",
        "limit": plain(point["lrp"] / (point["b_ref"] or np.nan)),
        "biomass": plain(biomass[..., MEDIAN], 3),
        "pressure": plain(pressure[..., MEDIAN], 3),
        "lastBiomass": plain(biomass[:, -1, _QUARTILES], 3),
        "lastPressure": plain(pressure[:, -1, _QUARTILES], 3),
    }


def _rules(study: Breakdown, shown: list[int]) -> Data:
    """`limits` are [procedure][year][ratio]."""
    file = study.file
    years = shape_years(len(file.years))
    ratios = file.read("ratio")
    limits = file.read("rule_shape", slice(None), years)[shown][..., ratios <= _SHAPE_REACH]
    has_curve = [np.isfinite(own).any() for own in limits]
    set_by = file.read("set_by", 0)[shown].mean(axis=-1)
    stages = file.read("stage_name")[shown]
    settings = file.inputs()["procedures"]
    sets_effort = [settings[file.procedures[p]].get("limits") == "effort" for p in shown]
    limit_label = f"Catch limit ({file.about['units']['biomass']})"
    return {
        "labels": [
            "Effort, as a multiple of the last year's" if is_effort else limit_label for is_effort in sets_effort
        ],
        "years": file.years[years].tolist(),
        "ratios": plain(ratios[ratios <= _SHAPE_REACH]),
        "limits": plain(limits),
        "outcomes": [None if is_drawn else _outcomes(study, p) for p, is_drawn in zip(shown, has_curve, strict=True)],
        "setters": [_setters(names, shares) for names, shares in zip(stages, set_by, strict=True)],
    }


def _outcomes(study: Breakdown, p: int) -> list[Data]:
    """For a rule that reads more than indices: each stock's fishing against its biomass, in the kept futures."""
    file = study.file
    futures = file.read("trajectories", 0, p, ..., slice(_OUTCOME_FUTURES))
    units = file.about["units"]["biomass"]
    return [
        {
            "across": {"label": f"True spawning biomass of {study.words.stock(stock)} ({units})"},
            "up": {"label": "Fishing rate that resulted"},
            "xs": plain(futures[file.series.index(("spawning_biomass", stock))].ravel(), 3),
            "ys": plain(futures[file.series.index(("harvest_rate", stock))].ravel(), 3),
        }
        for stock in file.stocks
    ]


def _setters(stages: Array, shares: Array) -> list[Data]:
    """The share of years in which each stage had the last word on the limit."""
    often = shares >= _SELDOM
    return [
        {"label": name.replace("_", " "), "share": plain(share, 2)}
        for name, share in zip(stages[often], shares[often], strict=True)
    ]


def _checks(study: Breakdown, shown: list[int]) -> Data | None:
    """`chances` are [procedure][check][model], of a trigger within `years`."""
    file = study.file
    if not file.about["checks"]:
        return None
    years = min(ALARM_YEARS, len(file.years))
    chances = file.read("triggered_by", ..., years - 1)[:, shown]
    descriptions = {name: check["description"] or name for name, check in file.about["checks"].items()}
    labels = [(descriptions | {ANY_CHECK: "Any of these"})[name] for name in file.checks]
    return {"years": years, "labels": labels, "chances": plain(chances.transpose(1, 2, 0), 3)}
