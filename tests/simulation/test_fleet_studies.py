"""Studies with fleets: what is refused, each kind of stock, and what is stored."""

import h5py
import numpy as np
import pandas as pd
import pytest
from at_age import Imported
from toy import STOCK, model_of, project

import mse
from mse.analysis.estimates import assess
from mse.base.errors import Place
from mse.management.procedure import Procedure, Stage
from mse.settings.plugins import Plugin
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams
from mse.study.entries import load_model

BOTH = {"cod": {"catchability": 0.1}, "hake": {"catchability": 0.05}}
TABLE = "age,selectivity\n" + "".join(f"{age},0.5\n" for age in range(1, 15))


def cod(**use):
    return {"a": {"stocks": BOTH | {"cod": {"catchability": 0.1, **use}}}}


@pytest.mark.parametrize(
    ("fleets", "words"),
    [
        ({"a": {"share": 0.6, "stocks": BOTH}, "b": {"share": 0.3, "stocks": BOTH}}, "add up to 0.9, not 1"),
        ({"a": {"share": 0.6, "stocks": BOTH}, "b": {"stocks": BOTH}, "c": {"stocks": BOTH}}, "both lack a share"),
        ({"a": {"stocks": BOTH}, "b": {"stocks": {"cod": {"catchability": 0}}}}, "catches nothing"),
        ({"a": {"stocks": {"cod": BOTH["cod"]}}}, "no fleet catches 'hake'"),
        ({"a": {"stocks": BOTH | {"ling": BOTH["cod"]}}}, "'ling', which is not a stock"),
        ({"a": {"stocks": BOTH, "stops": "ling"}}, "no quota 'ling'"),
        ({"a": {"stocks": BOTH | {"cod": {}}}}, "no catchability"),
        ({"a": {"stocks": {"cod": {}, "hake": {}}, "match_years": [2009, 2011]}}, "outside the history"),
        ({"a": {"stocks": BOTH, "fixed_effort": {"2015": 1}}}, "first projected year has no value"),
        ({"a": {"stocks": BOTH, "fixed_effort": 1, "share": 1}}, "has no share"),
        (cod(selectivity={"minimum": 40}), "selects none of these fish"),
        (cod(catchability={"start": 0.1}), "nothing determines"),
        (cod(table={"file": "gear.csv"}, selectivity={"minimum": 2}), "gives this too"),
        (cod(table={"file": "short.csv"}), "rows are missing"),
        ({"a": cod(retention={"minimum": 40})["a"] | {"stops": "cod"}}, "no quota can stop it"),
    ],
)
def test_impossible_fleets_are_refused(toy, fleets, words):
    toy.write("gear.csv", TABLE)
    toy.write("short.csv", TABLE.replace("14,0.5\n", ""))
    with pytest.raises(mse.InputError, match=words):
        toy.project(model={"fleets": fleets})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"procedure": {"limits": "effort", "rule": {"function": "status_quo_effort"}}}, "no fleets to advise"),
        ({"procedure": {"limits": "effort"}}, "gives a catch, not an effort"),
        ({"procedure": {"rule": {"function": "status_quo_effort"}}}, "not a catch"),
        ({"procedure": {"minimum_size": 30}}, "has none"),
        ({"procedure": {"minimum_size": 300}, "model": {"fleets": cod()}}, "outside the lengths"),
        ({"scenario": {"metrics": {"mean_effort": {}}}}, "needs fleets"),
        ({"scenario": {"metrics": {"mean_effort": {"fleet": "b"}}}, "model": {"fleets": cod()}}, "no fleet 'b'"),
        ({"scenario": {"metrics": {"mean_revenue": {}}}, "model": {"fleets": cod(price=2)}}, "no price for 'hake'"),
    ],
)
def test_what_needs_fleets_is_refused_without_them(toy, settings, words):
    with pytest.raises(mse.InputError, match=words):
        toy.project(**settings)


def test_a_quota_that_a_fleet_cannot_use_is_a_caveat(toy):
    fleets = {"a": {"share": 0.6, "stocks": BOTH}, "b": {"share": 0.4, "stocks": {"cod": BOTH["cod"]}}}
    (warning,) = model_of(mse.load(toy.scenario(model={"fleets": fleets}))).warnings
    assert warning.startswith("hake: fleet 'b' has 40% of its limit but lands none")


