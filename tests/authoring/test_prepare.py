import itertools

import numpy as np
import pandas as pd
import pytest

import mse
from mse import prepare


def test_the_survey_smooth_recovers_a_trend_and_its_alternatives_bracket_it():
    rng, years = np.random.default_rng(1), np.arange(1980, 2020)
    logit = (years - 2000) / 15
    survey = pd.DataFrame({"year": years, "a": np.exp(logit + 0.2 * rng.normal(size=40)), "b": 1})
    catch = pd.DataFrame({"year": np.arange(1975, 2020), "catch": 100})
    low, middle, high = (prepare.split_by_survey(catch, survey, quantile=q) for q in (0.25, 0.5, 0.75))
    np.testing.assert_allclose(middle["a"][5:], 100 / (1 + np.exp(-logit)), atol=5)
    np.testing.assert_allclose(middle["a"][:5], middle["a"][5:].mean())
    np.testing.assert_allclose(middle["a"] + middle["b"], 100)
    assert (low["a"] < middle["a"]).all() and (middle["a"] < high["a"]).all()


def test_lengths_of_a_year_without_a_survey_take_the_mean_and_shift_halfway():
    survey = pd.DataFrame({"year": [1, 3], "length": 20, "a": [1, 3], "b": [4, 2]})
    catch = pd.DataFrame({"year": [1, 2], "length": 20, "count": 100}, index=[7, 9])
    shifted = [prepare.split_by_length(catch, survey, shift=shift)["a"] for shift in (0, 0.5, -0.5)]
    np.testing.assert_allclose(shifted, [[20, 40], [60, 70], [10, 20]])


def test_depth_follows_the_curve():
    catch = pd.DataFrame({"year": [1, 2, 3], "depth": [200, 290, None], "catch": 1})
    first = 1 / (1 + np.exp(-90 / 54.35))
    split = prepare.split_by_depth(catch, ["a", "b"], midpoint=290, scale=54.35)
    np.testing.assert_allclose(split["a"], [first, 0.5, (first + 0.5) / 2])


def test_only_the_window_of_a_cohort_changes():
    table = pd.DataFrame(
        [(y, size, y + size) for y in range(6) for size in (10, 20)], columns=["year", "length", "count"]
    )
    spiked = table.assign(count=table["count"] + 99 * (table["year"].isin([2, 3]) & (table["length"] == 10)))
    cleaned = prepare.remove_cohort(spiked, years=(2, 3), lengths=(5, 15), either_side=2)
    assert cleaned["count"].tolist() == [10, 20, 11, 21, 12.5, 22, 12.5, 23, 14, 24, 15, 25]


def test_blocks_are_found_through_noise_and_changes_in_total():
    rng = np.random.default_rng(2)
    rows = []
    for year, gear, zone in itertools.product(range(1985, 2000), range(3), range(3)):
        by_gear = 9 if gear == (year > 1993) else 1
        by_zone = 9 if zone == (year > 1989) else 1
        rows.append((year, gear, zone, rng.uniform(1, 2) * by_gear * by_zone * year**9))
    found = prepare.selectivity_blocks(
        pd.DataFrame(rows, columns=["year", "gear", "zone", "landings"]), ["gear", "zone"], blocks=3
    )
    assert found["block"].tolist() == [1] * 5 + [2] * 4 + [3] * 6


def test_strong_cohorts_are_measured_from_the_curve_not_the_mean():
    spawning, logs = np.geomspace(1, 300, 201), np.zeros(201)
    logs[100] = 2.5
    series = pd.DataFrame(
        {"stock": "a", "spawning": spawning, "recruits": spawning / (1 + spawning / 50) * np.exp(logs)}
    )
    assert prepare.strong_cohort_prior(series)["mean_log"] == pytest.approx(2.5, abs=0.03)


@pytest.mark.parametrize(
    ("catch", "expected"),
    [
        ({"year": [1, 1], "catch": 1}, "row 1.*repeat"),
        ({"year": [1], "catch": -1}, "zero or more"),
        ({"year": [1], "Catch": 1}, "Did you mean 'Catch'"),
        ({"year": [1], "catch": None}, "not a number"),
    ],
)
def test_a_bad_table_is_named(catch, expected):
    with pytest.raises(mse.InputError, match=expected):
        prepare.split_by_survey(pd.DataFrame(catch), pd.DataFrame({"year": [1, 2, 3], "a": 1, "b": 1}))
