from pathlib import Path

import numpy as np
import pytest
from toy import QUIET

import mse

ROOT = Path(__file__).parents[2]
SWINGS = "def rule(seen):\n    return [100, 300, 40, 40, 200, 0, 90, 90, 90, 90, 90, 90][seen.year - 2011]"
OWN = {"rule": {"function": "own.py:rule"}}


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"fixed": {"start": 2012, "catches": [5, 6]}}, [100, 5, 6, 40, 200, 0]),
        ({"multiplier": {"factor": 0.5}}, [50, 150, 20, 20, 100, 0]),
        ({"ramp_cap": {"start": 2012, "cap": 20, "rise": 15}}, [100, 20, 35, 40, 65, 0]),
        ({"cap": {"maximum": 90, "first_year": 2012, "last_year": 2014}}, [100, 90, 40, 40, 200, 0]),
        ({"floor": {"minimum": 50}}, [100, 300, 50, 50, 200, 50]),
        ({"absolute_change": {"most": 60}}, [190, 250, 190, 130, 190, 130]),
        ({"relative_change": {"most": 0.5, "most_down": 0.8}}, [100, 150, 40, 40, 60, 12]),
        ({"cap": {"maximum": 50}, "floor": {"minimum": 70, "before": "cap"}}, [50] * 6),
    ],
)
@pytest.mark.parametrize("limits", ["mixed", "by_stock"])
def test_steps_by_hand(toy, step, expected, limits):
    run = toy.simulate(procedure={**OWN, "steps": step, "limits": limits}, code=SWINGS)
    np.testing.assert_allclose(run.catch_limit[:6, 0], expected)


def test_rules_by_hand(toy):
    index = 3000 - 70 * np.arange(10)
    recent = np.exp(np.log(index[-3:]).mean())
    ratio, trend = recent / np.exp(np.log(index).mean()), np.polyfit(range(5), np.log(index[-5:]), 1)[0]
    for rule, each in [
        ({"penalty": 50, "gain": 2}, 100 + 200 * (ratio - 1) - 50 * (ratio - 1) ** 2),
        ({"function": "constant_catch"}, 125),
        ({"function": "index_target", "target": 1.2}, 125 * (1 + 0.5 * (ratio / 1.2 - 1))),
        ({"function": "index_slope", "gain": 2}, 125 * (1 + 2 * trend)),
        ({"function": "hockey_stick", "harvest_rate": 0.1, "lower": 0.5, "upper": 1}, 0.2 * (ratio - 0.5) * recent),
    ]:
        np.testing.assert_allclose(toy.simulate(procedure={"rule": rule}).catch_limit[0], 2 * each)


def test_the_small_fish_closure_leaves_the_limit(toy):
    steps = {"small_fish": {"size": "small", "share": 0.01, "last_year": 2012}, "absolute_change": {"most": 60}}
    run = toy.simulate(procedure={**OWN, "steps": steps}, code=SWINGS)
    np.testing.assert_allclose(run.catch_limit[:3, 0], [190, 250, 190])
    np.testing.assert_allclose(run.catch[:3, :, 0].sum(axis=1), [0, 0, 190])
    assert (run.size_share["small"][:2] > 0.01).all()


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        ({"response": "record"}, 300),
        ({"response": "hold"}, 100),
        ({"response": "cut", "cut": 0.25}, 225),
        ({"response": "close"}, 0),
    ],
)
def test_responses_to_a_trigger(toy, response, expected):
    code = SWINGS + "\ndef alarm(seen):\n    return (seen.year == 2012) & (np.arange(7) < 2)"
    results = toy.run(procedure={**OWN, "checks": {"alarm": {"function": "own.py:alarm", **response}}}, code=code)
    limits = (
        results.trajectories()
        .query("variable == 'catch_limit'")
        .pivot(index="year", columns="replicate", values="value")
    )
    assert limits.loc[2012].tolist() == [expected, expected, 300, 300, 300]
    assert (limits.loc[2013] == 40).all()
    alarm = results.triggers().query("check == 'alarm'")
    np.testing.assert_allclose(alarm[["chance", "chance_so_far"]][:3], [[0, 0], [2 / 7, 2 / 7], [0, 2 / 7]], rtol=1e-6)
    set_by = results.stages().query("year == 2012").set_index("stage")["set_by"]
    assert set_by["rule"] == pytest.approx(1 if expected == 300 else 5 / 7)


def test_a_band_is_left_at_its_stated_rate_under_the_core_model(toy):
    checks = {"odd": {"function": "ratio", "band": [0.1, 0.9], "first_year": 2013}}
    scenario = {"checks": checks, "replicates": 1500, "band_replicates": 1500}
    chance = toy.run(model={"stocks": {"cod": False}}, scenario=scenario).triggers().query("check == 'odd'")["chance"]
    assert chance[:2].tolist() == [0, 0]
    assert chance[2:].mean() == pytest.approx(0.2, abs=0.025)


def test_missed_surveys_and_lows_trigger_when_they_should(toy):
    checks = {
        "gap": {"function": "years_without_survey", "above": 1},
        "low": {"function": "over_historical_low", "below": 1},
    }
    stock = {**QUIET, "surveys": {"trawl": {"sd": 0, "missed_years": [2012, 2015, 2016, 2017]}}}
    run = toy.simulate(stock=stock, procedure={"checks": checks, "rule": {"intercept": 400}})
    assert run.years[run.triggered["gap"][:, 0]].tolist() == [2017, 2018]
    index = run.index["trawl"][:, :, 0]
    assert (index[0] > 2370).all() and (index[2:4] < 2370).all()
    assert run.years[run.triggered["low"][:, 0]][0] == 2015


def test_a_rule_for_one_replicate_equals_its_array_form(toy):
    code = """
@mse.each_replicate
def rule(seen, *, slope):
    seen.memory["calls"] = seen.memory.get("calls", 0) + 1
    assert seen.memory["calls"] == seen.year - 2010
    ratio = seen.recent_mean() / seen.reference_mean()
    return [max(100 + b * (j - 1), 0) for b, j in zip(slope, ratio)]"""
    slope = {"cod": 100, "hake": 60}
    one = toy.simulate(procedure={"rule": {"function": "own.py:rule", "slope": slope}}, code=code)
    np.testing.assert_allclose(one.catch_limit, toy.simulate(procedure={"rule": {"slope": slope}}).catch_limit)


def test_the_worked_example_runs(toy):
    metrics = {"worst": {"function": f"{ROOT.as_posix()}/procedures/examples/plugins.py:worst_catch"}}
    results = toy.run({"trajectories": True}, scenario={"procedures": ["examples/own-rule"], "metrics": metrics})
    catch = results.trajectories().query("variable == 'total_catch'").groupby("replicate")["value"].min()
    np.testing.assert_allclose(results.replicates().query("metric == 'worst'")["value"], catch, rtol=1e-6)
    np.testing.assert_allclose(catch * 4, np.round(catch * 4), atol=1e-4)


def test_a_notebook_function_is_a_procedure_on_workers(toy):
    def steady(seen, *, amount):
        return amount

    study = mse.load(toy.scenario()).with_procedure("mine", extends="mp", rule={"function": steady, "amount": [10, 20]})
    table = mse.run(study, workers=2, progress=False).metrics().query("metric == 'mean_catch'")
    assert table["procedure"].tolist() == ["mp", "mine amount=10", "mine amount=20"]
    assert table["mean"].tolist()[1:] == [10, 20]
