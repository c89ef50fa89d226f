"""Fleets in the loop."""

import numpy as np
import pytest
from toy import QUIET, model_of

import mse
from mse.simulation.fleets import kernel
from mse.simulation.loop import Projection

BY_STOCK = {"limits": "by_stock"}
BARANOV = {"catch_equation": "baranov"}
EFFORT = {"limits": "effort", "rule": {"function": "status_quo_effort"}}
LENGTH_CURVES = {
    "selectivity": {"by": "length", "midpoint": 45, "slope": 9},
    "retention": {"by": "length", "midpoint": 35, "slope": 3},
}
SERIES = ("spawning_biomass", "harvest_rate", "u_msy", "catch", "discards", "shortfall", "catch_limit")


def constant(amount, **keys):
    return {"rule": {"function": "constant_catch", "catch": amount}, **keys}


def one_fleet_each(**use):
    return {f"{name}_boats": {"stocks": {name: {"catchability": 0.1, **use}}} for name in ("cod", "hake")}


def mixed_fleet(**keys):
    return {"stocks": {"cod": {"catchability": 0.1}, "hake": {"catchability": 0.05}}, **keys}


@pytest.mark.parametrize(
    "stock",
    [
        {},
        {"kill_ratio": 1.1, "msy_yield": "before_kill_ratio", "fishery": {"all": LENGTH_CURVES}},
        {"catch_equation": "pope", "kill_ratio": 1.2, "fishery": {"all": LENGTH_CURVES | {"min_age": 2}}},
        BARANOV | {"fishery": {"all": LENGTH_CURVES}, "mortality": {"uniform": [0.15, 0.25]}},
        BARANOV | {"f_ages": [3, 6], "spawning_time": 0.4, "ages": [0, 14], "surveys": {"trawl": {"timing": 0.5}}},
        BARANOV | {"changes": {"later": {"first_year": 2015, "min_age": 4, "length_factor": 0.9}}},
    ],
)
@pytest.mark.parametrize("amount", [60, 900])
def test_one_fleet_on_a_stock_gives_the_results_of_no_fleet(toy, stock, amount):
    procedure = BY_STOCK | {"rule": {"intercept": amount}}
    common = {"implementation": {"sd": 0.1}}
    without = toy.simulate(stock=stock, model=common, procedure=procedure)
    with_fleets = toy.simulate(stock=stock, model=common | {"fleets": one_fleet_each()}, procedure=procedure)
    for name in SERIES:
        np.testing.assert_allclose(getattr(with_fleets, name), getattr(without, name), 1e-5, 1e-6, err_msg=name)
    np.testing.assert_allclose(with_fleets.catch, without.catch, 1e-8)
    np.testing.assert_allclose(with_fleets.index["trawl"], without.index["trawl"], 1e-8)
    np.testing.assert_allclose(with_fleets.size_share["small"], without.size_share["small"], 1e-8)
    np.testing.assert_allclose(with_fleets.points["b_msy"], without.points["b_msy"], 1e-5)


def two_fleets(**keys):
    """The trawl meets mostly cod, and the line mostly hake."""
    trawl = {"cod": {"catchability": 0.1, "price": 3}, "hake": {"catchability": 0.01, "price": 2}}
    line = {"cod": {"catchability": 0.01, "price": 4}, "hake": {"catchability": 0.1, "price": 2}}
    line["hake"] |= LENGTH_CURVES | {"discard_survival": 0.3, "sd": 0.2}
    return {"trawl": {"share": 0.6, "stocks": trawl, **keys}, "line": {"stocks": line, "stops": "hake"}}


def test_a_replicate_does_not_depend_on_its_neighbours(toy):
    settings = {"stock": BARANOV, "model": {"fleets": two_fleets(max_change=0.2)}, "procedure": BY_STOCK}
    together = toy.simulate(replicates=range(40), **settings)
    for replicates in (range(5, 6), range(30, 37)):
        apart = toy.simulate(replicates=replicates, **settings)
        np.testing.assert_array_equal(apart.fleets.effort, together.fleets.effort[..., replicates])
        np.testing.assert_array_equal(apart.spawning_biomass, together.spawning_biomass[..., replicates])


