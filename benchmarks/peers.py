"""Timings of two jobs that ICES's groups do, on made-up stocks of the sizes of horse mackerel and North Sea cod.

python -m benchmarks.peers
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import mse

YEARS = range(1980, 2020)
TARGETS = np.linspace(0.1, 0.51, 42).round(2).tolist()
TRIGGERS = np.linspace(1000, 3000, 11).tolist()


def timings():
    """Yields (measure, result). Each job has every core, and is timed once, with the start of its workers."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        long_lived = write_model(folder, "long-lived", ages=np.arange(21), mortality=0.15)
        yield (
            "`mse reference`: 21 ages, 1,000 replicates × 200 years × 40 values of F, with and without error",
            seconds(lambda: mse.reference(long_lived, f_cv=0.212, f_phi=0.423)),
        )
        scenario = write_grid(folder)
        yield (
            f"The ICES rule with the shortcut: 6 ages, {len(TARGETS) * len(TRIGGERS)} cells × 1,000 replicates × 21 years",
            seconds(lambda: mse.run(scenario, out=folder / "results", report=False, progress=False)),
        )


def seconds(work):
    start = time.perf_counter()
    work()
    return f"{time.perf_counter() - start:.1f} s"


def write_model(folder, name, ages, mortality, **keys):
    """An imported stock with bootstrapped curves, whose weights and selectivity are resampled from ten years."""
    generator = np.random.default_rng(1)
    maturity = 1 / (1 + np.exp(3 - ages))
    numbers = 1000 * np.exp(-2 * mortality * (ages - ages[0]))
    tables = []
    for year in YEARS:
        fishing = mortality * maturity * generator.lognormal(0, 0.2, len(ages))
        weight = 10 * (1 - np.exp(-0.3 * (ages + 0.5))) ** 3 * generator.lognormal(0, 0.05, len(ages))
        columns = {"numbers": numbers, "m": mortality, "f": fishing, "weight": weight, "maturity": maturity}
        tables.append(pd.DataFrame({"year": year, "age": ages, **columns}))
        alive = numbers * np.exp(-mortality - fishing)
        numbers = np.array([generator.lognormal(np.log(1000), 0.5), *alive[:-2], alive[-2:].sum()])
    pd.concat(tables).to_csv(folder / f"{name}.csv", index=False)
    stock = {
        "kind": "at_age",
        "table": {"file": f"{name}.csv"},
        "recruitment": {"steepness": 0.75, "fit": {"bootstrap": True}},
        "future_biology": {"years": [YEARS[-10], YEARS[-1]], "resample": True},
    }
    (folder / f"{name}.toml").write_text(tomli_w.dumps({"stocks": {name: stock | keys}}), encoding="utf-8")
    return folder / f"{name}.toml"


def write_grid(folder):
    errors = {"survival_sd": 0.13, "assessment_error": {"sd": 0.1, "autocorrelation": 0.25}}
    model = write_model(folder, "short-lived", ages=np.arange(1, 7), mortality=0.4, **errors)
    rule = {"function": "f_target", "target": TARGETS, "trigger": TRIGGERS}
    long_term = {"years": [12, 21]}
    metrics = {
        "catch": {"function": "median", "of": "catch", **long_term},
        "biomass": {"function": "median", "of": "spawning_biomass", **long_term},
        "risk": {"function": "risk", **long_term},
    }
    documents = {
        "rule": {"assessment": {"function": "shortcut"}, "rule": rule},
        "grid": {"years": 21, "models": {"core": [model.stem]}, "procedures": ["rule"], "metrics": metrics},
    }
    for name, document in documents.items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return folder / "grid.toml"


if __name__ == "__main__":
    for measure, result in timings():
        print(f"{measure}: {result}")
