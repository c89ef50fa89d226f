import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mse import InputError
from mse.formats.draws import stacked
from mse.formats.matrices import Matrix
from mse.formats.registry import read_assessment
from mse.formats.taf.landings import split_catch
from mse.formats.taf.lowestoft import read_lowestoft

YEARS = pd.Index(range(2001, 2008), name="Year")
NUMBERS = np.outer(np.linspace(1, 2, 7), [100, 50, 40])
FISHING = np.outer([1, 3, 2, 5, 1, 4, 2], [0.02, 0.1, 0.15])


def write(path, values):
    path.parent.mkdir(exist_ok=True)
    rows = np.broadcast_to(values, (len(YEARS), 3)) if np.ndim(values) < 2 else values
    pd.DataFrame(rows, YEARS[: len(rows)], ["1", "2", "3+"]).to_csv(path)


@pytest.fixture
def folder(tmp_path):
    """As SAM leaves it: the last year has an F but no catch. Half of M and a fifth of F come before spawning."""
    write(tmp_path / "output" / "natage.csv", NUMBERS)
    write(tmp_path / "output" / "fatage.csv", FISHING)
    write(tmp_path / "data" / "natmort.csv", 0.2)
    write(tmp_path / "data" / "wstock.csv", [1, 2, 3])
    write(tmp_path / "data" / "wcatch.csv", np.tile([1, 2, 3], (6, 1)))
    (tmp_path / "data" / "maturity.csv").write_text("1,2,3+\n0,1,1\n", encoding="utf-8")
    ssb = NUMBERS * np.exp(-0.1 - 0.2 * FISHING) @ [0, 2, 3]
    columns = {
        "SSB": ssb,
        "Low": ssb * np.exp(-0.196),
        "High": ssb * np.exp(0.196),
        "Fbar": FISHING[:, 1:].mean(axis=1),
    }
    pd.DataFrame(columns, YEARS).to_csv(tmp_path / "output" / "summary.csv")
    return tmp_path


@pytest.mark.parametrize("named", [".", "output", "output/natage.csv"])
def test_the_summary_shows_timing_f_ages_and_errors(folder, named):
    imported = read_assessment([folder / named])
    values = imported.at_age.values
    assert values["mortality_before_spawning"] == pytest.approx(0.5, abs=1e-3)
    assert values["fishing_before_spawning"] == pytest.approx(0.2, abs=1e-3)
    assert imported.at_age.years[-1] == 2006
    assert imported.at_age.survivors[0, 0] == pytest.approx(NUMBERS[-1])
    assert imported.f_ages == (2, 3)
    assert imported.spawning_sd == pytest.approx(0.1)


def test_weights_in_grams_take_the_unit_of_the_summary(folder):
    write(folder / "data" / "wstock.csv", [1000, 2000, 3000])
    imported = read_assessment([folder])
    assert imported.at_age.spawning == pytest.approx(imported.spawning, rel=1e-3)


def test_lowestoft_files_fill_gaps_and_are_averaged_into_the_plus_group(folder):
    (folder / "data" / "wstock.csv").unlink()
    (folder / "data" / "natmort.csv").unlink()
    header = "Cod, 2008\r\n1 {}\r\n2001\t2007\t\r\n1 5\r\n{}\r\n"
    (folder / "COD-WEST.TXT").write_bytes((header.format(4, 2) + "1 2 3\r\n5 0\r\n").encode())
    (folder / "nm.dat").write_bytes((header.format(5, 3) + "0.2\r\n").encode())
    (folder / "cn.dat").write_bytes((header.format(2, 1) + "9, 9, 3, 1, 1\r\n" * 7).encode())
    values = read_assessment([folder]).at_age.values
    assert values["weight"][0, 0, 0] == pytest.approx([1, 2, (3 * 3 + 1 * 5) / 4])
    assert values["mortality"] == pytest.approx(0.2)
    (folder / "nm.dat").write_bytes((header.format(5, 2) + "0.2 0.2\r\n").encode())
    with pytest.raises(InputError, match=r"nm.dat, line 6"):
        read_assessment([folder])


def test_a_total_is_passed_over_but_a_misspelt_age_is_not(folder):
    file = folder / "output" / "natage.csv"
    pd.read_csv(file).assign(Total=1).to_csv(file, index=False)
    assert read_assessment([folder]).at_age.ages.tolist() == [1, 2, 3]
    pd.read_csv(file).rename(columns={"1": "l"}).to_csv(file, index=False)
    with pytest.raises(InputError, match="'l' is not an age"):
        read_assessment([folder])


