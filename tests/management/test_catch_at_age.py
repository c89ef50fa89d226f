from dataclasses import asdict

import numpy as np
import pytest
from scipy.optimize import minimize

from mse.conditioning import jax_backend
from mse.management.catch_at_age import banded, fit
from mse.management.catch_at_age.fit import Fitter
from mse.management.catch_at_age.problem import Problem, Source, Variation
from mse.population.interface import SPAWNING
from mse.settings.plugins import PluginFailure
from tests.support.aged import ASSESSED, aged_model, project
from tests.support.plain_catch_at_age import negative_log_posterior
from tests.support.small import Small

EXACTLY = {"function": "catch_at_age", "survival_sd": 0.01, "selectivity_sd": 0.2}


def test_the_banded_solver_agrees_with_a_dense_one():
    generator = np.random.default_rng(1)
    size, last, reach = 14, 3, 4
    i, j = np.indices((size, size))
    matrix = generator.normal(size=(size, size)) * ((abs(i - j) <= reach) | (np.maximum(i, j) >= size - last))
    matrix = matrix + matrix.T + 20 * np.eye(size)
    right = generator.normal(size=size)
    system = banded.empty_system(size - last, reach, last)
    for row, column in zip(*np.nonzero(np.triu(matrix)), strict=True):
        system.rows[row, system.slot[column]] = matrix[row, column]
    system.rows[:, -1] = right
    solution = np.empty(size)
    product = banded.solve(system, solution)
    np.testing.assert_allclose(solution, np.linalg.solve(matrix, right))
    assert product == pytest.approx(right @ solution)


def awkward_problem():
    """Noisy data of every kind, with ageing error, grouped ages, gaps and a closed year."""
    generator = np.random.default_rng(3)
    years, ages = 12, 5
    steady = 1000 * np.exp(-0.5 * np.arange(ages))
    blur = 0.8 * np.eye(ages) + 0.1 * np.eye(ages, k=1) + 0.1 * np.eye(ages, k=-1)
    last_two_together = np.eye(4)[[0, 1, 2, 3, 3]]

    def source(reading, is_composition, scale, timing, groups):
        values = scale * (steady @ reading)[:, None] * generator.lognormal(0, 0.3, (years, reading.shape[1], 1))
        values = values / values.sum(axis=1, keepdims=True) if is_composition else values
        values[4] = np.nan
        totals = scale * steady.sum() * generator.lognormal(0, 0.2, (years, 1))
        precision = np.full(values.shape[:2], 40.0)
        weight = generator.uniform(0.8, 1.2, (years, ages, 1))
        return Source(values, reading, precision, is_composition, totals, 0.1, weight, timing, np.array(groups))

    sources = [
        source(blur, False, 0.2, 0, [0, 1, 2, 3, 3]),
        source(blur @ last_two_together, True, 0.01, 0.6, [0, 1, 2, 2, 2]),
        source(np.zeros((ages, 0)), False, 3, 0, [0] * ages),
    ]
    sources[0].totals[7] = 0
    sources[0].totals[-1] = sources[0].values[-1] = np.nan
    variation = Variation(0.1, 0.4, 0.1, 0.6, 0.5)
    return Problem(sources, generator.uniform(0.2, 0.4, (years, ages)), np.ones(ages, bool), variation), variation


@pytest.mark.slow
def test_the_optimum_is_that_of_the_same_model_fitted_through_jax():
    jax = jax_backend.jax
    problem, variation = awkward_problem()
    sources = [asdict(source) for source in problem.sources]
    sources = [each | {key: each[key][..., 0] for key in ("values", "totals", "weight")} for each in sources]
    data = {"sources": sources, "mortality": problem.model.mortality, "fished": sources[0]["totals"][:, None] != 0}

    def objective(x):
        states = x[: 12 * 9].reshape(12, 9)
        p = {"log_n": states[:, :5], "log_f": states[:, 5:], "log_q": [x[-5:-2], x[-2:-1]], "mean_recruits": x[-1]}
        return negative_log_posterior(jax.numpy, p, data, variation)

    options = {"gtol": 1e-7}
    theirs = minimize(jax.jit(jax.value_and_grad(objective)), fit.first_guess(problem)[0], jac=True, options=options).x
    np.testing.assert_allclose(Fitter(problem, tolerance=1e-12).fit()[0], theirs, atol=1e-4)
    np.testing.assert_allclose(Fitter(problem).fit()[0], theirs, atol=0.02)


def errors(projection):
    """The last estimate over the truth, of spawning biomass and of F."""
    (estimate,) = projection.manager.estimates
    t = estimate.year - projection.futures.years[0]
    return estimate.biomass / projection.futures.sums[t, 0, SPAWNING], estimate.f / projection.rate[t - 1, 0]


