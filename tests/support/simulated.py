"""Noisy data from a known age-structured stock, made by a plain simulation that shares no code with the fit."""

import numpy as np
import pandas as pd
import tomli_w
from scipy.stats import norm

YEARS, AGES, CLASSES = np.arange(1991, 2021), np.arange(1, 11), np.arange(10, 71, 4)
TRUTH = {"recruitment.r0": 1000, "fishery.all.selectivity.midpoint": 3.5, "surveys.trawl.selectivity.midpoint": 2}
MODEL = {
    "ages": [1, 10],
    "lengths": [10, 70],
    "length_step": 4,
    "catch": {"file": "data.csv", "column": "catch"},
    "growth": {"linf": 60, "k": 0.25, "t0": -0.3, "weight_scale": 1e-5},
    "mortality": 0.2,
    "maturity": {"midpoint": 4, "slope": 0.7},
    "recruitment": {"r0": {"start": 50}, "steepness": 0.7, "sd": 0.4, "estimate": True},
    "fishery": {"all": {"selectivity": {"midpoint": {"start": 4.5}, "slope": 0.8}}},
    "catch_lengths": {"data": {"file": "catch_lengths.csv"}, "weight": 100},
    "surveys": {
        "trawl": {
            "sd": 0.2,
            "index": {"file": "data.csv", "column": "trawl"},
            "selectivity": {"midpoint": {"start": 3}, "slope": 0.5},
            "lengths": {"data": {"file": "survey_lengths.csv"}, "weight": 100},
        }
    },
}


def write_stock(folder, seed, noise=1.0):
    """Writes the data and `fit.toml`, and returns the true values of some quantities."""
    rng = np.random.default_rng(seed)
    length = 60 * (1 - np.exp(-0.25 * (AGES + 0.3)))
    weight = 1e-5 * length**3
    mature, fished, surveyed = (1 / (1 + np.exp((a - AGES) / b)) for a, b in ((4, 0.7), (3.5, 0.8), (2, 0.5)))
    edges = np.concatenate([[-np.inf], CLASSES[:-1] + 2, [np.inf]])
    key = np.diff(norm.cdf(edges, length[:, None], 0.1 * length[:, None]))
    numbers = 1000 * np.exp(-0.2 * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-0.2)
    b0, rows, samples = numbers @ (mature * weight), [], {"catch": [], "survey": []}
    for rate in np.interp(YEARS, [1991, 2008, 2020], [0.03, 0.35, 0.1]):
        ssb = numbers @ (mature * weight)
        rows.append(
            (rate * numbers @ (fished * weight), 0.6 * numbers @ (surveyed * weight) * rng.lognormal(0, 0.2 * noise))
        )
        for name, selected in (("catch", fished), ("survey", surveyed)):
            shares = (numbers * selected) @ key / (numbers @ selected)
            samples[name].append(rng.multinomial(100, shares) if noise else shares)
        alive = numbers * np.exp(-0.2) * (1 - fished * rate)
        recruits = 2800 * ssb / (0.3 * b0 + 2.5 * ssb) * rng.lognormal(-0.08, 0.4 * noise)
        numbers = np.concatenate([[recruits], alive[:-2], [alive[-2:].sum()]])
    years = pd.Index(YEARS, name="year")
    pd.DataFrame(rows, years, ["catch", "trawl"]).to_csv(folder / "data.csv")
    for name, counts in samples.items():
        pd.DataFrame(counts, years, CLASSES).to_csv(folder / f"{name}_lengths.csv")
    (folder / "fit.toml").write_text(tomli_w.dumps({"stocks": {"cod": MODEL}}), encoding="utf-8")
    return TRUTH | {"ssb0": b0, "ssb": ssb, "q": 0.6}
