"""Metrics that know themselves, and statistics over replicates, against plain NumPy on the trajectories."""

import numpy as np
import pytest
from toy import QUIET, assert_same_results

import mse
from mse.simulation import statistics
from mse.simulation.metrics import METRICS
from mse.store import parts

STATISTICS = {
    **{f"risk{kind}": {"function": "risk", "kind": kind, "point": 1000, "years": [3, 12]} for kind in (1, 2, 3)},
    "ssb": {"function": "median", "of": "spawning_biomass", "years": [2, 9]},
    "low": {"function": "quantile", "of": "catch", "level": 0.1, "over_years": "lowest"},
    "iav": {"function": "catch_variation"},
    "year": {"function": "rebuilding_year", "point": 1000, "chance": 0.3, "years": [2, 12]},
    "green": {"function": "kobe_green"},
}
CHANGES = {
    "stock": {"mortality": [0.25, 0.3], "recruitment": {"sd": 0.8}},
    "procedure": {"rule": {"intercept": 200}},
    "scenario": {"metrics": STATISTICS, "replicates": 40, "models": {"weights": {"om mortality=0.25": 3}}},
}


def series(results, variable, model):
    table = results.trajectories(model).query("variable == @variable and stock in ('cod', 'all')")
    return table.pivot(index="year", columns="replicate", values="value").to_numpy(dtype=float)


def test_each_statistic_equals_its_definition(toy):
    results, model = toy.run({"trajectories": True}, **CHANGES), "om mortality=0.3"
    ours = results.metrics().query("operating_model == @model and stock != 'hake'").set_index("metric")
    biomass, total = series(results, "spawning_biomass", model), series(results, "total_catch", model)
    under, catch = biomass[2:] < 1000, np.vstack([np.full(40, 250), total])
    green = (series(results, "relative_biomass", model) > 1) & (series(results, "relative_harvest_rate", model) < 1)
    expected = {
        "risk1": under.mean(),
        "risk2": under.any(axis=0).mean(),
        "risk3": under.mean(axis=1).max(),
        "ssb": np.median(biomass[1:9]),
        "low": np.quantile(series(results, "catch", model).min(axis=0), 0.1),
        "iav": np.median(np.abs(catch[1:] / catch[:-1] - 1)),
        "year": 2012 + np.append((biomass[1:] > 1000).mean(axis=1) >= 0.3, True).argmax(),
        "green": green.mean(),
    }
    assert 0 < expected["risk1"] < expected["risk3"] < expected["risk2"] < 1
    np.testing.assert_allclose(ours["mean"][list(expected)], list(expected.values()), rtol=2e-5)
    assert ours["mc_error"]["risk3"] == pytest.approx(np.sqrt(expected["risk3"] * (1 - expected["risk3"]) / 39), 1e-5)
    assert np.isnan(ours["median"]["risk3"]) and "risk3" not in set(results.replicates()["metric"])


def test_statistics_are_the_same_in_any_blocks(toy, monkeypatch):
    whole = toy.run(**CHANGES).metrics()
    monkeypatch.setattr(parts, "BLOCK", 7)
    assert toy.run(**CHANGES).metrics().equals(whole)
    assert_same_results((alone := toy.run(**CHANGES)).path, (shared := toy.run({"workers": 2}, **CHANGES)).path)
    assert alone.pooled().equals(shared.pooled())


def test_an_objective_and_a_target_over_a_weighted_reference_set(toy):
    objectives = {"risk3": {"at_most": 0, "models": "pooled"}, "ssb": {"at_least": 0, "models": "pooled"}}
    changes = CHANGES | {"scenario": CHANGES["scenario"] | {"objectives": objectives}}
    results = toy.run({"trajectories": True, "out": toy.folder / "out"}, **changes)
    biomass = np.array([series(results, "spawning_biomass", f"om mortality={m}") for m in (0.25,) * 3 + (0.3,)])
    pooled = results.pooled().query("stock == 'cod'").set_index("metric")["mean"]
    assert pooled["risk3"] == pytest.approx((biomass[:, 2:] < 1000).mean(axis=(0, 2)).max())
    assert pooled["ssb"] == pytest.approx(np.median(biomass[:, 1:9]), 0.002)
    assert (
        "in the core models pooled" in results.ranking()["reasons"][0] and (toy.folder / "out" / "pooled.csv").exists()
    )
    assert results.first_ranks()["share_first"].tolist() == [1]
    with pytest.raises(mse.InputError, match="scenario's weights"):
        results.ranking(models={"om mortality=0.25": 1, "om mortality=0.3": 1})

    options = {"target": "risk3/cod<=0.3", "workers": 1, "progress": False}
    worst, together = (
        mse.tune(toy.scenario(**changes), "mp", {"rule.intercept": (0, 400)}, pooled=each, **options)
        for each in (False, True)
    )
    assert 0 < worst.values["rule.intercept"] < together.values["rule.intercept"] < 400


