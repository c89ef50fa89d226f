"""What stated and fitted stocks share with imported ones: curves, the time of spawning, mean F and changes."""

import weakref

import jax
import numpy as np
import pytest
from toy import QUIET, conditioner

from mse import InputError
from mse.conditioning.jax_backend import JAX
from mse.conditioning.parameter_set import unpack

STOCK = {
    "catch": 60,
    "first_year": 2016,
    "last_year": 2025,
    "ages": [1, 6],
    "mortality": 0.6,
    "growth": {"linf": 100, "k": 0.6, "weight_scale": 1e-6},
    "maturity": {"minimum": 2},
    "fishery": {"all": {"selectivity": {"minimum": 2}}},
    "recruitment": {"r0": 1000, "steepness": 0.7},
}
MID_YEAR = {"spawning_time": 0.5, "catch_equation": "baranov", "max_harvest_rate": 5}
CURVES = [
    {"curve": "ricker", "steepness": 1.2},
    {"curve": "hockey_stick", "shape": 0.9, "floor": 0.1},
    {"curve": "shepherd", "steepness": 0.6, "shape": 1.5},
    {"curve": "ricker_power", "steepness": 0.6, "shape": 0.8},
    {"curve": "survival", "steepness": 0.4, "shape": 2},
    {"curve": "none"},
]


def stated(toy, stock=STOCK, **keys):
    return conditioner(toy.write("own.toml", {"stocks": {"cod": stock | keys}}))


def test_fish_caught_before_spawning_do_not_spawn(toy):
    msy = stated(toy, **MID_YEAR).stock().dynamics.msy()
    assert (msy.rate[0], msy.catch[0]) == pytest.approx((0.693, 121.2), rel=1e-3)
    assert stated(toy, spawning_time=0.5).stock().dynamics.msy().rate[0] == pytest.approx(0.379, abs=1e-3)
    assert stated(toy, **MID_YEAR, fishing_before_spawning=0).stock().dynamics.msy().rate[0] > 4.9


def test_ricker_steepness_may_be_over_1(toy):
    keys = {"ages": [1, 15], "mortality": 0.2, "growth": STOCK["growth"] | {"k": 0.2}, "maturity": {"minimum": 4}}
    keys["fishery"] = {"all": {"selectivity": {"minimum": 3}}}
    msy = stated(toy, **keys, recruitment={"r0": 1000, "steepness": 1.5, "curve": "ricker"}).stock().dynamics.msy()
    assert (msy.rate[0], msy.catch[0], msy.biomass[0]) == pytest.approx((0.253, 171.9, 568.1), rel=2e-3)
    with pytest.raises(InputError, match="at most 1"):
        stated(toy, recruitment={"r0": 1000, "steepness": 1.5})


@pytest.mark.parametrize("first_age", [0, 1, 2])
@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_the_future_goes_on_as_a_longer_history_would(toy, equation, first_age):
    keys = {"ages": [first_age, 6], "catch_equation": equation, "spawning_time": 0.7, "catch": 30}
    keys["fishery"] = {"all": {"selectivity": {"midpoint": 2, "slope": 1}}}
    longer = stated(toy, **keys, last_year=2030).stock()
    spawning, rate = stated(toy, **keys).stock().dynamics.replay(np.full((5, 1), 30.0))
    assert spawning[:, 0] == pytest.approx(longer.spawning[0, -5:], rel=1e-6)
    assert rate[:, 0] == pytest.approx(longer.rate[0, -5:], rel=1e-6)


@pytest.mark.parametrize("curve", CURVES, ids=lambda keys: keys["curve"])
def test_every_curve_is_the_same_in_the_history_and_the_loop(toy, curve):
    recruitment = {"r0": 1000} | curve
    delay = {key: STOCK[key] for key in ("catch", "first_year", "last_year", "mortality", "growth")}
    for stock in (STOCK, delay | {"kind": "delay_difference", "recruit_age": 2}):
        longer = stated(toy, stock, recruitment=recruitment, last_year=2030).stock()
        population = stated(toy, stock, recruitment=recruitment).stock().dynamics.project([], np.ones((5, 1)))
        sums = np.zeros((6, 2, 1))
        population.start(sums[0])
        for year in range(5):
            population.advance(population.harvest(np.full(1, 60.0))[0], sums[year + 1])
        assert sums[:5, 0, 0] == pytest.approx(longer.spawning[0, -5:])


