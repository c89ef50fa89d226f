"""Where the history meets the future, for every kind of stock."""

import numpy as np
import pandas as pd
import pytest
from at_age import CURVE, Imported, history
from small import DELAY, FISH, Small

from mse.conditioning.cache import Fit
from mse.conditioning.operating_model import conditioners
from mse.conditioning.priors import unbounded
from mse.conditioning.production.conditioner import ProductionConditioner
from mse.conditioning.structured.about_mode import AboutMode
from mse.conditioning.structured.draws import rerun
from mse.study.entries import load_model

MANY = 4000
# Fish live one year and weigh 1, so biomass is the year's recruits.
ANNUAL = {"catch": 1e-6, "mortality": 12, "growth": {"linf": 100, "k": 20, "weight_scale": 1e-6}}
KINDS = {
    "age": FISH | ANNUAL | {"ages": [1, 2], "maturity": {}, "fishery": {"all": {"selectivity": {}}}},
    "delay": DELAY | ANNUAL | {"recruit_age": 1, "growth": {"linf": 100, "k": 3, "t0": -4, "weight_scale": 1e-6}},
}
RECRUITMENT = {"r0": 1000, "steepness": 1, "sd": 0.6}
STICKY = {"future": {"autocorrelation": {"fish": 0.8}}}


def log_deviations(small):
    """Of the first four years' recruits, before the bias correction."""
    return np.log(small.fished(0, 4, MANY)[0] / 1000) + 0.6**2 / 2


def poor_run(folder, last_year):
    pd.DataFrame({"year": range(2021, last_year + 1), "strength": 0.25}).to_csv(folder / "poor.csv", index=False)
    return RECRUITMENT | {"strengths": {"file": "poor.csv"}}


