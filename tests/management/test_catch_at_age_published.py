"""The model of the loop, on other people's data."""

import numpy as np
import pandas as pd
import pytest

from mse.management.catch_at_age.fit import Fitter
from mse.management.catch_at_age.problem import Problem, Source, Variation


def by_year_and_age(rows, column, years):
    return rows.pivot(index="year", columns="age", values=column).reindex(years).to_numpy()


def spawning_biomass(problem, fecundity):
    return np.sum(problem.numbers(Fitter(problem).fit())[0] * fecundity, axis=1)


@pytest.mark.parametrize(("recruitment_sd", "years_missed"), [(0.4, [30]), (3, [])])
def test_it_finds_the_known_truth_of_li_and_others(outside, recruitment_sd, years_missed):
    """With the true sd, the last recruits of this declining stock are pulled up to their mean, and the last year is missed."""
    folder = outside / "published/scaa_known_truth"
    biology, series = (pd.read_csv(folder / name) for name in ("at_age.csv", "observed_series.csv"))
    years = range(1, 32)
    series = series.set_index("year").reindex(years)
    shares = pd.read_csv(folder / "observed_age_proportions.csv")

    def source(name, totals, sd, weight):
        values = by_year_and_age(shares, name, years)[..., None]
        weights = np.broadcast_to(weight, (31, 12))[..., None]
        groups = np.minimum(np.arange(12), 7)
        return Source(values, np.eye(12), np.full((31, 12), 200), True, series[[totals]].values, sd, weights, 0, groups)

    sources = [
        source("fishery", "catch_t", 0.01, biology["weight_t"]),
        source("survey", "survey_numbers_index", 0.2, 1),
    ]
    separable = Variation(0.01, 1, 0.01, recruitment_sd, 0)
    problem = Problem(sources, np.full((31, 12), 0.2), np.ones(12, bool), separable)
    ours = spawning_biomass(problem, biology.eval("weight_t * maturity * female").to_numpy())[:-1]
    error = ours / pd.read_csv(folder / "true_series.csv")["ssb_t"] - 1
    assert (1 + np.flatnonzero(np.abs(error) > 0.1)).tolist() == years_missed


def test_with_the_variances_of_sam_it_lies_within_the_intervals_of_sam(outside):
    folder = outside / "published/sam_ns_cod"
    years = range(1963, 2016)
    biology, observed = (pd.read_csv(folder / name) for name in ("biology.csv", "observations.csv"))
    parameters = pd.read_csv(folder / "expected_parameters.csv").groupby("parameter")["estimate"]
    sam = {name: values.to_numpy() for name, values in parameters}
    sd = np.exp(sam["logSdLogObs"])

    def source(fleet, sd_of_ages, timing):
        values = by_year_and_age(observed[observed["fleet"] == fleet], "value", years)
        weight = by_year_and_age(biology, "catch_wt", years)
        totals = np.full(len(years), np.nan)
        if fleet == "catch":
            values = values * np.exp(np.pad(sam["logScale"], (1993 - 1963, 2015 - 2005)))[:, None]
            totals = np.sum(values * weight, axis=1)
        ages = len(sd_of_ages)
        precision = np.tile(sd_of_ages**-2, (len(years), 1))
        groups = np.minimum(np.arange(6), ages - 1)
        reading = np.eye(6, ages)
        return Source(
            values[..., None], reading, precision, False, totals[:, None], 1, weight[..., None], timing, groups
        )

    _, first, third = observed["fleet"].unique()
    sources = [
        source("catch", sd[[0, 1, 2, 2, 2, 2]], 0),
        source(first, sd[[3, 4, 4, 4, 4]], 0.125),
        source(third, sd[[5, 6, 6, 6]], 0.625),
    ]
    recruitment_sd, survival_sd = np.exp(sam["logSdLogN"])
    f_sd = np.exp(sam["logSdLogFsta"][1])
    selectivity_sd = f_sd * np.sqrt(2 * (1 - np.tanh(sam["itrans_rho"][0])))
    variation = Variation(survival_sd, f_sd, selectivity_sd, recruitment_sd, 1)
    problem = Problem(sources, by_year_and_age(biology, "m", years), np.ones(6, bool), variation)
    fecundity = by_year_and_age(biology.eval("fecundity = maturity * stock_wt"), "fecundity", years)
    expected = pd.read_csv(folder / "expected_series.csv")
    error = np.log(spawning_biomass(problem, fecundity) / expected["ssb"])
    assert (np.abs(error) < 1.96 * expected["log_ssb_se"]).all()
