import numpy as np
import pytest
from toy import QUIET, nested

from mse.settings.plugins import PluginFailure

OWN = {"rule": {"function": "own.py:rule"}}


def constant(catch, **more):
    return {"rule": {"function": "constant_catch", "catch": catch}, **more}


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_a_feasible_limit_is_taken_exactly_and_discards_add_up(toy, equation):
    projection = toy.project(stock={"catch_equation": equation, "kill_ratio": 1.25}, procedure=constant(150))
    run = projection.trajectories()
    np.testing.assert_allclose(run.catch.sum(axis=1), 150, rtol=1e-10)
    np.testing.assert_allclose(run.shortfall, 0, atol=1e-8)
    np.testing.assert_allclose(run.catch + run.discards, projection.killed)
    np.testing.assert_allclose(run.discards, 0.25 * run.catch)
    assert 0.4 * 150 < run.catch[:, 0].min() < 0.43 * 150 < 0.57 * 150 < run.catch[:, 0].max() < 0.6 * 150


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_a_collapse_stays_finite_and_its_shortfall_is_recorded(toy, equation):
    stock = {"catch_equation": equation, "fishery": {"all": {"selectivity": {"midpoint": 0}}}}
    run = toy.simulate(stock=stock, procedure=constant(1e5), scenario={"years": 400})
    assert np.isfinite([run.spawning_biomass, run.harvest_rate, run.catch]).all()
    assert run.spawning_biomass[-1].max() < 1e-6
    np.testing.assert_allclose((run.catch + run.shortfall).sum(axis=1), 1e5)
    assert (toy.run(stock=stock, procedure=constant(1e5)).internal.file.read("shortfall_chance") == 1).all()


@pytest.mark.parametrize(
    "answer", ["np.nan", "-1.0", "np.inf", "np.ones(3)", "np.ones((7, 2))", "None", "1 / 0", "'x'"]
)
def test_bad_advice_fails_only_its_own_cell(toy, answer):
    code = f"def rule(seen):\n    return {answer} if seen.year == 2014 else 50.0"
    results = toy.run(procedure=OWN, code=code, scenario={"procedures": ["mp", "index-slope"]})
    (failure,) = results.failures().itertuples()
    assert failure.procedure == "mp"
    assert "in 2014, the rule" in failure.reason
    assert results.ranking()["procedure"].tolist() == ["index-slope"]
    assert results.replicates()["replicate"].nunique() == 7


