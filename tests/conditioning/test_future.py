import numpy as np
import pandas as pd
import pytest
from at_age import CURVE, Imported, history

from mse import InputError

TABLE = {"future": {"method": "table", "table": {"file": "future.csv"}}, "conditioning": {"in_order": True}}


def multipliers(first=2026):
    return {
        "replicate": np.repeat([1, 2, 3], 4),
        "year": np.tile(first + np.arange(4), 3),
        "multiplier": np.arange(1, 13) / 4,
    }


def test_residuals_are_those_of_the_chosen_birth_years(tmp_path):
    imported = Imported(tmp_path, model={"future": {"method": "residuals", "years": [2010, 2012]}})
    curve, stock = imported.conditioner.curve, imported.stock
    residuals = stock.recruits[0, 10:13] / curve.recruits(stock.spawning[0, 9:12], np.ones(1))
    assert np.unique(imported.deviations(5, 50)) == pytest.approx(np.sort(residuals))


def test_smoothing_adds_silvermans_variance(tmp_path):
    imported = Imported(tmp_path, model={"future": {"method": "residuals", "smooth": True}})
    logs = np.log(imported.stock.strengths.values[0])
    bandwidth = 0.9 * min(logs.std(ddof=1), np.ptp(np.quantile(logs, [0.25, 0.75])) / 1.34) * len(logs) ** -0.2
    assert np.log(imported.deviations(20, 5000)).var() == pytest.approx(logs.var() + bandwidth**2, rel=0.02)


def test_each_draw_has_its_own_autocorrelation(tmp_path):
    curves = {"replicate": [1, 2], "autocorrelation": [0.8, -0.3], "sd": [0.3, 0.6]}
    recruitment = CURVE | {"table": {"file": "curves.csv"}}
    imported = Imported(
        tmp_path, model={"future": {"carry_over": False}}, files={"curves": curves}, recruitment=recruitment
    )
    logs = np.log(imported.deviations(3, 20_000))
    for draw in (0, 1):
        own = logs[:, draw::2]
        assert np.corrcoef(own[1], own[2])[0, 1] == pytest.approx(curves["autocorrelation"][draw], abs=0.03)
        assert own[2].std() == pytest.approx(curves["sd"][draw], rel=0.03)


def test_a_clip_bounds_the_series(tmp_path):
    imported = Imported(
        tmp_path, recruitment=CURVE | {"sd": 0.5}, model={"future": {"clip": 1.5, "correction": "none"}}
    )
    logs = np.log(imported.deviations(10, 200))
    assert (logs.min(), logs.max()) == pytest.approx((-0.75, 0.75))


@pytest.mark.parametrize("first_age", [0, 1])
def test_a_table_sets_each_replicates_recruits_from_the_first_year(tmp_path, first_age):
    table = history(first_age=first_age, fishing_before_spawning=0.5)
    constant = {"curve": "none", "r0": 100, "sd": 0}
    imported = Imported(tmp_path, table, files={"future": multipliers()}, model=TABLE, recruitment=constant)
    recruits = imported.project(0.2, years=4, replicates=3)[2][..., 0]
    assert recruits.T.ravel() == pytest.approx(100 * multipliers()["multiplier"])


def test_a_multiplier_for_known_recruits_is_not_dropped_in_silence(tmp_path):
    table = pd.concat([history(), pd.DataFrame({"year": 2026, "age": range(1, 7), "numbers": 500})])
    assert "are not used" in Imported(tmp_path, table, files={"future": multipliers()}, model=TABLE).stock.warnings[0]


def test_a_table_must_cover_the_projection(tmp_path, toy):
    with pytest.raises(InputError, match="Start in 2026"):
        Imported(tmp_path, files={"future": multipliers(2030)}, model=TABLE)
    pd.DataFrame(multipliers(2012)).to_csv(tmp_path / "future.csv", index=False)
    with pytest.raises(InputError, match="Give multipliers up to 2022"):
        toy.run(model=TABLE)


def test_stocks_with_different_draws_share_a_model(tmp_path):
    def stock(name):
        return {"kind": "at_age", "table": {"file": "at_age.csv"}, "recruitment": CURVE | {"table": {"file": name}}}

    files = {"two": {"replicate": [1, 2], "r0": [1, 2]}, "three": {"replicate": [1, 2, 3], "r0": [3, 4, 5]}}
    stocks = {"cod": stock("two.csv") | {"catch_share": [0.5, 0.5]}, "hake": stock("three.csv")}
    model = Imported(tmp_path, files=files, model={"stocks": stocks}).model
    assert [list(own.dynamics.recruitment.r0) for own in model.stocks.values()] == [[1, 2] * 3, [3, 4, 5] * 2]