def test_good_numbers_at_age_give_the_truth(tmp_path):
    projection = project(tmp_path, aged_model(tmp_path), ASSESSED | {"assessment": EXACTLY})
    np.testing.assert_allclose(errors(projection), 1, atol=0.03)
    np.testing.assert_allclose(projection.rate[1:], 0.25, rtol=0.1)


def test_compositions_give_the_truth_of_a_stock_with_growth(tmp_path):
    ages = {"sample_size": 20_000, "ageing_error": {"cv": 0.05}}
    curve = {"midpoint": 3, "slope": 0.7}
    model = Small(
        tmp_path,
        ages=[1, 10],
        catch=60,
        first_year=2000,
        catch_equation="baranov",
        fishery={"all": {"selectivity": curve}},
        catch_ages=ages,
        surveys={"s": {"sd": 0.01, "timing": 0.3, "selectivity": curve | {"midpoint": 2}, "ages": ages}},
    ).model
    assessment = EXACTLY | {"selectivity_sd": 0.005, "index_sd": 0.01, "catch_sd": 0.01}
    projection = project(tmp_path, model, ASSESSED | {"assessment": assessment}, replicates=range(30))
    np.testing.assert_allclose(np.mean(errors(projection), axis=1), 1, atol=0.025)


def test_too_high_an_m_gives_too_many_fish(tmp_path):
    assessment = EXACTLY | {"mortality": 0.4}
    biomass, f = errors(project(tmp_path, aged_model(tmp_path), ASSESSED | {"assessment": assessment}))
    assert (biomass > 1.15).all() and (f < 0.9).all()


def test_the_fit_goes_on_through_a_closure(tmp_path):
    closed = {"steps": {"fixed": {"start": 2026, "catches": [0, 0, 0]}}, "assessment": EXACTLY}
    projection = project(tmp_path, aged_model(tmp_path), ASSESSED | closed, years=6)
    assert not projection.manager.watch.triggered.any()
    np.testing.assert_allclose(errors(projection), 1, atol=0.04)


@pytest.mark.parametrize(("lag", "interim", "year"), [(0, None, 2029), (1, None, 2029), (1, [], 2028), (2, None, 2028)])
def test_the_estimate_is_of_the_first_year_without_a_catch(tmp_path, lag, interim, year):
    assessment = EXACTLY | ({} if interim is None else {"interim_surveys": interim})
    projection = project(tmp_path, aged_model(tmp_path), ASSESSED | {"assessment": assessment, "lag": lag})
    assert projection.manager.estimates[0].year == year
    np.testing.assert_allclose(errors(projection), 1, atol=0.03)


def test_a_replicate_is_fitted_alike_in_any_block(tmp_path):
    model = aged_model(tmp_path, {"sample_size": 80, "missed_chance": 0.3}, {"sd": 0.3})
    together = project(tmp_path, model, replicates=range(5)).catch
    np.testing.assert_allclose(project(tmp_path, model, replicates=range(4, 5)).catch, together[..., 4:], rtol=1e-9)


def test_a_failed_fit_holds_the_limit_and_is_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(fit, "MOST_EVALUATIONS", 1)
    manager = project(tmp_path, aged_model(tmp_path)).manager
    assert manager.watch.triggered.all()
    assert (manager.limits == manager.limits[0]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mortality": [0.2, 0.3]}, "one for each age from 1 to 6"),
        ({"ages_sd": {"trawls": 0.2}}, "Did you mean 'trawl'"),
        ({"sample_size": {"catch": 50}}, "has numbers at age"),
        ({"first_year": 1990}, "from 2001 to 2025"),
        ({"flat_from": 9}, "an age from 1 to 6"),
    ],
)
def test_impossible_assumptions_are_named(tmp_path, keys, message):
    with pytest.raises(PluginFailure, match=message):
        project(tmp_path, aged_model(tmp_path), ASSESSED | {"assessment": EXACTLY | keys})


def test_the_fit_follows_a_collapse_and_wild_changes_of_the_catch(tmp_path):
    wild = {"steps": {"fixed": {"start": 2026, "catches": [0.001, 500, 0, 1, 5000, 5000, 5000, 5000]}}}
    projection = project(
        tmp_path, aged_model(tmp_path, {"sample_size": 100}, {"sd": 0.3}), ASSESSED | wild, 12, range(9)
    )
    assessed = projection.assessments.beside(projection.rate)
    assert not assessed.failures.any()
    assert np.nanmedian(assessed.biomass_over_true) == pytest.approx(1, abs=0.1)
