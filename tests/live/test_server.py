import concurrent.futures

import numpy as np
import pytest
from processes import until

import mse
from mse.live.saving import procedures_folder
from mse.report.charts.data import comparison, plain
from mse.settings.library import built_in_root

VALUES = {
    "rule.catch.hake": 123.25,
    "rule.weights[2]": 0.8,
    "steps.fixed.catches[2]": 70,
    "checks.low.band[1]": 0.3,
    "checks.low.cut": 0.25,
    "interval": 2,
}


def candidate(values=None, procedure="mp"):
    return {"candidate": {"procedure": procedure, "values": values or {}}}


def test_every_number_has_a_control(served):
    _, panel = served.send("/controls", {"procedure": "mp"})
    controls = {control["name"]: control for group in panel["groups"] for control in group["controls"]}
    assert {*VALUES, "rule.catch.cod", "rule.pause", "steps.cap.maximum", "checks.odd.years", "lag"} <= controls.keys()
    assert (controls["steps.fixed.start"]["low"], controls["steps.fixed.start"]["high"]) == (2001, 2022)
    assert controls["checks.low.band[2]"]["high"] == 1
    assert controls["checks.low.band[2]"]["low"] == 0.2
    assert controls["interval"]["low"] == 1


def test_a_saved_candidate_gives_the_same_numbers_in_a_run(served, tmp_path):
    _, answer = served.send("/answer", candidate(VALUES))
    _, unchanged = served.send("/answer", candidate())
    _, saved = served.send("/save", candidate(VALUES) | {"name": "agreed"})
    assert saved["path"] == str(served.scenario.parent / "procedures" / "agreed.toml")

    study = mse.load(served.scenario).select(procedures=[saved["path"]])
    results = mse.run(study, out=tmp_path, workers=1, report=False, progress=False)
    run = results.internal
    assert answer["columns"] == comparison(run.file, run.summary, run.criteria, run.ranked)["columns"]
    assert answer["columns"] != unchanged["columns"]
    catch = results.quantiles(study.models[0]).query("variable == 'total_catch'")
    np.testing.assert_array_equal(answer["fans"][0]["future"]["quantiles"][2], plain(catch["median"]))


def test_tuning_finds_the_edge_of_an_objective(served):
    held = {"rule.catch.cod": 900, "rule.catch.hake": 900}
    goal = served.send("/outline")[1]["goals"][0]
    _, tuning = served.send(
        "/tune", candidate(held) | {"number": "steps.cap.maximum", "low": 0, "high": 2000, "goal": goal}
    )
    found = tuning["values"]["steps.cap.maximum"]
    answers = [served.send("/answer", candidate(held | {"steps.cap.maximum": cap}))[1] for cap in (found, 1.05 * found)]
    assert [answer["procedures"][0]["passes"] for answer in answers] == [True, False]


def test_a_cancelled_run_stops_within_its_projection_and_spoils_no_other(served):
    before = served.send("/answer", candidate({"rule.catch.cod": 61}))[1]
    with concurrent.futures.ThreadPoolExecutor() as pool:
        slow = pool.submit(served.send, "/answer", candidate({"rule.pause": 0.5}))
        until(lambda: 0 < served.send("/progress")[1]["share"] < 0.1)
        served.send("/cancel", {})
        assert slow.result(timeout=4)[0] == 409
    after = served.send("/answer", candidate({"rule.catch.cod": 61, "rule.pause": 1e-9}))[1]
    assert after["columns"] == before["columns"]


@pytest.mark.parametrize(
    "headers",
    [
        {"X-Token": ""},
        {"X-Token": "é"},
        {"Host": "example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
    ],
)
def test_strangers_are_refused(served, headers):
    assert served.send("/", **headers)[0] == 403
    assert served.send("/save", candidate() | {"name": "stranger"}, **headers)[0] == 403


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (candidate({"rule.function": "own.py:rule"}), "valid number"),
        (candidate({"rule.function": 1}), "has no number"),
        (candidate({"rule.pause": float("nan")}), "finite"),
        (candidate({"rule.pause": 1e300}), "out of range"),
        (candidate({"lag": 1.5}), "whole number"),
        (candidate({"checks.low.cut": 2}), "cut"),
        (candidate({"rule.weights[2]": 0}), "a limit of inf"),
        (candidate(procedure="base-mp.toml"), "has no procedure"),
        (candidate(procedure="x" * 200_000), "over the limit"),
    ],
)
def test_only_values_of_existing_numbers_are_taken(served, body, reason):
    status, answer = served.send("/answer", body)
    assert status in (400, 413)
    assert reason in answer["error"]


def test_saving_only_adds_files_to_its_folder(served):
    assert served.send("/save", candidate() | {"name": "première"})[0] == 200
    files = set(served.scenario.parent.rglob("*.toml"))
    for name in ("première", "../out", "a/b", "a\\b", "C:x", "", ".", "NUL", "x" * 61, "mp", "hockey-stick"):
        assert served.send("/save", candidate({"lag": 2}) | {"name": name})[0] == 400, name
    assert set(served.scenario.parent.rglob("*.toml")) == files


def test_a_built_in_scenario_saves_outside_the_package(tmp_path, monkeypatch):
    scenario = mse.load("redfish-unit-3").internal
    monkeypatch.chdir(tmp_path)
    assert procedures_folder(scenario) == tmp_path / "procedures"
    monkeypatch.chdir(built_in_root())
    assert not procedures_folder(scenario).is_relative_to(built_in_root() / "procedures")


def test_a_port_in_use_is_a_clear_error(served, cli):
    status, _, errors = cli("serve", served.scenario, "--port", served.port, "--no-browser")
    assert status == 2
    assert f"port {served.port} is in use" in errors
