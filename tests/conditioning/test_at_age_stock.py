import numpy as np
import pandas as pd
import pytest
from at_age import CURVE, MATURITY, SELECTIVITY, WEIGHT, YEARS, Imported, caught, history

from mse import InputError

AGES = np.arange(1, 7)


def last_year(table):
    return {name: column.to_numpy() for name, column in table[table["year"] == YEARS[-1]].items()}


def in_draws(tables, labels):
    return pd.concat([table.assign(replicate=label) for table, label in zip(tables, labels, strict=True)])


@pytest.mark.parametrize("first_age", [0, 1, 2])
def test_spawning_comes_after_its_share_of_f_and_m(tmp_path, first_age):
    table = history(first_age=first_age, mortality_before_spawning=0.6, fishing_before_spawning=0.4)
    imported = Imported(tmp_path, table, recent_years=1)
    dying = 0.6 * table["mortality"] + 0.4 * table["fishing_mortality"]
    spawning = (table["numbers"] * np.exp(-dying) * table["weight"] * table["maturity"]).groupby(table["year"]).sum()
    assert imported.conditioner.replay()[0][0] == pytest.approx(spawning.to_numpy(), rel=1e-8)
    assert not imported.stock.warnings

    msy = imported.dynamics.msy()
    spawning, catch, _ = imported.project(msy.rate[0], years=200)
    assert (spawning[-1, 0], catch[-1, 0]) == pytest.approx((msy.biomass[0], msy.catch[0]), rel=1e-5)


def test_the_future_starts_from_the_sources_survivors(tmp_path):
    given = np.array([5000.0, 900, 800, 700, 600, 500])
    after = pd.DataFrame({"year": 2026, "age": AGES, "numbers": given})
    assert Imported(tmp_path, pd.concat([history(), after])).dynamics.numbers[0] == pytest.approx(given)

    after.loc[0, "numbers"] = np.nan
    numbers = Imported(tmp_path, pd.concat([history(), after])).dynamics.numbers[0]
    assert numbers == pytest.approx([Imported(tmp_path).dynamics.numbers[0, 0], *given[1:]])


def test_each_draw_has_its_own_biology_and_curve_whatever_the_order_of_rows(tmp_path):
    curves = {"replicate": [2, 10], "curve": ["ricker", "hockey_stick"], "steepness": [1.2, None], "shape": [None, 0.3]}
    both = Imported(
        tmp_path,
        in_draws([history(0.4), history(0.2)], [10, 2]),
        files={"curves": curves},
        recruitment={"r0": 1000, "sd": 0, "table": {"file": "curves.csv"}},
        model={"conditioning": {"in_order": True}},
    )
    together = both.project(0.2)[0]
    own_keys = [(0.2, {"curve": "ricker", "steepness": 1.2}), (0.4, {"curve": "hockey_stick", "shape": 0.3})]
    for draw, (mortality, keys) in enumerate(own_keys):
        alone = Imported(tmp_path, history(mortality), recruitment={"r0": 1000, "sd": 0} | keys)
        assert together[:, draw] == pytest.approx(alone.project(0.2)[0][:, 0])
        assert both.dynamics.msy().catch[draw] == pytest.approx(alone.dynamics.msy().catch[0])


def test_limits_count_landings_or_all_that_is_killed(tmp_path):
    table = history().assign(landed_weight=lambda rows: rows["weight"] * (rows["age"] > 2))
    landings = Imported(tmp_path, table)
    assert landings.stock.past.catch == pytest.approx(
        (caught(table) * table["landed_weight"]).groupby(table["year"]).sum()
    )
    assert not landings.stock.warnings
    at_msy = landings.conditioner.benchmark()
    assert landings.project(at_msy.rate[0], years=200)[1][-1, 0] == pytest.approx(at_msy.landed[0], rel=1e-5)
    everything = Imported(tmp_path, table, limit_counts="catch")
    assert everything.project(at_msy.rate[0], years=200)[1][-1, 0] == pytest.approx(at_msy.killed[0], rel=1e-5)


def test_f_is_the_mean_over_f_ages(tmp_path):
    last = last_year(history())
    peak, mean = Imported(tmp_path, recent_years=1), Imported(tmp_path, recent_years=1, f_ages=[2, 4])
    assert mean.stock.rate[0, -1] == pytest.approx(last["fishing_mortality"][1:4].mean())
    assert mean.dynamics.msy().rate == pytest.approx(peak.dynamics.msy().rate * SELECTIVITY[1:4].mean(), rel=1e-4)


