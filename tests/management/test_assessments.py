"""The assessment stage, the forecast, and the rules that set F."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from toy import QUIET, model_of

import mse
from mse.management.forecast import catch_options
from mse.management.replay import replay
from mse.population.biomass import ProductionDynamics
from mse.settings.plugins import PluginFailure
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")

SHORTCUT = {"assessment": {"function": "shortcut"}, "limits": "by_stock"}
AT_AGE = {
    "numbers": np.array([900.0, 500, 300, 250]),
    "mortality": np.array([0.5, 0.3, 0.2, 0.2]),
    "selectivity": np.array([0.1, 0.7, 1.2, 1.1]),
    "fecundity": np.array([0, 0.5, 2, 4]),
    "catch_weight": np.array([0.4, 1, 2.2, 4.1]),
}
STATED = """
def stated(seen, *, biomass: float = 1000):
    return [mse.Estimate(year=seen.year, biomass=biomass, b0=5000, b_msy=2000, f_msy=0.3)] * 2
"""


def with_rule(base, **rule):
    return base | {"rule": rule}


def test_catch_options_are_those_of_a_plain_forecast():
    def plain(numbers, f):
        biology = AT_AGE["mortality"], AT_AGE["selectivity"]
        rate = np.array([f])
        catch = reference.catch(numbers, *biology, AT_AGE["catch_weight"], rate, baranov=True).item()
        return catch, reference.advance(numbers, *biology, rate, [800], [1], plus_group=True, baranov=True)

    estimate = mse.Estimate(
        year=2020, biomass=1850, f=0.4, recruits=800, landed_weight=AT_AGE["catch_weight"] / 2, **AT_AGE
    )
    intermediate_catch, numbers = plain(AT_AGE["numbers"][None], 0.4)
    catch, left = plain(numbers, 0.25)
    expected = [0.25, catch, catch / 2, numbers[0] @ AT_AGE["fecundity"], left[0] @ AT_AGE["fecundity"]]
    options = {"f": [0.25], "catch": [catch], "next_biomass": [expected[-1]]}
    np.testing.assert_allclose(catch_options(estimate, 2021, **options), [expected] * 3, rtol=1e-8)
    by_catch = catch_options(estimate, 2021, **options, intermediate_catch=lambda year: intermediate_catch)
    np.testing.assert_allclose(by_catch, [expected] * 3, rtol=1e-8)


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
@pytest.mark.parametrize("lag", [0, 1, 2])
def test_without_error_the_target_f_is_met(toy, equation, lag):
    """The two youngest ages are not caught, so the recruits that the forecast assumes do not matter."""
    stock = {"catch_equation": equation, "kill_ratio": 1.2, "fishery": {"all": {"min_age": 3}}}
    procedure = with_rule(SHORTCUT | {"lag": lag}, function="f_target", target=0.15, intermediate="limit")
    np.testing.assert_allclose(toy.simulate(stock=stock, procedure=procedure).harvest_rate, 0.15, rtol=1e-9)


def test_status_quo_f_is_that_of_the_year_before_the_estimate(toy):
    code = "def rule(seen):\n    FOUND.append([seen.estimates[1].year, seen.estimates[1].f[0]])\n    return 100\nFOUND = []"
    projection = toy.project(procedure=with_rule(SHORTCUT, function="own.py:rule"), code=code)
    found = np.array(projection.manager.procedure.rule.plugin.function.__globals__["FOUND"])
    assert found[:4, 0].tolist() == [2011, 2011, 2012, 2013]
    np.testing.assert_array_equal(found[2:, 1], projection.rate[:-2, 1, 0])
    assert found[0, 1] == projection.futures.stocks[1].last_rate[0] > 0


def test_the_shortcuts_error_has_its_stated_moments(toy):
    stock = {"assessment_error": {"sd": 0.2, "autocorrelation": 0.6, "bias": 1.3}}
    procedure = with_rule(SHORTCUT | {"lag": 0}, function="f_target", target=0.01)
    errors = np.log(toy.simulate(stock=stock, procedure=procedure, replicates=range(1000)).harvest_rate / 0.01)
    assert errors.mean() == pytest.approx(np.log(1.3), abs=0.01)
    assert errors.std() == pytest.approx(0.2, abs=0.01)
    assert np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)


def test_the_forecast_assumes_the_geometric_mean_of_recent_recruits(toy):
    procedure = with_rule({"assessment": {"function": "shortcut", "recruit_years": 3}}, function="f_target", target=0.1)
    projection = toy.project(procedure=procedure)
    recruits = np.array([numbers[0] for numbers in projection.true_states.numbers[0][-4:-1]])
    np.testing.assert_allclose(projection.manager.estimates[0].recruits, recruits.prod(axis=0) ** (1 / 3))


def test_each_stock_may_have_its_own_recruit_years(toy):
    stage = {"assessment": {"function": "shortcut", "recruit_years": {"cod": 1, "hake": 3}}}
    projection = toy.project(procedure=with_rule(stage, function="f_target", target=0.1))
    for stock, years in enumerate((1, 3)):
        recruits = np.array([numbers[0] for numbers in projection.true_states.numbers[stock][-1 - years : -1]])
        np.testing.assert_allclose(projection.manager.estimates[stock].recruits, recruits.prod(axis=0) ** (1 / years))


def test_an_escapement_is_left(toy):
    procedure = with_rule(SHORTCUT, function="escapement", biomass=0.5, biomass_in="b0", intermediate="limit")
    run = toy.simulate(
        stock=QUIET | {"maturity": {"minimum": 3}, "fishery": {"all": {"min_age": 2}}}, procedure=procedure
    )
    np.testing.assert_allclose(run.spawning_biomass[1:] / run.points["b0"], 0.5, rtol=1e-7)


def test_the_shortcut_works_on_biomass(toy):
    procedure = with_rule(SHORTCUT, function="f_target", target=0.5, f_in="f_msy", intermediate="limit")
    study = mse.load(toy.scenario(stock=QUIET, procedure=procedure))
    model = model_of(study).model
    schaefer = ProductionDynamics(*np.array([[300.0], [0.4], [1000], [2]]), max_rate=0.9)
    stocks = {name: replace(stock, dynamics=schaefer) for name, stock in model.stocks.items()}
    futures = Futures(replace(model, stocks=stocks, size_groups=()), Streams(1, range(3)), 12)
    np.testing.assert_allclose(Projection(futures, study.internal.procedures["mp"].procedure).rate, 0.1)


@pytest.mark.parametrize(
    ("biomass", "rule", "f"),
    [
        (2500, {}, 0.2),
        (1000, {}, 0.1),
        (800, {"below_b_lim": "low"}, 0.05),
        (800, {"below_b_lim": "at_least_low"}, 0.08),
        (300, {"below_b_lim": "at_least_low"}, 0.05),
        (800, {"below_b_lim": "close"}, 0),
        (800, {"below_b_lim": "rebuild"}, 0),
        (1000, {"below_b_lim": "close"}, 0.1),
        (1000, {"trigger": 0.8, "b_lim": 0.1, "biomass_in": "b0", "target": 1, "f_in": "f_msy"}, 0.075),
    ],
)
def test_the_ices_rule_and_its_variants(toy, biomass, rule, f):
    procedure = {"assessment": {"function": "own.py:stated", "biomass": biomass}}
    procedure["rule"] = {"function": "f_target", "target": 0.2, "trigger": 2000, "b_lim": 900} | rule
    assert toy.simulate(procedure=procedure, code=STATED).catch_limit[0, 0] == pytest.approx(2 * f * biomass)


@pytest.mark.parametrize(("biomass", "catch"), [(3000, 900), (2000, 600), (1250, 300), (500, 0), (100, 0)])
def test_forty_ten_is_a_straight_line_in_catch(toy, biomass, catch):
    procedure = with_rule(
        {"assessment": {"function": "own.py:stated", "biomass": biomass}}, function="forty_ten", buffer=0.9
    )
    assert toy.simulate(procedure=procedure, code=STATED).catch_limit[0, 0] == pytest.approx(2 * 0.9 * catch)


def test_the_production_stage_and_rule_share_one_fit(toy):
    as_rule = toy.simulate(procedure={"rule": {"function": "production_model", "lower": 0, "upper": 0.8}})
    stage = {"assessment": {"function": "production"}}
    procedure = with_rule(stage, function="f_target", target=0.75, trigger=0.8, f_in="f_msy", biomass_in="b_msy")
    np.testing.assert_allclose(toy.simulate(procedure=procedure).catch_limit, as_rule.catch_limit, rtol=1e-6)


@pytest.mark.parametrize(("fallback", "limit"), [("hold", 200), ("close", 0)])
def test_failed_fits_are_counted_and_fall_back(toy, fallback, limit):
    code = """
