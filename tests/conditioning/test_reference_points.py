"""Equilibria, the timing of surveys, and the warnings that go with them."""

import numpy as np
import pytest
from small import DELAY, FISH, Small

import mse

RETENTION = {"fishery": {"all": {"selectivity": {"minimum": 3}, "retention": {"minimum": 6}}}}
SHORT_LIVED = {
    "ages": [1, 3],
    "mortality": 1.2,
    "growth": {"linf": 100, "k": 1.5, "weight_scale": 1e-6},
    "maturity": {"minimum": 2},
    "fishery": {"all": {"selectivity": {"minimum": 1}}},
    "recruitment": {"r0": 1000, "steepness": 0.9},
    "catch_equation": "baranov",
}


def estimates(small):
    return mse.condition(small.path).set_index("quantity")["estimate"]


@pytest.mark.parametrize(
    ("stock", "msy"),
    [
        (FISH | {"kill_ratio": 2}, 35.85),
        (FISH | RETENTION, 47.59),
        (FISH | RETENTION | {"kill_ratio": 2}, 35.85),
        (FISH | RETENTION | {"kill_ratio": {"2030": 2}}, 47.59 / 2),
        (FISH | RETENTION | {"kill_ratio": 1.25, "discards": "retention"}, 47.59 / 1.25),
        (FISH | RETENTION | {"catch_equation": "baranov", "spawning_time": 0.5}, None),
        (FISH | RETENTION | {"catch_equation": "pope"}, None),
        (DELAY | {"kill_ratio": 1.5}, None),
    ],
)
def test_fishing_at_umsy_lands_msy(tmp_path, stock, msy):
    small = Small(tmp_path, stock)
    reported = estimates(small)
    spawning, catches, _ = small.fished(reported["u_msy"], 200)
    landed = catches[-1][0] / small.futures(200).fishery.kill_ratio[-1, 0, 0]
    assert (landed, spawning[-1, 0]) == pytest.approx((reported["msy"], reported["ssb_msy"]), rel=1e-4)
    assert msy is None or landed == pytest.approx(msy, abs=0.01)


def test_fish_that_are_not_retained_are_discarded(tmp_path):
    small = Small(tmp_path, **RETENTION)
    assert small.fished(small.dynamics.msy().rate[0], 200)[2][-1] == pytest.approx(22.15, abs=0.01)


def test_a_key_keeps_msy_as_the_yield_of_the_retention_curve(tmp_path):
    small = Small(tmp_path, **RETENTION, kill_ratio=2, msy_yield="before_kill_ratio")
    assert estimates(small)["msy"] == pytest.approx(47.59, abs=0.01)


def test_fmsy_of_a_short_lived_stock_is_found_or_its_bound_is_told(tmp_path):
    free = Small(tmp_path, **SHORT_LIVED)
    assert estimates(free)[["u_msy", "ssb_msy", "msy"]].tolist() == pytest.approx([1.595, 46.9, 347.0], rel=2e-3)
    assert not free.warnings
    capped = Small(tmp_path, **SHORT_LIVED, max_harvest_rate=0.95)
    assert "Raise `max_harvest_rate`" in capped.warnings[0]
    assert capped.warnings == mse.condition(capped.path).attrs["caveats"]
    assert "Raise `max_harvest_rate`" in Small(tmp_path, DELAY, max_harvest_rate=0.05).warnings[0]


def test_a_replacement_yield_of_zero_is_told(tmp_path):
    assert "at its bound of 0" in mse.condition(Small(tmp_path, initial_depletion=3).path).attrs["caveats"][0]


