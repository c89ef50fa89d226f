"""Settings that each work alone, tried together."""

import numpy as np
import pytest
from toy import QUIET

import mse
from mse.management.replay import replay
from mse.settings.plugins import PluginFailure

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")

SHUT_IN_2013 = {"shut": {"function": "ratio", "below": 100, "response": "close", "first_year": 2013, "last_year": 2013}}
SPLIT = {"rule": {"function": "constant_catch", "catch": {"cod": 70, "hake": 10}}, "limits": "by_stock"}


def constant(catch, **more):
    return {"rule": {"function": "constant_catch", "catch": catch}, **more}


def limits(toy, procedure, **changes):
    return toy.simulate(procedure=procedure, **changes).catch_limit[:, 0]


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ({"fixed": {"start": 2011, "catches": [90, 70]}}, [90, 70, 50, 50, 50, 50, 50]),
        ({"fixed": {"start": 2012, "catches": [0]}}, [50, 0, 50, 50, 50, 50, 50]),
        ({"cap": {"maximum": 10, "first_year": 2012, "last_year": 2014}}, [50, 10, 10, 10, 50, 50, 50]),
        ({"ramp_cap": {"start": 2012, "cap": 20, "rise": 10}}, [50, 20, 30, 40, 50, 50, 50]),
        ({"relative_change": {"most": 0.2}}, [200, 200, 200, 160, 160, 160, 128]),
        (
            {"cap": {"maximum": 900, "first_year": 2012}, "relative_change": {"most": 0.2}},
            [200] * 3 + [160] * 3 + [128],
        ),
    ],
)
def test_dated_steps_act_between_decisions_and_the_others_do_not(toy, steps, expected):
    np.testing.assert_allclose(limits(toy, constant(50, interval=3, steps=steps))[:7], expected)


def test_the_cycle_of_decisions_can_start_after_fixed_years(toy):
    procedure = {"rule": {"function": "own.py:rule"}, "interval": 3, "first_decision": 2014}
    procedure["steps"] = {"fixed": {"start": 2012, "catches": [90, 70]}}
    got = limits(toy, procedure, code="def rule(seen):\n    return seen.year - 2000")
    np.testing.assert_allclose(got[:8], [250, 90, 70, 14, 14, 14, 17, 17])


def test_a_users_step_can_run_between_decisions(toy):
    procedure = constant(50, interval=3, steps={"own": {"function": "own.py:step", "between_decisions": True}})
    got = limits(toy, procedure, code="def step(seen, limit):\n    return limit + seen.year - 2011")
    np.testing.assert_allclose(got[:4], [50, 51, 52, 53])


@pytest.mark.parametrize("rule", [{"function": "index_slope", "gain": 0}, {"function": "index_target", "gain": 0}])
@pytest.mark.parametrize("steps", [{}, {"relative_change": {"most": 0.15}}, {"absolute_change": {"most": 5}}])
def test_after_a_closure_a_rule_goes_on_from_the_limit_before_it(toy, rule, steps):
    procedure = {"rule": rule, "steps": steps, "checks": SHUT_IN_2013}
    np.testing.assert_allclose(limits(toy, procedure)[:5], [250, 250, 0, 250, 250])
    np.testing.assert_allclose(limits(toy, procedure | {"reopen_at": 40})[:5], [250, 250, 0, 40, 40])


def test_a_fishery_that_ends_its_history_closed_can_reopen(toy):
    toy.write("data.csv", "year,catch,trawl\n2008,30,900\n2009,20,900\n2010,0,900\n")
    assert limits(toy, {"rule": {"function": "index_slope", "gain": 0}})[0] == pytest.approx(40)
    assert limits(toy, {"rule": {"function": "constant_catch"}})[0] == 0


def test_a_reopening_limit_must_name_the_stocks(toy):
    with pytest.raises(mse.InputError, match=r"reopen_at.*cod, hake"):
        limits(toy, constant(5, reopen_at={"cod": 1}))


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"cap": {"maximum": 100}}, [70, 10]),
        ({"cap": {"maximum": 40}}, [35, 5]),
        ({"cap": {"maximum": {"cod": 50, "hake": 50}}}, [50, 10]),
        ({"ramp_cap": {"start": 2011, "cap": 100, "rise": 1}}, [70, 10]),
        ({"floor": {"minimum": 60}}, [70, 10]),
        ({"floor": {"minimum": 160}}, [140, 20]),
        ({"absolute_change": {"most": 170}}, [70, 10]),
        ({"absolute_change": {"most": 90}}, [140, 20]),
    ],
)
def test_an_amount_for_the_whole_fishery_acts_on_the_total(toy, step, expected):
    np.testing.assert_allclose(toy.simulate(procedure=SPLIT | {"steps": step}).catch[0, :, 0], expected)