def test_future_and_benchmark_biology_are_apart(tmp_path):
    imported = Imported(
        tmp_path,
        files={"future": {"age": AGES, "weight": 2 * WEIGHT}},
        future_biology={"table": {"file": "future.csv"}},
        benchmark_biology={"years": [2001, 2001]},
    )
    assert imported.project(0.0)[0][0, 0] == pytest.approx(imported.dynamics.numbers[0] @ (2 * WEIGHT * MATURITY))
    assert imported.conditioner.benchmark(spr=1).spawning == pytest.approx(imported.dynamics.b0)
    assert imported.conditioner.benchmark(depletion=0.4).spawning == pytest.approx(0.4 * imported.dynamics.b0)
    # Beverton-Holt at 40% of spawning per recruit: (4 h SPR - (1 - h)) / (5 h - 1) of unfished biomass.
    assert imported.conditioner.benchmark(spr=0.4).spawning == pytest.approx(0.82 / 2.5 * imported.dynamics.b0)


def test_biology_and_selectivity_are_resampled_apart(tmp_path):
    keys = {"years": [2001, 2002], "selectivity_years": [2020, 2022], "resample": True}
    spawning, catch, numbers = Imported(tmp_path, future_biology=keys).project(0.3, years=1, replicates=200)
    usual = numbers[0, 0] @ (WEIGHT * MATURITY)
    assert np.unique(spawning.round(6)) == pytest.approx([usual, 1.01 * usual])
    assert len(np.unique(catch.round(6))) == 2 * 3


def test_a_forecast_takes_given_catches_and_recruits(tmp_path):
    imported = Imported(tmp_path)
    spawning, catch, numbers = imported.project(0.3)
    assert imported.conditioner.forecast(catch[:, 0], numbers[:, 0, 0])[0] == pytest.approx(spawning[:, 0])


def test_the_curve_can_be_anchored_at_the_sources_unfished_biomass(tmp_path):
    curve = Imported(tmp_path, recruitment=CURVE | {"unfished_biomass": 5000}).conditioner.curve
    assert curve.recruits(np.array([1000.0, 5000.0]), np.ones(1)) == pytest.approx([700, 1000])


def test_changes_act_in_their_own_years(tmp_path):
    def numbers(**change):
        return Imported(tmp_path, changes={"x": {"first_year": 2027, "last_year": 2027} | change}).project(0.3)

    (spawning, catch, usual), changed = numbers(), numbers(mortality_factor=2)[2]
    assert changed[:2] == pytest.approx(usual[:2])
    assert changed[2, 0, 1:] == pytest.approx(usual[2, 0, 1:] * np.exp(-0.25))
    assert (numbers(recruitment_factor=0.5)[2] / usual)[:4, 0, 0] == pytest.approx([1, 1, 0.5, 1])
    lighter = numbers(weight_factor=0.8)
    assert (lighter[0] / spawning)[:3, 0] == pytest.approx([1, 0.8, 1])
    assert (lighter[1] / catch)[:2, 0] == pytest.approx([1, 0.8])
    assert numbers(min_age=3)[2][2, 0, 1:3] == pytest.approx(usual[1, 0, :2] * np.exp(-0.25))


def test_noise_in_survival_is_measured_replayed_and_projected(tmp_path):
    table = history(noise=0.2)
    assert "depart from its F and M" in Imported(tmp_path, table).stock.warnings[0]
    noisy = Imported(tmp_path, table, survival_sd="history")
    assert noisy.conditioner.replay()[0] == pytest.approx(noisy.conditioner.spawning)
    assert noisy.dynamics.survival_sd[0, 1:].mean() == pytest.approx(0.2, rel=0.15)
    numbers = Imported(tmp_path, table, survival_sd=0.1).project(0.3, years=2, replicates=1000)[2]
    assert np.log(numbers[1]).std(axis=0) == pytest.approx([0, *[0.1] * 5], abs=0.01)


@pytest.mark.parametrize(
    ("factor", "cause"), [(1000, "not in the unit"), (1.2, "areas are pooled; and the catches differ")]
)
def test_a_gap_in_the_replay_names_its_cause(tmp_path, factor, cause):
    table = history()
    catch = factor * (caught(table) * table["weight"]).groupby(table["year"]).sum()
    files = {"catch": {"year": YEARS, "catch": catch.to_numpy()}}
    imported = Imported(tmp_path, files=files, catch={"file": "catch.csv"}, likely_causes=["areas are pooled"])
    assert cause in imported.stock.warnings[0]


def test_rounding_does_not_spoil_the_replay_of_a_hard_fished_stock(tmp_path):
    table = history(f=1.2)
    assert not Imported(tmp_path, table.assign(numbers=table["numbers"].round(3))).stock.warnings


def test_approximate_draws_have_the_standard_errors_and_keep_the_catch(tmp_path):
    errors = {"year": YEARS, "spawning": np.linspace(0.1, 0.2, 25), "recruits": 0.25}
    imported = Imported(tmp_path, files={"se": errors}, standard_errors={"table": {"file": "se.csv"}})
    stock = imported.stock
    assert np.log(stock.spawning).std(axis=0) == pytest.approx(errors["spawning"], rel=0.1)
    assert np.log(stock.recruits[:, -5:]).std(axis=0) == pytest.approx(0.25, rel=0.1)
    assert np.median(stock.spawning, axis=0) == pytest.approx(imported.conditioner.spawning[0], rel=0.03)
    assert np.corrcoef(np.log(stock.spawning[:, -1]), np.log(stock.rate[:, -1]))[0, 1] < -0.95
    assert "approximate" in stock.warnings[0]


