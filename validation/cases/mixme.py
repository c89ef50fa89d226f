"""The deterministic example of MixME (Cefas): North Sea cod and haddock, caught by two fleets that stop at their first quota.

The published figures are the assertions of MixME's own tests. Its numbers at age of 2020 start each projection.
"""

import pandas as pd

import mse
from validation.cases import Compared
from validation.studies import write_files

FILES = ("stocks_2020.csv", "fleets_2020.csv", "fleets_at_age_2020.csv", "single_stock_2020.csv")

FIRST_YEAR, YEARS = 2020, 20
LAST_UNMANAGED = 2029
FIXED_CATCH = 1000
TARGET_F = {"cod": 0.28, "had": 0.353}
F_AGES = {"cod": [2, 4], "had": [3, 5]}
# Recruits are a × min(spawning biomass, b).
CURVES = {"cod": (3.97149293677, 192122.361862), "had": (25.7361709387, 11474.4292716485)}
CURVE_ALONE = (23.7211444051, 12397.4002333946)

PUBLISHED_EFFORT = 1.0976  # of OTB_A under fixed F, over 2021 to 2039
EFFORT_TOLERANCE = 5e-5  # half its last digit
PUBLISHED_BIOMASS = 104_342.7  # of haddock alone, in 2039
BIOMASS_TOLERANCE = 1e-4 * PUBLISHED_BIOMASS

PROCEDURES = {
    "fixed_f": {"limits": "by_stock", "rule": {"function": "constant_effort", "harvest_rate": TARGET_F}},
    "fixed_catch": {
        "limits": "by_stock",
        "rule": {"function": "constant_catch", "catch": dict.fromkeys(TARGET_F, FIXED_CATCH)},
    },
}


def compare(data, out):
    mixed, alone = (mse.run(each, report=False, progress=False, workers=1) for each in write_study(data, out))
    fixed_f = mixed.fleets("mixed", "fixed_f")
    effort = fixed_f.query(f"fleet == 'OTB_A' and year > {FIRST_YEAR}")["effort"].mean()
    haddock = fixed_f.query("stock == 'had'")
    biomass = alone.trajectories().query("variable == 'spawning_biomass'").sort_values("year")["value"].iloc[-1]
    rows = [
        Compared("fixed F: mean effort of OTB_A, 2021 to 2039", PUBLISHED_EFFORT, effort, EFFORT_TOLERANCE),
        _always("fixed F: haddock quota is left over", haddock["unused_quota"] > 0),
        _always("fixed F: no quota is exceeded", fixed_f["over_quota"] == 0),
    ]
    for name, label in (("fixed_f", "fixed F"), ("fixed_catch", "fixed catch")):
        chokes = mixed.chokes("mixed", name).query("limited_by == 'cod'")
        rows.append(_always(f"{label}: cod chokes both fleets", chokes["chance"] == 1))
    rows += _status_quo(mixed.fleets("status_quo", "fixed_catch"), pd.read_csv(data / "fleets_2020.csv"))
    return [*rows, Compared("one stock: spawning biomass in 2039", PUBLISHED_BIOMASS, biomass, BIOMASS_TOLERANCE)]


def _status_quo(table, fleets):
    """A fleet outside management has no quota here, so its catch is set beside the one that it would have had."""
    table = table.merge(fleets, on=["fleet", "stock"])
    is_over = table["landings"] + table["discards"] > FIXED_CATCH * table["quotashare"] * (1 + 1e-6)
    is_early = table["year"] <= LAST_UNMANAGED
    return [
        _always(f"status quo effort: every quota is exceeded until {LAST_UNMANAGED}", is_over[is_early]),
        _always("status quo effort: none is exceeded afterwards", ~is_over[~is_early]),
    ]


def _always(statement, holds):
    return Compared(f"{statement} (share of cases)", 1, holds.mean(), 0)