@pytest.mark.parametrize(
    "reduce",
    [
        lambda x: statistics.pooled_quantile(x, np.ones(1), np.arange(20), level=0.2),
        lambda x: statistics.chance_in_worst_year(x < 0, np.ones(1), np.arange(20)),
    ],
)
def test_the_stated_error_is_the_spread_over_repeated_runs(reduce):
    rng = np.random.default_rng(1)
    runs = np.array([reduce(rng.normal(size=(1, 20, 300)).cumsum(axis=1) + np.arange(20)[:, None]) for _ in range(300)])
    assert np.mean(runs.std(axis=1) / np.sqrt(300)) == pytest.approx(runs.mean(axis=1).std(), rel=0.15)


def test_a_raid_in_the_last_year_is_seen(toy):
    raid = {"rule": {"function": "constant_catch", "catch": 0}, "steps": {"fixed": {"start": 2022, "catches": [1e4]}}}
    metrics = {
        "low": {"function": "lowest_biomass", "point": "lrp"},
        "before": {"function": "lowest_biomass", "point": "lrp", "when": "start"},
        "above": {"function": "share_above", "point": "usr", "when": "after_catch"},
    }
    means = (
        toy.run(stock=QUIET, procedure=raid, scenario={"metrics": metrics}).metrics().groupby("metric")["mean"].min()
    )
    assert means["low"] < means["before"] / 2 and means["above"] == pytest.approx(11 / 12)


def test_variation_is_continuous_as_the_limit_nears_zero_and_lower_is_better(toy):
    metrics = {"mean_catch": False, "aav": {"function": "average_variation", "weight": 1}}
    procedure = {"rule": {"function": "constant_catch", "catch": [0, 0.001, 200]}}
    results = toy.run(procedure=procedure, scenario={"metrics": metrics})
    np.testing.assert_allclose(results.metrics().query("metric == 'aav'")["mean"], [1, 1, 50 / 2400], rtol=1e-5)
    assert results.ranking()["procedure"][0] == "mp catch=200"


def test_every_built_in_metric_has_a_label(toy):
    needed = {"point": "lrp", "of": "catch", "level": 0.1, "size": "small", "share": 0.2, "amount": 5, "change": 0.1}
    metrics = {
        name: {key: value for key, value in needed.items() if key in function.__annotations__}
        for name, function in METRICS.items()
    }
    fleets = {"boats": {"stocks": {name: {"catchability": 0.1, "price": 1} for name in ("cod", "hake")}}}
    about = toy.run(scenario={"metrics": metrics}, model={"fleets": fleets}).internal.file.about["metrics"]
    assert about["share_above"]["description"] == "Share of years above the limit reference point"
    assert (about["mean_catch"]["units"], about["risk"]["better"]) == ("t", "lower")
    assert len({about[name]["description"] for name in METRICS}) == len(METRICS)


def test_the_terminal_says_when_more_replicates_would_settle_a_verdict(toy, cli):
    changes = {
        "model": {"implementation": {"sd": 0.3}},
        "procedure": {"rule": {"function": "constant_catch", "catch": 100}},
    }
    row = toy.run(**changes).metrics().query("metric == 'mean_catch'").iloc[0]
    objectives = {"mean_catch": {"at_least": float(row["mean"] + row["mc_error"] / 1.99)}}
    scenario = toy.scenario(**changes, scenario={"objectives": objectives})
    printed = cli("run", scenario, "--workers", 1, "--no-report", "--out", toy.folder / "out")[1]
    assert "within Monte Carlo error" in printed and "About 120 replicates" in printed  # 7 × (2 × 1.99)², rounded up


def test_a_check_that_is_never_assessed_is_a_caveat(toy):
    checks = {"long": {"function": "over_historical_low", "below": 1, "surveys": 4, "within": 2}, "ratio": {"below": 1}}
    (caveat,) = toy.run(procedure={"checks": checks}).caveats
    assert "'long' was never assessed for mp under om" in caveat