def test_a_bootstrap_gives_each_draw_its_own_curve(tmp_path):
    fit = {"curves": ["ricker", "hockey_stick"], "bootstrap": True, "years": [2003, 2022]}
    imported = Imported(tmp_path, recruitment={"fit": fit}, model={"conditioning": {"draws": 200}})
    curve, deviations = imported.dynamics.recruitment, imported.model.deviations
    assert set(curve.curve) == {"ricker", "hockey_stick"}
    assert min(len(np.unique(values)) for values in (curve.r0, deviations.sd, deviations.autocorrelation)) > 50
    usual = np.median(imported.conditioner.spawning)
    assert np.median(curve.recruits(usual, 1)) == pytest.approx(imported.stock.recruits.mean(), rel=0.1)
    assert np.isfinite(imported.project(0.3, replicates=20)[0]).all()


@pytest.mark.parametrize(
    ("keys", "files", "message"),
    [
        ({"f_ages": [3, 9]}, {}, "Choose ages from 1 to 6"),
        ({"future_biology": {"years": [1990, 2005]}}, {}, "outside the history"),
        ({"changes": {"x": {"min_age": 9}}}, {}, "no age at which F is measured is fished"),
        ({"recruitment": CURVE | {"curve": "hockey_stick"}}, {}, "`shape` is missing"),
        ({"recruitment": CURVE | {"shape": 2}}, {}, "has no `shape`"),
        ({"recruitment": {"curve": "hockey_stick", "r0": 1, "sd": 0, "breakpoint": 99}}, {}, "above unfished"),
        ({"recruitment": {"fit": {"years": [2001, 2003]}}}, {}, "under 5 years"),
        ({"standard_errors": {}}, {}, "there are no standard errors"),
        ({"recruitment": {"curve": "hockey_stick", "r0": 10, "breakpoint": 1e4, "fit": {}}}, {}, "above unfished"),
        (
            {"recruitment": {"table": {"file": "t.csv"}}},
            {"replicate": [1, 2]} | CURVE | {"r0": [1, -1]},
            "line 3, column 'r0'",
        ),
        ({"recruitment": {"table": {"file": "t.csv"}}}, {"replicate": [1, 1]} | CURVE, "one row for each replicate"),
        ({"future_biology": {"table": {"file": "t.csv"}}}, {"age": [1, 2], "weight": 1}, "4 rows are missing"),
        ({"future_biology": {"table": {"file": "t.csv"}}}, {"age": AGES, "wieght": 1}, "Did you mean 'weight'"),
    ],
)
def test_a_bad_key_or_table_is_named(tmp_path, keys, files, message):
    with pytest.raises(InputError, match=message):
        Imported(tmp_path, files={"t": files}, **keys)


def test_the_cohort_of_the_survivors_year_is_resampled_only_if_its_year_is_named(tmp_path):
    table = history()
    table["fishing_mortality"] = table["fishing_mortality"].mask(table["year"] == 2025)

    def resampled(**future):
        return Imported(tmp_path, table, {"future": {"method": "residuals", **future}}).model.deviations.multipliers

    usual = resampled()
    with_last = resampled(years=[2001, 2024])
    assert usual.shape[-1] == 23 and np.array_equal(with_last[..., :-1], usual)
    stock = Imported(tmp_path, table).stock
    assert with_last[0, :, -1] == pytest.approx(stock.first_cohort.multiplier)


def test_rows_of_a_shared_table_are_chosen_by_where(tmp_path):
    def shared(rows):
        return pd.concat([pd.DataFrame(rows).assign(area=area) for area in ("north", "south")])

    def north(name):
        return {"table": {"file": f"{name}.csv", "where": {"area": "north"}}}

    files = {
        "future": shared({"age": AGES, "mortality": 0.4}),
        "curves": shared({"replicate": [1], "steepness": 0.55}),
        "errors": shared({"year": YEARS, "spawning": 0.2}),
        "cohorts": shared({"year": [2027, 2028], "multiplier": [2, 3]}),
    }
    model = {"future": {"method": "table", **north("cohorts")}, "conditioning": {"draws": 10}}
    tables = {"future_biology": north("future"), "standard_errors": north("errors")}
    imported = Imported(tmp_path, model=model, files=files, recruitment=CURVE | north("curves"), **tables)
    assert imported.dynamics.schedules[0].mortality == pytest.approx(0.4)
    assert imported.dynamics.recruitment.steepness == pytest.approx(0.55)
    assert imported.stock.draws == 10
    assert imported.deviations(2, 1)[:, 0] == pytest.approx([2, 3])
