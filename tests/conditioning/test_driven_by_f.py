import numpy as np
import pandas as pd
import pytest
import tomli_w

import mse
from mse.base.errors import Place
from mse.conditioning.operating_model import condition
from mse.management.procedure import Procedure, Stage
from mse.settings.plugins import Plugin
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams
from mse.study.entries import load_model

AGES = np.arange(2, 9)
LENGTH = 60 * (1 - np.exp(-0.3 * AGES))
BIOLOGY = pd.DataFrame(
    {
        "age": AGES,
        "mortality": 0.3,
        "weight": 1e-5 * LENGTH**3,
        "maturity": (AGES >= 4) * 1.0,
        "selectivity": np.minimum(AGES / 4, 1),
        "fishing_before_spawning": 0.25,
        "length": LENGTH,
    }
)
FISHING = {"1991": {"f": 0}, "2001": {"f": {"uniform": [0.1, 0.3]}}, "2005": {}, "2020": {"f_msy": 1.5}}
CURVE = {"r0": 1000, "steepness": 0.7, "sd": 0.5}
TABLE = {
    "kind": "life_table",
    "table": {"file": "biology.csv"},
    "recruitment": CURVE,
    "fishing": FISHING,
    "lengths": {"over": 30},
    "surveys": {"autumn": {"per_fish": "weight", "sd": 0, "timing": 0.5}},
}
CURVES = {
    "kind": "life_history",
    "ages": [0, 20],
    "mortality": {"uniform": [0.25, 0.35]},
    "growth": {"linf": 60, "k": 0.3, "weight_scale": 1e-5},
    "maturity": {"minimum": 4},
    "fishery": {"all": {"selectivity": {"minimum": 3}}},
    "recruitment": CURVE | {"autocorrelation": 0.6},
    "fishing": FISHING,
    "surveys": {"spring": {"sd": 0.2}},
}


def conditioned(folder, stock, biology=BIOLOGY, draws=20, **model):
    biology.to_csv(folder / "biology.csv", index=False)
    model |= {"stocks": {"ling": stock}, "conditioning": {"draws": draws, "in_order": True}}
    (folder / "om.toml").write_text(tomli_w.dumps(model))
    entry = load_model(folder / "om.toml")[1]
    return condition(entry.spec, entry.document)


def test_the_history_agrees_with_a_plain_loop_and_each_replicate_sees_its_own(tmp_path):
    both = conditioned(tmp_path, TABLE | {"kill_ratio": 1.25})
    stock = both.stocks["ling"]
    futures = Futures(both.model, Streams(1, range(20)), 2)
    record = futures.observer.record
    weight, maturity, selectivity = (BIOLOGY[name].to_numpy() for name in ("weight", "maturity", "selectivity"))
    for draw in (0, 7):
        numbers = 1000 * np.exp(-0.3 * (AGES - 2)) / np.where(AGES == 8, 1 - np.exp(-0.3), 1)
        b0 = numbers @ (weight * maturity)
        spawning = [b0]
        for t, f in enumerate(stock.rate[draw]):
            total = 0.3 + f * selectivity
            spawning.append(numbers * np.exp(-0.25 * f * selectivity) @ (weight * maturity))
            catch = numbers * f * selectivity / total * (1 - np.exp(-total)) @ weight
            assert record.catch[t, 0, draw] == pytest.approx(catch / 1.25)
            assert record.indices["autumn"][t, 0, draw] == pytest.approx(numbers * np.exp(-total / 2) @ weight)
            mean_length = np.average(LENGTH, weights=numbers * selectivity * (LENGTH > 30)) if f else np.nan
            assert record.mean_length[t, 0, draw] == pytest.approx(mean_length, nan_ok=True)
            parents = spawning[-2] / b0
            recruits = 1000 * 2.8 * parents / (0.3 + 2.5 * parents) * stock.strengths.values[draw, t] * np.exp(-0.125)
            alive = numbers * np.exp(-total)
            numbers = np.array([recruits, *alive[:-2], alive[-2:].sum()])
        assert stock.spawning[draw] == pytest.approx(spawning[1:])
        assert stock.dynamics.numbers[draw] == pytest.approx(numbers)
        assert stock.dynamics.earlier_spawning[draw] == pytest.approx(spawning[-1:])
        assert futures.last_limit[0, draw] == futures.last_catch[0, draw] == pytest.approx(catch / 1.25)


def test_f_is_drawn_held_and_interpolated(tmp_path):
    geometric = {"2030": {"f_crash": 1, "interpolation": "geometric"}}
    stock = conditioned(tmp_path, TABLE | {"fishing": FISHING | geometric}).stocks["ling"]
    rate = pd.DataFrame(stock.rate, columns=stock.past.years)
    assert rate[2001].between(0.1, 0.3).all() and rate[2001].nunique() == 20
    assert np.allclose(rate[1996], rate[2001] / 2) and np.allclose(rate[2003], rate[2001])
    assert np.allclose(rate[2020], 1.5 * stock.dynamics.msy().rate)
    assert np.allclose(rate[2025], np.sqrt(rate[2020] * rate[2030]))
    per_recruit = stock.dynamics.per_recruit(stock.dynamics.baseline)
    ratio = per_recruit(rate[2030].to_numpy())[0] / per_recruit(np.zeros(20))[0]
    assert ratio == pytest.approx((1 - 0.7) / (4 * 0.7))  # where a Beverton-Holt stock stops replacing itself


