import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

from mse.base.errors import InputError
from mse.settings.plugins import PluginFailure
from mse.simulation.ages.multinomial import sampled_shares
from mse.simulation.loop import Projection
from tests.support.aged import aged_model, procedure_of, project
from tests.support.at_age import Imported, caught, history
from tests.support.small import Small

NO_ERROR = {"sd": 1e-9}
RULES = """
import mse

@mse.needs("ages")
def reads(seen, catch=300):
    assert len(seen.ages().series["catch"].values) == len(seen.years)
    return catch

def undeclared(seen):
    return seen.ages()

def ignores(seen):
    return 300
"""


def run(folder, model, rule="reads", years=4, replicates=range(3), **keys):
    (folder / "rules.py").write_text(RULES)
    return project(folder, model, {"rule": {"function": f"rules.py:{rule}"} | keys}, years, replicates)


def series_of(projection):
    return next(iter(projection.futures.observer.record.ages.values())).series


def by_year(table, values):
    return values.groupby([table["year"], table["age"]]).sum().unstack().to_numpy()


@pytest.mark.parametrize("fish", [1, 30, 100_000])
@pytest.mark.parametrize("chance", [1e-6, 0.3, 0.999])
def test_the_first_age_of_a_sample_is_a_binomial_quantile(fish, chance):
    uniform = np.random.default_rng(1).uniform(size=(3, 200))
    shares = sampled_shares(np.tile([[chance], [1 - chance], [0]], 200), fish, uniform)
    np.testing.assert_allclose(shares[0] * fish, binom.ppf(uniform[0], fish, chance))
    np.testing.assert_allclose(shares[:2].sum(axis=0), 1)


def test_a_simulated_past_has_the_fish_of_both_sexes(tmp_path):
    table = pd.concat([history(one=1, sex="female"), history(0.35, f=0.5, one=1, sex="male")], ignore_index=True)
    series = series_of(run(tmp_path, aged_model(tmp_path, NO_ERROR, NO_ERROR | {"catchability": 0.1}, table=table)))
    met = table["numbers"] * np.exp(-0.5 * (table["mortality"] + table["fishing_mortality"]))
    np.testing.assert_allclose(series["catch"].values[:25, :, 0], by_year(table, caught(table)), rtol=1e-6)
    np.testing.assert_allclose(series["trawl"].values[:25, :, 0], 0.1 * by_year(table, met), rtol=1e-6)


def test_a_survey_goes_on_with_the_catchability_of_its_real_past(tmp_path):
    table = history(one=1)
    catchability = np.array([0.1, 0.2, 0.3, 0.3])
    real = table[table["age"] <= 4].assign(index=lambda rows: rows["numbers"] * catchability[rows["age"] - 1])
    ages = NO_ERROR | {"data": {"file": "real.csv", "column": "index"}, "plus_group": False}
    projection = run(tmp_path, aged_model(tmp_path, NO_ERROR, ages, {"timing": 0}, files={"real": real}))
    values = series_of(projection)["trawl"].values[..., 0]
    np.testing.assert_allclose(values[:25], by_year(real, real["index"]))
    survivors = projection.futures.stocks[0].dynamics.numbers[0, 1:4]
    np.testing.assert_allclose(values[25, 1:], catchability[1:] * survivors, rtol=1e-6)


def test_compositions_scatter_as_their_sample_size_says(tmp_path):
    model = aged_model(tmp_path, {"sample_size": 50, "ages": [2, 5], "minus_group": True})
    shares = series_of(run(tmp_path, model, years=1, replicates=range(2000)))["catch"].values[3]
    numbers = by_year(history(), caught(history()))[3]
    expected = np.array([numbers[:2].sum(), *numbers[2:4], numbers[4:].sum()]) / numbers.sum()
    np.testing.assert_allclose(shares.mean(axis=1), expected, atol=0.005)
    np.testing.assert_allclose(shares.var(axis=1), expected * (1 - expected) / 50, rtol=0.12)


@pytest.mark.parametrize("equation", ["start", "pope", "baranov"])
def test_the_ages_of_the_landings_leave_out_discards_and_weigh_what_was_reported(tmp_path, equation):
    fishery = {"all": {"selectivity": {"minimum": 2}, "retention": {"minimum": 4}}}
    small = Small(tmp_path, fishery=fishery, catch_equation=equation, catch_ages=NO_ERROR)
    projection = run(tmp_path, small.model, catch=40)
    series = series_of(projection)["catch"]
    assert np.isnan(series.values[:, :3]).all()
    np.testing.assert_allclose(np.nansum(series.values * series.weight, axis=1)[:, 0], [30] * 10 + [40] * 4, 1e-6)
    age_at_catch = 5 if equation == "start" else 5.5
    np.testing.assert_allclose(series.weight[:, 4], (1 - np.exp(-0.2 * age_at_catch)) ** 3)


