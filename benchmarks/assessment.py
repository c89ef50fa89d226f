"""The timing of a full MSE, whose catch-at-age model is refitted in every year of every replicate.

python -m benchmarks.assessment
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import mse

AGES, PAST_YEARS = np.arange(1, 11), range(1960, 2020)
REPLICATES, YEARS, WORKERS = 1000, 20, 2
MORTALITY = 0.2


def timings(replicates=REPLICATES, workers=WORKERS):
    """Yields (measure, result). The kernels are compiled first. The time includes the start of the workers."""
    with tempfile.TemporaryDirectory() as name:
        scenario = write_study(Path(name))
        options = {"report": False, "progress": False}
        mse.run(scenario, out=Path(name) / "first", replicates=2, workers=1, **options)
        start = time.perf_counter()
        results = mse.run(scenario, out=Path(name) / "results", replicates=replicates, workers=workers, **options)
        seconds = time.perf_counter() - start
        size = f"{len(AGES)} ages, {len(PAST_YEARS)} to {len(PAST_YEARS) + YEARS - 1} years"
        yield (
            f"`catch_at_age` in the loop: {replicates:,} replicates × {YEARS} yearly fits of {size}, {workers} worker(s)",
            f"{seconds:.1f} s",
        )
        yield "Its share of failed fits", f"{results.assessment_errors()['failed'].item():.2%}"


def write_study(folder):
    """Catch compositions and a survey's indices at age. Their past is simulated, so no two replicates share a fit."""
    generator = np.random.default_rng(1)
    selectivity = 1 / (1 + np.exp(3 - AGES))
    biology = {"m": MORTALITY, "weight": 10 * (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3, "maturity": selectivity}
    numbers = 1000 * np.exp(-1.5 * MORTALITY * (AGES - 1))
    tables = []
    for t, year in enumerate(PAST_YEARS):
        fishing = (0.25 - 0.15 * np.cos(t / 7)) * selectivity
        tables.append(pd.DataFrame({"year": year, "age": AGES, "numbers": numbers, "f": fishing, **biology}))
        alive = numbers * np.exp(-MORTALITY - fishing)
        numbers = np.array([generator.lognormal(np.log(1000), 0.5), *alive[:-2], alive[-2:].sum()])
    pd.concat(tables).to_csv(folder / "at_age.csv", index=False)
    stock = {
        "kind": "at_age",
        "table": {"file": "at_age.csv"},
        "f_ages": [4, 8],
        "recruitment": {"r0": 1200, "steepness": 0.8, "sd": 0.5},
        "catch_ages": {"sample_size": 200},
        "surveys": {"trawl": {"sd": 0.3, "timing": 0.5, "ages": {"sd": 0.3, "catchability": 0.01}}},
    }
    documents = {
        "model": {"stocks": {"fish": stock}},
        "assessed": {"assessment": {"function": "catch_at_age"}, "rule": {"function": "f_target", "target": 0.2}},
        "study": {"years": YEARS, "models": {"core": ["model"]}, "procedures": ["assessed"]},
    }
    documents["study"]["metrics"] = {"catch": {"function": "median", "of": "catch"}}
    for name, document in documents.items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return folder / "study.toml"


if __name__ == "__main__":
    for measure, result in timings():
        print(f"{measure}: {result}")
