import numpy as np
import pandas as pd
import pytest
from scipy import stats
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
    survey = SURVEY | {"fit": False, "lengths": False, "selectivity": {"midpoint": 2}}
    stated = {"recruitment": {"r0": 1500, "estimate": False}, "catch_lengths": False}
    stated["fishery"] = {"all": {"selectivity": {"midpoint": 3}}}
    stock = conditioner(variant(toy, survey, **stated)).stock()
    assert stock.surveys["trawl"].sd == pytest.approx(np.sqrt(np.mean(ERRORS**2) + 0.1**2))


@pytest.mark.parametrize(("value", "message"), [(np.nan, "has no standard error"), (20, "too large to be in logs")])
def test_a_bad_standard_error_is_refused_with_its_year(toy, index, value, message):
    table = pd.read_csv(toy.folder / "errors.csv")
    table.loc[4, "se"] = value
    table.to_csv(toy.folder / "errors.csv", index=False)
    with pytest.raises(mse.InputError, match=f"1995.*{message}"):
        conditioner(variant(toy, SURVEY))
