"""What imported stocks ask of the population: high F, fishing before spawning, discards, noise and resampled years."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from scipy import optimize

from mse.base.arrays import take
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.population.interface import FIRST_SURVEY, SPAWNING
from mse.population.recruitment import StockRecruit
from mse.simulation.streams import Streams

AGES = np.arange(8.0)[None]
WEIGHT = 0.2 + AGES
SCHEDULE = Schedule(0.2 + 0 * AGES, WEIGHT * (AGES > 1), np.minimum(0.2 + AGES / 3, 1), WEIGHT, WEIGHT * AGES / 7)
CURVE = StockRecruit("beverton_holt", np.array([100.0]), np.array([0.6]), np.array([2000.0]))


def stock(schedule=SCHEDULE, recruit_age=1, baranov=True, **others):
    numbers = 100 * np.exp(-0.3 * AGES)
    dynamics = AgeDynamics(numbers, recruit_age, np.empty((1, 0)), CURVE, schedule, {0: schedule}, baranov, 50.0)
    return replace(dynamics, **others)


def started(dynamics, replicates, years=3, chance=None):
    population = dynamics.project([], np.ones((years, replicates)), chance)
    sums = np.zeros((years + 1, 2, replicates))
    population.start(sums[0])
    return population, sums


def baranov_catch(numbers, weight, rate):
    return reference.catch(numbers, SCHEDULE.mortality, SCHEDULE.vulnerability, weight, rate, True)


def test_baranov_is_solved_from_no_fishing_to_beyond_the_highest_f():
    rates = np.array([0, *np.geomspace(1e-12, 49, 70)])
    population, _ = started(dynamics := stock(), len(rates))
    wanted = baranov_catch(dynamics.numbers, WEIGHT, rates)
    solved, taken = population.harvest(wanted)
    np.testing.assert_allclose(solved, rates, rtol=1e-11)
    np.testing.assert_array_equal(taken, wanted)

    solved, taken = population.harvest(wanted * 0 + 1e9)
    assert (solved == 50).all()
    np.testing.assert_allclose(taken, baranov_catch(dynamics.numbers, WEIGHT, solved), rtol=1e-12)


def test_a_replicate_is_solved_alike_alone_and_beside_slower_ones():
    wanted = np.linspace(1, 1200, 45)
    together = started(stock(), len(wanted))[0].harvest(wanted)[0]
    alone = [started(stock(), 1)[0].harvest(np.array([each]))[0][0] for each in wanted]
    np.testing.assert_array_equal(together, alone)


def test_surveys_that_count_the_same_fish_each_get_their_sum():
    weights = {"mature": SCHEDULE.fecundity.copy(), "all": WEIGHT, "all again": WEIGHT}
    population = stock(replace(SCHEDULE, surveys=weights)).project(list(weights), np.ones((1, 35)))
    sums = np.zeros((2, FIRST_SURVEY + len(weights), 35))
    population.start(sums[0])
    population.advance(np.linspace(0, 1, 35), sums[1])
    expected = [population.numbers_at_age() @ weight[0] for weight in weights.values()]
    np.testing.assert_allclose(sums[1, FIRST_SURVEY:], expected, rtol=1e-13)


def test_an_empty_stock_gives_nothing():
    population, _ = started(stock(numbers=0 * AGES), 2)
    np.testing.assert_array_equal(population.harvest(np.array([0.0, 5.0])), [[0, 50], [0, 0]])


@pytest.mark.parametrize("baranov", [True, False])
def test_fish_caught_before_spawning_do_not_spawn(baranov):
    dynamics = stock(replace(SCHEDULE, fishing_before_spawning=0.6 + 0 * AGES), baranov=baranov, max_rate=0.9)
    population, sums = started(dynamics, 1)
    population.advance(np.array([0.5]), sums[1])
    fishing = 0.6 * 0.5 * SCHEDULE.vulnerability
    spawning = np.sum(dynamics.numbers * SCHEDULE.fecundity * (np.exp(-fishing) if baranov else 1 - fishing))
    assert sums[0, SPAWNING, 0] == pytest.approx(spawning, rel=1e-13)
    assert population.numbers_at_age()[0, 0] == pytest.approx(240 * spawning / (800 + 2 * spawning), rel=1e-13)

    msy = dynamics.msy()
    population, sums = started(replace(dynamics, discards_by_age=True), 1, 900)
    for year in range(900):
        landed = population.catch_at(msy.rate)
        population.advance(msy.rate, sums[year + 1])
    assert (landed[0], sums[-2, SPAWNING, 0]) == pytest.approx((msy.catch[0], msy.biomass[0]), rel=1e-9)


def test_recruits_of_age_0_and_f_are_solved_together():
    dynamics = stock(replace(SCHEDULE, fishing_before_spawning=0.5 + 0 * AGES), recruit_age=0)
    population, sums = started(dynamics, 1)
    population.advance(np.zeros(1), sums[1])
    numbers = population.numbers_at_age().copy()

    def excess(rate):
        spawning = np.sum(numbers * SCHEDULE.fecundity * np.exp(-0.5 * rate * SCHEDULE.vulnerability))
        numbers[0, 0] = 240 * spawning / (800 + 2 * spawning)
        return baranov_catch(numbers, WEIGHT, np.array([rate]))[0] - 400

    rate, _ = population.harvest(np.array([400.0]))
    assert rate[0] == pytest.approx(optimize.brentq(excess, 0, 5, xtol=1e-14), rel=1e-11)


def test_limits_count_landings_and_the_rest_is_discarded():
    population, _ = started(dynamics := stock(discards_by_age=True), 1)
    rate, landed = population.harvest(np.array([100.0]))
    assert baranov_catch(dynamics.numbers, SCHEDULE.landed_weight, rate) == pytest.approx(100)
    assert landed + population.discards(rate) == pytest.approx(baranov_catch(dynamics.numbers, WEIGHT, rate))


def test_noise_in_survival_has_its_sd_and_spares_the_recruits():
    quiet, noisy = (
        started(stock(survival_sd=0.3 * (AGES > 0)), 4000, chance=chance) for chance in (None, Streams(1, range(4000)))
    )
    for population, sums in (quiet, noisy):
        population.advance(np.zeros(4000), sums[1])
    logs = np.log(noisy[0].numbers_at_age() / quiet[0].numbers_at_age())
    np.testing.assert_allclose(logs.std(axis=0), 0.3 * (AGES[0] > 0), atol=0.012)
    np.testing.assert_allclose(logs.mean(axis=0), 0, atol=0.02)
    np.testing.assert_allclose(noisy[1][1, SPAWNING], noisy[0].numbers_at_age() @ SCHEDULE.fecundity[0])


def test_each_replicate_draws_a_year_of_biology_and_another_of_selectivity():
    biology = tuple(replace(SCHEDULE, fecundity=SCHEDULE.fecundity * factor) for factor in (1, 2))
    selectivity = tuple(SCHEDULE.vulnerability * factor for factor in (0.5, 1))
    dynamics = stock(replace(SCHEDULE, biology_years=biology, selectivity_years=selectivity))

    def first_sums(replicates):
        block = take(dynamics, np.zeros(len(replicates), dtype=int))
        return started(block, len(replicates), chance=Streams(1, replicates))[1][0]

    sums = first_sums(range(2000))
    pairs, counts = np.unique((sums / started(stock(), 1)[1][0]).round(9), axis=1, return_counts=True)
    assert pairs.T.tolist() == [[1, 0.5], [1, 1], [2, 0.5], [2, 1]]
    np.testing.assert_allclose(counts, 500, atol=60)
    np.testing.assert_array_equal(first_sums(range(77, 78))[:, 0], sums[:, 77])
