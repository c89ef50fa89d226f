"""North Sea cod's catch at age and survey indices, fitted beside SAM's saved fit to the same data.

SAM is a state-space model, with random walks in F at age, noise in survival, and an estimated scale on the catches of
1993-2005. Ours is separable in blocks and believes the catches, so agreement means lying within SAM's 95% intervals.
"""

import numpy as np
import pandas as pd

from mse.analysis.estimates import assess
from mse.study.entries import load_model
from validation.cases import Compared
from validation.studies import write_study

FILES = ("observations.csv", "biology.csv", "expected_series.csv")
AGES = list(range(1, 7))
BLOCKS = (1963, 1976, 1989, 2002)  # of equal length
SURVEY_TIMES = (0.125, 0.625)  # of the first and third quarters' surveys
SDS_IN_INTERVAL = 1.96


def compare(data, out):
    observations = pd.read_csv(data / "observations.csv")
    biology = pd.read_csv(data / "biology.csv")
    caught = observations[observations["fleet"] == "catch"].merge(biology)
    catch = (caught["value"] * caught["catch_wt"]).groupby(caught["year"]).sum().rename("catch").reset_index()
    last = catch["year"].max()
    tables = {"observations": observations[observations["year"] <= last], "biology": biology, "catch": catch}
    surveys = sorted(set(observations["fleet"]) - {"catch"})
    write_study(out, "cod", model(surveys), {"constant": {"rule": {"function": "constant_catch"}}}, tables)

    _, entry = load_model(out / "operating_models/cod.toml")
    fit = assess(entry, 0)["cod"]
    sam = pd.read_csv(data / "expected_series.csv", index_col="year").loc[fit.years]
    rows = []
    for column, series in (("ssb", "Spawning biomass"), ("fbar", "Harvest rate"), ("recruits", "Recruits")):
        ours = np.log(np.median(fit.series[series], axis=0))
        widths = SDS_IN_INTERVAL * sam[f"log_{column}_se"]
        compared = zip(fit.years, np.log(sam[column]), ours, widths, strict=True)
        rows += [Compared(f"log {column}, {year}", *values) for year, *values in compared]
    return rows


def model(surveys):
    def at_age(fleet, sd, **keys):
        data = {"file": "../data/observations.csv", "where": {"fleet": fleet}}
        return {"data": data, "sd": sd, "estimate_sd": True, **keys}

    columns = {"weight": "stock_wt", "catch_weight": "catch_wt", "maturity": "maturity", "mortality": "m"}
    values = [1 if age == 3 else {"lognormal": [1, 1]} for age in AGES[:-1]]
    stock = {
        "catch": {"file": "../data/catch.csv"},
        "catch_sd": 0.1,
        "catch_equation": "baranov",
        "catch_ages": at_age("catch", [0.6, 0.3, 0.2, 0.2, 0.2, 0.2]),
        "ages": [AGES[0], AGES[-1]],
        "f_ages": [2, 4],
        "observed": {key: {"file": "../data/biology.csv", "column": column} for key, column in columns.items()},
        "initial_harvest_rate": 0.5,
        "fishery": {
            f"from_{year}": {"first_year": year, "selectivity": {"knots": AGES[:-1], "values": values}}
            for year in BLOCKS
        },
        "recruitment": {
            "r0": {"lognormal": [1e6, 1]},
            "steepness": {"normal": [0.8, 0.1]},
            "sd": {"start": 0.6},
            "estimate": True,
            "initial_strengths": {str(age): {"lognormal": [1, 1.5]} for age in AGES},
        },
        "surveys": {
            name: {"sd": 0.3, "timing": timing, "ages": at_age(name, 0.3, plus_group=False)}
            for name, timing in zip(surveys, SURVEY_TIMES, strict=True)
        },
    }
    return {"conditioning": {"method": "laplace"}, "stocks": {"cod": stock}}