def write_study(data, out):
    """Returns the scenarios of the mixed fishery and of haddock alone."""
    stocks = pd.read_csv(data / "stocks_2020.csv")
    fleets = pd.read_csv(data / "fleets_2020.csv")
    at_age = pd.read_csv(data / "fleets_at_age_2020.csv")
    gear = {"sel": "selectivity", "landed_fraction": "retention"}
    gear |= {"landings_wt": "landed_weight", "discards_wt": "discarded_weight"}
    write_files(out, {"data/fleets.csv": at_age[["fleet", "stock", "age", *gear]].rename(columns=gear)})

    model = {"description": "MixME's example, with no noise.", "stocks": {}, "fleets": {}}
    for name, biology in stocks.groupby("stock"):
        pooled = at_age[at_age["stock"] == name].groupby("age")[["sel", "catch_wt"]].mean()
        stock = _stock(name, biology.join(pooled, on="age"), CURVES[name], out)
        model["stocks"][name] = stock | {"f_ages": F_AGES[name]}
    for name, own in fleets.groupby("fleet"):
        model["fleets"][name] = _fleet(name, own)
    recent = {
        name: {"fixed_effort": keys["effort"], "managed_from": LAST_UNMANAGED + 1}
        for name, keys in model["fleets"].items()
    }
    alone = {
        "stocks": {"had": _stock("had_alone", pd.read_csv(data / "single_stock_2020.csv"), CURVE_ALONE, out)},
        "fleets": {"fleet": {"stocks": {"had": {"catchability": 1}}}},
    }
    scenario = {"years": YEARS, "replicates": 1, "metrics": {"landings": {"function": "mean_landings"}}}
    documents = {
        "operating_models/mixed.toml": model,
        "operating_models/status_quo.toml": {"extends": "mixed", "fleets": recent},
        "operating_models/alone.toml": alone,
        "procedures/one_catch.toml": {"rule": {"function": "constant_catch", "catch": FIXED_CATCH}},
        "scenarios/mixed.toml": scenario | {"procedures": [*PROCEDURES], "models": {"core": ["mixed", "status_quo"]}},
        "scenarios/alone.toml": scenario | {"procedures": ["one_catch"], "models": {"core": ["alone"]}},
        **{f"procedures/{name}.toml": procedure for name, procedure in PROCEDURES.items()},
    }
    write_files(out, documents)
    return out / "scenarios/mixed.toml", out / "scenarios/alone.toml"


def _fleet(name, rows):
    def use(row):
        table = {"file": "../data/fleets.csv", "where": {"fleet": name, "stock": row.stock}}
        return {"catchability": row.q, "table": table}

    return {
        "effort": float(rows["effort_mean_2017_2019"].iloc[0]),
        "share": dict(zip(rows["stock"], rows["quotashare"], strict=True)),
        "stocks": {row.stock: use(row) for row in rows.itertuples()},
    }


def _stock(name, biology, curve, out):
    """An `at_age` stock whose survivors are the numbers of 2020. Two made-up years before carry its biology."""
    columns = {"n": "numbers", "m": "mortality", "wt": "weight", "mat": "maturity", "catch_wt": "catch_weight"}
    columns["sel"] = "fishing_mortality"
    year = biology[["age", *columns]].rename(columns=columns)
    survivors = year[["age", "numbers"]].assign(year=FIRST_YEAR)
    table = pd.concat([year.assign(year=FIRST_YEAR - 2), year.assign(year=FIRST_YEAR - 1), survivors])
    write_files(out, {f"data/{name}.csv": table})
    slope, breakpoint_ = curve
    return {
        "kind": "at_age",
        "table": {"file": f"../data/{name}.csv"},
        "limit_counts": "catch",
        "recent_years": 1,
        "recruitment": {"curve": "hockey_stick", "r0": slope * breakpoint_, "breakpoint": breakpoint_, "sd": 0},
        "likely_causes": ["the years before 2020 are made up, and play no part in the projection"],
    }