@pytest.mark.parametrize("lag", [0, 1, 3])
@pytest.mark.parametrize("interval", [1, 2, 5])
def test_the_years_seen_and_managed(toy, lag, interval):
    code = f"""
def rule(seen):
    assert seen.years[0] == 2001 and seen.years[-1] == seen.year - {lag}
    assert len(seen.index()) == len(seen.catch) == len(seen.years) and np.isfinite(seen.index()).all()
    assert np.isnan(seen.catch[-1]).all() == ({lag} == 0)
    return seen.year - 2000"""
    run = toy.simulate(procedure={**OWN, "lag": lag, "interval": interval}, code=code)
    np.testing.assert_array_equal(run.catch_limit[:, 0], 11 + np.arange(12) // interval * interval)


@pytest.mark.parametrize("lag", [1, 2])
def test_later_data_cannot_alter_earlier_advice(toy, lag):
    shock = {"changes": {"shock": {"first_year": 2016, "length_factor": 0.5}}}
    calm, shocked = (toy.simulate(stock=stock, procedure={"lag": lag}).catch_limit for stock in ({}, shock))
    np.testing.assert_array_equal(calm[: 5 + lag], shocked[: 5 + lag])
    assert (calm[5 + lag] != shocked[5 + lag]).all()


def test_a_rule_cannot_write_to_what_it_sees(toy):
    with pytest.raises(PluginFailure, match="read-only"):
        toy.simulate(procedure=OWN, code="def rule(seen):\n    seen.index()[:] = 0")


@pytest.mark.parametrize("made", [range(4, 10), [0, 1, 5, 9], range(5), [2, 6]])
def test_gaps_in_a_real_index_leave_the_projected_one_alone(toy, made):
    first = toy.project(stock={**QUIET, "catch_factor": 1e-15}, procedure=constant(0))
    rows = "".join(f"{2001 + i},0,{500 if i in made else ''}\n" for i in range(10))
    toy.write("data.csv", "year,catch,trawl\n" + rows)
    run = toy.simulate(stock=QUIET, procedure=constant(0))
    np.testing.assert_allclose(run.index["trawl"], 500, rtol=1e-10)
    np.testing.assert_allclose(run.spawning_biomass, first.trajectories().spawning_biomass)
    np.testing.assert_allclose(toy.simulate(stock=QUIET).catch_limit[0], 200)


def test_index_errors_have_their_stated_moments(toy):
    survey = {
        "carry_over": False,
        "sd": 0.5,
        "autocorrelation": 0.6,
        "bias_correction": True,
        "catchability": 2,
        "missed_chance": 0.2,
    }
    projection = toy.project(stock={"surveys": {"trawl": survey}}, replicates=range(4000))
    errors = projection.trajectories().index["trawl"][:, 0] / projection.futures.sums[:-1, 0, 2] / 2
    both = np.isfinite(errors[1:] * errors[:-1])
    assert np.isnan(errors).mean() == pytest.approx(0.2, abs=0.01)
    assert np.nanmean(errors) == pytest.approx(1, abs=0.02)
    assert np.nanstd(np.log(errors)) == pytest.approx(0.5, abs=0.01)
    assert np.corrcoef(np.log(errors[1:][both]), np.log(errors[:-1][both]))[0, 1] == pytest.approx(0.6, abs=0.02)


def test_a_survey_every_third_year_counts_from_the_last_real_one(toy):
    run = toy.simulate(stock={"surveys": {"trawl": {"every": 3, "missed_years": [2019]}}})
    assert run.years[np.isfinite(run.index["trawl"][:, 0, 0])].tolist() == [2013, 2016, 2022]


def test_hyperstability_and_range_contraction_follow_their_formulas(toy):
    def index_and_biomass(**survey):
        stock = {"recruitment": {"sd": 0}, "surveys": {"trawl": {"sd": 0, "catchability": 1, **survey}}}
        projection = toy.project(stock=stock, procedure=constant(700))
        return projection.trajectories().index["trawl"][:, 0, 0], projection.futures.sums[:-1, 0, 2, 0]

    index, biomass = index_and_biomass(power=0.5)
    np.testing.assert_allclose(index, np.sqrt(biomass))
    unfished = toy.project(stock={**QUIET, "catch_factor": 1e-15}).futures.sums[0, 0, 2, 0]
    index, biomass = index_and_biomass(contraction=4)
    assert biomass.min() < unfished / 2 < biomass.max()
    np.testing.assert_allclose(index, np.where(biomass < unfished / 2, biomass / (4 - 6 * biomass / unfished), biomass))


def test_limits_by_stock_and_misidentification(toy):
    procedure = constant({"cod": 100, "hake": 20}, limits="by_stock")
    np.testing.assert_allclose(toy.simulate(procedure=procedure).catch[3, :, 2], [100, 20])
    run = toy.simulate(procedure=procedure, model={"implementation": {"misidentified": 0.25}})
    np.testing.assert_allclose(run.catch[3, :, 2], [80, 40])


def test_one_stock_and_three_use_the_same_loop(toy):
    one = toy.simulate(model={"stocks": {"cod": False}}, procedure=constant(90))
    np.testing.assert_allclose(one.catch, np.full((12, 1, 7), 90))
    from toy import STOCK

    three = toy.simulate(model={"stocks": {"ling": {**STOCK, "catch_share": [0.1, 0.1]}}}, procedure=constant(90))
    np.testing.assert_allclose(three.catch[:, 2], 9)
    np.testing.assert_allclose(three.catch.sum(axis=1), 90)


STOCK_SETTINGS = {
    "kill_ratio": 1.2,
    "catch_factor": 0.8,
    "first_year": 2003,
    "lorenzen": True,
    "spawning_time": 0.5,
    "catch_equation": "pope",
    "max_harvest_rate": 0.075,
    "initial_depletion": 0.8,
    "initial_harvest_rate": 0.1,
    "length_step": 5,
    "lengths": [2, 28],
    "growth.cv": 0.2,
    "growth.cv_oldest": 0.2,
    "growth.weight_power": 3.1,
    "growth.t0": 0,
    "recruitment.curve": "ricker",
    "recruitment.estimate": True,
    "recruitment.initial_strengths.2": 3,
    "recruitment.strength_factors.2004": 2,
    "maturity.minimum": 5,
    "maturity.by": "length",
    "fishery.all.min_age": 3,
    "fishery.all.selectivity.falling_midpoint": 12,
    "fishery.all.retention": {"midpoint": 5, "slope": 1},
    "reference.limit": 0.3,
    "reference.upper": 0.9,
    "reference.basis": "b0",
    "changes.x.mortality_factor": 2,
    "changes.x.length_factor": 0.9,
    "changes.x.min_age": 4,
    "surveys.trawl.timing": 0.5,
    "surveys.trawl.mature": True,
    "surveys.trawl.min_length": 40,
    "surveys.trawl.power": 0.5,
    "surveys.trawl.autocorrelation": 0.5,
    "surveys.trawl.bias_correction": True,
    "surveys.trawl.every": 2,
    "surveys.trawl.missed_chance": 0.5,
    "surveys.trawl.catchability": 0.3,
    "surveys.trawl.selectivity.minimum": 3,
}
MODEL_SETTINGS = {
    "future.sd.cod": 0.1,
    "future.autocorrelation.cod": 0.5,
    "future.correlation": 0.5,
    "future.correction": "none",
    "future.method": "blocks",
    "implementation.bias": 1.1,
    "implementation.sd": 0.2,
    "implementation.last_limit": 5,
    "sizes.sample_size": 50,
    "sizes.groups.small.min": 20,
    "stocks.cod.catch_share": [0.1, 0.2],
}
SETTINGS = [("stock", *pair) for pair in STOCK_SETTINGS.items()] + [("model", *pair) for pair in MODEL_SETTINGS.items()]


@pytest.mark.parametrize(("table", "key", "value"), SETTINGS)
def test_each_setting_changes_some_output(toy, table, key, value):
    def outputs(**changes):
        sampled = {"steps": {"small_fish": {"size": "small", "share": 1}}}
        projection = toy.project(procedure=sampled, **changes)
        run, seen = projection.trajectories(), projection.futures.observer
        arrays = (run.spawning_biomass, run.catch, run.u_msy, run.previous_limit, seen.sizes.shares[-12:])
        return np.concatenate([np.ravel(a) for a in (*arrays, run.points["lrp"], run.points["usr"])])

    assert not np.allclose(outputs(), outputs(**{table: nested(key, value)}), rtol=1e-5)
