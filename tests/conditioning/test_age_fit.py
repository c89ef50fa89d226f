import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import write_stock
from toy import conditioner, nested, project

import mse
from mse.base.arrays import NUMPY
from mse.conditioning.cache import cache_folder
from mse.conditioning.structured import likelihood
from mse.conditioning.structured.likelihood import Comparison


def variant(toy, stock=None, **model):
    return toy.write("variant.toml", {"extends": "fit", "every_stock": stock or {}, **model})


def estimated(path, **options):
    return mse.condition(path, **options).set_index("quantity")


def test_exact_data_give_back_the_truth_even_with_gaps(toy):
    truth = write_stock(toy.folder, 1, noise=0)
    lengths = pd.read_csv(toy.folder / "survey_lengths.csv", index_col=0)
    lengths.iloc[::2, 5] = lengths.iloc[3] = np.nan
    lengths.drop(2000).to_csv(toy.folder / "survey_lengths.csv")
    assert estimated(toy.folder / "fit.toml")["estimate"][list(truth)].to_dict() == pytest.approx(truth, rel=1e-3)


def test_the_command_writes_estimates_and_a_report(toy, cli):
    truth = write_stock(toy.folder, 2)
    status, printed, _ = cli("condition", toy.folder / "fit.toml", "--out", toy.folder / "out", "--retrospective", 2)
    assert status == 0
    assert "AIC" in printed and "Mohn's rho" in printed
    table = pd.read_csv(toy.folder / "out" / "estimates.csv", index_col="quantity")
    assert table.columns.tolist() == ["stock", "estimate", "sd", "q05", "q25", "median", "q75", "q95"]
    for name, value in truth.items():
        assert abs(table["estimate"][name] - value) < 3.5 * table["sd"][name] < 0.7 * value
    assert len(list((toy.folder / "out" / "figures").glob("cod-*.png"))) == 5


@pytest.mark.parametrize("method", ["mode", "normal"])
def test_each_draw_is_one_history_that_the_future_continues(toy, method):
    write_stock(toy.folder, 2)
    fit = conditioner(variant(toy, {"recruitment": {"sd": 0.8}}, conditioning={"method": method, "draws": 400}))
    stock = fit.stock()
    dynamics = stock.dynamics
    age_two = stock.recruits[:, -1] * np.exp(-0.2) * (1 - dynamics.baseline.vulnerability[:, 0] * stock.rate[:, -1])
    np.testing.assert_allclose(dynamics.numbers[:, 1], age_two)
    if method == "mode":
        best = fit.assess(0).best
        first = np.sum(dynamics.numbers * dynamics.baseline.fecundity, axis=1)
        assert np.median(stock.spawning[:, -1]) == pytest.approx(best[-1], rel=0.04)
        assert np.median(first / stock.spawning[:, -1]) == pytest.approx(best[-1] / best[-2], abs=0.1)


@pytest.mark.parametrize("stiffness", [1, 1e5])
def test_the_hessian_is_right_whether_or_not_differences_will_do(stiffness):
    from mse.conditioning.jax_backend import JAX
    from mse.conditioning.mode import Objective
    from mse.conditioning.priors import priors_of
    from mse.settings.parameters import Parameter

    def function(shape, data, z):
        return JAX.xp.exp(data * z[0] + z[1]) / data + data * z[0] ** 2 + z[1] ** 2

    objective = Objective(function, None, float(stiffness), priors_of([Parameter(start=1.0)] * 2))
    np.testing.assert_allclose(objective.hessian(np.zeros(2)), [[3 * stiffness, 1], [1, 2 + 1 / stiffness]], rtol=2e-4)


def test_a_peel_equals_a_fit_to_the_shorter_history(toy):
    write_stock(toy.folder, 2)
    assessment = conditioner(toy.folder / "fit.toml").assess(1)
    shorter = conditioner(variant(toy, {"last_year": 2019})).assess(0).best
    np.testing.assert_allclose(assessment.peels[0], shorter, rtol=1e-3)
    assert assessment.mohns_rho == pytest.approx(shorter[-1] / assessment.best[-2] - 1, abs=1e-3)


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_the_history_in_jax_equals_the_kernels(toy, equation):
    from mse.conditioning.jax_backend import JAX

    write_stock(toy.folder, 2)
    fixed = {
        "catch_equation": equation,
        "recruitment": {"r0": 1400, "estimate": False, "sd": 0},
        "catch_lengths": False,
    }
    fixed |= {"fishery": nested("all.selectivity.midpoint", 3), "surveys": False}
    whole = conditioner(variant(toy, fixed))
    past = Comparison(JAX, whole.shape, whole.data, JAX.xp.asarray(whole.data.priors.initial)).past
    replay = {
        "rule": {"function": "no_fishing"},
        "steps": {"fixed": {"start": 1991, "catches": whole.past.catch.tolist()}},
    }
    changes = {"models": {"core": [variant(toy, fixed | {"last_year": 1991}).name]}, "years": 29}
    toy.write("replay.toml", replay)
    run = project(
        mse.load(toy.write("s.toml", {"extends": "base-study", "procedures": ["replay"], **changes})), range(1)
    )
    np.testing.assert_allclose(run.trajectories().spawning_biomass[:, 0, 0], past.spawning[1:-1], rtol=1e-9)


