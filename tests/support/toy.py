"""A small two-stock study that tests vary. No two of its axes have the same length."""

import copy

import numpy as np
import tomli_w

import mse
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.conditioning.operating_model import conditioners
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams
from mse.study.entries import load_model

STOCK = {
    "ages": [1, 14],
    "lengths": [2, 90],
    "length_step": 2,
    "catch": {"file": "data.csv", "column": "catch"},
    "growth": {"linf": 60, "k": 0.25, "t0": -0.3, "weight_scale": 1e-5},
    "mortality": 0.2,
    "maturity": {"midpoint": 4, "slope": 0.7},
    "recruitment": {"r0": 1000, "steepness": 0.7, "sd": 0.4},
    "fishery": {"all": {"selectivity": {"midpoint": 3.5, "slope": 0.8}}},
    "surveys": {"trawl": {"sd": 0.2, "fit": False, "index": {"file": "data.csv", "column": "trawl"}}},
}
MODEL = {
    "every_stock": STOCK,
    "stocks": {"cod": {"catch_share": [0.4, 0.6]}, "hake": {"mortality": 0.25}},
    "sizes": {"groups": {"small": {"max": 30}}},
}
PROCEDURE = {"rule": {"function": "index_ratio", "intercept": 100, "slope": 100, "threshold": 1}}
SCENARIO = {
    "years": 12,
    "replicates": 7,
    "band_replicates": 20,
    "procedures": ["mp"],
    "models": {"core": ["om"]},
    "metrics": {"mean_catch": {"weight": 1}, "healthy": {"function": "share_above", "point": "usr"}},
    "objectives": {"healthy": {"at_least": 0.5}},
}
QUIET = {"recruitment": {"sd": 0}, "surveys": {"trawl": {"sd": 0}}}
DATA = "year,catch,trawl\n" + "".join(f"{2001 + i},{80 + 5 * i},{3000 - 70 * i}\n" for i in range(10))


def nested(key, value):
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


class Toy:
    def __init__(self, folder):
        self.folder = folder
        self.write("data.csv", DATA)
        for name, content in {"base-om": MODEL, "base-mp": PROCEDURE, "base-study": SCENARIO}.items():
            self.write(f"{name}.toml", content)

    def write(self, name, content):
        text = content if isinstance(content, str) else tomli_w.dumps(content)
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def scenario(self, stock=None, model=None, procedure=None, scenario=None, code=None):
        """Each argument is laid over the base. `code` goes in own.py."""
        self.write("om.toml", {"extends": "base-om", "every_stock": copy.deepcopy(stock or {}), **(model or {})})
        self.write("mp.toml", {"extends": "base-mp", **(procedure or {})})
        if code:
            self.write("own.py", f"import numpy as np\nimport mse\n{code}\n")
        return self.write("study.toml", {"extends": "base-study", **(scenario or {})})

    def project(self, replicates=range(7), seed=1, **changes):
        return project(mse.load(self.scenario(**changes)), replicates, seed)

    def simulate(self, **arguments):
        return self.project(**arguments).trajectories()

    def run(self, options=None, **changes):
        return mse.run(
            self.scenario(**changes), **{"workers": 1, "report": False, "progress": False, **(options or {})}
        )


def model_of(study):
    return prepare(study.internal, Progress())[study.models[0]]


def project(study, replicates, seed=1):
    futures = Futures(model_of(study).model, Streams(seed, replicates), study.internal.spec.years)
    return Projection(futures, study.internal.procedures[study.procedures[0]].procedure)


def datasets(path):
    import h5py

    with h5py.File(path) as file:
        return {name: item[()] for name, item in file.items() if isinstance(item, h5py.Dataset)}


def assert_same_results(first, second):
    first, second = datasets(first), datasets(second)
    assert list(first) == list(second)
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def conditioner(path):
    entry = load_model(path)[1]
    return conditioners(entry.spec, entry.document)["cod"]