@pytest.mark.parametrize("curve", CURVES, ids=lambda keys: keys["curve"])
def test_jax_gives_the_same_history_and_its_gradient(toy, curve):
    keys = {"ages": [0, 6], "spawning_time": 0.5, "catch": 20, "recruitment": {"r0": 1000} | curve}
    problem = stated(toy, **keys).problem
    vector = problem.parameters.priors.initial

    def last_spawning(vector):
        values = problem.constants | unpack(problem.parameters.layout, vector)
        return problem.shape.model(JAX, values).history().spawning[-2]

    step = 1e-6 * vector
    before, after = problem.model(np.array([vector - step, vector + step])).history().spawning[-2]
    value, change = jax.jvp(last_spawning, (vector,), (step,))
    assert (value, change) == pytest.approx(((before + after) / 2, (after - before) / 2), rel=1e-5)


def test_a_fit_finds_a_hockey_stick_with_fishing_before_spawning(toy):
    keys = MID_YEAR | {"first_year": 1996, "catch": 50, "initial_depletion": 0.5}
    curve = {"curve": "hockey_stick", "r0": 1000, "shape": 0.55}
    truth = stated(toy, **keys, recruitment=curve, surveys={"s": {"sd": 0}}).stock()
    rows = [f"{year},{biomass}" for year, biomass in zip(truth.past.years, truth.surveys["s"].past[0], strict=True)]
    toy.write("index.csv", "\n".join(["year,index", *rows]))
    survey = {"index": {"file": "index.csv"}, "sd": 0.01}
    unknown = {"curve": "hockey_stick", "r0": {"start": 1200}, "shape": {"start": 0.52}}
    estimates = stated(toy, **keys, recruitment=unknown, surveys={"s": survey}).assess(0).quantities
    assert (estimates["recruitment.r0"][0], estimates["recruitment.shape"][0]) == pytest.approx((1000, 0.55), rel=0.02)


def test_f_ages_rescale_f_and_nothing_else(toy):
    keys = MID_YEAR | {"maturity": {"minimum": 3}, "catch": 30, "fishery": {"all": {"selectivity": {"minimum": 3}}}}
    peak, mean = stated(toy, **keys).stock(), stated(toy, **keys, f_ages=[2, 3]).stock()
    assert mean.spawning == pytest.approx(peak.spawning)
    assert mean.rate == pytest.approx(peak.rate / 2)
    assert mean.dynamics.msy().rate == pytest.approx(peak.dynamics.msy().rate / 2, rel=1e-4)


def test_weight_recruitment_and_survival_can_change(toy):
    def spawning(**keys):
        closed = {"rule": {"function": "constant_catch", "catch": 0}}
        return toy.simulate(stock=QUIET | keys, procedure=closed).spawning_biomass

    usual = spawning()
    assert spawning(changes={"x": {"weight_factor": 0.8}})[0] == pytest.approx(0.8 * usual[0])
    poor = spawning(changes={"x": {"recruitment_factor": 0.5}})
    assert poor[0] == pytest.approx(usual[0]) and (poor[-1] < 0.75 * usual[-1]).all()
    assert spawning(survival_sd=0.1)[1].std(axis=1).all()


def test_a_model_is_freed_as_soon_as_it_is_dropped(toy):
    """The command seldom looks for garbage, and a fit's dropped models would fill the memory."""
    stock = conditioner(toy.scenario().with_name("om.toml"))
    model = stock.problem.model(stock.data.priors.initial[None])
    assert model.history().spawning.all()
    watched = weakref.ref(model)
    del model
    assert watched() is None