def test_a_share_by_stock_cannot_hold_a_mixed_limit(toy):
    with pytest.raises(PluginFailure, match="by_stock"):
        limits(toy, constant(50, steps={"relative_change": {"most": {"cod": 0.1, "hake": 0.2}}}))


@pytest.mark.parametrize(("lag", "first"), [(0, 2012), (1, 2012), (2, 2013)])
def test_a_length_check_uses_the_latest_lengths(toy, lag, first):
    checks = {"small": {"function": "mean_length", "below": 500, "response": "close"}}
    projection = toy.project(procedure=constant(50, lag=lag, checks=checks))
    run = projection.trajectories()
    assert run.years[run.triggered["small"][:, 0]].tolist() == list(range(first, 2023))
    lengths = projection.futures.observer.record.mean_length[-12:]
    np.testing.assert_array_equal(np.isnan(lengths), run.catch == 0)


@pytest.mark.parametrize("response", ["record", "close"])
def test_a_check_that_is_never_assessed_is_named(toy, response):
    checks = {
        "no_fish_to_measure": {"function": "mean_length", "below": 5, "response": response},
        "too_late": {"function": "ratio", "below": 0.1, "first_year": 2300},
        "sound": {"function": "ratio", "below": 0.1},
    }
    watch = toy.project(procedure=constant(0, checks=checks)).manager.watch
    assert watch.never_assessed == ["no_fish_to_measure", "too_late"]


def test_with_no_lag_a_survey_later_in_the_year_is_not_missed(toy):
    checks = {"gap": {"function": "years_without_survey", "above": 0}, "ratio": {"years": 1, "below": 100}}
    run = toy.simulate(stock={"surveys": {"trawl": {"timing": 0.5}}}, procedure=constant(50, lag=0, checks=checks))
    assert not run.triggered["gap"].any()
    assert run.triggered["ratio"].all()


@pytest.mark.parametrize(
    ("factor", "implementation", "limit", "catch"),
    [
        (1.5, {"bias": 1.5}, [250] * 3, 375),
        (1, {"bias": 1.5}, [250] * 3, 375),
        (1, {"bias": 1.2, "reported": 1}, [250, 300, 360], 300),
        (1, {"bias": 0.8}, [250, 200, 160], 200),
        (0.5, {"bias": 1.5}, [125] * 3, 187.5),
        (1.5, {}, [375] * 3, 375),
        (1.5, {"catch_factor_unreported": True}, [250] * 3, 250),
    ],
)
def test_procedures_see_the_reported_catch(toy, factor, implementation, limit, catch):
    run = toy.simulate(
        stock={"catch_factor": factor, "recruitment": {"r0": 1e4}},
        model={"implementation": implementation},
        procedure={"rule": {"function": "own.py:rule"}},
        code="def rule(seen):\n    return seen.catch[-1]",
    )
    np.testing.assert_allclose(run.catch_limit[:3, 0], limit)
    assert run.previous_limit[0, 0] == pytest.approx(limit[0])
    assert run.catch[0, :, 0].sum() == pytest.approx(catch)


def test_errors_of_reporting_have_their_stated_moments(toy):
    model = {"implementation": {"reported": 0.8, "reporting_sd": 0.3}}
    projection = toy.project(model=model, procedure=constant(50), replicates=range(1000))
    errors = projection.futures.observer.record.catch[-12:] / projection.catch
    assert errors.mean() == pytest.approx(0.8, abs=0.01)
    assert np.log(errors).std() == pytest.approx(0.3, abs=0.01)


def test_mistaken_fish_are_reported_under_the_limit_that_they_were_caught_for(toy):
    projection = toy.project(procedure=SPLIT, model={"implementation": {"misidentified": 0.25}})
    np.testing.assert_allclose(projection.catch[0, :, 0], [55, 25])
    np.testing.assert_allclose(projection.futures.observer.record.catch[-12, :, 0], [70, 10])


def test_small_fish_are_sampled_from_the_catch_that_the_limits_by_stock_would_take(toy):
    model = {"stocks": {"hake": {"fishery": {"all": {"selectivity": {"midpoint": 1}}}}}}
    procedure = SPLIT | {"steps": {"small_fish": {"size": "small", "share": 1}}}
    projection = toy.project(stock=QUIET, model=model, procedure=procedure)
    sampled = projection.futures.observer.record.size_shares["small"][-12:]
    np.testing.assert_allclose(sampled, projection.trajectories().size_share["small"])


def test_a_limit_that_was_really_set_stands_until_a_dated_step_or_a_decision(toy):
    procedure = constant(50, interval=5, steps={"fixed": {"start": 2014, "catches": [70]}})
    projection = toy.project(procedure=procedure, replicates=range(1))
    record = projection.futures.observer.record
    manager = replay(projection.manager.procedure, record, 6, np.ones((2, 1)), {}, {2011: np.array([[45.0]])})
    assert manager.limits[1:].ravel().tolist() == [45, 45, 45, 70, 50, 50]
