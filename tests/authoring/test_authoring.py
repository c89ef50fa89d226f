import numpy as np
import pytest
from toy import DATA, STOCK, model_of, nested

import mse
from mse.base import limits
from mse.settings.library import built_in, built_in_root


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_check_reports_every_problem_at_once(tmp_path, cli):
    scenario = mse.init(tmp_path)
    assert cli("check", tmp_path)[:2] == (0, "No problem was found.\n")
    edit(scenario, "replicates =", "replicats =")
    edit(scenario, "years = 30", "years = 0")
    edit(scenario, '"own-rule"]', '"own-rule", "absent"]')
    edit(scenario, '"mean_biomass"', '"mean_biomas"')
    edit(scenario, "below = 0.4", 'below = "low"')
    edit(tmp_path / "operating_models" / "base.toml", "ages =", "agse =")
    edit(tmp_path / "procedures" / "follow-trend.toml", "gain = 1.5", "gain = -1")
    edit(tmp_path / "procedures" / "follow-trend.toml", "[rule]", "lagg = 2\n[rule]")
    edit(tmp_path / "procedures" / "rules.py", "import numpy", "import nunpy")
    edit(tmp_path / "data" / "fishery.csv", "2003,", "2003,-")
    edit(tmp_path / "data" / "fishery.csv", "2007,", "2007,x")
    edit(tmp_path / "data" / "fishery.csv", "2010,", "2009,")
    status, _, errors = cli("check", scenario)
    expected = ["replicats", "key years", "'absent'", "mean_biomas'", "'low'", "agse", "rule.gain", "lagg", "nunpy"]
    expected += ["catch for year 2003", "is not a number", "2009 is also on"]
    assert status == 2 and [text for text in expected if text not in errors] == []
    assert len(errors.splitlines()) == len(expected)
    assert not (tmp_path / "results").exists()
    assert "more: `mse check`" in cli("run", scenario)[2]


def test_check_finds_what_does_not_fit_together_without_fitting(toy):
    fitted = {"recruitment": {"r0": {"start": 1000}}, "surveys": {"trawl": {"fit": True}}, "kill_ratio": 0.5}
    found = mse.check(toy.scenario(stock=fitted, procedure=nested("rule.index", "trowl")))
    assert [problem.args[1] for problem in found] == ["key every_stock.kill_ratio", "key rule"]


def test_a_folder_stands_for_its_one_scenario_and_the_starter_gives_advice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = mse.init("redfish")
    assert mse.load("redfish").models == ["base", "poor-recruitment"]
    assert mse.advise("redfish", "follow-trend", "redfish/data/fishery.csv", 2026).last_limit == 590
    scenario.with_name("other.toml").write_text('extends = "study"', encoding="utf-8")
    with pytest.raises(mse.InputError, match="2 scenarios"):
        mse.load("redfish")


def test_init_never_overwrites(tmp_path, cli):
    (tmp_path / "procedures").mkdir()
    (tmp_path / "procedures" / "rules.py").write_text("mine", encoding="utf-8")
    status, _, errors = cli("init", tmp_path)
    assert status == 2 and "rules.py" in errors
    assert [path.name for path in tmp_path.rglob("*.*")] == ["rules.py"]
    assert "'redfish'" in cli("init", tmp_path, "--from", "redfsh")[2]


CASES = [name for name in built_in("scenarios") if name not in ("basic", "decision-table")] + ["redfish-delay/summed"]


@pytest.mark.parametrize("case", CASES)
def test_a_copied_case_uses_only_its_own_files_and_has_no_problem(tmp_path, case):
    scenario = mse.init(tmp_path, case=case)
    study = mse.load(scenario)
    documents = [
        study.internal.document,
        *(entry.document for entry in (study.internal.models | study.internal.procedures).values()),
    ]
    used = [path for each in documents for path in (*each.files(), *(file for file, _ in each.origins.values()))]
    shipped = {path.name for path in used if path.is_relative_to(built_in_root())}
    assert shipped <= (
        {"basic.toml", "constant-catch.toml", "index-slope.toml", "index-target.toml"} if "delay" in case else set()
    )
    assert mse.check(tmp_path) == []


