import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from simulated import write_stock
from toy import conditioner

import mse
from mse.base.arrays import NUMPY
from mse.conditioning.production.model import Production
from mse.conditioning.structured.likelihood import Comparison

ERRORS = np.tile([0.05, 0.3, 0.6], 10)
SURVEY = {"se": {"file": "errors.csv"}, "sd": 0.1}


@pytest.fixture
def index(toy):
    write_stock(toy.folder, 2)
    table = pd.read_csv(toy.folder / "data.csv")
    table[["year"]].assign(se=ERRORS).to_csv(toy.folder / "errors.csv", index=False)
    return table["trawl"].to_numpy()


def variant(toy, survey, **stock):
    return toy.write("variant.toml", {"extends": "fit", "every_stock": {"surveys": {"trawl": survey}, **stock}})


def stated(toy, survey):
    """The conditioner of a stock whose history is not fitted to the index."""
    survey = survey | {"fit": False, "lengths": False, "selectivity": {"midpoint": 2}}
    stock = {"recruitment": {"r0": 1500, "estimate": False}, "catch_lengths": False}
    stock["fishery"] = {"all": {"selectivity": {"midpoint": 3}}}
    return conditioner(variant(toy, survey, **stock))


def test_a_cohort_model_weighs_each_year_by_its_whole_variance(toy, index):
    fit = conditioner(variant(toy, SURVEY, recruitment={"r0": {"start": 2000}}))
    comparison = Comparison(NUMPY, fit.shape, fit.data, fit.data.priors.initial)
    residuals = np.log(index / comparison.model.survey_biomass(fit.shape.indices[0], comparison.past))
    sd = np.hypot(ERRORS, 0.1)
    expected = -stats.norm.logpdf(residuals, np.average(residuals, weights=sd**-2), sd).sum()
    assert comparison.terms()["index trawl"] == pytest.approx(expected - len(sd) * np.log(2 * np.pi) / 2)


def test_a_production_model_integrates_catchability_with_those_variances(toy, index):
    survey = SURVEY | {"index": {"file": "data.csv", "column": "trawl"}, "catchability": {"lognormal": [0.5, 0.7]}}
    stock = {"kind": "production", "catch": {"file": "data.csv", "column": "catch"}, "surveys": {"trawl": survey}}
    stock |= {"r": 0.3, "k": 3000, "process_sd": 0.1}
    problem = conditioner(toy.write("production.toml", {"stocks": {"cod": stock}})).problem
    vector = problem.data.priors.initial
    model = Production(NUMPY, problem.shape, problem.data, vector)
    without = Production(NUMPY, problem.shape, problem.data._replace(used=0 * problem.data.used), vector)
    covariance = np.diag(ERRORS**2 + 0.1**2) + 0.7**2
    expected = stats.multivariate_normal.logpdf(np.log(index), np.log(0.5 * model.biomass), covariance)
    assert model.log_likelihood() - without.log_likelihood() == pytest.approx(expected)


def test_the_future_has_the_mean_variance(toy, index):
    stock = stated(toy, SURVEY).stock()
    assert stock.surveys["trawl"].sd == pytest.approx(np.sqrt(np.mean(ERRORS**2) + 0.1**2))


@pytest.mark.parametrize("sd", [{"start": 0.1}, {"uniform": [0.01, 2]}])
def test_an_unfitted_index_gets_the_likeliest_extra_sd(toy, index, sd):
    noisier = index * np.random.default_rng(1).lognormal(0, 0.4, len(index))
    pd.read_csv(toy.folder / "data.csv").assign(trawl=noisier).to_csv(toy.folder / "data.csv", index=False)
    fit = stated(toy, SURVEY | {"sd": sd})
    model = fit.problem.model(fit.data.priors.initial[None])
    residuals = np.log(noisier / model.survey_biomass(fit.problem.shape.surveys[0], model.history())[0])
    best = optimize.minimize(lambda x: -stats.norm.logpdf(residuals, x[0], np.hypot(ERRORS, x[1])).sum(), [0, 0.3])
    log_q, extra = best.x
    survey = fit.stock().surveys["trawl"]
    assert np.sqrt(survey.sd**2 - np.mean(ERRORS**2)) == pytest.approx(abs(extra), rel=0.05)  # the step of its grid
    assert survey.catchability == pytest.approx(np.exp(log_q), rel=0.01)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "has no standard error"), (20, "too large to be in logs")])
def test_a_bad_standard_error_is_refused_with_its_year(toy, index, value, message):
    table = pd.read_csv(toy.folder / "errors.csv")
    table.loc[4, "se"] = value
    table.to_csv(toy.folder / "errors.csv", index=False)
    with pytest.raises(mse.InputError, match=f"1995.*{message}"):
        conditioner(variant(toy, SURVEY))