def test_a_stock_without_ages_is_fished_as_one_biomass(toy):
    stock = {key: value for key, value in STOCK.items() if key in ("catch", "mortality", "recruitment", "growth")}
    stock |= {"kind": "delay_difference", "recruit_age": 3}
    procedure = {"rule": {"function": "constant_catch", "catch": 100}}

    def simulate(**model):
        scenario = toy.scenario(procedure=procedure)
        toy.write("om.toml", {"stocks": {"cod": stock}, **model})
        return project(mse.load(scenario), range(40)).trajectories()

    fleets = {"a": {"share": 0.7, "stocks": {"cod": {"catchability": {"uniform": [0.1, 0.2]}}}}}
    fleets["b"] = {"stocks": {"cod": {"catchability": 0.01}}}
    run = simulate(fleets=fleets)
    np.testing.assert_allclose(run.spawning_biomass, simulate().spawning_biomass)
    np.testing.assert_allclose(run.fleets.effort[:, 1], 30 / (0.01 * run.spawning_biomass[:, 0]))
    assert np.ptp(run.fleets.effort[0, 0] * run.spawning_biomass[0, 0]) > 200  # each draw has its own catchability
    fleets["b"]["stocks"]["cod"]["selectivity"] = {"minimum": 3}
    with pytest.raises(mse.InputError, match="has no ages"):
        simulate(fleets=fleets)


def test_fleets_follow_an_imported_stocks_resampled_years(tmp_path):
    def spawning(**model):
        imported = Imported(tmp_path, model=model, future_biology={"resample": True, "years": [2011, 2025]})
        futures = Futures(imported.model, Streams(1, range(40)), 12)
        procedure = Procedure(Stage("rule", Plugin(lambda seen: 300.0, {}, Place("the test"))))
        return [Projection(futures, procedure).trajectories().spawning_biomass.copy() for _ in range(2)]

    fleets = {name: {"stocks": {"cod": {"catchability": 0.1}}} for name in "ab"}
    np.testing.assert_allclose(spawning(fleets=fleets), spawning(), 1e-9)


def test_conditioning_lists_the_catchabilities_and_the_msy_of_the_fleets(toy):
    toy.scenario(model={"fleets": cod(selectivity={"minimum": 6})})
    estimates = assess(load_model(toy.folder / "om.toml")[1], 0)["cod"].quantities
    assert estimates["catchability.a"][0] == 0.1
    assert estimates["u_msy_of_fleets"][0] > 1.5 * estimates["u_msy"][0]


def test_results_by_fleet_are_the_means_of_the_replicates(toy, tmp_path):
    priced = {name: use | {"price": 2} for name, use in BOTH.items()}
    fleets = {"a": {"share": 0.6, "stocks": priced}, "b": {"stops": "last_quota", "stocks": BOTH}}
    metrics = {
        "mean_landings": {"fleet": "a", "years": [2, 5]},
        "mean_revenue": {"fleet": "a", "by_stock": True},
        "share_choked": {"fleet": "b"},
        "mean_over_quota": {},
    }
    toy.write("pooled.toml", {"extends": "base-om"})
    settings = {"model": {"fleets": fleets}, "procedure": {"limits": "by_stock"}}
    run = toy.simulate(**settings).fleets
    results = toy.run(scenario={"metrics": metrics}, **settings)

    table = results.fleets().set_index(["fleet", "stock", "year"]).sort_index()
    np.testing.assert_allclose(table.loc["a", "hake", :]["landings"], run.landings[:, 0, 1].mean(axis=-1), 1e-6)
    np.testing.assert_allclose(table.loc["b", "all", :]["effort"], run.effort[:, 1].mean(axis=-1), 1e-6)
    np.testing.assert_allclose(table.loc["a"]["revenue"], 2 * table.loc["a"]["landings"], 1e-6)
    assert table.loc["b"]["revenue"].isna().all()
    np.testing.assert_allclose(results.chokes().groupby(["fleet", "year"])["chance"].sum(), 1, 1e-6)
    means = results.metrics().set_index(["metric", "stock"])["mean"]
    assert means["mean_landings", "all"] == pytest.approx(run.landings[1:5, 0].sum(axis=1).mean())
    assert means["share_choked", "hake"] == pytest.approx((run.limited_by[:, 1] == 1).mean())
    assert means["mean_over_quota", "all"] == pytest.approx(table.loc["b", "all", :]["over_quota"].mean(), 1e-5)
    mse.export(results, out=tmp_path / "export")
    assert len(pd.read_csv(tmp_path / "export/fleets.csv")) == len(table)

    beside_pooled = toy.run(scenario={"models": {"core": ["pooled"], "stress": ["om"]}}, **settings)
    assert set(beside_pooled.fleets()["operating_model"]) == {"om"}
    assert toy.run().fleets().empty


def test_the_mixed_starter_runs(tmp_path):
    results = mse.run(mse.init(tmp_path, case="mixed"), replicates=8, workers=1, report=False, progress=False)
    assert results.failures().empty
    assert (
        results.chokes("base", "quotas").query("fleet == 'longline' and limited_by == 'haddock'")["chance"].max() == 0
    )


def test_the_stages_of_effort_advice_are_not_said_to_be_in_biomass(toy):
    procedure = {"limits": "effort", "rule": {"function": "status_quo_effort"}}
    results = toy.run(procedure=procedure, model={"fleets": {"a": {"stocks": BOTH}}})
    with h5py.File(results.path) as file:
        assert "multiple of effort" in file["stage_limit"].attrs["units"]