def test_curves_of_life_history_settle_at_msy(tmp_path):
    steady = {"recruitment": CURVE | {"sd": 0}, "fishing": {"1": {"f_msy": 1}, "200": {}}}
    stock = conditioned(tmp_path, CURVES | steady).stocks["ling"]
    msy = stock.dynamics.msy()
    assert stock.spawning[:, 0] == pytest.approx(stock.dynamics.b0)
    assert stock.spawning[:, -1] == pytest.approx(msy.biomass)
    assert stock.own_past.catch[:, -1] == pytest.approx(msy.catch)


@pytest.mark.parametrize(("correction", "log_mean"), [("mean", -0.125), ("none", 0)])
def test_recruitment_and_lengths_vary_as_stated(tmp_path, correction, log_mean):
    stock = TABLE | {"recruitment": {"curve": "none", "r0": 1000, "sd": 0.5, "autocorrelation": 0.6}}
    both = conditioned(tmp_path, stock, draws=1000, future={"correction": correction}, sizes={"mean_length_sd": 0.2})
    logs = np.log(both.stocks["ling"].recruits[:, 1:] / 1000)
    assert [logs.mean(), logs.std()] == pytest.approx([log_mean, 0.5], abs=0.02)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)
    seen = Futures(both.model, Streams(1, range(1000)), 1).observer.record.mean_length[1:30, 0]
    assert np.log(seen / both.stocks["ling"].own_past.mean_length.T[1:]).std() == pytest.approx(0.2, abs=0.005)


def test_a_study_runs_and_a_rule_goes_on_from_each_replicates_last_catch(tmp_path, cli):
    last_catch = conditioned(tmp_path, CURVES).stocks["ling"].own_past.catch[:, -1]
    rule = {"function": "rfb", "reference_length": 40, "r_power": 0, "f_power": 0, "b_power": 0, "multiplier": 0.5}
    (tmp_path / "half.toml").write_text(tomli_w.dumps({"rule": rule}))
    scenario = {"years": 1, "replicates": 20, "models": {"core": ["om"]}, "procedures": ["half"]}
    (tmp_path / "study.toml").write_text(tomli_w.dumps(scenario | {"metrics": {"catch": {"function": "mean_catch"}}}))
    assert cli("check", tmp_path / "study.toml")[0] == 0
    metrics = mse.run(tmp_path / "study.toml", workers=1, progress=False).metrics()
    assert metrics["mean"].item() == pytest.approx(last_catch.mean() / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        (CURVES | {"catch": 100}, "`catch` is for a real history"),
        (CURVES | {"recruitment": {"r0": 10, "steepness": 0.7, "sd": {"uniform": [0.3, 0.6]}}}, "cannot vary"),
        (TABLE | {"fishing": {"1": {"f": 0.1}}}, "2 to 1000 years"),
        (TABLE | {"fishing": {"1": {"f": 0}, "9": {"f": 1, "interpolation": "geometric"}}}, "reaches zero"),
        (TABLE | {"fishing": {"1": {"f": 0}, "9": {"f": 20}}}, "over the highest rate"),
        (TABLE | {"fishing": {"1": {"f_crash": 1}, "9": {}}, "max_harvest_rate": 0.1}, "no F_crash"),
        (TABLE | {"lengths": {"over": 300}}, "so long"),
        (TABLE | {"lengths": {"column": "size"}}, "'length' is not used"),
    ],
)
def test_bad_settings_are_refused(tmp_path, stock, words):
    with pytest.raises(mse.InputError, match=words):
        conditioned(tmp_path, stock)


def test_bad_tables_are_refused(tmp_path):
    for biology, words in [(BIOLOGY.assign(maturity=50), "over 1"), (BIOLOGY.drop(columns="weight"), "weight")]:
        with pytest.raises(mse.InputError, match=words):
            conditioned(tmp_path, TABLE, biology)


@pytest.mark.parametrize("stock", [TABLE, CURVES])
def test_a_fleet_with_the_stocks_own_curves_changes_nothing(tmp_path, stock):
    def projected(**model):
        futures = Futures(conditioned(tmp_path, stock, **model).model, Streams(1, range(20)), 5)
        rule = Plugin(lambda seen: 10.0, {}, Place("the test"))
        return Projection(futures, Procedure(Stage("rule", rule))).trajectories().spawning_biomass

    fleets = {name: {"stocks": {"ling": {"catchability": 0.1}}} for name in ("trawl", "line")}
    np.testing.assert_allclose(projected(fleets=fleets), projected(), 1e-9)
