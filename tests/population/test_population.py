import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from toy import DATA, QUIET, model_of

import mse
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.recruitment import StockRecruit

UNFISHED = {**QUIET, "catch_factor": 1e-15}
NO_FISHING = {"rule": {"function": "no_fishing"}}
AT_MSY = {"limits": "by_stock", "rule": {"function": "perfect_umsy"}}


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.integers(2, 30),
    st.sampled_from([(1.0,), (0.4, 0.6)]),
    st.booleans(),
    st.booleans(),
    st.integers(0, 3),
    st.integers(0, 6),
    st.integers(3, 12),
)
def test_kernel_equals_plain_numpy(seed, ages, sexes, plus_group, baranov, lag, surveys, sizes):
    rng, replicates, classes = np.random.default_rng(seed), 5, ages * len(sexes)

    def random(*middle):
        return rng.uniform(0.05, 1, (rng.choice([1, replicates]), *middle, classes))

    def schedule():
        fecundity = random() * (np.arange(classes) % ages > 0)
        named = {str(i): random() for i in range(surveys)}
        return Schedule(random(), fecundity, random(), random(), random(), named, random(sizes))

    numbers, earlier = rng.uniform(1, 9, (replicates, classes)), rng.uniform(1, 9, (replicates, max(lag - 1, 0)))
    schedules, deviations = {0: schedule(), 2: schedule()}, rng.uniform(0.5, 2, (4, replicates))
    curve = StockRecruit("beverton_holt", np.array([7.0]), np.array([0.6]), np.array([30.0]))
    dynamics = AgeDynamics(numbers, lag, earlier, curve, schedules[0], schedules, baranov, 0.9, sexes, plus_group)
    population = dynamics.project([str(i) for i in range(surveys)], deviations)
    sums, spawning = np.zeros((5, 2 + surveys + sizes, replicates)), list(earlier.T)
    population.start(sums[0])
    for t in range(4):
        now, rate = schedules[0 if t < 2 else 2], rng.uniform(0, 0.8, replicates)
        np.testing.assert_allclose(sums[t], reference.sums(numbers, now), rtol=1e-9)
        wanted = reference.catch(numbers, now.mortality, now.vulnerability, now.catch_weight, rate, baranov)
        solved, killed = population.harvest(wanted)
        np.testing.assert_allclose([solved, killed], [rate, wanted], rtol=1e-9)
        population.advance(solved, sums[t + 1])
        spawning.append((numbers * now.fecundity).sum(axis=1))
        after = (numbers, now.mortality, now.vulnerability, rate)
        following = schedules[0 if t < 1 else 2].fecundity
        own = (reference.advance(*after, 0 * rate, sexes, plus_group, baranov) * following).sum(axis=1)
        parents = spawning[-lag] if lag else own
        recruits = 4 * 0.6 * 7 * parents / (30 * 0.4 + 2 * parents) * deviations[t]
        numbers = reference.advance(*after, recruits, sexes, plus_group, baranov)


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_an_unfished_stock_stays_at_equilibrium(toy, first_age, curve):
    stock = {**UNFISHED, "ages": [first_age, 8], "recruitment": {"sd": 0, "curve": curve}}
    run = toy.simulate(stock=stock, procedure=NO_FISHING)
    np.testing.assert_allclose(run.spawning_biomass / run.points["b0"], 1, rtol=1e-10)


def test_with_flat_biology_the_oldest_age_changes_nothing(toy):
    flat = {"growth": {"k": 9}, "maturity": {"slope": 0.05}, "fishery": {"all": {"selectivity": {"slope": 0.05}}}}
    short, long = (toy.simulate(stock={**flat, "ages": [1, oldest]}) for oldest in (7, 40))
    np.testing.assert_allclose(short.spawning_biomass, long.spawning_biomass, rtol=1e-9)


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_fishing_at_the_msy_rate_reaches_msy(toy, equation, curve):
    stock = {"catch_equation": equation, "recruitment": {"sd": 0, "curve": curve}}
    catches = {}
    for fraction in (0.97, 1.03, 1.0):
        procedure = {**AT_MSY, "rule": {"function": "perfect_umsy", "fraction": fraction}}
        projection = toy.project(stock=stock, procedure=procedure, scenario={"years": 250}, replicates=range(1))
        catches[fraction] = projection.catch[-1, 0, 0]
    msy = projection.futures.stocks[0].dynamics.msy()
    assert catches[1.0] == pytest.approx(msy.catch[0], rel=1e-7)
    assert projection.trajectories().spawning_biomass[-1, 0, 0] == pytest.approx(msy.biomass[0], rel=1e-7)
    assert catches[1.0] > max(catches[0.97], catches[1.03])


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_steepness_is_recruitment_at_a_fifth_of_unfished(curve):
    relation = StockRecruit(curve, np.array([10.0]), np.array([0.7]), np.array([50.0]))
    np.testing.assert_allclose(relation.recruits(np.array([0, 10, 50.0]), np.ones(3)), [0, 7, 10])


def test_umsy_follows_each_years_biology_and_is_zero_without_replacement(toy):
    changes = {"bad": {"first_year": 2013, "last_year": 2014, "mortality_factor": 8}}
    rates = toy.simulate(stock={"changes": changes}).u_msy[:6, 0, 0]
    assert rates[0] == rates[1] == rates[4] > 0
    assert rates[2] == rates[3] == 0


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_the_history_equals_the_kernels_projection(toy, equation, first_age):
    toy.write("data.csv", "year,catch,trawl\n" + "".join(f"{2001 + i},150,{'' if i else 9}\n" for i in range(10)))
    stock = {**QUIET, "catch_equation": equation, "ages": [first_age, 14]}
    whole = model_of(mse.load(toy.scenario(stock=stock))).stocks["cod"]
    constant = {"limits": "by_stock", "rule": {"function": "constant_catch", "catch": {"cod": 150, "hake": 150}}}
    run = toy.simulate(stock={**stock, "last_year": 2004}, procedure=constant)
    np.testing.assert_allclose(run.spawning_biomass[:6, 0, 0], whole.spawning[0, 4:], rtol=1e-10)
    np.testing.assert_allclose(run.harvest_rate[:6, 0, 0], whole.rate[0, 4:], rtol=1e-10)


def test_units_scale_biomass_and_leave_status_alone(toy):
    first = toy.simulate()
    rows = [line.split(",") for line in DATA.splitlines()[1:]]
    toy.write("data.csv", "year,catch,trawl\n" + "".join(f"{y},{c}000,{i}\n" for y, c, i in rows))
    second = toy.simulate(stock={"recruitment": {"r0": 1e6}}, procedure={"rule": {"intercept": 1e5, "slope": 1e5}})
    np.testing.assert_allclose(second.spawning_biomass, 1000 * first.spawning_biomass, rtol=1e-9)
    np.testing.assert_allclose(second.points["lrp"], 1000 * first.points["lrp"], rtol=1e-6)
    np.testing.assert_allclose(second.harvest_rate, first.harvest_rate, rtol=1e-9)
