import json

import numpy as np
import pandas as pd
import pytest

import mse
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams

CHECKS = {
    "low": {"function": "ratio", "below": 0.85, "response": "cut", "cut": 0.3},
    "odd": {"function": "ratio", "band": [0.2, 0.8], "response": "hold", "first_year": 2013},
    "short": {"function": "mean_length", "band": [0.05, 0.95], "advice_only": True},
}
STEPS = {"relative_change": {"most": 0.1}, "small_fish": {"size": "small", "share": 0.17}}


def write(toy, name="now.csv", years=range(2001, 2014), **columns):
    pd.DataFrame(columns, pd.Index(years, name="year")).to_csv(toy.folder / name)
    return toy.folder / name


@pytest.mark.parametrize(
    "procedure",
    [
        {"steps": STEPS},
        {"steps": STEPS, "limits": "by_stock", "interval": 2, "lag": 2},
        {"rule": {"function": "production_model"}},
    ],
)
def test_advice_on_a_simulated_replicate_equals_the_loops_limits(toy, procedure):
    changes = {
        "procedure": procedure,
        "scenario": {"checks": CHECKS},
        "stock": {"surveys": {"trawl": {"missed_chance": 0.2}}},
    }
    results, study = toy.run(**changes), mse.load(toy.scenario(**changes))
    bands = {"odd": results.internal.file.read("band", 0, results.internal.file.checks.index("odd"))}
    futures = Futures(prepare(study.internal, Progress())["om"].model, Streams(1, range(7)), 12)
    run = Projection(futures, study.internal.procedures["mp"].procedure.in_loop(), bands).trajectories()
    stored = results.trajectories().query("variable == 'catch_limit' and replicate == 3")["value"]
    np.testing.assert_allclose(run.catch_limit[:, 3], stored, rtol=1e-6)
    record = futures.observer.record
    columns = {"small": record.size_shares["small"][:, 3]}
    for s, stock in enumerate(record.stocks):
        columns |= {stock: record.indices["trawl"][:, s, 3], f"catch_{stock}": record.catch[:, s, 3]}
    data = write(toy, years=range(2001, 2023), **columns)
    advice = [mse.advise(study, "mp", data, year, results=results) for year in range(2011, 2023)]
    np.testing.assert_allclose([each.catch_limit for each in advice], run.catch_limit[:, 3], rtol=1e-12)
    np.testing.assert_allclose([each.allowed_catch for each in advice], run.allowed_catch[:, 3], rtol=1e-12)
    assert ["odd" in each.exceptional_circumstances for each in advice] == run.triggered["odd"][:, 3].tolist()


def test_json_by_hand_with_a_trigger_and_checks_that_lack_data(toy, cli):
    scenario = toy.scenario(scenario={"checks": CHECKS, "checklist": ["<b>Is M right?"]})
    data = write(toy, cod=[10] * 10 + [20, 40, 10], hake=[8] * 10 + [4] * 3)
    status, printed, _ = cli(
        "advise", scenario, "--procedure", "mp", "--data", data, "--year", 2014, "--json", "--out", toy.folder / "a"
    )
    advice = json.loads(printed)
    assert status == 0
    assert advice["index_ratio"] == pytest.approx({"cod": 2, "hake": 0.5})
    assert [step["limit"] for step in advice["steps"]] == pytest.approx([250, 175, 175])
    assert (advice["catch_limit"], advice["exceptional_circumstances"]) == (pytest.approx(175), ["low"])
    assert [check["status"] for check in advice["checks"]] == ["triggered", "not assessed", "not assessed"]
    assert "&lt;b&gt;Is M right?" in (toy.folder / "a" / "advice.html").read_text(encoding="utf-8")
    assert "not assessed" in cli("advise", scenario, "--procedure", "mp", "--data", data, "--year", 2014)[1]


def test_tables_of_other_shapes_and_the_real_last_limit(toy):
    scenario = toy.scenario(procedure={"steps": {"absolute_change": {"most": 20}}})
    wide = pd.read_csv(write(toy, cod=[10] * 10 + [20, 40, 10], hake=[8] * 10 + [4] * 3))
    long = wide.melt("year", var_name="stock")
    shapes = [
        wide,
        wide.add_prefix("Trawl ").rename(columns={"Trawl year": "Année"}),
        long,
        long.assign(survey="trawl"),
    ]
    for table in [*shapes, long.rename(columns={"value": "trawl"})]:
        table.to_csv(toy.folder / "shape.csv", index=False)
        assert mse.advise(scenario, "mp", toy.folder / "shape.csv", 2014, last_limit=400).catch_limit == 380
    wide.assign(catch_limit=[np.nan] * 12 + [100]).to_csv(toy.folder / "shape.csv", index=False)
    assert mse.advise(scenario, "mp", toy.folder / "shape.csv", 2014).catch_limit == 120


def test_what_cannot_be_advised_on_is_refused(toy):
    results, full = toy.run(), write(toy, cod=[10] * 13, hake=[8] * 13)
    scenario = toy.scenario(procedure={"rule": {"slope": 7}})
    for arguments, message in [
        (("mp", write(toy, "a.csv", cod=[10] * 13, hak=[8] * 13), 2014), r"a\.csv, column 'hak'.*'hake'"),
        (("mp", write(toy, "b.csv", cod=[10] * 13), 2014), r"b\.csv.*each stock's trawl"),
        (("mp", write(toy, "c.csv", range(2011, 2014), cod=[1] * 3, hake=[1] * 3), 2014), "history up to 2010"),
        (("mp", full, 2005), "2011 or later"),
        (("perfect-umsy", full, 2014), "true state"),
    ]:
        with pytest.raises(mse.InputError, match=message):
            mse.advise(scenario, *arguments)
    with pytest.raises(mse.InputError, match="not of mp as it now stands"):
        mse.advise(scenario, "mp", full, 2014, results=results)