@pytest.mark.parametrize("kind", KINDS)
def test_deviations_go_on_from_the_last_cohort(tmp_path, kind):
    logs = log_deviations(Small(tmp_path, KINDS[kind], STICKY, recruitment=poor_run(tmp_path, 2025)))
    assert logs.mean(axis=1) == pytest.approx([np.log(0.25), -1.11, -0.89, -0.71], abs=0.03)
    assert logs.std(axis=1) == pytest.approx([0, 0.36, 0.46, 0.52], abs=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_they_go_on_across_cohorts_that_are_not_listed(tmp_path, kind):
    logs = log_deviations(Small(tmp_path, KINDS[kind], STICKY, recruitment=poor_run(tmp_path, 2023)))
    assert logs.mean(axis=1)[:2] == pytest.approx([-0.89, -0.71], abs=0.03)
    assert logs.std(axis=1)[:2] == pytest.approx([0.46, 0.52], abs=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_a_first_cohort_that_nothing_informs_is_random(tmp_path, kind):
    logs = log_deviations(Small(tmp_path, KINDS[kind], STICKY, recruitment=RECRUITMENT))
    assert logs.mean(axis=1) == pytest.approx(np.zeros(4), abs=0.03)
    assert logs.std(axis=1) == pytest.approx(np.full(4, 0.6), abs=0.02)
    assert np.corrcoef(logs[0], logs[1])[0, 1] == pytest.approx(0.8, abs=0.02)
    afresh = Small(tmp_path, KINDS[kind], {"future": {"carry_over": False}}, recruitment=RECRUITMENT)
    assert log_deviations(afresh)[0].std() < 1e-9


def test_a_drawn_first_cohort_follows_the_one_before(tmp_path):
    model = STICKY | {"conditioning": {"draws": MANY, "in_order": True}}
    small = Small(tmp_path, KINDS["age"], model, recruitment=RECRUITMENT | {"estimate": True})
    before = np.log(small.stock.recruits[:, -1])
    assert np.corrcoef(before, log_deviations(small)[0])[0, 1] == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("first_age", [0, 1])
@pytest.mark.parametrize("known", [False, True])
def test_an_imported_stock_goes_on_from_its_last_recruits(tmp_path, first_age, known):
    table = history(first_age=first_age, fishing_before_spawning=0.5)
    last = table.query(f"year == 2025 and age == {first_age}")["numbers"].item()
    if known:
        table = pd.concat([table, pd.DataFrame({"year": 2026, "age": first_age + np.arange(6), "numbers": 200})])
    recruitment = {"curve": "none", "r0": 2000, "sd": 0.6, "autocorrelation": 0.8}
    recruits = Imported(tmp_path, table, recruitment=recruitment).project(0.2, 2, MANY)[2][..., 0]
    logs = np.log(recruits / 2000) + 0.18
    carried = 0.8 ** (np.arange(2) + (not known))
    assert logs.mean(axis=1) == pytest.approx(carried * (np.log((200 if known else last) / 2000) + 0.18), abs=0.03)
    assert logs.std(axis=1) == pytest.approx(0.6 * np.sqrt(1 - carried**2), abs=0.02)


def test_a_resampled_future_has_a_resampled_first_cohort(tmp_path):
    imported = Imported(tmp_path, model={"future": {"method": "residuals"}}, recruitment=CURVE)
    multipliers = imported.project(0.2, 1, 500)[2][0, :, 0] / imported.dynamics.numbers[0, 0]
    assert np.unique(multipliers.round(9)) == pytest.approx(np.sort(imported.stock.strengths.values[0]))


def test_a_rebuilding_file_goes_on_from_its_first_recruits(tmp_path):
    perch = load_model("perch/mode")[1].spec.stocks
    stock = {"kind": "rebuild", "file": next(iter(perch.values())).file, "recruitment": "curve", "base_only": True}
    small = Small(tmp_path, stock, {"future": {"sd": {"fish": 0.6}, "autocorrelation": {"fish": 0.8}}})
    dynamics = small.dynamics
    expected = dynamics.recruitment.recruits(small.stock.spawning[:, -dynamics.recruit_age], 1)
    last = np.log(dynamics.numbers[0, 0] / dynamics.sex_shares[0] / expected[0]) + 0.18
    logs = np.log(small.futures(1, MANY).populations[0].deviations[0]) + 0.18
    assert (logs.mean(), logs.std()) == pytest.approx((0.8 * last, 0.36), abs=0.02)


def test_process_errors_go_on_from_the_last(tmp_path, monkeypatch):
    def one_draw(conditioner, years):
        parameters = conditioner.problem.parameters.priors.initial[None]
        return Fit({"parameters": parameters, "next_error": np.ones(1), "q": np.ones((1, 1))}, {}, [])

    monkeypatch.setattr(ProductionConditioner, "_fit_without", one_draw)
    pd.DataFrame({"year": range(2016, 2026), "index": 500}).to_csv(tmp_path / "index.csv", index=False)
    stock = {"kind": "production", "catch": 30, "first_year": 2016, "last_year": 2025, "r": 0.3, "k": 1000}
    stock |= {"process_sd": 0.2, "surveys": {"s": {"sd": 0.2, "index": {"file": "index.csv"}}}}
    small = Small(tmp_path, stock, STICKY)
    last = small.stock.spawning[0, -1]
    errors = np.log(small.fished(0, 1, MANY)[0][0] / (last + 0.3 * last * (1 - last / 1000) - 30)) + 0.02
    expected = 0.8 * np.log(small.stock.strengths.values[0, -1])
    assert (errors.mean(), errors.std()) == pytest.approx((expected, 0.12), abs=0.01)


STEADY = {
    "start": FISH,
    "pope": FISH | {"catch_equation": "pope", "spawning_time": 0.75},
    "baranov from age 0": FISH | {"catch_equation": "baranov", "spawning_time": 0.3, "ages": [0, 15]},
    "late recruits": FISH | {"ages": [3, 15]},
    "discards": FISH | {"fishery": {"all": {"selectivity": {"minimum": 3}, "retention": {"minimum": 6}}}},
    "delay": DELAY,
}


@pytest.mark.parametrize("kind", STEADY)
def test_a_fished_equilibrium_runs_level_through_history_and_future(tmp_path, kind):
    spawning, catches, _ = Small(tmp_path, STEADY[kind]).fished(0.1, 400)
    steady = Small(tmp_path, STEADY[kind], initial_harvest_rate=0.1, catch=float(catches[-1][0]))
    np.testing.assert_allclose(steady.stock.spawning, spawning[-1, 0], rtol=1e-6)
    np.testing.assert_allclose(steady.fished(0.1, 5)[0], spawning[-1, 0], rtol=1e-6)


def index_errors(small, years):
    """In logs, [year, replicate], of the last year of the history and of the projected ones."""
    futures = small.futures(years, MANY)
    survey = futures.stocks[0].surveys["s"]
    last = futures.observer.record.indices["s"][9, 0] / (1 if survey.past is None else survey.past[0, -1])
    return np.log([last, *(futures.observer.surveys.scale[:, 0, 0] / survey.catchability)])


@pytest.mark.parametrize(("last_year", "expected"), [(2025, [0.36, 0.32, 0.29]), (2024, [0.32, 0.29, 0.26])])
def test_index_errors_go_on_from_the_last_residual(tmp_path, last_year, expected):
    exact = Small(tmp_path).stock.surveys["s"].past[0]
    index = pd.Series(exact * np.exp(0.4), range(2016, 2026), name="index").rename_axis("year")
    index.loc[:last_year].to_csv(tmp_path / "index.csv")
    survey = {"index": {"file": "index.csv"}, "catchability": 1, "sd": 0.2, "autocorrelation": 0.9}
    assert index_errors(Small(tmp_path, surveys={"s": survey}), 3)[1:].mean(axis=1) == pytest.approx(
        expected, abs=0.012
    )
    afresh = Small(tmp_path, surveys={"s": survey | {"carry_over": False}})
    assert index_errors(afresh, 1)[1].mean() == pytest.approx(0, abs=0.012)


def test_a_simulated_index_is_one_series_through_history_and_future(tmp_path):
    errors = index_errors(Small(tmp_path, surveys={"s": {"sd": 0.2, "autocorrelation": 0.9}}), 1)
    assert np.corrcoef(errors)[0, 1] == pytest.approx(0.9, abs=0.01)


def test_draws_take_a_catch_that_many_normal_ones_could_not(tmp_path):
    """The first year's catch takes most of the stock."""
    recruitment = {"r0": {"lognormal": [1000, 0.01]}, "steepness": 0.9}
    small = Small(tmp_path, catch=1, catch_factor={"2016": 1300, "2017": 1}, recruitment=recruitment)
    entry = load_model(small.path)[1]
    problem = conditioners(entry.spec, entry.document)["fish"].problem
    priors = problem.parameters.priors
    steps = 0.2 * np.eye(len(priors.free))[problem.parameters.free]
    about = AboutMode(problem, unbounded(priors, priors.initial), steps)
    _, taken = rerun(problem, about.normal(200, np.random.default_rng(1)))
    assert taken.all(axis=1).mean() < 0.8
    draws, taken = rerun(problem, about.matched(200, np.random.default_rng(1)))
    assert taken.all(axis=1).mean() > 0.9
    assert np.median(draws["spawning"][:, -1]) == pytest.approx(about.last_biomass, rel=0.05)