def fit(seen):
    biomass = np.where((np.arange(7) < 2) & (seen.year == 2013), np.nan, 1000.0)
    return [mse.Estimate(year=seen.year, biomass=biomass)] * 2"""
    stage = {"assessment": {"function": "own.py:fit", "fallback": fallback}, "interval": 2}
    run = toy.simulate(procedure=with_rule(stage, function="f_target", target=0.1), code=code)
    assert np.argwhere(run.triggered["failed_fit"]).tolist() == [[2, 0], [2, 1]]
    np.testing.assert_allclose(run.catch_limit[1:5, 0], [200, limit, limit, 200])


def test_a_lag_that_hides_the_whole_history_is_named(toy):
    with pytest.raises(PluginFailure, match="a `lag` of 11 leaves no year of data"):
        toy.project(procedure={"lag": 11, "rule": {"function": "production_model"}})


def test_a_rule_for_one_replicate_sees_its_own_estimate(toy):
    code = "@mse.each_replicate\ndef rule(seen):\n    return [0.05 * each.numbers @ each.fecundity for each in seen.estimates]"
    run = toy.simulate(procedure=with_rule(SHORTCUT | {"lag": 0}, function="own.py:rule"), code=code)
    np.testing.assert_allclose(run.catch, 0.05 * run.spawning_biomass)


def test_an_f_rule_without_an_assessment_is_refused(toy):
    with pytest.raises(mse.InputError, match="shortcut"):
        toy.simulate(procedure={"rule": {"function": "f_target", "target": 0.2}})


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("5.0", "mse.Estimate for each of the 2"),
        ("[mse.Estimate(year=2300, biomass=1)] * 2", "after the year"),
        ("[mse.Estimate(year=2011, biomass=np.ones((2, 7)))] * 2", r"as \[replicate\]"),
        ("[mse.Estimate(year=2011, biomass=1, numbers=np.ones(3))] * 2", "needs mortality"),
        ("[mse.Estimate(year=2011, biomass=1, f=np.ones(3))] * 2", r"`f`.*\[replicate\]"),
    ],
)
def test_an_unusable_estimate_is_explained(toy, answer, message):
    procedure = with_rule({"assessment": {"function": "own.py:fit"}}, function="f_target", target=0.1)
    with pytest.raises(PluginFailure, match=message):
        toy.simulate(procedure=procedure, code=f"def fit(seen):\n    return {answer}")


def test_a_real_assessment_takes_the_place_of_the_shortcut(toy):
    procedure = with_rule(SHORTCUT, function="f_target", target=0.25) | {"steps": {"relative_change": {"most": 0.1}}}
    projection = toy.project(procedure=procedure, replicates=range(1))
    estimate = mse.Estimate(year=2012, biomass=1850, f=0.4, recruits=800, **AT_AGE)
    arguments = (projection.manager.procedure, projection.futures.observer.record, 3, np.full((2, 1), 100.0), {})
    actual = {2011: np.full((2, 1), 150.0), 2012: np.full((2, 1), 200.0)}

    stages = replay(*arguments, actual, {2013: [estimate] * 2}).stages[-1, :, 0, 0]
    np.testing.assert_allclose(stages, [catch_options(estimate, 2013, f=[0.25])[0].catch, 220])
    with pytest.raises(PluginFailure, match="real assessment"):
        replay(*arguments, actual)


def test_a_stock_with_no_past_f_is_forecast_by_its_limits_and_says_so(tmp_path):
    (tmp_path / "surveyed.toml").write_text('extends = "perch/mode"\nevery_stock.surveys.trawl.sd = 0.2')
    for name in ("limit", "status_quo"):
        rule = f'rule = {{ function = "f_target", target = 0.02, intermediate = "{name}" }}'
        (tmp_path / f"{name}.toml").write_text(f'assessment.function = "shortcut"\n{rule}')
    scenario = 'years = 3\nmodels.core = ["surveyed"]\nprocedures = ["limit", "status_quo"]\nmetrics.mean_catch = {}'
    (tmp_path / "study.toml").write_text(scenario)
    results = mse.run(tmp_path / "study.toml", replicates=4, workers=1, out=tmp_path / "out")
    failures = results.failures()
    assert list(failures["procedure"]) == ["status_quo"]
    assert 'set intermediate = "limit"' in str(failures.iloc[0].tolist())
    assert results.metrics().query("procedure == 'limit'")["mean"].item() > 0
