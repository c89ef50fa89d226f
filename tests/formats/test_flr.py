from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mse import InputError
from mse.formats.registry import read_assessment

MADE = Path(__file__).parent / "flr"  # by make.R
MATURE_BIOMASS = 50 * 2 + 40 * 3


@pytest.mark.parametrize(
    "name",
    [
        "flr_plaice/ple4.RData",
        "flr_plaice/as_data_frame.csv",
        "flr_herring/NSH.sam.RData",
        "flr_herring/as_data_frame.csv",
        "flr_herring",
    ],
)
def test_real_stocks_give_their_own_totals(outside, name):
    imported = read_assessment([outside / "assessments" / name])
    expected = pd.read_csv(outside / "assessments" / name.split("/")[0] / "expected.csv")
    assert imported.at_age.spawning[0] == pytest.approx(expected["ssb"])
    assert imported.killed[0] == pytest.approx(expected["cat"])
    assert imported.retained[0] == pytest.approx(expected["land"])


def test_a_real_fit_brings_its_survivors_and_standard_errors(outside):
    folder = outside / "assessments" / "flr_herring"
    imported = read_assessment([folder / "NSH.RData", folder / "NSH.sam.RData"])
    assert imported.at_age.survivors[0, 0, :2] == pytest.approx([27858359.1, 11739539.4])
    assert imported.spawning_sd[0] == pytest.approx(0.07678608)
    assert imported.at_age.spawning == pytest.approx(imported.spawning)


def test_iterations_timing_discards_and_survivors():
    imported = read_assessment([MADE / "iters.rds"])
    table = imported.at_age
    assert table.years.tolist() == [2001, 2002, 2003, 2004]
    assert table.spawning[:, 0] == pytest.approx(np.array([1, 2, 3]) * MATURE_BIOMASS * np.exp(-0.1 - 0.1))
    assert table.survivors[2, 0].tolist() == [300, 150, 120]
    assert table.values["landed_weight"][0, 0, 0] == pytest.approx([4 * 1.25 / 10, 2, 3])
    assert (imported.killed[0, 0], imported.retained[0, 0]) == pytest.approx((74, 71))
    assert (imported.f_ages, imported.unit) == ((2, 3), "t")


def test_harvest_rates_leave_the_same_spawners_and_survivors():
    table = read_assessment([MADE / "sexes_and_rates.rds"]).at_age
    assert table.sexes == ("f", "m")
    assert np.exp(-table.values["fishing_mortality"][0, 0, 1]) == pytest.approx([0.9, 0.6, 0.6])
    assert table.spawning[0, 0] == pytest.approx(2 * MATURE_BIOMASS * (1 - 0.4 * 0.25) * np.exp(-0.1))


def test_a_stock_is_found_in_a_workspace_and_stacked_with_another_file():
    table = read_assessment([MADE / "workspace.RData", MADE / "iters.rds"]).at_age
    assert table.recruits[:, 0].tolist() == [100, 100, 200, 300]


@pytest.mark.parametrize(
    ("names", "expected"),
    [(["seasons.rds"], "2 seasons"), (["two.rds"], "2 objects"), (["iters.rds", "sexes_and_rates.rds"], "the sexes")],
)
def test_what_cannot_be_one_model_is_refused(names, expected):
    with pytest.raises(InputError, match=expected):
        read_assessment([MADE / name for name in names])


def test_a_cut_file_is_refused(tmp_path):
    (tmp_path / "cut.rds").write_bytes((MADE / "iters.rds").read_bytes()[:-40])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_assessment([tmp_path / "cut.rds"])


def test_the_long_table_in_any_order_and_without_its_spare_dimensions(tmp_path):
    slots = {"stock.n": 10, "harvest": 0.4, "m": 0.2, "stock.wt": 2, "mat": 1, "m.spwn": 0.5, "harvest.spwn": 0.25}
    rows = [
        (slot, age, year, value * age if slot == "stock.n" else value)
        for slot, value in slots.items()
        for age in (9, 10)
        for year in (2001, 2002, 2003)
    ]
    frame = pd.DataFrame(rows[::-1], columns=["slot", "age", "year", "data"])
    frame.to_csv(tmp_path / "stock.csv", sep=";", decimal=",")
    table = read_assessment([tmp_path / "stock.csv"]).at_age
    assert table.recruits.tolist() == [[90, 90, 90]]
    assert table.spawning[0, 0] == pytest.approx(380 * np.exp(-0.2))
    pd.concat([frame, frame.iloc[:1]]).to_csv(tmp_path / "stock.csv", index=False)
    with pytest.raises(InputError, match="line 44"):
        read_assessment([tmp_path / "stock.csv"])
