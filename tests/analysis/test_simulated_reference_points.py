import numpy as np
import pandas as pd
import pytest
import tomli_w
from at_age import CURVE, Imported, history

import mse
from mse.analysis.reference_points import sweep
from mse.simulation.streams import Streams

QUICK = {"years": 80, "replicates": 8, "f_count": 21, "workers": 1}
NOISY = {"recruitment": CURVE | {"sd": 0.4}, "future_biology": {"years": [2016, 2025], "resample": True}}


def values(result, stock="cod"):
    return result.points.query("stock == @stock").set_index("quantity")["value"]


def test_without_noise_the_points_are_those_of_equilibrium(tmp_path):
    errors = {"implementation": {"bias": 2.0}}
    dynamics = Imported(tmp_path, model=errors).dynamics
    msy = dynamics.msy()
    spawning, _ = dynamics.per_recruit(dynamics.baseline)(np.array([0.41]))
    b_lim = (spawning * dynamics.recruitment.equilibrium(spawning)).item()
    result = mse.reference(tmp_path / "om.toml", b_lim=b_lim, **QUICK | {"f_count": 41, "f_max": 0.8})
    value = values(result)
    assert value[["f_msy", "msy", "b_msy"]].tolist() == pytest.approx([*msy.rate, *msy.catch, *msy.biomass], rel=0.005)
    assert value["f_lim"] == pytest.approx(0.41)  # half way between two values of the grid
    for end in value[["f_msy_lower", "f_msy_upper"]]:
        spawning, landed = dynamics.per_recruit(dynamics.baseline)(np.array([end]))
        assert landed * dynamics.recruitment.equilibrium(spawning) == pytest.approx(0.95 * msy.catch, rel=0.003)
    assert any("`implementation` error is not used" in caveat for caveat in result.caveats)


def test_the_error_and_the_trigger_act_as_in_eqsim(tmp_path):
    dynamics = Imported(tmp_path).dynamics
    trigger = 0.6 * dynamics.b0.item()
    options = QUICK | {"f_cv": 0.2, "f_phi": 0.6, "b_trigger": trigger, "f_max": 0.5}
    ours = mse.reference(tmp_path / "om.toml", **options).curves.query("run == 'trigger'").iloc[-1]

    biology = dynamics.schedules[0]
    numbers = np.repeat(dynamics.numbers, 8, axis=0)
    shocks = Streams(1, range(8)).normal(80, "error in F", "cod")
    catches = []
    error = 0.2 * shocks[0] / np.sqrt(1 - 0.6**2)
    for t, shock in enumerate(shocks):
        error = 0.6 * error + 0.2 * shock if t else error
        spawning = numbers @ biology.fecundity[0]
        fishing = (0.5 * np.minimum(1, spawning / trigger) * np.exp(error))[:, None] * biology.vulnerability
        total = fishing + biology.mortality
        catches.append(numbers * fishing / total * (1 - np.exp(-total)) @ biology.catch_weight[0])
        alive = numbers * np.exp(-total)
        recruits = dynamics.recruitment.recruits(spawning, np.ones(1))
        numbers = np.column_stack([recruits, alive[:, :-2], alive[:, -2:].sum(axis=1)])
    assert ours["catch_median"] == pytest.approx(np.median(catches[-20:]), rel=1e-6)


def test_each_point_comes_from_its_own_run_and_blocks_change_nothing(tmp_path, monkeypatch):
    b0 = Imported(tmp_path, **NOISY).dynamics.b0.item()

    def points(**options):
        return values(mse.reference(tmp_path / "om.toml", b_lim=0.2 * b0, **QUICK, **options))

    exact = points()
    with_error = points(f_cv=0.3, f_phi=0.5)
    with_trigger = points(f_cv=0.3, f_phi=0.5, b_trigger=0.4 * b0)
    assert exact["f_lim"] == with_error["f_lim"] == with_trigger["f_lim"]
    assert exact["f_msy"] != with_error["f_msy"] == with_trigger["f_msy"]
    assert with_error["f_p05"] < min(exact["f_p05"], with_trigger["f_p05"])
    monkeypatch.setattr(sweep, "BLOCK", 5)
    pd.testing.assert_series_equal(points(f_cv=0.3, f_phi=0.5), with_error)