def test_a_procedure_leaves_nothing_behind_for_the_next(toy):
    changes = {"later": {"first_year": 2015, "last_year": 2017, "min_age": 5}}
    first = toy.project(stock={"changes": changes}, model={"fleets": two_fleets(max_change=0.2)})
    effort = first.trajectories().fleets.effort.copy()
    again = Projection(first.futures, first.manager.procedure)
    np.testing.assert_array_equal(again.trajectories().fleets.effort, effort)


def test_a_dying_stock_is_fished_no_harder_than_those_beside_it(toy):
    fleet = {"match_years": [2008, 2010], "stocks": {"cod": {}, "hake": {}}}
    weak = {"catch": 2, "first_year": 2001, "last_year": 2010, "recruitment": {"r0": 20}}
    model = {"stocks": {"hake": weak}, "fleets": {"all_boats": fleet}}
    projection = toy.project(stock=QUIET, model=model, procedure=constant(100))
    past = {
        name: stock.rate[0, -3:].mean() for name, stock in model_of(mse.load(toy.folder / "study.toml")).stocks.items()
    }
    run = projection.trajectories()
    np.testing.assert_allclose(run.harvest_rate[:, 1] / run.harvest_rate[:, 0], past["hake"] / past["cod"])
    np.testing.assert_allclose(run.catch.sum(axis=1), 100)


@pytest.mark.parametrize("stock", [{}, BARANOV, BARANOV | {"f_ages": [3, 7]}])
def test_matched_fleets_take_their_shares_at_the_recent_rate(toy, stock):
    def fleet(share, midpoint):
        use = {"selectivity": {"midpoint": midpoint, "slope": 1}}
        return {"share": share, "effort": 50, "match_years": [2010, 2010], "stocks": {"cod": use, "hake": use}}

    model = {"fleets": {"young": fleet(0.7, 2), "old": fleet(0.3, 6)}}
    projection = toy.project(stock=QUIET | stock, model=model, procedure=EFFORT)
    run = projection.trajectories()
    np.testing.assert_allclose(run.fleets.landings[0, 0] / run.catch[0], 0.7)
    np.testing.assert_allclose(run.harvest_rate[0, :, 0], [each.last_rate[0] for each in projection.futures.stocks])
    np.testing.assert_allclose(run.fleets.effort, 50)


@pytest.mark.parametrize("equation", ["baranov", "pope"])
@pytest.mark.parametrize("size", [{}, {"minimum_size": 42}])
def test_msy_agrees_with_the_loop_under_the_mix_and_retention_of_fleets(toy, equation, size):
    fleets = two_fleets()
    fleets["line"]["stocks"]["hake"]["sd"] = 0
    fleets["trawl"]["stocks"]["hake"]["catchability"] = 0.05
    settings = {"stock": QUIET | {"catch_equation": equation}, "model": {"fleets": fleets}, "replicates": range(1)}

    def long_run(multiple):
        procedure = size | {"limits": "effort", "rule": {"function": "status_quo_effort", "multiple": multiple}}
        return toy.project(procedure=procedure, scenario={"years": 150}, **settings)

    usual = long_run(1).trajectories()
    best = float(usual.u_msy[0, 1, 0] / usual.harvest_rate[0, 1, 0])
    projection = long_run(best)
    run = projection.trajectories()
    dynamics = projection.futures.stocks[1].dynamics
    msy = dynamics.msy(dynamics.schedules[0])
    assert run.catch[-1, 1, 0] == pytest.approx(msy.catch[0], 1e-6)
    assert run.spawning_biomass[-1, 1, 0] == pytest.approx(msy.biomass[0], 1e-6)
    assert all(long_run(best * off).trajectories().catch[-1, 1, 0] < run.catch[-1, 1, 0] for off in (0.97, 1.03))


