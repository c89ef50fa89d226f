"""A statistical catch-at-age fit to the simulated stock of Li and others (2021), whose truth is known.

M, steepness and the sd of recruitment are fixed at the truth, as in that comparison of assessment models.
"""

import numpy as np
import pandas as pd

import mse
from mse.analysis.estimates import assess
from mse.study.entries import load_model
from validation.cases import Compared
from validation.studies import write_study

FILES = ("at_age.csv", "observed_series.csv", "observed_age_proportions.csv", "true_series.csv")
TOLERANCE = 0.1  # relative
TRUE_MSY = 1044.315
TRUE_SSB_MSY = 3312.804


def compare(data, out):
    tables = {
        "series": pd.read_csv(data / "observed_series.csv"),
        "ages": pd.read_csv(data / "observed_age_proportions.csv"),
    }
    procedures = {"constant": {"rule": {"function": "constant_catch"}}}
    write_study(out, "scaa", model(pd.read_csv(data / "at_age.csv")), procedures, tables)
    path = out / "operating_models/scaa.toml"
    _, entry = load_model(path)
    spawning = np.median(assess(entry, 0)["fish"].series["Spawning biomass"], axis=0)
    truth = pd.read_csv(data / "true_series.csv")
    rows = [
        Compared(f"SSB, year {year}", true, ours, TOLERANCE * true)
        for year, true, ours in zip(truth["year"], truth["ssb_t"], spawning, strict=True)
    ]
    estimates = mse.condition(path).set_index("quantity")["estimate"]
    for name, true in (("msy", TRUE_MSY), ("ssb_msy", TRUE_SSB_MSY)):
        rows.append(Compared(name, true, estimates[name], 2 * TOLERANCE * true))  # these rest on R0, from 30 cohorts
    return rows


def model(at_age):
    def ages(column):
        return {"data": {"file": "../data/ages.csv", "column": column}, "sample_size": 200}

    logistic = {"midpoint": {"start": 3}, "slope": {"start": 1}}
    stock = {
        "catch": {"file": "../data/series.csv", "column": "catch_t"},
        "catch_sd": 0.01,
        "catch_equation": "baranov",
        "catch_ages": ages("fishery"),
        "ages": [1, 12],
        "mortality": 0.2,
        "observed": {
            "weight": at_age["weight_t"].tolist(),
            "maturity": (at_age["maturity"] * at_age["female"]).tolist(),
        },
        "initial_harvest_rate": {"uniform": [0, 0.2]},
        "fishery": {"all": {"selectivity": logistic}},
        "recruitment": {"r0": {"start": 5e5}, "steepness": 0.75, "sd": 0.4, "estimate": True},
        "surveys": {
            "survey": {
                "index": {"file": "../data/series.csv", "column": "survey_numbers_index"},
                "weighed": False,
                "sd": 0.2,
                "selectivity": logistic,
                "ages": ages("survey"),
            }
        },
    }
    return {"caveat": "The stock is simulated.", "conditioning": {"method": "laplace"}, "stocks": {"fish": stock}}
