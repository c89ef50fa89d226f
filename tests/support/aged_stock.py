"""Data from a known stock with two fleets and changing biology, by a plain simulation that shares no code with the fit."""

import numpy as np
import pandas as pd
import tomli_w

YEARS = np.arange(2001, 2021)
AGES = np.arange(1, 8)
R0 = 1000
MIDPOINTS = {"trawl": 2.5, "line": 4.0}
KEPT = 1 / (1 + np.exp((2 - AGES) / 0.5))  # by the trawl, 30% of whose discards live
MISREAD = 0.8 * np.eye(7) + 0.1 * (np.eye(7, k=1) + np.eye(7, k=-1)) + 0.1 * np.diag([1, 0, 0, 0, 0, 0, 1])


def table(name):
    return {"file": f"{name}.csv"}


def fleet(name, **ages):
    selectivity = {"midpoint": {"start": 3}, "slope": 0.6}
    catch = {"file": "series.csv", "column": name}
    return {"catch": catch, "selectivity": selectivity, "ages": {"data": table(name), "sample_size": 200, **ages}}


STOCK = {
    "ages": [1, 7],
    "catch_equation": "baranov",
    "f_ages": [3, 5],
    "observed": {"weight": table("weight"), "mortality": table("mortality"), "maturity": [0, 0.2, 0.6, 1, 1, 1, 1]},
    "recruitment": {"r0": {"start": 300}, "steepness": 1, "sd": 0.4, "estimate": True},
    "surveys": {
        "count": {"index": {"file": "series.csv", "column": "count"}, "weighed": False, "sd": 0.15},
        "autumn": {"sd": 0.2, "timing": 0.75, "ages": {"data": table("autumn"), "sd": 0.2, "plus_group": False}},
    },
}
TRAWL = fleet("trawl") | {"retention": {"midpoint": 2, "slope": 0.5}, "discard_survival": 0.3}
LINE = fleet("line", ageing_error={"table": table("misread")})
MODEL = {"stocks": {"cod": STOCK}, "fleets": {"trawl": {"stocks": {"cod": TRAWL}}, "line": {"stocks": {"cod": LINE}}}}


def write_aged_stock(folder, seed, noise=1.0, sample=200):
    """Writes the data and `aged.toml`, and returns the true series by year."""
    rng = np.random.default_rng(seed)
    weights = np.outer(np.linspace(1.2, 0.9, len(YEARS)), 0.3 * AGES**1.2)
    mortalities = np.outer(np.linspace(1, 1.4, len(YEARS)), 0.2 + 0.3 / AGES)
    selectivity = {name: 1 / (1 + np.exp((midpoint - AGES) / 0.6)) for name, midpoint in MIDPOINTS.items()}
    rates = {"trawl": np.interp(YEARS, [2001, 2012, 2020], [0.05, 0.6, 0.2]), "line": 0.15 * (YEARS > 2004)}
    numbers = R0 * np.exp(-np.cumsum([0, *mortalities[0, :-1]]))
    numbers[-1] /= 1 - np.exp(-mortalities[0, -1])
    rows = []
    at_age = {"trawl": [], "line": [], "autumn": []}
    for t, (weight, mortality) in enumerate(zip(weights, mortalities, strict=True)):
        caught = {name: rates[name][t] * selectivity[name] for name in rates}
        dying = caught["trawl"] * (KEPT + 0.7 * (1 - KEPT)) + caught["line"]
        total = mortality + dying
        row = {"ssb": numbers @ (weight * STOCK["observed"]["maturity"]), "f": dying[2:5].mean()}
        row["count"] = 0.01 * numbers.sum() * rng.lognormal(0, 0.15 * noise)
        for name, kept, reading in (("trawl", KEPT, np.eye(7)), ("line", 1, MISREAD)):
            landed = numbers * caught[name] * kept / total * (1 - np.exp(-total))
            row[name] = landed @ weight * rng.lognormal(0, 0.01 * noise)
            shares = landed @ reading / max(landed.sum(), 1e-9)
            at_age[name].append(rng.multinomial(sample, shares) if noise and shares.any() else shares)
        surveyed = 0.05 * AGES * numbers * np.exp(-0.75 * total) * rng.lognormal(0, 0.2 * noise, 7)
        at_age["autumn"].append(surveyed[:4])
        rows.append(row)
        alive = numbers * np.exp(-total)
        numbers = np.array([R0 * rng.lognormal(-0.08, 0.4 * noise), *alive[:-2], alive[-2:].sum()])
    years = pd.Index(YEARS, name="year")
    truth = pd.DataFrame(rows, years)
    truth[["trawl", "line", "count"]].to_csv(folder / "series.csv")
    for name, values in (at_age | {"weight": weights, "mortality": mortalities}).items():
        pd.DataFrame(values, years, AGES[: len(values[0])]).to_csv(folder / f"{name}.csv")
    pd.DataFrame(MISREAD, pd.Index(AGES, name="age"), AGES).to_csv(folder / "misread.csv")
    (folder / "aged.toml").write_text(tomli_w.dumps(MODEL), encoding="utf-8")
    return truth