def test_length_likelihoods_equal_their_textbook_forms():
    rng = np.random.default_rng(1)
    observed, first, second = rng.dirichlet(np.full(6, 5.0), (3, 4))

    def adjusted(predicted):
        sd = np.sqrt(np.mean(observed * np.log(observed / predicted) ** 2))
        return -stats.norm.logpdf(np.log(observed), np.log(predicted), sd / np.sqrt(observed)).sum()

    def logistic(predicted):
        residuals = np.log(observed / predicted)
        return 4 * 5 / 2 * np.log(np.sum((residuals - residuals.mean(axis=1, keepdims=True)) ** 2))

    plain = {"multinomial": lambda p: stats.entropy(observed, p, axis=1).sum(), "adjusted_lognormal": adjusted}
    for name, expected in (plain | {"multivariate_logistic": logistic}).items():
        ours = [likelihood._LIKELIHOODS[name](np, observed, np.log(p)) for p in (first, second)]
        assert ours[0] - ours[1] == pytest.approx(expected(first) - expected(second))


def test_failed_fits_are_refused(toy):
    write_stock(toy.folder, 2)
    with pytest.raises(mse.InputError, match="cannot take the catch of"):
        mse.condition(variant(toy, {"recruitment": {"r0": 100, "estimate": False}}))
    with pytest.raises(mse.InputError, match=r"do not determine `maturity\.midpoint`"):
        mse.condition(
            variant(toy, {"recruitment": {"estimate": False, "steepness": 1}, "maturity": {"midpoint": {"start": 4}}})
        )
    with pytest.raises(mse.InputError, match="`length_step` to match"):
        mse.condition(variant(toy, {"length_step": 3}))


def test_a_cached_run_never_imports_jax_and_a_damaged_entry_is_rebuilt(toy, monkeypatch):
    monkeypatch.setenv("MSE_CACHE", str(toy.folder / "cache"))
    write_stock(toy.folder, 2)
    first = estimated(toy.folder / "fit.toml")
    scenario = toy.write(
        "s.toml", {"extends": "base-study", "models": {"core": ["fit"]}, "procedures": ["index-slope"]}
    )
    code = f"import mse, sys; mse.run({str(scenario)!r}, workers=1); assert 'jax' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    (entry,) = cache_folder().iterdir()
    damaged = bytearray(entry.read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    entry.write_bytes(damaged)
    assert estimated(toy.folder / "fit.toml").equals(first)
    assert entry.read_bytes() != damaged
    write_stock(toy.folder, 3)
    assert not estimated(toy.folder / "fit.toml").equals(first)


@pytest.mark.slow
def test_intervals_cover_at_about_their_stated_rate(toy):
    covered = []
    for seed in range(200):
        truth = write_stock(toy.folder, seed)
        table = estimated(toy.folder / "fit.toml").loc[list(truth)]
        covered.append((table["q05"] < pd.Series(truth)) & (pd.Series(truth) < table["q95"]))
    coverage = pd.DataFrame(covered).mean()
    print(coverage)
    assert coverage.between(0.8, 0.97).all()


@pytest.mark.slow
def test_nuts_agrees_with_importance_sampling(toy):
    """With three parameters the posterior can be integrated directly, which tests the sampler's change of variables."""
    from mse.conditioning.priors import bounded, unbounded

    write_stock(toy.folder, 2)
    midpoint = {"selectivity": {"midpoint": {"normal": [3, 1]}}}  # data this weak need priors for a proper posterior
    vague = {"recruitment": {"estimate": False, "r0": {"lognormal": [1500, 1]}}, "catch_lengths": {"weight": 1}}
    vague |= nested("surveys.trawl", {"lengths": {"weight": 1}, "sd": 0.6} | midpoint) | nested("fishery.all", midpoint)
    path = variant(toy, vague, conditioning={"samples": 2500, "draws": 10_000})
    fit, sampled = conditioner(path), mse.condition(path, method="nuts")
    assert "mixed poorly" not in " ".join(sampled.attrs["caveats"])
    priors, free = fit.data.priors, fit.problem.parameters.free
    draws = unbounded(priors, fit._draws["parameters"])[:, free]
    proposal = stats.multivariate_t(draws.mean(axis=0), 4 * np.cov(draws.T), df=3, seed=1)
    z = np.zeros((20_000, len(priors.free)))
    z[:, free] = proposal.rvs(len(z))
    vectors = bounded(np, priors, z)[0]
    logs = -np.array(
        [sum(Comparison(NUMPY, fit.shape, fit.data, v).terms().values()) for v in vectors]
    ) - proposal.logpdf(z[:, free])
    weights = np.nan_to_num(np.exp(logs - np.nanmax(logs)))
    expected = np.quantile(vectors[:, free[0]], [0.25, 0.5, 0.75], weights=weights, method="inverted_cdf")
    np.testing.assert_allclose(
        sampled.set_index("quantity").loc["recruitment.r0", ["q25", "median", "q75"]].astype(float),
        expected,
        rtol=0.015,
    )
