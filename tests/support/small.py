"""A small stated stock whose right values were worked out apart from the package."""

import numpy as np
import tomli_w

from mse.conditioning.operating_model import condition
from mse.population.interface import SPAWNING
from mse.simulation.futures import Futures
from mse.simulation.streams import Streams
from mse.study.entries import load_model

FISH = {
    "catch": 30,
    "first_year": 2016,
    "last_year": 2025,
    "ages": [1, 15],
    "mortality": 0.2,
    "growth": {"linf": 100, "k": 0.2, "weight_scale": 1e-6},
    "maturity": {"minimum": 4},
    "fishery": {"all": {"selectivity": {"minimum": 3}}},
    "recruitment": {"r0": 1000, "steepness": 0.7},
    "surveys": {"s": {"sd": 0}},
}
DELAY = {key: value for key, value in FISH.items() if key not in ("ages", "maturity", "fishery")}
DELAY |= {"kind": "delay_difference", "recruit_age": 3}


class Small:
    """A model of the stock `fish`, written to a folder and conditioned. `keys` are laid over the `base` stock."""

    def __init__(self, folder, base=FISH, model=None, **keys):
        self.path = folder / "small.toml"
        self.path.write_text(tomli_w.dumps({"stocks": {"fish": base | keys}} | (model or {})), encoding="utf-8")
        entry = load_model(self.path)[1]
        conditioned = condition(entry.spec, entry.document)
        self.model = conditioned.model
        self.warnings = conditioned.warnings
        self.stock = next(iter(conditioned.stocks.values()))
        self.dynamics = self.stock.dynamics

    def futures(self, years, replicates=1):
        return Futures(self.model, Streams(1, range(replicates)), years)

    def fished(self, rate, years, replicates=1):
        """Spawning biomass, the catch that limits count, and discards by age, each [year, replicate]."""
        futures = self.futures(years, replicates)
        population, sums = futures.populations[0], futures.sums[:, 0]
        rate = np.full(replicates, rate, dtype=float)
        population.start(sums[0])
        catches, discards = [], []
        for year in range(years):
            catches.append(population.catch_at(rate))
            discards.append(population.discards(rate))
            population.advance(rate, sums[year + 1])
        return sums[:-1, SPAWNING], catches, discards
