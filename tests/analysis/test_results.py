import json

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray

import mse
from mse.figures import trade_off

CATCHES = {"rule": {"function": "constant_catch", "catch": [50, 200, 700, 900]}}


def test_metrics_by_hand(toy):
    metrics = {
        "aav": {"function": "average_variation", "years": [2, 5]},
        "stable": {"function": "stable_limit", "change": 0.15},
        "reach": {"function": "limit_reaches", "amount": 115, "years": [1, 2]},
        "years": {"function": "years_limit_reaches", "amount": 100},
        "over": {"function": "share_catch_above", "amount": 100},
    }
    code = "def rule(seen):\n    return [100, 115, 120, 0, 0, 100, 100, 100, 100, 100, 100, 100][seen.year - 2011]"
    results = toy.run(procedure={"rule": {"function": "own.py:rule"}}, code=code, scenario={"metrics": metrics})
    means = results.metrics().set_index("metric")["mean"]
    np.testing.assert_allclose(means[list(metrics)], [140 / 235, 8 / 12, 1, 10, 2 / 12], rtol=1e-6)


def test_summaries_equal_pandas_on_the_replicates(toy):
    results = toy.run({"replicates": 30, "trajectories": True})
    groups = results.replicates().groupby(["metric", "stock"], sort=False)["value"]
    expected = [groups.mean(), groups.median(), groups.quantile(0.25), groups.quantile(0.75), groups.sem()]
    np.testing.assert_allclose(results.metrics().iloc[:, 4:].T, expected, rtol=1e-5, atol=1e-7)
    wanted = "variable == 'spawning_biomass' and stock == 'hake'"
    by_year = results.trajectories().query(wanted).groupby("year")["value"]
    np.testing.assert_allclose(results.quantiles().query(wanted)["q05"], by_year.quantile(0.05), rtol=1e-6)


def test_passing_procedures_lead_and_the_rest_follow_by_nearness(toy):
    results = toy.run(procedure=CATCHES, scenario={"objectives": {"healthy": {"at_least": 0.95}}})
    ranking = results.ranking()
    assert ranking["procedure"].tolist() == [f"mp catch={catch}" for catch in (200, 50, 700, 900)]
    assert ranking["passes"].tolist() == [True, True, False, False]
    assert "hake healthy in om" in ranking["reasons"][3]
    assert results.ranking(thresholds={"healthy": 0})["passes"].all()


def test_only_core_models_decide_and_weights_count(toy):
    toy.write("poor.toml", {"extends": "base-om", "implementation": {"bias": 0.5}})
    toy.write("dire.toml", {"extends": "base-om", "implementation": {"bias": 30}})
    models = {"core": ["om", "poor"], "stress": ["dire"], "weights": {"poor": 3}}
    results = toy.run(procedure=CATCHES, scenario={"models": models})
    catch = (
        results.metrics()
        .query("metric == 'mean_catch'")
        .pivot(index="procedure", columns="operating_model", values="mean")
    )
    weighted = catch["om"] + 3 * catch["poor"]
    scores = results.ranking().set_index("procedure")["score"]
    np.testing.assert_allclose(scores[catch.index], (weighted - weighted.min()) / np.ptp(weighted))
    assert results.ranking()["passes"].any()
    assert not results.ranking(models={"dire": 1})["passes"].any()


@pytest.mark.parametrize("values_at_a_time", [1, 10**6])
def test_pooled_objectives_are_read_for_many_procedures_at_once(toy, monkeypatch, values_at_a_time):
    toy.write("poor.toml", {"extends": "base-om", "implementation": {"bias": 0.5}})
    scenario = {
        "models": {"core": ["om", "poor"], "weights": {"poor": 3}},
        "objectives": {"mean_catch": {"at_least": 100, "models": "pooled"}},
    }
    results = toy.run(procedure=CATCHES, scenario=scenario)
    means = results.metrics().query("metric == 'mean_catch'").set_index(["operating_model", "procedure"])["mean"]
    file, reads = results.internal.file, []
    monkeypatch.setattr("mse.analysis.pooling.MOST_VALUES_READ", values_at_a_time)
    monkeypatch.setattr(file, "read", lambda *index, read=file.read: reads.append(index) or read(*index))
    tested = {standing.procedure: standing.tests[-1].value for standing in results.internal.ranked}
    assert tested == pytest.approx(dict((means["om"] + 3 * means["poor"]) / 4))
    assert len(reads) == (2 * 4 if values_at_a_time == 1 else 2)


