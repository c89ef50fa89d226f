import pytest

import mse

CONSTANT = {"rule": {"function": "constant_catch", "catch": 10}}
QUICK = {"workers": 1, "progress": False}


@pytest.mark.parametrize("target", ["mean_catch<=137", "mean_catch>=137"])
def test_a_target_with_a_known_answer(toy, target):
    tuning = mse.tune(toy.scenario(procedure=CONSTANT), "mp", {"rule.catch": (0, 400)}, target=target, **QUICK)
    assert tuning.reached and tuning.confirmed
    assert tuning.values["rule.catch"] == 137


def test_one_stocks_parameter_is_tuned_and_the_file_runs(toy, cli):
    scenario = toy.scenario(
        procedure={"limits": "by_stock"}, scenario={"replicates": 50, "metrics": {"below_umsy": {}}}
    )
    options = ["--parameter", "rule.intercept.hake=50:900", "--target", "below_umsy/hake>=0.9", "--workers", 1]
    status, printed, _ = cli("tune", scenario, "--procedure", "mp", *options, "--out", toy.folder / "tuned.toml")
    assert status == 0 and "on fresh replicates" in printed
    results = mse.run(scenario, procedures=[str(toy.folder / "tuned.toml")], **QUICK)
    assert results.inputs["procedures"]["tuned"]["rule"]["intercept"]["cod"] == 100
    assert 0.9 <= round(results.metrics().query("metric == 'below_umsy' and stock == 'hake'")["mean"].item(), 6) < 0.905


def test_other_stocks_are_not_given_zero_for_a_parameter_that_has_no_value(toy):
    scenario = toy.scenario(procedure={"limits": "by_stock", "rule": {"function": "constant_catch"}})
    with pytest.raises(mse.InputError, match="`catch` is given for cod, but the stocks are cod, hake"):
        mse.tune(scenario, "mp", {"rule.catch.cod": (1, 400)}, target="mean_catch<=137", **QUICK)


def test_a_member_of_a_grid_gets_a_plain_file_name(toy, cli):
    scenario = toy.scenario(procedure={"rule": {"function": "constant_catch", "catch": [80.5, 90]}})
    command = ["tune", scenario, "--procedure", "mp catch=80.5", "--parameter", "rule.catch=50:99", "--workers", 1]
    command += ["--target", "mean_catch<=137", "--out", toy.folder]
    assert cli(*command)[0] == 0
    assert mse.load(scenario).select(procedures=[str(toy.folder / "mp-catch-80.5-tuned.toml")]).procedures
    assert "'rule.catch' is given twice" in cli(*command, "--parameter", "rule.catch=1:2")[2]


def test_an_unreachable_target_is_said_and_nothing_is_written(toy, cli):
    options = [
        "--parameter",
        "rule.catch=0:50",
        "--target",
        "mean_catch>=137",
        "--workers",
        1,
        "--out",
        toy.folder / "no.toml",
    ]
    status, printed, _ = cli("tune", toy.scenario(procedure=CONSTANT), "--procedure", "mp", *options)
    assert status == 1 and "No value in the range" in printed and "rule.catch = 50" in printed
    assert not (toy.folder / "no.toml").exists()


def test_several_parameters_under_the_objectives(toy):
    code = "def rule(seen, *, a: float, b: int):\n    return 200 - (a - 3) ** 2 - 5 * abs(b - 4)"
    changes = {"procedure": {"rule": {"function": "own.py:rule", "a": 0, "b": 0}}, "code": code}
    ranges = {"rule.a": (0, 10), "rule.b": (0, 9)}
    free = mse.tune(toy.scenario(**changes), "mp", ranges, optimise="mean_catch", **QUICK)
    assert free.values == pytest.approx({"rule.a": 3, "rule.b": 4}, abs=0.2)
    capped = toy.scenario(scenario={"objectives": {"mean_catch": {"at_most": 180}}}, **changes)
    a, b = mse.tune(capped, "mp", ranges, optimise="mean_catch", **QUICK).values.values()
    assert 179 < 200 - (a - 3) ** 2 - 5 * abs(b - 4) <= 180


@pytest.mark.parametrize(
    ("key", "target", "message"),
    [
        ("rule.cach", "mean_catch>=1", "'catch'"),
        ("rule.catch", "mean_cach>=1", "'mean_catch'"),
        ("rule.catch", "x", "not a target"),
    ],
)
def test_mistakes_are_named(toy, key, target, message):
    with pytest.raises(mse.InputError, match=message):
        mse.tune(toy.scenario(procedure=CONSTANT), "mp", {key: (0, 9)}, target=target, **QUICK)


def test_a_miss_on_fresh_replicates_is_never_called_confirmed(toy):
    scenario = toy.scenario(procedure=CONSTANT, model={"implementation": {"sd": 0.3}})
    messages = [
        mse.tune(scenario, "mp", {"rule.catch": (0, 400)}, target=f"mean_catch{side}137", **QUICK).message
        for side in ("<=", ">=")
    ]
    assert sum("NOT confirmed on fresh replicates, though the miss is within" in message for message in messages) == 1
    assert sum("Confirmed" in message for message in messages) == 1


def test_both_ends_of_a_hump_are_found_between_the_first_points_tried(toy):
    code = "def rule(seen, *, a: float):\n    return max(100 - 2500 * (a - 0.19) ** 2, 0)"
    scenario = toy.scenario(procedure={"rule": {"function": "own.py:rule", "a": 0}}, code=code)
    tuning = mse.tune(scenario, "mp", {"rule.a": (0, 1)}, target="mean_catch>=99", **QUICK)
    assert "from 0.17 to 0.21 do" in tuning.message and tuning.values == {"rule.a": 0.21}


def test_a_best_value_on_the_edge_is_said_and_the_description_is_kept(toy):
    scenario = toy.scenario(procedure={**CONSTANT, "description": "Steady."})
    tuning = mse.tune(
        scenario, "mp", {"rule.catch": (0, 50)}, optimise="mean_catch", out=toy.folder / "t.toml", **QUICK
    )
    assert "rule.catch ended at the edge" in tuning.message
    assert 'description = "Steady. Tuned from mp: rule.catch = 50."' in (toy.folder / "t.toml").read_text(
        encoding="utf-8"
    )
