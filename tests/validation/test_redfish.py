"""Expected values are from McAllister and others (2021), or from an independent trial implementation of it."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from toy import model_of, project

import mse

CASE = Path(__file__).parents[2] / "operating_models" / "redfish"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("redfish") / "point.toml"
    path.write_text(
        'extends = "redfish"\nmodels = { core = ["redfish/reconstruction"], stress = [] }', encoding="utf-8"
    )
    return mse.load(path)


def test_the_stand_in_files_are_what_their_script_makes():
    tables, factors = runpy.run_path(str(CASE / "make_stand_ins.py"))["stand_ins"]()
    assert factors == pytest.approx({"mentella": 1.10, "fasciatus": 1.05}, abs=0.01)
    assert set(tables) == {path.name for path in (CASE / "stand_in").glob("*.csv")}
    for name, table in tables.items():
        np.testing.assert_allclose(pd.read_csv(CASE / "stand_in" / name, comment="#", index_col=0), table, 1e-7, 2e-4)


@pytest.mark.parametrize(
    ("name", "published", "rates"),
    [("mentella", (1508.9, 25.03, 0.041), (0.50, 0.027)), ("fasciatus", (1115.5, 33.75, 0.094), (0.52, 0.017))],
)
def test_reference_points_and_harvest_rates(study, name, published, rates):
    stock = model_of(study).stocks[name]
    msy = stock.dynamics.msy()
    assert (stock.dynamics.b0[0], msy.catch[0], msy.rate[0]) == pytest.approx(published, rel=0.02)
    assert (stock.rate.max(), stock.rate[0, -1]) == pytest.approx(rates, rel=0.03)


def test_medians_are_near_the_trial(study):
    expected = {"MP1": (40.0, 35, 0.73, 0.82), "MP12": (46, 34, 0.57, 0.70), "MP20": (56, 40, 0.30, 0.33)}
    table = mse.run(study, procedures=list(expected), workers=1, progress=False).metrics()
    medians = table.query("stock != 'mentella'").set_index(["procedure", "metric"])["median"]
    for name, values in expected.items():
        assert (medians[name, "catch_mid"], medians[name, "catch_long"]) == pytest.approx(values[:2], rel=0.04)
        assert (medians[name, "above_usr"], medians[name, "below_umsy"]) == pytest.approx(values[2:], abs=0.07)


def test_small_fish_close_2018_and_2019(study):
    run = project(study.select(procedures=["MP18"]), range(50)).trajectories()
    assert (run.catch[:2] == 0).all() and (run.catch[2] > 0).all() and (run.catch_limit[:2] > 0).all()
    assert (run.size_share["under_25"][:4] > 0.2).all()


@pytest.mark.parametrize(
    ("name", "first", "last", "start", "top"),
    [
        (1, 2020, 2027, 14.5, 40),
        (4, 2018, 2025, 14.5, 40),
        (6, 2018, 2029, 17, 60),
        (8, 2020, 2047, 14.5, 120),
        (16, 2018, 2035, 14.5, 80),
        (17, 2020, 2037, 14.5, 80),
        (19, 2018, 2020, 20, 60),
        (24, 2022, 2029, 14.5, 40),
    ],
)
def test_ramps_end_in_the_published_years(study, name, first, last, start, top):
    greedy = study.with_procedure("greedy", extends=f"MP{name}", rule={"function": "constant_catch", "catch": 999})
    run = project(greedy.select(procedures=["greedy"]), range(1)).trajectories()
    limits = pd.Series(run.catch_limit[:, 0], run.years)
    assert (limits.loc[: first - 1] == 2.838).all() and limits[first] == start
    assert limits[last - 1] < top and (limits.loc[last:] == top).all()


def test_the_reconstruction_follows_a_real_survey_that_it_never_saw(outside):
    """Both species in Unit 1. The bounds only rule out a wrong scale or a wrong history."""
    real = pd.read_csv(outside / "unit_1_survey" / "swept_area_biomass.csv", index_col=0)["biomass_kt"]
    tables = (CASE / "stand_in").glob("*_indices.csv")
    ours = sum(pd.read_csv(table, comment="#", index_col=0)["unit_1"] for table in tables)
    logs = np.log(pd.DataFrame({"real": real, "ours": ours}).dropna())
    assert len(logs) == 28
    assert abs((logs["real"] - logs["ours"]).mean()) < np.log(2)
    assert logs["real"].corr(logs["ours"]) > 0.7