def test_plotted_points_equal_a_hand_calculation(toy):
    results = toy.run(procedure=CATCHES)
    means = results.replicates().groupby(["metric", "stock", "procedure"])["value"].mean()
    expected = sorted(zip(means["mean_catch", "all"], means["healthy", "hake"], strict=True))
    axes = trade_off(results, "mean_catch", "healthy/hake").axes[0]
    np.testing.assert_allclose(
        sorted(map(tuple, np.vstack([c.get_offsets() for c in axes.collections]))), expected, rtol=1e-6
    )


def test_the_command_leaves_every_file_and_xarray_opens_the_results(toy, cli):
    out = toy.folder / "out"
    status, printed, _ = cli(
        "run", toy.scenario(procedure=CATCHES, model={"caveat": "Made up."}), "--out", out, "--workers", 1, "--seed", 9
    )
    assert status == 0
    assert "mp catch=200" in printed and "Made up." in printed
    assert "Made up." in (out / "report.html").read_text(encoding="utf-8")
    assert list((out / "figures").glob("trade-off*.png"))
    columns = ["operating_model", "procedure", "metric", "stock", "mean", "median", "q25", "q75", "mc_error"]
    assert pd.read_csv(out / "metrics.csv").columns.tolist() == columns
    assert pd.read_csv(out / "ranking.csv").columns.tolist()[:3] == ["rank", "procedure", "passes"]
    with xarray.open_dataset(out / "results.h5", engine="h5netcdf") as data:
        assert data["metrics"].sel(operating_model="om", procedure="mp catch=50", measure="mean_catch/all").mean() == 50
        assert (data.attrs["seed"], data.attrs["caveat"], data["stage_limit"].attrs["units"]) == (9, "Made up.", "t")
    with h5py.File(out / "results.h5") as file:
        assert json.loads(file["inputs"].attrs["settings"])["models"]["om"]["stocks"]["hake"]["mortality"] == 0.25
        assert file["inputs/data.csv"][()].tobytes() == (toy.folder / "data.csv").read_bytes()


def test_a_failed_cell_is_shown_and_exits_with_1(toy, cli):
    changes = {"procedure": {"rule": {"function": "own.py:rule"}}, "code": "def rule(seen):\n    return {}['x']"}
    for procedures in (["mp", "no-fishing"], ["mp"]):
        scenario = toy.scenario(scenario={"procedures": procedures}, **changes)
        status, _, errors = cli("run", scenario, "--out", toy.folder / "out", "--workers", 1)
        assert status == 1
        assert "mp under om: in 2011, the rule raised KeyError: 'x' (own.py, line 4)" in errors
        assert "KeyError" in (toy.folder / "out" / "report.html").read_text(encoding="utf-8")


def test_other_results_are_set_aside_not_overwritten(toy):
    out = toy.folder / "out"
    first = toy.run({"out": out})
    table = first.metrics()
    toy.run({"out": out})
    assert not (out / "earlier").exists()
    toy.run({"out": out, "seed": 2})
    assert mse.Results(out / "earlier" / "1").metrics().equals(table)
    with pytest.raises(mse.InputError, match="replaced"):
        first.replicates()


@pytest.mark.parametrize("option", [{"weights": {"mean_catch": np.inf}}, {"thresholds": {"healthy": np.nan}}])
def test_weights_and_thresholds_must_be_numbers(toy, option):
    with pytest.raises(mse.InputError, match="finite number"):
        toy.run().ranking(**option)
