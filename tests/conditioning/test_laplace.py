import numpy as np
import pytest
from scipy import optimize, stats
from simulated import write_stock
from toy import conditioner

import mse
from mse.conditioning.jax_backend import JAX
from mse.conditioning.laplace import Marginal
from mse.conditioning.mode import Objective
from mse.conditioning.priors import priors_of
from mse.settings.parameters import Parameter

COUNTS = np.array([3.0, 14, 7, 30, 9, 1, 12, 22])


def poisson_lognormal(shape, counts, z):
    """The parameters are a log mean, a log sd, and an effect for each count."""
    logs = z[0] + z[2:]
    return JAX.xp.sum(JAX.xp.exp(logs) - counts * logs + z[1] + (z[2:] / JAX.xp.exp(z[1])) ** 2 / 2)


def plain_marginal(parameters):
    """Each effect is independent, so its mode and curvature can be written down."""
    mean, log_sd = parameters
    precision = np.exp(-2 * log_sd)
    effects = optimize.newton(lambda u: np.exp(mean + u) - COUNTS + precision * u, np.zeros(len(COUNTS)), tol=1e-13)
    joint = np.exp(mean + effects) - COUNTS * (mean + effects) + log_sd + precision * effects**2 / 2
    return np.sum(joint + np.log(np.exp(mean + effects) + precision) / 2)


def test_the_marginal_objective_its_gradient_and_its_mode_equal_a_plain_version():
    objective = Objective(poisson_lognormal, None, COUNTS, priors_of([Parameter(start=0.0)] * 10))
    marginal = Marginal(objective, np.arange(10) >= 2, lambda point: True)
    start = np.array([2.0, 0.2, *np.zeros(8)])
    point = marginal.at(start)
    assert point.value == pytest.approx(plain_marginal(start[:2]), abs=1e-6)
    np.testing.assert_allclose(point.gradient, optimize.approx_fprime(start[:2], plain_marginal, 1e-6), atol=1e-4)
    best, _ = marginal.minimise(start)
    expected = optimize.minimize(plain_marginal, start[:2], method="Nelder-Mead").x
    np.testing.assert_allclose(best.z[:2], expected, atol=0.02)


@pytest.mark.parametrize("all_are_effects", [False, True])
def test_there_may_be_no_effects_or_nothing_else(all_are_effects):
    priors = priors_of([Parameter(value=0.0)] * 2 + [Parameter(start=0.0)] * 8)
    marginal = Marginal(
        Objective(poisson_lognormal, None, COUNTS, priors), np.full(10, all_are_effects), lambda _: True
    )
    best, hessian = marginal.minimise(np.array([2.0, 0, *np.zeros(8)]))
    steps, _ = marginal.factor(best, hessian, tuple("abcdefghij"), None)
    expected = np.exp(2 + best.z[2:])
    np.testing.assert_allclose(expected + best.z[2:], COUNTS, atol=0.2)
    np.testing.assert_allclose(np.sum(steps**2, axis=0)[2:], 1 / (expected + 1), rtol=0.05)
    if all_are_effects:  # each random number moves its own effect, whichever way rounding has turned the axes
        np.testing.assert_allclose(steps[:, 2:], np.diag((expected + 1) ** -0.5), atol=1e-4)


def test_cohorts_that_no_data_inform_leave_the_stock_as_its_priors_would(toy):
    """The joint mode has every cohort at exp(-sd² / 2), which is a depletion of 0.7 without any fishing."""
    write_stock(toy.folder, 2)
    vague = {
        "catch_factor": 1e-3,
        "recruitment": {"r0": {"lognormal": [1000, 0.05]}, "sd": 0.8},
        "fishery": {"all": {"selectivity": {"midpoint": {"normal": [3, 0.1]}}}},
        "catch_lengths": {"weight": 1e-6},
        "surveys": {
            "trawl": {"sd": 100, "lengths": {"weight": 1e-6}, "selectivity": {"midpoint": {"normal": [2, 0.1]}}}
        },
    }

    def depletion(stock, **options):
        table = mse.condition(toy.write("variant.toml", {"extends": "fit", "every_stock": stock}), **options)
        return table.set_index("quantity")["estimate"]["depletion"], " ".join(table.attrs["caveats"])

    toy.write("vague.toml", {"extends": "fit", "every_stock": vague})
    no_data = {"catch_lengths": False, "surveys": False}
    drawn = mse.condition(toy.write("drawn.toml", {"extends": "vague", "every_stock": no_data}))
    expected = drawn.set_index("quantity")["median"]["depletion"]
    assert depletion(vague, method="mode")[0] < 0.72
    assert depletion(vague, method="laplace")[0] == pytest.approx(expected, rel=0.04)
    by_default, caveats = depletion(vague)
    assert by_default == pytest.approx(expected, rel=0.04)
    assert "integrated out instead" in caveats


@pytest.mark.slow
def test_draws_are_kept_and_centred_for_stocks_that_nearly_collapsed():
    table = mse.condition("redfish-delay/proportional")
    compared = table[table["quantity"].isin(["ssb", "ssb0", "msy"])]
    np.testing.assert_allclose(compared["median"], compared["estimate"], rtol=0.15)
    assert all(own["share of draws that survive"] > 0.8 for own in table.attrs["diagnostics"].values())


def test_a_joint_mode_cannot_estimate_the_sd_of_the_cohorts(toy):
    write_stock(toy.folder, 2)
    path = toy.write("variant.toml", {"extends": "fit", "every_stock": {"recruitment": {"sd": {"start": 0.5}}}})
    with pytest.raises(mse.InputError, match="a joint mode cannot estimate this sd"):
        mse.condition(path, method="mode")


def test_without_data_each_draw_has_cohorts_of_its_own_sd(toy):
    write_stock(toy.folder, 2)
    stock = {"catch_lengths": False, "surveys": False, "fishery": {"all": {"selectivity": {"midpoint": 3}}}}
    stock["recruitment"] = {"r0": 1e5, "sd": {"uniform": [0.1, 1]}}
    strengths = conditioner(toy.write("variant.toml", {"extends": "fit", "every_stock": stock})).stock().strengths
    assert stats.kstest((np.log(strengths.values) / strengths.sd[:, None]).ravel(), "norm").pvalue > 0.001