def test_an_unread_column_is_reported_unless_it_is_meant(toy, cli):
    toy.write("data.csv", DATA.replace("trawl\n", "trawl,discards\n").replace("3000\n", "3000,7\n"))
    status, _, errors = cli("run", toy.scenario(), "--out", toy.folder / "out", "--workers", 1, "--no-report")
    assert status == 0 and "data.csv, header: nothing reads the column 'discards'" in errors
    assert mse.check(toy.scenario(stock={"catch": {"other_columns": "ignore"}})) == []


@pytest.mark.parametrize("header", ["catch (kt)", "Catch ['000 t]"])
def test_a_catch_in_another_unit_is_refused(toy, header):
    toy.write("data.csv", DATA.replace("catch", header))
    assert "the catch is in kt, but the model is in t" in str(mse.check(toy.scenario())[0])
    assert mse.check(toy.scenario(model={"units": {"biomass": "kt"}})) == []


def stated(toy, **settings):
    stock = STOCK | {"recruitment": {"steepness": {"uniform": [0.6, 0.9]}}} | settings
    toy.scenario()
    toy.write("om.toml", {"stocks": {"cod": stock}, "conditioning": {"draws": 200}})
    return model_of(mse.load(toy.folder / "study.toml")).stocks["cod"]


def test_a_stated_depletion_is_met_over_its_range(toy):
    stock = stated(toy, depletion={"uniform": [0.2, 0.6]}, mortality={"uniform": [0.15, 0.25]})
    depletion = np.sort(stock.spawning[:, -1] / stock.dynamics.b0)
    np.testing.assert_allclose(depletion, np.linspace(0.2, 0.6, 200), atol=0.04)
    assert depletion[0] > 0.1999 and depletion[-1] < 0.6001 and not stock.warnings


def test_depletion_recovers_the_r0_that_gave_it(toy):
    known = stated(toy, recruitment={"r0": 700, "steepness": 0.7}, catch=90, first_year=1990, last_year=2010)
    depletion = float(known.spawning[0, -1] / known.dynamics.b0[0])
    solved = stated(toy, recruitment={"steepness": 0.7}, depletion=depletion, catch=90, first_year=1990, last_year=2010)
    assert solved.dynamics.recruitment.r0 == pytest.approx([700], 1e-4)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"depletion": 1.5}, "depletion: no size of stock"),
        ({}, "`recruitment.r0` or `depletion`"),
        ({"depletion": 0.5, "catch": 9}, "`first_year` and `last_year`"),
        ({"depletion": 0.5, "surveys": {"trawl": STOCK["surveys"]["trawl"] | {"fit": True}}}, "nothing to fit"),
    ],
)
def test_an_impossible_depletion_is_explained(toy, settings, expected):
    with pytest.raises(mse.InputError, match=expected):
        stated(toy, **settings)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"scenario": {"years": 10**9}}, "1000"),
        ({"stock": {"ages": [1, 10**7]}}, "at most 300"),
        ({"stock": {"length_step": 1e-7}}, "500 length classes"),
        (
            {"stock": {"ages": [1, 300], "length_step": 0.2}, "model": nested("conditioning.draws", 20_000)},
            "draws × ages",
        ),
        (
            {"procedure": {"rule": {key: list(range(999)) for key in ("slope", "intercept", "threshold")}}},
            "limit of 10,000",
        ),
        ({"stock": {"mortality": [0.2] * 50, "spawning_time": [0.1] * 50}}, "limit of 2,000"),
        ({"scenario": {"replicates": 10**6, "years": 1000}, "options": {"trajectories": True}}, "GB, over the limit"),
    ],
)
def test_limits_are_refused_before_any_work(toy, changes, expected):
    with pytest.raises(mse.InputError, match=expected):
        toy.run(**changes)


def test_extends_has_a_depth_and_cycles_are_named(toy):
    for i in range(limits.EXTENDS_DEPTH + 2):
        toy.write(f"s{i}.toml", {"extends": f"s{i + 1}"})
    assert "limit of 30 files" in str(mse.check(toy.folder / "s0.toml")[0])
    toy.write("s2.toml", {"extends": "s1"})
    assert "s1.toml -> s2.toml -> s1.toml" in str(mse.check(toy.folder / "s0.toml")[0])
