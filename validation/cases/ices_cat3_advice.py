"""ICES's category 3 advice for western Channel plaice, from the worked examples of the R package cat3advice.

The advice rests on the data alone. The operating models only give the study its stock, survey and history.
"""

import pandas as pd

import mse
from validation.cases import Compared
from validation.studies import write_study

FILES = ("catch_2022.csv", "index_2022.csv", "lengths_2022.csv", "series_2024.csv")

FIRST_CAPTURE = 260  # mm
REFERENCE_LENGTH = 0.75 * 264 + 0.25 * 585
CHR_YEARS = [2016, 2019]  # those with a mean length over 330 mm
DISCARD_SURVIVAL = 0.5
DISCARD_YEARS = (2012, 2023)
STABILITY = {"most": 0.2, "most_down": 0.3, "unless_below": 1}

# By rule: its settings, the years between decisions, and its advice for 2023 before the limit on change.
RULES_2022 = {
    "rfb": ({"reference_length": REFERENCE_LENGTH}, 2, 1133.537),
    "rb": ({}, 2, 643.423),
    "chr": ({"chosen_years": CHR_YEARS}, 1, 1137.582),
}
ADVICE_2023 = 1219.4
ADVICE_2025 = 795.623467588535
SAFEGUARD_2025 = 0.690709424407383


def compare(data, out):
    return [*advice_of_2022(data, out), *advice_of_2024(data, out)]


def advice_of_2022(data, out):
    table = pd.read_csv(data / "catch_2022.csv").merge(pd.read_csv(data / "index_2022.csv"), how="left")
    procedures = {
        name: procedure({"function": name, **settings}, interval, first_decision=2023)
        for name, (settings, interval, _) in RULES_2022.items()
    }
    tables = {"advice-2022": table, "lengths-2022": pd.read_csv(data / "lengths_2022.csv")}
    scenario = write_study(out, "plaice-2022", model("advice-2022", 2021), procedures, tables)
    for name, (_, _, before_limit) in RULES_2022.items():
        advice = mse.advise(
            scenario,
            name,
            out / "data/advice-2022.csv",
            2023,
            lengths=out / "data/lengths-2022.csv",
            smallest_length=FIRST_CAPTURE,
        )
        yield Compared(f"{name} for 2023, before the limit on change", before_limit, advice.steps[0]["limit"], 0.0005)
        yield Compared(f"{name} for 2023", ADVICE_2023, advice.catch_limit, 0.05)


def advice_of_2024(data, out):
    """The tuned rule works on the dead catch. A step turns its answer into all the catch, of which some discards survive."""
    series = pd.read_csv(data / "series_2024.csv")
    recent = series[series["year"].between(*DISCARD_YEARS)]
    surviving = DISCARD_SURVIVAL * (recent["discards"] / recent["catch"]).mean()
    dead = series["landings"] + (1 - DISCARD_SURVIVAL) * series["discards"].fillna(0)
    table = series[["year", "advice", "index"]].assign(catch=dead)
    rule = {
        "function": "chr",
        "reference_years": [2003, 2023],
        "multiplier": 0.66,
        "years": 2,
        "trigger_multiple": 3.7,
        "trigger_years": [2007, 2007],
    }
    tuned = procedure(rule, 2, first_decision=2025, multiplier={"factor": float(1 / (1 - surviving))})
    scenario = write_study(out, "plaice-2024", model("advice-2024", 2023), {"tuned-chr": tuned}, {"advice-2024": table})
    for year in (2025, 2026):
        advice = mse.advise(scenario, "tuned-chr", out / "data/advice-2024.csv", year)
        yield Compared(f"tuned chr for {year}", ADVICE_2025, advice.catch_limit, 0.0005)
    yield Compared("its safeguard, b", SAFEGUARD_2025, advice.findings["status"]["plaice"], 5e-7)


def procedure(rule, interval, first_decision, **steps):
    """Advice is given in the year before it applies, on the data of the year before that."""
    timing = {"lag": 2, "interval": interval, "first_decision": first_decision}
    return {**timing, "rule": rule, "steps": {**steps, "relative_change": STABILITY}}


def model(table, last_year):
    def column(name):
        return {"file": f"../data/{table}.csv", "column": name, "other_columns": "ignore"}

    stock = {
        "catch": column("catch"),
        "last_year": last_year,
        "ages": [1, 15],
        "length_step": 10,
        "mortality": 0.15,
        "depletion": 0.3,
        "growth": {"linf": 585, "k": 0.11, "t0": -2, "weight_scale": 1e-11},
        "maturity": {"midpoint": 3, "slope": 0.7},
        "fishery": {"all": {"selectivity": {"midpoint": 3, "slope": 0.7}}},
        "recruitment": {"steepness": 0.75, "sd": 0.5},
        "surveys": {"survey": {"index": column("index"), "sd": 0.2, "fit": False}},
    }
    return {
        "caveat": "The biology and the depletion are stand-ins. The advice does not use them, but simulations do.",
        "units": {"biomass": "t", "length": "mm"},
        "stocks": {"plaice": stock},
    }
