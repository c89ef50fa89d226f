"""What fleets cost, as ratios within one run. `python -m benchmarks.fleets` prints them."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import tomli_w

import mse
from benchmarks.in_process import least
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.summaries import YearlyDetail
from mse.batch.tasks import Block, CellTask
from mse.simulation.streams import Streams

REPLICATES, YEARS, PROCEDURES, KEPT, TRIES = 1000, 40, 10, 5, 3
STOCK = {
    "ages": [1, 30],
    "catch": 100,
    "first_year": 2001,
    "last_year": 2020,
    "mortality": {"uniform": [0.15, 0.25]},
    "growth": {"linf": 60, "k": 0.2, "weight_scale": 1e-5},
    "maturity": {"midpoint": 4, "slope": 0.7},
    "recruitment": {"r0": 1000, "steepness": 0.7, "sd": 0.5},
    "fishery": {"all": {"selectivity": {"midpoint": 4, "slope": 0.8}}},
    "surveys": {"trawl": {"sd": 0.2}},
}


def fleets():
    """Rows of a measure and its result. Each cost is that of one task: its futures, its procedures and their summaries."""
    for equation in ("start", "baranov"):
        without = least(_task(2, 0, equation), TRIES)
        two = _task(2, 2, equation)
        seconds = least(two, TRIES)
        label = "Baranov's equation" if equation == "baranov" else "a pulse"
        yield (
            f"Two stocks and two fleets over two stocks without fleets, with {label}",
            f"{seconds / without:.1f} times",
        )

    many = _task(5, 10, "baranov")
    time, memory = least(many, 1) / seconds, _peak_bytes(many) / _peak_bytes(two)
    yield (
        "Five stocks and ten fleets over two and two, which is 12.5 times the pairs",
        f"{time:.1f} times the time, and {memory:.1f} times the memory",
    )


def _task(stocks, fleets, equation):
    """Every fleet catches every stock, with curves of its own."""
    random = np.random.default_rng(1)
    names = [f"stock{s}" for s in range(stocks)]

    def use():
        return {
            "catchability": random.uniform(0.05, 0.15) / fleets,
            "selectivity": {"midpoint": random.uniform(3, 5), "slope": 0.8},
            "retention": {"midpoint": 3, "slope": 0.5},
        }

    model = {
        "stocks": {name: STOCK | {"catch_equation": equation, "catch_share": [1 / stocks] * 2} for name in names},
        "fleets": {f"fleet{f}": {"stocks": {name: use() for name in names}} for f in range(fleets)},
    }
    gains = np.linspace(0.5, 1.5, PROCEDURES).round(2).tolist()
    procedure = {"limits": "by_stock", "rule": {"function": "index_slope", "gain": gains}}
    metrics = {"mean_catch": {}, "mean_biomass": {}, "average_variation": {}}
    study = {"years": YEARS, "procedures": ["rule"], "models": {"core": ["model"]}, "metrics": metrics}
    with tempfile.TemporaryDirectory() as folder:
        for name, document in {"model": model, "rule": procedure, "study": study}.items():
            Path(folder, f"{name}.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
        scenario = mse.load(Path(folder, "study.toml")).internal
        block = Block(prepare(scenario, Progress())["model"].model, Streams(1, range(REPLICATES)), YEARS)
    procedures = {name: (entry.procedure, {}) for name, entry in scenario.procedures.items()}
    task = CellTask(block, procedures, scenario.metrics, YearlyDetail(KEPT))
    if failures := [
        outcome for outcome in task().values() if isinstance(outcome, str)
    ]:  # this also compiles the kernels
        raise RuntimeError(failures[0])
    return task


def _peak_bytes(work):
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    for measure, result in fleets():
        print(f"| {measure} | {result} |")