def test_a_point_off_the_grid_is_blank_and_said(tmp_path):
    Imported(tmp_path)
    result = mse.reference(tmp_path / "om.toml", f_max=0.05, **QUICK)
    assert values(result).drop("b_lim").isna().all()
    assert sum("Raise `f_max`" in caveat for caveat in result.caveats) == 3
    result = mse.reference(tmp_path / "om.toml", b_lim=1e9, **QUICK)
    assert np.isnan(values(result)["f_p05"]) and "Check B_lim" in result.caveats[-1]


def test_the_command_gives_each_stock_its_own_points(tmp_path, cli):
    stocks = {}
    for name, mortality in {"cod": 0.25, "hake": 0.4}.items():
        history(mortality).to_csv(tmp_path / f"{name}.csv", index=False)
        stocks[name] = {"kind": "at_age", "table": {"file": f"{name}.csv"}, "recruitment": CURVE}
    stocks["cod"] |= {"catch_share": [0.5, 0.5], "reference": {"basis": 1500, "limit": 0.5}}
    (tmp_path / "both.toml").write_text(tomli_w.dumps({"stocks": stocks}))
    (tmp_path / "hake.toml").write_text(tomli_w.dumps({"stocks": {"hake": stocks["hake"]}}))
    flags = [part for option, value in QUICK.items() for part in (f"--{option.replace('_', '-')}", value)]
    status, _, errors = cli(
        "reference", tmp_path / "both.toml", "--out", tmp_path / "out", "--b-lim", "hake=400", *flags
    )
    assert status == 0, errors
    written = pd.read_csv(tmp_path / "out/reference_points.csv").set_index(["stock", "quantity"])["value"]
    alone = values(mse.reference(tmp_path / "hake.toml", b_lim=400, **QUICK), "hake")
    assert written["hake"].tolist() == pytest.approx(alone.tolist(), rel=1e-6)
    assert written["cod", "b_lim"] == 750
    assert "hake" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert cli("reference", tmp_path / "both.toml", "--out", tmp_path / "out", "--b-lim", "400")[0] == 2


@pytest.mark.parametrize(
    "option",
    [
        {"f_cv": 21.2},
        {"f_phi": 1},
        {"f_max": 9},
        {"f_min": 1.9},
        {"b_lim": {"cdo": 1}},
        {"b_trigger": -1},
        {"pooled_years": 81},
        {"f_count": 2},
        {"replicates": 10**6},
    ],
)
def test_bad_options_are_refused(tmp_path, option):
    Imported(tmp_path)
    with pytest.raises(mse.InputError, match=next(iter(option))):
        mse.reference(tmp_path / "om.toml", **QUICK | option)


@pytest.mark.parametrize("kind", ["age", "delay_difference"])
def test_a_stock_fished_in_a_pulse_has_its_own_msy(tmp_path, kind):
    stock = {
        "kind": kind,
        "catch": 10,
        "first_year": 2001,
        "last_year": 2010,
        "mortality": 0.3,
        "kill_ratio": 1.25,
        "growth": {"linf": 60, "k": 0.3, "weight_scale": 1e-5},
        "recruitment": {"r0": 1000, "steepness": 0.7},
    }
    curves = {"ages": [1, 20], "maturity": {"minimum": 3}, "fishery": {"all": {"selectivity": {"minimum": 3}}}}
    stock |= curves if kind == "age" else {"recruit_age": 3}
    (tmp_path / "om.toml").write_text(tomli_w.dumps({"stocks": {"cod": stock}}))
    expected = mse.condition(tmp_path / "om.toml").set_index("quantity")["estimate"]
    value = values(mse.reference(tmp_path / "om.toml", **QUICK))
    assert value[["f_msy", "msy"]].tolist() == pytest.approx(expected[["u_msy", "msy"]].tolist(), rel=0.01)


def test_fleets_fish_as_one_fishery_whatever_their_limits_on_effort(tmp_path):
    Imported(tmp_path)
    without = values(mse.reference(tmp_path / "om.toml", **QUICK))
    fleet = {"max_effort": 1, "stocks": {"cod": {"catchability": 0.05}}}
    Imported(tmp_path, model={"fleets": {"trawl": fleet, "nets": fleet}})
    assert values(mse.reference(tmp_path / "om.toml", **QUICK)).tolist() == pytest.approx(without.tolist(), rel=1e-4)
