"""Two fleets that select by length, beside a plain simulation. The likelihood runs in NumPy, so nothing is compiled."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from toy import conditioner

from mse.base.arrays import NUMPY
from mse.conditioning.cache import Fit
from mse.conditioning.fleets.assembly import with_fleets
from mse.conditioning.fleets.matching import usual_catches
from mse.conditioning.structured.draws import rerun
from mse.conditioning.structured.likelihood import Comparison
from mse.study.entries import load_model

YEARS = np.arange(2001, 2011)
AGES = np.arange(1, 9)
CLASSES = np.arange(5.0, 65, 5)
M = 0.3
RATES = {"trawl": np.linspace(0.05, 0.4, 10), "line": np.full(10, 0.2)}
MIDPOINTS = {"trawl": 25, "line": 40}
KEPT = {"trawl": 1 / (1 + np.exp((28 - CLASSES) / 2)), "line": np.ones(len(CLASSES))}
SURVIVAL = 0.4  # of discards


def mean_length(ages):
    return 55 * (1 - np.exp(-0.35 * ages))


def weight(length):
    return 1e-5 * length**3


def simulate(equation):
    """By fleet, the numbers landed, [year, length]; and spawning biomass. The last rates go on for one more year."""
    elapsed = 0 if equation == "start" else 0.5
    mean = mean_length(AGES + elapsed)[:, None]
    key = np.diff(stats.norm.cdf([-np.inf, *(CLASSES[:-1] + 2.5), np.inf], mean, 0.1 * mean))
    selected = {name: key / (1 + np.exp((midpoint - CLASSES) / 3)) for name, midpoint in MIDPOINTS.items()}
    numbers = 1000 * np.exp(-M * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-M)
    landed = {name: [] for name in RATES}
    spawning = []
    for t in [*range(len(YEARS)), -1]:
        spawning.append(numbers @ (weight(mean_length(AGES)) * (AGES >= 3)))
        caught = {name: rates[t] * selected[name] for name, rates in RATES.items()}
        dying = sum(caught[name] @ (1 - (1 - KEPT[name]) * SURVIVAL) for name in RATES)
        if equation == "baranov":
            exposed = numbers * (1 - np.exp(-M - dying)) / (M + dying)
            alive = numbers * np.exp(-M - dying)
        else:
            exposed = numbers * np.exp(-M * elapsed)
            alive = numbers * np.exp(-M) * (1 - dying)
        for name in RATES:
            landed[name].append(exposed @ caught[name] * KEPT[name])
        numbers = np.array([1000, *alive[:-2], alive[-2:].sum()])
    return {name: np.array(rows) for name, rows in landed.items()}, np.array(spawning)


def write_model(toy, equation, landed):
    years = pd.Index(YEARS, name="year")
    fleets = {}
    for name, numbers in landed.items():
        pd.DataFrame(numbers[:-1], years, CLASSES).to_csv(toy.folder / f"{name}_lengths.csv")
        pd.DataFrame({"catch": numbers[:-1] @ weight(CLASSES)}, years).to_csv(toy.folder / f"{name}.csv")
        use = {"catch": {"file": f"{name}.csv"}, "lengths": {"data": {"file": f"{name}_lengths.csv"}}}
        use["selectivity"] = {"by": "length", "midpoint": MIDPOINTS[name], "slope": 3}
        fleets[name] = {"stocks": {"cod": use}}
    discarding = {"retention": {"by": "length", "midpoint": 28, "slope": 2}, "discard_survival": SURVIVAL}
    fleets["trawl"]["stocks"]["cod"] |= discarding
    stock = {"ages": [1, 8], "lengths": [5, 60], "length_step": 5, "catch_equation": equation, "mortality": M}
    stock["growth"] = {"linf": 55, "k": 0.35, "t0": 0, "cv": 0.1, "weight_scale": 1e-5, "weight_power": 3}
    stock |= {"maturity": {"minimum": 3}, "recruitment": {"r0": 1000, "steepness": 1, "sd": 0.3}}
    return toy.write("fleets.toml", {"stocks": {"cod": stock}, "fleets": fleets})


def true_vector(fit):
    vector = fit.data.priors.initial.copy()
    vector[fit.problem.parameters.named("rates")] = np.concatenate(list(RATES.values()))
    return vector


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_at_the_true_rates_the_fit_predicts_each_fleets_catch_and_lengths(toy, equation):
    landed, spawning = simulate(equation)
    fit = conditioner(write_model(toy, equation, landed))
    comparison = Comparison(NUMPY, fit.shape, fit.data, true_vector(fit))
    np.testing.assert_allclose(comparison.past.spawning, spawning, rtol=1e-9)
    assert comparison.terms()["catches"] == pytest.approx(0, abs=1e-9)
    for (fleet, _), data, numbers in zip(fit.shape.lengths, fit.data.lengths, landed.values(), strict=True):
        shares = numbers[:-1] / numbers[:-1].sum(axis=1, keepdims=True)
        np.testing.assert_allclose(comparison.proportions(fleet, data), shares, atol=1e-9)


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_at_their_last_efforts_the_fleets_land_what_one_more_year_would(toy, monkeypatch, equation):
    landed, _ = simulate(equation)
    path = write_model(toy, equation, landed)
    fit = conditioner(path)
    draws, _ = rerun(fit.problem, true_vector(fit)[None])
    free = draws["parameters"][:, fit.problem.parameters.free]
    at_truth = Fit(draws | {"parameters": free, "best": free[0]}, {}, [])
    monkeypatch.setattr("mse.conditioning.structured.conditioner.cached", lambda inputs, compute: at_truth)
    entry = load_model(path)[1]
    stock = with_fleets(entry.spec, {"cod": fit}, entry.document)[0]["cod"]
    usual = {name: catch.item() for name, catch in usual_catches(stock.dynamics, stock.fishery).items()}
    assert usual == pytest.approx({name: numbers[-1] @ weight(CLASSES) for name, numbers in landed.items()})


def test_lengths_after_the_last_catch_get_a_warning(toy):
    path = write_model(toy, "start", simulate("start")[0])
    assert not any("after the history" in warning for warning in conditioner(path).problem.warnings)
    lengths = pd.read_csv(toy.folder / "line_lengths.csv")
    lengths.assign(year=YEARS + 1).to_csv(toy.folder / "line_lengths.csv", index=False)
    assert any("lengths from 2011 on" in warning for warning in conditioner(path).problem.warnings)
