"""A made-up assessment at age, from plain loops that share no code with the package."""

import numpy as np
import pandas as pd
import tomli_w

from mse.conditioning.operating_model import condition, conditioners
from mse.simulation.futures import Futures
from mse.simulation.streams import Streams
from mse.study.entries import load_model

YEARS = np.arange(2001, 2026)
SELECTIVITY = np.array([0.1, 0.4, 0.8, 1, 1, 1])
MATURITY = np.array([0, 0.2, 0.7, 1, 1, 1])
WEIGHT = np.array([0.2, 0.6, 1.2, 2, 2.8, 3.5])
CURVE = {"r0": 1000, "steepness": 0.7, "sd": 0}


def history(mortality=0.25, first_age=1, f=0.3, noise=0.0, seed=1, **columns):
    """A long table. Weights rise by 1% a year, and F and recruits vary. `noise` is the sd of survival in logs."""
    generator = np.random.default_rng(seed)
    numbers, rows = 1000 * np.exp(-0.4 * np.arange(6)), []
    for t, year in enumerate(YEARS):
        fishing = f * (1 + 0.3 * np.sin(t)) * SELECTIVITY ** (1 + 0.1 * (t % 3))
        at_age = {"age": first_age + np.arange(6), "numbers": numbers, "fishing_mortality": fishing}
        biology = {"mortality": mortality, "weight": WEIGHT * 1.01**t, "maturity": MATURITY}
        rows.append(pd.DataFrame({"year": year} | at_age | biology | columns))
        alive = numbers * np.exp(-mortality - fishing)
        older = np.array([*alive[:4], alive[4] + alive[5]]) * generator.lognormal(0, noise, 5)
        numbers = np.array([generator.lognormal(np.log(800), 0.4), *older])
    return pd.concat(rows, ignore_index=True)


def caught(table):
    """The numbers caught in each row."""
    total = table["mortality"] + table["fishing_mortality"]
    return table["numbers"] * table["fishing_mortality"] / total * (1 - np.exp(-total))


class Imported:
    """A model of one stock, `cod`, written to a folder and conditioned. `files` are further tables, by name."""

    def __init__(self, folder, table=None, model=None, files=None, **stock):
        for name, frame in {"at_age": history() if table is None else table, **(files or {})}.items():
            pd.DataFrame(frame).to_csv(folder / f"{name}.csv", index=False)
        stock = {"kind": "at_age", "table": {"file": "at_age.csv"}, "recruitment": CURVE} | stock
        (folder / "om.toml").write_text(tomli_w.dumps({"stocks": {"cod": stock}} | (model or {})))
        entry = load_model(folder / "om.toml")[1]
        each = conditioners(entry.spec, entry.document)
        conditioned = condition(entry.spec, entry.document, each)
        self.conditioner = each["cod"]
        self.model = conditioned.model
        self.stock = conditioned.stocks["cod"]
        self.dynamics = self.stock.dynamics

    def project(self, rate, years=5, replicates=2):
        """Spawning biomass and the catch that limits count, [year, replicate], and numbers, [year, replicate, age]."""
        futures = Futures(self.model, Streams(1, range(replicates)), years)
        population, sums = futures.populations[0], futures.sums[:, 0]
        population.start(sums[0])
        catches, numbers = [], []
        for year in range(years):
            catches.append(population.catch_at(np.full(replicates, rate)))
            numbers.append(population.numbers_at_age().copy())
            population.advance(np.full(replicates, rate), sums[year + 1])
        return sums[:-1, 0], np.array(catches), np.array(numbers)

    def deviations(self, years, replicates):
        """[year, replicate], with the draws in order."""
        draws = np.arange(replicates) % self.model.draws
        return self.model.deviations.generate(Streams(1, range(replicates)), years, draws)[:, 0]
