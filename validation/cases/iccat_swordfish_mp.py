"""ICCAT's adopted procedure for North Atlantic swordfish, MCC11: a constant catch, times a table of steps in the index.

The advice rests on the index alone. The operating model only gives the study its stock, survey and history.
"""

import pandas as pd

import mse
from validation.cases import Compared
from validation.studies import write_study

FILES = ("index.csv", "steps.csv")

BASE_CATCH = 12_600  # t
TUNING = 0.756222283813747
YEARS = (2025, 2026, 2027)
LIMIT = 14_769
RATIOS = {"index_2024": 1.636389, "index_2026_update": 1.634120}  # the second is the index as revised, on another scale

MODEL = {
    "caveat": "The catches, biology and depletion are stand-ins. The advice does not use them, but simulations do.",
    "stocks": {
        "swordfish": {
            "catch": BASE_CATCH,
            "first_year": 2010,
            "last_year": 2022,
            "ages": [1, 25],
            "length_step": 5,
            "mortality": 0.2,
            "depletion": 0.5,
            "growth": {"linf": 290, "k": 0.12, "t0": -2, "weight_scale": 1.2e-8},
            "maturity": {"midpoint": 5, "slope": 0.7},
            "fishery": {"all": {"selectivity": {"midpoint": 3, "slope": 0.7}}},
            "recruitment": {"steepness": 0.8, "sd": 0.3},
            "surveys": {"combined": {"index": {"file": "../data/index_2024.csv"}, "sd": 0.2, "fit": False}},
        }
    },
}


def compare(data, out):
    index = pd.read_csv(data / "index.csv")
    tables = {name: index[["year", name]].dropna().rename(columns={name: "index"}) for name in RATIOS}
    scenario = write_study(out, "swordfish", MODEL, {"MCC11": procedure(pd.read_csv(data / "steps.csv"))}, tables)
    rows = []
    for name, ratio in RATIOS.items():
        advice = {year: mse.advise(scenario, "MCC11", out / f"data/{name}.csv", year) for year in YEARS}
        rows.append(Compared(f"index ratio, from {name}", ratio, advice[YEARS[0]].index_ratio["swordfish"], 5e-7))
        rows += [Compared(f"limit for {year}, from {name}", LIMIT, advice[year].catch_limit, 0.5) for year in YEARS]
    return rows


def procedure(steps):
    """A limit is decided in the year before it starts, on data that are two years old."""
    table = {
        "thresholds": steps["ratio_from"].tolist(),
        "factors": steps["multiplier"].tolist(),
        "years": 3,
        "reference_years": [2017, 2019],
        "mean": "arithmetic",
    }
    return {
        "lag": 3,
        "interval": len(YEARS),
        "first_decision": YEARS[0],
        "rule": {"function": "constant_catch", "catch": BASE_CATCH * TUNING},
        "steps": {"table": table},
    }
