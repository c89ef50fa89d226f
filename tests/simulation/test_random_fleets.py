"""Seeded random fleets, against the plain reference and at extremes."""

import numpy as np
import plain_fleets
import pytest
from toy import QUIET

STOCKS = ("cod", "hake")
YEARS = 4


def random_curve(random):
    return {"midpoint": random.uniform(1, 6), "slope": random.uniform(0.3, 1.5)}


def random_fleets(random, count, catchability=0.06):
    """The first catches both stocks, and is managed."""
    fleets = {}
    for f in range(count):
        caught = STOCKS if f == 0 or random.random() < 0.7 else (str(random.choice(STOCKS)),)
        fleet = {
            "stops": str(random.choice(["first_quota", "last_quota", caught[-1]])),
            "excess": str(random.choice(["discarded", "landed"])),
            "effort": random.uniform(0.5, 1.5),
            "max_effort": random.uniform(1.5, 3.5),
            "stocks": {
                stock: {
                    "catchability": catchability * random.uniform(0.1, 1),
                    "selectivity": random_curve(random),
                    "retention": random_curve(random),
                    "discard_survival": random.choice([0, random.random()]),
                    "drift": random.choice([0, 0.02]),
                }
                for stock in caught
            },
        }
        if f and random.random() < 0.25:
            fleet["fixed_effort"] = random.uniform(0, 1.5)
        elif random.random() < 0.3:
            fleet["max_change"] = random.uniform(0.05, 0.5)
        fleets[f"fleet{f}"] = fleet
    managed = [fleet for fleet in fleets.values() if "fixed_effort" not in fleet]
    for fleet, share in zip(managed, random.dirichlet(np.full(len(managed), 3)), strict=True):
        fleet["share"] = share
    return fleets


def random_case(random, largest_limit):
    """The stocks' settings, the limits, and the procedure that sets them."""
    stocks = {name: {"catch_equation": str(random.choice(["baranov", "baranov", "start", "pope"]))} for name in STOCKS}
    by_stock = random.random() < 0.7
    limits = {name: largest_limit * random.uniform(0.1, 1) for name in STOCKS}
    limits = limits if by_stock else sum(limits.values())
    rule = {"function": "constant_catch", "catch": limits}
    return stocks, limits, {"limits": "by_stock" if by_stock else "mixed", "rule": rule}


def plain_stock(dynamics):
    schedule = dynamics.schedules[0]
    return plain_fleets.PlainStock(
        numbers=dynamics.numbers[0],
        mortality=schedule.mortality[0] + np.zeros(dynamics.numbers.shape[1]),
        weight=schedule.catch_weight[0],
        fecundity=schedule.fecundity[0],
        recruits=lambda spawning: dynamics.recruitment.recruits(np.array([spawning]), np.ones(1))[0],
        baranov=dynamics.baranov,
    )


@pytest.mark.parametrize("seed", range(16))
def test_random_fleets_agree_with_the_plain_reference(toy, seed):
    random = np.random.default_rng(seed)
    fleets = random_fleets(random, random.integers(1, 5))
    stocks, limits, procedure = random_case(random, 250)
    common = {"stock": QUIET, "procedure": procedure, "scenario": {"years": YEARS}, "replicates": range(1)}
    without = toy.project(model={"stocks": stocks}, **common).futures.stocks
    plain = {name: plain_stock(stock.dynamics) for name, stock in zip(STOCKS, without, strict=True)}
    expected = plain_fleets.project(plain, fleets, limits, YEARS)

    run = toy.simulate(model={"stocks": stocks, "fleets": fleets}, **common)
    found = (run.fleets.effort, run.fleets.landings, run.fleets.discards, run.spawning_biomass)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours[..., 0], theirs, rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(run.catch, run.fleets.landings.sum(axis=1))
    np.testing.assert_allclose(run.discards, run.fleets.discards.sum(axis=1), atol=1e-9)


@pytest.mark.filterwarnings("ignore::mse.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_efforts_are_found_even_where_limits_are_far_out_of_reach(toy, seed):
    random = np.random.default_rng(seed)
    fleets = random_fleets(random, random.integers(2, 8), catchability=1)
    for fleet in fleets.values():
        del fleet["max_effort"]
    stocks, _, procedure = random_case(random, 10 ** random.uniform(2.3, 4))
    model = {"stocks": stocks, "fleets": fleets, "implementation": {"sd": 0.5}}
    run = toy.simulate(model=model, procedure=procedure, replicates=range(64))

    highest = np.array([[3 if stock["catch_equation"] == "baranov" else 0.95] for stock in stocks.values()])
    assert (run.harvest_rate <= highest * (1 + 1e-9)).all()
    assert np.isfinite(run.fleets.effort).all()
    assert (run.spawning_biomass >= 0).all()
    for s in range(len(STOCKS)):  # a fleet that is said to be choked has just filled that quota
        choked = run.fleets.limited_by == s
        np.testing.assert_allclose(run.fleets.counted[:, :, s][choked], run.fleets.quota[:, :, s][choked], 1e-9)