def test_a_minimum_size_is_a_retention_curve_that_leaves_the_reference_points(toy):
    retention = {"retention": {"by": "length", "minimum": 40}}
    plain = toy.simulate(model={"fleets": one_fleet_each()}, procedure=BY_STOCK)
    advised = toy.simulate(model={"fleets": one_fleet_each()}, procedure=BY_STOCK | {"minimum_size": 40})
    stated = toy.simulate(model={"fleets": one_fleet_each(**retention)}, procedure=BY_STOCK)
    assert advised.discards.min() > 0
    np.testing.assert_allclose(advised.discards, stated.discards)
    np.testing.assert_allclose(advised.u_msy, stated.u_msy)
    np.testing.assert_array_equal(advised.points["lrp"], plain.points["lrp"])


def test_the_sizes_of_the_catch_follow_the_years_mix_of_fleets(toy):
    def fleet(effort, **use):
        return {"fixed_effort": effort, "stocks": {name: {"catchability": 0.05, **use} for name in ("cod", "hake")}}

    alone = toy.simulate(model={"fleets": {"small": fleet(1, **LENGTH_CURVES)}})
    beside = toy.simulate(model={"fleets": {"small": fleet(1, **LENGTH_CURVES), "idle": fleet(0)}})
    np.testing.assert_allclose(beside.size_share["small"], alone.size_share["small"])


def test_a_quota_out_of_reach_is_a_recorded_shortfall(toy):
    run = toy.simulate(model={"fleets": {"boats": mixed_fleet(max_effort=0.5)}}, procedure=constant(400))
    assert {run.fleets.reasons[i] for i in run.fleets.limited_by.flat} == {"effort ceiling"}
    np.testing.assert_allclose(run.shortfall.sum(axis=1), 400 - run.catch.sum(axis=1))


def test_a_closure_stops_a_fleet_whose_effort_changes_slowly(toy):
    procedure = {"rule": {"function": "own.py:closed"}}
    code = "def closed(seen):\n    return 0.0 if seen.year == 2013 else 500.0"
    run = toy.simulate(model={"fleets": {"boats": mixed_fleet(max_change=0.1)}}, procedure=procedure, code=code)
    np.testing.assert_allclose(run.fleets.effort[:4, 0, 0], [1.1, 1.21, 0, 1.331])


def test_a_fleet_outside_management_takes_its_own_catch(toy):
    other = {
        "stocks": {"cod": {"catchability": 0.1, "fixed_catch": {"2011": 20, "2014": 5}}, "hake": {"catchability": 0.1}}
    }
    model = {"fleets": {"boats": mixed_fleet(), "other": other}}
    run = toy.simulate(stock=BARANOV, model=model, procedure={"rule": {"function": "no_fishing"}})
    np.testing.assert_allclose(run.catch[:5, 0, 0], [20, 20, 20, 5, 5])
    assert run.catch[:, 1].min() > 0


def test_catchability_follows_abundance_and_varies_about_its_mean(toy):
    run = toy.simulate(model={"fleets": one_fleet_each(power=0.6)}, procedure=EFFORT)
    biomass = run.catch / run.harvest_rate
    np.testing.assert_allclose(run.harvest_rate, 0.1 * (biomass / biomass[0]) ** -0.4)
    fleets = one_fleet_each(sd=0.3, autocorrelation=0.5)
    rate = toy.simulate(model={"fleets": fleets}, procedure=EFFORT, replicates=range(2000)).harvest_rate
    assert rate.mean() == pytest.approx(0.1, 0.01)
    assert np.log(rate).std() == pytest.approx(0.3, 0.02)
    assert np.corrcoef(np.log(rate[1:]).ravel(), np.log(rate[:-1]).ravel())[0, 1] == pytest.approx(0.5, abs=0.02)


def test_efforts_that_are_not_found_fail_the_cell_with_a_reason(toy, monkeypatch):
    monkeypatch.setattr(kernel, "fish", lambda *arguments: False)
    failures = toy.run(model={"fleets": two_fleets()}).failures()
    assert "efforts in 2011 were not found" in failures["reason"][0]
