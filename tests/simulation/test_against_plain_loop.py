"""Random combinations of the settings that meet in the loop, against a plain statement of the whole of it."""

import random

import numpy as np
import plain_loop
import pytest
from toy import project

import mse

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")

YEARS = 14
SHARES = (0.7, 0.3)
LATEST_CATCH = """
import numpy as np

def latest(seen):
    return seen.catch[-1 if seen.lag else -2]
"""


def random_stocks(chance):
    timing = chance.choice([0, 0, 0.25, 0.75])
    return {
        name: {
            "catch": catch,
            "first_year": plain_loop.FIRST_YEAR,
            "last_year": plain_loop.LAST_HISTORICAL_YEAR,
            "ages": [1, 8],
            "mortality": chance.uniform(0.2, 0.4),
            "growth": {"linf": 70, "k": 0.3, "t0": 0, "weight_scale": 1e-5},
            "maturity": {"minimum": 3},
            "fishery": {"all": {"selectivity": {"minimum": 2}}},
            "recruitment": {"r0": 4 * catch, "steepness": 0.7, "sd": 0},
            "catch_equation": chance.choice(["start", "pope", "baranov"]),
            "max_harvest_rate": plain_loop.HIGHEST_RATE,
            "kill_ratio": chance.choice([1, 1.3]),
            "catch_share": [share, share],
            "surveys": {"s": {"sd": 0, "timing": timing}},
        }
        for name, catch, share in zip("ab", (60, 35), SHARES, strict=True)
    }


def random_dates(chance):
    first = chance.randint(2026, 2034)
    return {"first_year": first, "last_year": first + chance.randint(0, 4)} if chance.random() < 0.6 else {}


def random_procedure(chance):
    rules = [
        {"function": "constant_catch", "catch": {"a": chance.uniform(40, 200), "b": chance.uniform(5, 40)}},
        {"function": "index_target", "target": chance.uniform(0.7, 1), "gain": chance.uniform(0.3, 2)},
        {"function": "own.py:latest"},
    ]
    steps = {
        "fixed": {"catches": chance.sample([0, 70, 90, 130], 2), "start": chance.randint(2026, 2030)},
        "multiplier": {"factor": chance.uniform(0.7, 1.3)},
        "cap": {"maximum": chance.uniform(50, 120)},
        "floor": {"minimum": chance.uniform(40, 110)},
        "ramp_cap": {"start": chance.randint(2026, 2030), "cap": chance.uniform(40, 80), "rise": chance.uniform(3, 9)},
        "absolute_change": {"most": chance.uniform(5, 20)},
        "relative_change": {"most": chance.uniform(0.05, 0.2)},
    }
    responses = [{"response": "record"}, {"response": "hold"}, {"response": "cut", "cut": 0.3}, {"response": "close"}]
    checks = {
        f"check_{i}": {"function": "ratio", "below": chance.uniform(0.8, 1.05), **response, **random_dates(chance)}
        for i, response in enumerate(chance.sample(responses, chance.randint(0, 3)))
    }
    optional = {"first_decision": chance.randint(2024, 2030), "reopen_at": chance.uniform(20, 60)}
    return {
        "limits": chance.choice(["mixed", "by_stock"]),
        "lag": chance.randint(0, 3),
        "interval": chance.randint(1, 4),
        "rule": chance.choice(rules),
        "steps": {
            name: steps[name] | random_dates(chance) for name in chance.sample(list(steps), chance.randint(0, 4))
        },
        "checks": checks,
        **{key: value for key, value in optional.items() if chance.random() < 0.3},
    }


@pytest.mark.parametrize("seed", range(120))
def test_the_loop_is_the_plain_loop(toy, seed):
    chance = random.Random(seed)
    stocks = random_stocks(chance)
    procedure = random_procedure(chance)
    bias = chance.choice([0.9, 1, 1.2])
    toy.write("own.py", LATEST_CATCH)
    toy.write("plain.toml", {"stocks": stocks, "implementation": {"bias": bias}})
    toy.write("random.toml", procedure)
    scenario = {"extends": "base-study", "years": YEARS, "procedures": ["random"], "models": {"core": ["plain"]}}

    run = project(mse.load(toy.write("study.toml", scenario)), range(2)).trajectories()
    ours = np.column_stack([run.catch_limit[:, 1], run.catch[..., 1], run.spawning_biomass[..., 1]])
    plain = plain_loop.Loop(list(stocks.values()), SHARES, bias, procedure).run(YEARS)
    np.testing.assert_allclose(ours, plain, rtol=1e-8, atol=1e-6)
