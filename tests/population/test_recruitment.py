import numpy as np
import pandas as pd
import pytest

from mse.population.recruitment import CURVES, StockRecruit
from mse.population.stock_recruit_fit import Held, fit_curve, fit_curves

ONE = np.ones(1)
SHAPES = {"hockey_stick": 0.3, "shepherd": 1.6, "ricker_power": 0.7, "survival": 2.0}


def stated(curve, steepness=0.7, floor=0.0):
    return StockRecruit(curve, 10 * ONE, steepness * ONE, 50 * ONE, shape=SHAPES.get(curve, 1) * ONE, floor=floor * ONE)


def pairs(curve, count=4000, sd=0.6):
    generator = np.random.default_rng(1)
    spawning = generator.uniform(1, 50, count)
    return spawning, stated(curve).recruits(spawning, generator.lognormal(-(sd**2) / 2, sd, count))


@pytest.mark.parametrize("curve", CURVES)
def test_r0_and_steepness_mean_the_same_for_every_curve(curve):
    at_a_fifth = {"none": 10, "hockey_stick": 10 * 0.2 / 0.3}.get(curve, 7)
    assert stated(curve).recruits(np.array([10.0, 50.0]), ONE) == pytest.approx([at_a_fifth, 10])


@pytest.mark.parametrize("floor", [0, 0.2])
@pytest.mark.parametrize("curve", CURVES)
def test_equilibrium_is_where_generations_settle(curve, floor):
    relation, per_recruit = stated(curve, floor=floor), np.array([0.3, 1.2, 2.5, 4.0, 6.0])
    recruits = np.full(5, 10.0)
    for _ in range(3000):
        recruits = (4 * recruits + relation.recruits(recruits * per_recruit, ONE)) / 5
    assert np.maximum(relation.equilibrium(per_recruit), 0) == pytest.approx(recruits, abs=1e-6)


def test_the_wider_families_hold_the_usual_curves():
    spawning = np.linspace(0, 120, 13)
    for wider, usual in [("shepherd", "beverton_holt"), ("ricker_power", "ricker"), ("survival", "ricker")]:
        special = StockRecruit(wider, 10 * ONE, 0.7 * ONE, 50 * ONE, shape=ONE)
        assert special.recruits(spawning, ONE) == pytest.approx(stated(usual).recruits(spawning, ONE))


def test_each_draw_follows_its_own_curve():
    names, spawning = ["ricker", "hockey_stick"], np.array([12.0, 12.0])
    mixed = StockRecruit(np.array(names), 10 * ONE, np.array([0.7, np.nan]), 50 * ONE, shape=np.array([np.nan, 0.3]))
    assert mixed.recruits(spawning, ONE) == pytest.approx([stated(name).recruits(12 * ONE, ONE)[0] for name in names])


@pytest.mark.parametrize("held", [{}, {"r0": 10}, {"steepness": 0.7}])
@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_a_fit_recovers_the_mean_curve_whatever_is_held(curve, held):
    fit = fit_curve(*pairs(curve), 5, curve=curve, **held)
    assert (fit.r0, fit.steepness, fit.sd) == pytest.approx((10, 0.7, 0.6), rel=0.04)
    assert not fit.doubts


def test_the_correction_to_the_mean_scales_the_whole_curve():
    spawning, recruits = pairs("beverton_holt", count=40)
    fit = fit_curve(spawning, recruits, 5)
    curve = StockRecruit("beverton_holt", fit.r0 * ONE, fit.steepness * ONE, 5 * fit.r0 * ONE)
    logs = np.log(recruits / curve.recruits(spawning, ONE))
    assert (logs.mean(), logs.std(ddof=2)) == pytest.approx((-(fit.sd**2) / 2, fit.sd))


def test_a_fit_finds_a_hockey_sticks_bend():
    fit = fit_curve(*pairs("hockey_stick"), 5, curve="hockey_stick")
    assert (fit.r0, fit.shape) == pytest.approx((10, 0.3), rel=0.05)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker", "hockey_stick"])
def test_pairs_on_a_straight_line_are_doubted(curve):
    spawning = np.linspace(10, 50, 30)
    recruits = spawning * np.exp(0.3 * np.cos(2.0 * np.arange(30)))
    assert "in proportion to spawners" in " ".join(fit_curve(spawning, recruits, 5, curve=curve).doubts)


def test_level_pairs_are_doubted():
    recruits = 10 * np.exp(0.3 * np.cos(2.0 * np.arange(30)))
    assert "no fall in recruits" in " ".join(fit_curve(np.linspace(20, 50, 30), recruits, 5).doubts)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker", "hockey_stick"])
def test_a_steepness_at_its_least_is_doubted(curve):
    """Even at the origin, a spawner of this stock leaves only half a spawner."""
    spawning = np.linspace(10, 50, 30)
    recruits = spawning / (1 + spawning / 30) * np.exp(0.3 * np.cos(2.0 * np.arange(30)))
    assert "cannot replace itself" in " ".join(fit_curve(spawning, recruits, 0.5, curve=curve).doubts)


def test_level_recruitment_has_the_sample_sd():
    logs = 0.3 * np.cos(2.0 * np.arange(8))
    fit = fit_curve(np.linspace(20, 50, 8), 10 * np.exp(logs), 5, curve="none")
    assert fit.sd == pytest.approx(logs.std(ddof=1))


def test_saithe_gets_eqsims_curves(outside):
    table = pd.read_csv(outside / "published/eqsim/saithe_stock_recruit.csv")
    spawning, recruits = (np.tile(table[name].to_numpy(float), (1000, 1)) for name in ("ssb", "recruits_age3"))
    ricker = fit_curves(spawning[:1], recruits[:1], 5 * ONE, ["ricker"], Held())
    sigma = np.sqrt(np.mean(ricker.residuals**2))
    median = ricker.recruitment.recruits(spawning[0], np.exp(-(ricker.sd**2) / 2))
    assert sigma == pytest.approx(0.5207246, rel=1e-6)
    assert median == pytest.approx(1.443935 * spawning[0] * np.exp(-3.743708e-6 * spawning[0]), rel=1e-5)
    fits = fit_curves(spawning, recruits, 5 * ONE, ["ricker", "hockey_stick"], Held(), np.random.default_rng(1))
    assert np.mean(fits.recruitment.curve == "ricker") == pytest.approx(0.127, abs=0.045)  # three standard errors
