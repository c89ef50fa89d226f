import numpy as np
import pytest
from toy import model_of, project

import mse
from mse.population.biomass import Growth, delay_step

STOCK = {
    "kind": "delay_difference",
    "catch": {"file": "data.csv", "column": "catch"},
    "growth": {"linf": 60, "k": 0.25, "weight_scale": 1e-5},
    "mortality": 0.2,
    "recruit_age": 3,
    "recruitment": {"r0": 600, "steepness": 0.7},
    "surveys": {"trawl": {"sd": 0.1}},
}


def study(toy, procedure, years=12, **changes):
    toy.write("delay.toml", {"stocks": {"cod": STOCK}})
    toy.write("om.toml", {"extends": "delay", "every_stock": changes})
    toy.write("mp.toml", procedure)
    return mse.load(toy.write("study.toml", {"extends": "base-study", "years": years}))


def test_a_step_equals_following_every_age():
    weights = [0.3]
    for _ in range(59):
        weights.append(0.2 + 0.9 * weights[-1])
    numbers = np.zeros(60)
    numbers[:10] = np.arange(10, 0, -1)
    state = (numbers @ weights, numbers.sum())
    for alive, recruits in np.random.default_rng(1).uniform(0.4, 0.9, (20, 2)):
        numbers = np.concatenate([[recruits], alive * numbers[:-1]])
        state = delay_step(*state, alive, recruits, Growth(0.2, 0.9, 0.3))
    assert state == pytest.approx((numbers @ weights, numbers.sum()))


def test_equilibria_unfished_and_at_msy(toy):
    run = project(study(toy, {"rule": {"function": "no_fishing"}}, catch_factor=1e-15), range(1)).trajectories()
    np.testing.assert_allclose(run.spawning_biomass / run.points["b0"], 1)
    run = project(study(toy, {"rule": {"function": "perfect_umsy"}}, 400), range(1)).trajectories()
    assert run.spawning_biomass[-1] == pytest.approx(run.points["b_msy"], rel=1e-6)


def test_the_history_equals_the_projection(toy):
    replay = {
        "rule": {"function": "no_fishing"},
        "steps": {"fixed": {"start": 2001, "catches": list(range(80, 130, 5))}},
    }
    whole = model_of(study(toy, replay)).stocks["cod"].spawning[0]
    run = project(study(toy, replay, last_year=2002), range(1)).trajectories()
    np.testing.assert_allclose(run.spawning_biomass[:8, 0, 0], whole[2:], rtol=1e-10)


def test_a_survey_with_no_index_gets_a_simulated_history(toy):
    projection = project(study(toy, {"rule": {"function": "index_slope"}}), range(500))
    errors = np.log(
        projection.futures.observer.record.indices["trawl"][:10, 0].T
        / model_of(study(toy, {"rule": {"function": "no_fishing"}})).stocks["cod"].spawning
    )
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.1), abs=0.005)


def test_a_catch_multiplier_and_hyperdepletion_are_recovered(toy):
    rule, catches = {"rule": {"function": "no_fishing"}}, [100, 150, 200, 200, 200, 150, 100, 60, 30] + [10] * 11
    toy.write("data.csv", "year,catch\n" + "".join(f"{2001 + i},{c}\n" for i, c in enumerate(catches)))
    biomass = (
        model_of(study(toy, rule, catch_multiplier={"years": [2003, 2005], "factor": 1.6})).stocks["cod"].spawning[0]
    )
    rows = (f"{2001 + i},{c},{b**1.5},{b / 2}\n" for i, (c, b) in enumerate(zip(catches, biomass, strict=True)))
    toy.write("data.csv", "year,catch,trawl,sound\n" + "".join(rows))
    surveys = {name: {"sd": 0.05, "index": {"file": "data.csv", "column": name}} for name in ("trawl", "sound")}
    surveys["trawl"]["power"] = {"start": 1}
    multiplier = {"years": [2003, 2005], "factor": {"start": 1}}
    study(toy, rule, catch_multiplier=multiplier, surveys=surveys, recruitment={"r0": {"start": 900}})
    estimates = mse.condition(toy.folder / "om.toml").set_index("quantity")["estimate"]
    np.testing.assert_allclose(
        estimates[["recruitment.r0", "catch_multiplier", "surveys.trawl.power"]], [600, 1.6, 1.5], rtol=2e-3
    )
