"""Runs that grow, and inputs that change."""

from pathlib import Path

import numpy as np
import pytest
from toy import DATA, assert_same_results

import mse
from mse.batch import preparing, runner
from mse.batch.evaluator import Evaluator
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.workers import Workers
from mse.store import parts

COUNTING = """
import os
def rule(seen, *, catch=100):
    if seen.year == 2011:
        with open(os.environ["CALLS"], "a") as log:
            print(catch, seen.last_limit.shape[1], file=log)
    return catch * seen.recent_mean() / seen.reference_mean()
"""
BANDED = {"checks": {"odd": {"function": "ratio", "band": [0.1, 0.9]}}}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """The catch and the number of replicates of each projection since the last look."""
    log = tmp_path / "calls.txt"
    monkeypatch.setenv("CALLS", str(log))
    monkeypatch.setattr(preparing, "_mixing", lambda *_: [])  # The trial for mixed replicates projects too.

    def since():
        lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return sorted(tuple(map(int, line.split())) for line in lines)

    return since


def counted(toy, catches, **options):
    procedure = {"rule": {"function": "own.py:rule", "catch": catches}}
    return toy.run(options, procedure=procedure, code=COUNTING, scenario=BANDED)


@pytest.mark.parametrize(("first", "then", "new"), [(7, 9, [2]), (7, 25, [3, 5, 10]), (12, 25, [5, 8]), (25, 10, [])])
def test_more_replicates_compute_only_what_is_new(toy, calls, monkeypatch, first, then, new):
    monkeypatch.setattr(parts, "BLOCK", 10)
    counted(toy, [100], out=toy.folder / "out", replicates=first)
    calls()
    grown = counted(toy, [100], out=toy.folder / "out", replicates=then)
    assert calls() == [(100, count) for count in new]
    assert_same_results(grown.path, (fresh := counted(toy, [100], replicates=then)).path)
    assert fresh.metrics().equals(grown.metrics())


def test_a_study_too_large_to_keep_pieces_makes_its_first_block_again(toy, calls, monkeypatch):
    counted(toy, [100], out=toy.folder / "out", replicates=7)
    calls()
    monkeypatch.setattr(runner, "MOST_RAW", 0)
    grown = counted(toy, [100], out=toy.folder / "out", replicates=9)
    assert calls() == [(100, 9)]
    monkeypatch.undo()
    monkeypatch.setenv("CALLS", str(toy.folder / "more.txt"))
    fresh = counted(toy, [100], replicates=9)
    assert_same_results(grown.path, fresh.path)


def test_another_procedure_computes_only_itself(toy, calls):
    counted(toy, [100], out=toy.folder / "out")
    calls()
    grown = counted(toy, [50, 100], out=toy.folder / "out")
    assert {catch for catch, _ in calls()} == {50}
    fresh = counted(toy, [50, 100])
    assert_same_results(grown.path, fresh.path)


PLUGIN = "import helper\nfrom pathlib import Path\nTEXT = (Path(__file__).parent / 'n.txt').read_text()\n"
PLUGIN += "def rule(seen):\n    return 10 + helper.EXTRA + float(TEXT) + seen.catch[0].sum(axis=0)"


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("own.py", "10 +", "11 +"),
        ("helper.py", "1", "2"),
        ("n.txt", "5", "66"),
        ("data.csv", "2001,80", "2001,81"),
        ("base-om.toml", "0.25", "0.26"),
        ("base-study.toml", '"usr"', '"b0"'),
    ],
)
def test_a_changed_input_is_never_served_stale(toy, file, old, new):
    toy.write("helper.py", "EXTRA = 1"), toy.write("n.txt", "5"), toy.write("data.csv", DATA)
    scenario = toy.scenario(procedure={"rule": {"function": "own.py:rule"}}, code=PLUGIN)
    options = {"workers": 1, "report": False, "progress": False}
    before = mse.run(scenario, out=toy.folder / "out", **options).quantiles(), mse.Results(toy.folder / "out").metrics()
    toy.write(file, (toy.folder / file).read_text(encoding="utf-8").replace(old, new))
    after, fresh = mse.run(scenario, out=toy.folder / "out", **options), mse.run(scenario, **options)
    assert not (after.quantiles().equals(before[0]) and after.metrics().equals(before[1]))
    assert_same_results(after.path, fresh.path)


@pytest.mark.parametrize(
    "damage", [lambda raw: raw[: len(raw) // 2], lambda raw: raw[:-400] + b"x" * 9 + raw[-391:], lambda raw: b""]
)
def test_damaged_parts_and_cached_draws_are_made_again(toy, monkeypatch, damage):
    monkeypatch.setenv("MSE_CACHE", str(toy.folder / "cache"))
    toy.write("base-om.toml", (toy.folder / "base-om.toml").read_text(encoding="utf-8").replace("r0 = 1000\n", ""))
    changes = {"stock": {"depletion": 0.6}, "scenario": BANDED}
    clean = toy.run(**changes)
    toy.run({"out": toy.folder / "out"}, **changes)
    saved = [*(toy.folder / "cache").glob("*.arrays"), *(toy.folder / "out" / ".parts").glob("*.arrays")]
    assert len(saved) == 5
    (toy.folder / "out" / "results.h5").unlink()
    for path in saved:
        path.write_bytes(damage(path.read_bytes()))
    assert_same_results(toy.run({"out": toy.folder / "out"}, **changes).path, clean.path)


def test_several_scenarios_and_grids_of_models(toy, cli):
    first = toy.scenario(stock={"mortality": [0.18, 0.22]})
    second = toy.write("other.toml", {"extends": "study", "years": 4})
    assert cli("run", first, second, "--out", toy.folder / "out", "--workers", 1, "--no-report")[0] == 0
    for name, years in (("study", 12), ("other", 4)):
        table = mse.Results(toy.folder / "out" / name).quantiles()
        assert table["year"].nunique() == years
        assert table["operating_model"].unique().tolist() == ["om mortality=0.18", "om mortality=0.22"]
    assert cli("run", first, "absent", "--out", toy.folder / "none")[0] == 2 and not (toy.folder / "none").exists()
    assert "share a folder" in cli("run", first, first)[2]


def test_an_unchanged_study_is_not_even_conditioned(toy, monkeypatch):
    first = toy.run({"out": toy.folder / "out"}).metrics()
    with monkeypatch.context() as patch:
        patch.setattr(runner, "prepare", None)
        assert toy.run({"out": toy.folder / "out"}).metrics().equals(first)
    (toy.folder / "out" / "results.h5").write_bytes(b"damaged")
    assert toy.run({"out": toy.folder / "out"}).metrics().equals(first)


@pytest.mark.parametrize("response", ["record", "close"])
def test_an_evaluation_in_memory_equals_a_run_and_writes_nothing(toy, monkeypatch, response):
    monkeypatch.setattr(parts, "BLOCK", 3)
    checks = {"odd": {"function": "ratio", "band": [0.3, 0.7], "response": response}}
    changes = {"stock": {"mortality": [0.18, 0.22]}, "procedure": {"rule": {"slope": [50, 90]}, "checks": checks}}
    file = toy.run(**changes).internal.file
    scenario = mse.load(toy.scenario(**changes)).internal
    evaluator = Evaluator(scenario, prepare(scenario, Progress()), Workers(1), keeps_futures=True)
    monkeypatch.setattr(Path, "open", None)
    for _ in range(2):
        evaluation = evaluator.evaluate({name: entry.procedure for name, entry in scenario.procedures.items()})
        np.testing.assert_array_equal(evaluation.metrics(1, slice(None)), file.metrics(1, slice(None)))