def test_landings_are_told_from_discards(folder):
    write(folder / "data" / "catage.csv", [10, 10, 10])
    write(folder / "data" / "latage.csv", [2, 10, 10])
    write(folder / "data" / "wlandings.csv", [1.5, 2, 3])
    assert read_assessment([folder]).at_age.values["landed_weight"][0, 0, 0] == pytest.approx([0.3, 2, 3])


def test_landings_and_discards_stand_in_for_the_catch(folder):
    (folder / "data" / "wcatch.csv").unlink()
    tables = {"latage": [2, 10, 10], "datage": [8, 0, 0], "wlandings": [1.5, 2, 3], "wdiscards": [0.5, np.nan, np.nan]}
    for name, values in tables.items():
        write(folder / "data" / f"{name}.csv", values)
    values = read_assessment([folder]).at_age.values
    assert values["catch_weight"][0, 0, 0] == pytest.approx([0.7, 2, 3])
    assert values["landed_weight"][0, 0, 0] == pytest.approx([0.3, 2, 3])


def test_blank_young_ages_and_forecast_years(folder):
    write(folder / "output" / "fatage.csv", FISHING * [np.nan, 1, 1])
    write(folder / "data" / "catage.csv", np.ones((4, 3)))
    (folder / "data" / "maturity.csv").write_text("2,3\n1,1\n", encoding="utf-8")
    imported = read_assessment([folder])
    assert imported.at_age.years[-1] == 2004
    assert not imported.at_age.values["fishing_mortality"][..., 0].any()
    assert imported.at_age.spawning == pytest.approx(imported.spawning, rel=1e-3)


@pytest.mark.parametrize(("name", "f_ages"), [("taf_cod", (2, 4)), ("taf_wham", None)])
def test_real_folders_give_their_own_spawning_biomass(outside, name, f_ages):
    imported = read_assessment([outside / "assessments" / name])
    summary = pd.read_csv(outside / "assessments" / name / "summary.csv", index_col="Year")
    assert imported.at_age.spawning[0] == pytest.approx(summary["SSB"][imported.at_age.years].to_numpy(), rel=1e-3)
    assert imported.f_ages == f_ages


def test_real_lowestoft_files_need_numbers_and_f(outside, tmp_path):
    inputs, taf = outside / "assessments" / "lowestoft_cod", outside / "assessments" / "taf_cod"
    with pytest.raises(InputError, match=r"Add natage.csv and fatage.csv"):
        read_assessment([inputs])
    for name in ("natage.csv", "fatage.csv", "maturity.csv", "summary.csv"):
        shutil.copy(taf / name, tmp_path)
    imported = read_assessment([inputs, tmp_path])
    assert imported.at_age.spawning == pytest.approx(imported.spawning, rel=0.05)
    assert "plus group" in imported.likely_causes[0]  # the source averaged it by a catch at age that is not here


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2,3+\n0,0,5,1\n", "more values than ages"),
        ("1,2,3+\n5%,1,1\n", "line 2, age 1: '5%' is not a number"),
        ("1,2,3,3+\n0,1,1,1\n", "given twice"),
    ],
)
def test_one_row_for_every_year_is_read_as_strictly_as_many(folder, text, expected):
    (folder / "data" / "maturity.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=expected):
        read_assessment([folder])


def test_a_short_lowestoft_row_is_found_past_a_comment(tmp_path):
    (tmp_path / "nm.dat").write_text("M\n1 5\n2001 2002\n1 2\n1\n# from tagging\n0.2 0.2\n0.2\n")
    with pytest.raises(InputError, match="line 8"):
        read_lowestoft(tmp_path / "nm.dat")


def test_assessments_that_differ_are_not_stacked_in_silence(folder):
    one = read_assessment([folder])
    assert "different ages" in " ".join(stacked([one, replace(one, f_ages=(1, 3))]).simplified)
    with pytest.raises(InputError, match="in t and kg"):
        stacked([replace(one, unit="t"), replace(one, unit="kg")])


def test_landings_that_outweigh_the_catch_are_cut_to_it_with_a_note():
    years = np.array([2001])

    def matrix(*values):
        return Matrix(Path("table.csv"), years, np.array([1, 2, 3]), np.array([values], dtype=float))

    matrices = {"numbers": matrix(9, 9, 9), "weight": matrix(1, 2, 3), "catch_weight": matrix(1, 2, 3)}
    matrices |= {"landed_share": matrix(0.5, 1, 1), "landings_weight": matrix(1, 2.01, 4)}
    notes = []
    split_catch(matrices, years, notes)
    assert matrices["landed_weight"].values.tolist() == [[0.5, 2, 3]]
    assert notes == ["The landings outweigh the catch in 1 of its cells by year and age, and are cut to it."]