@pytest.mark.parametrize(
    ("equation", "keys", "left"),
    [
        ("start", {"timing": 0.25}, 0.5),
        ("pope", {"timing": 0.25}, 1),
        ("pope", {"timing": 0.5}, 0.75),
        ("pope", {"timing": 0.75}, 0.5),
        ("baranov", {"timing": 0.25}, np.exp(-0.125)),
        ("pope", {"timing": 0.75, "fishing_before": 0.75}, 0.625),
    ],
)
def test_a_survey_meets_the_fish_that_fishing_has_left(tmp_path, equation, keys, left):
    surveys = {"s": {"sd": 0, "selectivity": {"minimum": 3}} | keys}
    futures = Small(tmp_path, catch_equation=equation, surveys=surveys).futures(1)
    population = futures.populations[0]
    population.start(futures.sums[0, 0])
    fished, unfished = (population.surveyed("s", np.array([rate]), keys["timing"]) for rate in (0.5, 0.0))
    assert fished / unfished == pytest.approx(left)

    def first_index(catch):
        stock = Small(tmp_path, catch_equation=equation, surveys=surveys, catch=catch, last_year=2016).stock
        return stock.surveys["s"].past[0, 0]

    unfished_stock = Small(tmp_path, catch_equation=equation, catch=1e-9)
    assert first_index(float(unfished_stock.fished(0.5, 1)[1][0][0])) / first_index(1e-9) == pytest.approx(left)


def test_an_initial_rate_alone_starts_at_its_equilibrium(tmp_path):
    stock = Small(tmp_path, initial_harvest_rate=0.2, catch=66.2202).stock
    np.testing.assert_allclose(stock.spawning, 287.7, atol=0.05)
    np.testing.assert_allclose(stock.recruits, 705, atol=0.5)
    with pytest.raises(mse.InputError, match="no stock is left at equilibrium"):
        Small(tmp_path, initial_harvest_rate=0.9)


def test_a_young_plus_group_is_told_with_a_cure_that_works(tmp_path):
    slow = {"mortality": 0.1, "growth": {"linf": 100, "k": 0.1, "weight_scale": 1e-6}}
    (warning,) = Small(tmp_path, **slow, ages=[1, 10]).warnings
    assert "47% low" in warning
    cured = Small(tmp_path, **slow, ages=[1, int(warning.split()[-1].strip("]."))])
    assert not cured.warnings
    assert cured.dynamics.b0 == pytest.approx(Small(tmp_path, **slow, ages=[1, 100]).dynamics.b0, rel=0.01)


def test_reference_points_can_follow_the_biology(tmp_path):
    changes = {"up": {"first_year": 2028, "mortality_factor": 1.5}}
    assert Small(tmp_path, changes=changes).futures(4).yearly_points["b_msy"].ravel() == pytest.approx(462, abs=0.5)
    small = Small(tmp_path, changes=changes, reference={"follows_biology": True})
    points = small.futures(4).yearly_points
    assert points["b_msy"].ravel() == pytest.approx([462, 462, 191, 191, 191], abs=0.5)
    assert points["usr"] == pytest.approx(0.8 * points["b_msy"])
    assert points["b0"][-1, 0] == pytest.approx(small.fished(0, 200)[0][-1])
    doomed = Small(tmp_path, changes={"up": {"mortality_factor": 6}}, reference={"follows_biology": True})
    assert "cannot replace itself" in doomed.warnings[0]


def test_a_share_far_above_a_stocks_part_of_the_fish_is_told(tmp_path):
    stocks = {
        "big": FISH | {"catch": 60, "catch_share": [0.6, 0.6]},
        "mid": FISH | {"catch_share": [0.3, 0.3]},
        "weak": FISH | {"catch": 2, "recruitment": {"r0": 40, "steepness": 0.7}},
    }
    (warning,) = Small(tmp_path, model={"stocks": stocks}).warnings
    assert warning.startswith("weak: it gives 10% of a mixed catch")


@pytest.mark.parametrize(
    ("stock", "model"),
    [
        (FISH, {"future": {"autocorrelation": {"fish": 0.5}}}),
        (FISH, {"future": {"correlation": 0.5}}),
        (DELAY, {"sizes": {"sample_size": 100}}),
        (DELAY | {"reference": {"follows_biology": True}}, {}),
    ],
)
def test_a_setting_without_effect_is_told(tmp_path, stock, model):
    assert "has no effect" in Small(tmp_path, stock, model).warnings[0]