def test_with_fleets_the_catch_has_the_ages_that_they_took(tmp_path):
    young = {"catchability": 0.05, "selectivity": {"minimum": 2}}
    old = {"catchability": 0.05, "selectivity": {"minimum": 6}}
    fleets = {
        "young": {"fixed_effort": {"2026": 0, "2028": 1}, "stocks": {"fish": young}},
        "old": {"stocks": {"fish": old}},
    }
    small = Small(tmp_path, model={"fleets": fleets}, catch_equation="baranov", catch_ages=NO_ERROR)
    values = series_of(run(tmp_path, small.model, catch=40))["catch"].values[10:, :, 0]
    assert (6 - (values[:, :5] > 0).sum(axis=1)).tolist() == [6, 6, 2, 2]


def test_gaps_follow_the_plan_and_the_survey(tmp_path):
    catch_ages = {"sample_size": 9, "every": 2, "missed_years": [2029], "first_year": 2024}
    model = aged_model(tmp_path, catch_ages, {"sd": 0.1, "missed_chance": 0.5}, {"missed_years": [2027]})
    series = series_of(run(tmp_path, model, years=6, replicates=range(400)))
    assert (2001 + np.flatnonzero(series["catch"].values[:, 0, 0] >= 0)).tolist() == [2024, 2025, 2027, 2031]
    np.testing.assert_allclose((series["trawl"].values[24:28, 0] > 0).mean(axis=1), [1, 0.5, 0, 0.5], atol=0.08)


def test_samples_depend_on_neither_the_block_nor_the_years_nor_earlier_procedures(tmp_path):
    model = aged_model(tmp_path, {"sample_size": 50}, {"sd": 0.3})
    alone = series_of(run(tmp_path, model, years=3, replicates=range(2, 3)))
    futures = run(tmp_path, model, catch=100).futures
    after_another = series_of(Projection(futures, procedure_of(tmp_path, {"rule": {"function": "rules.py:reads"}})))
    for name, series in alone.items():
        np.testing.assert_allclose(series.values, after_another[name].values[:-1, :, 2:], rtol=1e-12)


def test_only_a_function_that_declares_its_need_has_ages_simulated(tmp_path, monkeypatch):
    model = aged_model(tmp_path)
    monkeypatch.setattr("mse.simulation.observation.AgeSampler", None)
    np.testing.assert_allclose(run(tmp_path, model, "ignores").catch, 300)
    with pytest.raises(PluginFailure, match=r'@mse.needs\("ages"\)'):
        run(tmp_path, model, "undeclared")


def test_a_list_by_age_must_fit_the_ages(tmp_path):
    with pytest.raises(InputError, match=r"stocks.cod.surveys.trawl.ages: `catchability` has 2 values for 6 ages"):
        aged_model(tmp_path, survey_ages={"sd": 0.2, "catchability": [1, 2]})


@pytest.mark.parametrize(("unit", "is_told"), [(1, False), (1000, True)])
def test_a_real_catch_at_age_in_another_unit_is_told(tmp_path, unit, is_told):
    real = history()[["year", "age"]].assign(fish=unit * caught(history()))
    stock = Imported(tmp_path, files={"real": real}, catch_ages={"sd": 0.1, "data": {"file": "real.csv"}}).stock
    assert any("1e+03 times those that the model catches" in warning for warning in stock.warnings) == is_told


def test_a_survey_goes_on_with_the_selectivity_of_its_real_compositions(tmp_path):
    selectivity = np.array([0.2, 0.5, 1, 1, 0.7, 0.4])
    misread = np.diff(norm.cdf([-np.inf, 1.5, 2.5, 3.5, 4.5, 5.5, np.inf], np.arange(1, 7)[:, None], 0.3), axis=1)
    real = pd.DataFrame((by_year(history(), history()["numbers"]) * selectivity) @ misread, columns=range(1, 7))
    ages = {"data": {"file": "real.csv"}, "sample_size": 100, "ageing_error": {"sd": 0.3}}
    model = aged_model(tmp_path, NO_ERROR, ages, {"timing": 0}, files={"real": real.assign(year=range(2001, 2026))})
    (found,) = model.age_sampling["cod"].selections[0].selectivity["trawl"]
    np.testing.assert_allclose(found / found.max(), selectivity, rtol=1e-3)
