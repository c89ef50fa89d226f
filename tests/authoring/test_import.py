import re

import numpy as np
import pandas as pd
import pytest
import synthesis
from toy import model_of, project

import mse


def differences(result):
    return result.comparison.set_index("quantity")["percent_difference"].abs()


def test_a_real_report_is_repeated_and_projected(outside, tmp_path, cli):
    result = mse.import_assessment(outside / "stock_synthesis" / "Report.sso", tmp_path)
    assert differences(result).max() < 0.1 and differences(result).notna().all()
    study = mse.load(result.scenario)
    stock = model_of(study).model.stocks["stock"]
    assert [survey.catchability[0] for survey in stock.surveys.values()] == pytest.approx([1.61084, 0.00182885], 1e-3)
    assert project(study, range(2)).trajectories().spawning_biomass[0, 0, 0] == pytest.approx(9827.27, 1e-4)  # its 2023


def test_a_real_survey_is_rebuilt_from_its_lengths(outside, tmp_path):
    text = (outside / "stock_synthesis" / "Report.sso").read_text(encoding="utf-8")
    (tmp_path / "Report.sso").write_text(re.sub(r"(?m)^(Asel2|bodywt) [23] .*\n", "", text), encoding="utf-8")
    stock = model_of(mse.load(mse.import_assessment(tmp_path / "Report.sso", tmp_path).scenario)).model.stocks["stock"]
    assert stock.surveys["SURVEY1"].catchability[0] == pytest.approx(1.61084, 0.01)


@pytest.mark.parametrize("version", ["3.24", "3.30"])
def test_fleets_sexes_discards_and_changing_mortality(tmp_path, version):
    (tmp_path / "Report.sso").write_text(synthesis.report(version), encoding="utf-8")
    result = mse.import_assessment(tmp_path / "Report.sso", tmp_path, stock="cod")
    assert differences(result).max() < 0.2
    assert all(any(word in note for note in result.simplified) for word in ("2 fleets", "discard", "varies with time"))
    model = model_of(mse.load(result.scenario)).model
    survey = model.stocks["cod"].surveys["TRAWL"]
    assert (survey.catchability[0], survey.sd[0], survey.every) == pytest.approx((0.6, 0.25, 2), 1e-3)
    assert (model.stocks["cod"].kill_ratio[2020], model.deviations.autocorrelation[0]) == (1.25, 0.2)


def test_areas_and_seasons_are_pooled_and_named(tmp_path, cli):
    (tmp_path / "Report.sso").write_text(synthesis.report("3.30", areas=2, seasons=2), encoding="utf-16")
    status, printed, _ = cli("import", tmp_path / "Report.sso", "--out", tmp_path)
    assert status == 0 and "2 areas" in printed and "2 seasons" in printed
    assert "2 areas" in (tmp_path / "import.html").read_text(encoding="utf-8")
    fit = mse.condition(tmp_path / "operating_models" / "imported.toml")
    assert fit.set_index("quantity")["estimate"]["ssb0"] == pytest.approx(synthesis.B0, 0.002)
    gap = fit.attrs["diagnostics"]["stock"]["largest relative difference of the replay"]
    assert f"up to {gap:.0%} off" in printed  # pooling areas with unlike fleets has a cost, and the user is told
    assert cli("run", tmp_path / "scenarios" / "imported.toml", "--replicates", 5, "--workers", 1, "--no-report",
               "--out", tmp_path / "out")[0] == 0  # fmt: skip
    assert "already there" in cli("import", tmp_path / "Report.sso", "--out", tmp_path)[2]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda text: text[: text.index("NUMBERS_AT_AGE report") + 3000], "values under"),
        (lambda text: text[: text.index("NUMBERS_AT_AGE report")], "NUMBERS_AT_AGE: this table is missing"),
        (lambda text: re.sub(r"(?m)^1 1 2 2 2010 .*\n", "", text), "years are missing"),
        (lambda text: text.replace("V3.30", "V3.11"), "3.24 or 3.30"),
    ],
)
def test_a_broken_report_is_refused_and_nothing_is_written(tmp_path, cli, change, expected):
    (tmp_path / "Report.sso").write_text(change(synthesis.report("3.30")), encoding="utf-8")
    status, _, errors = cli("import", tmp_path / "Report.sso", "--out", tmp_path / "new")
    assert status == 2 and expected in errors and not (tmp_path / "new").exists()


@pytest.fixture
def table():
    """Recruits of age 2, exactly on a curve of steepness 0.6 and r0 100."""
    ages, rows = np.arange(2, 9), []
    weight, mature = 0.3 * ages, 1.0 * (ages > 3)
    numbers = 100 * np.exp(-0.25 * (ages - 2)) / np.where(ages == 8, 1 - np.exp(-0.25), 1)
    spawning = [numbers @ (weight * mature)]
    for year in range(1990, 2015):
        fishing = 0.03 * (year - 1990) * np.minimum(ages / 5, 1)
        columns = {"N": numbers, "M": 0.25, "F": fishing, "Stock weight (kg)": weight, "mat": mature}
        rows.append(pd.DataFrame({"Year": year, "Age": [*ages[:-1], "8+"], **columns}))
        spawning.append(numbers @ (weight * mature))
        alive, depletion = numbers * np.exp(-0.25 - fishing), spawning[-2] / spawning[0]
        numbers = np.array([240 * depletion / (0.4 + 2 * depletion), *alive[:-2], alive[-2:].sum()])
    return pd.concat(rows).assign(next_spawning=numbers @ (weight * mature))


def test_plain_tables_in_three_shapes_recover_the_curve(table, tmp_path):
    following = table.pop("next_spawning").iloc[0]
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "long.csv", index=False, sep=";", decimal=",")
    (tmp_path / "folder").mkdir()
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in table.columns[2:]:
            matrix = table.astype({"Age": str}).pivot(index="Year", columns="Age", values=name)
            matrix.to_excel(book, sheet_name=name)
            matrix.T.rename_axis(None).to_csv(tmp_path / "folder" / f"{name}.csv", quoting=2)  # as R writes it
    for i, source in enumerate(["long.csv", "book.xlsx", "folder"]):
        result = mse.import_assessment(tmp_path / source, tmp_path / str(i))
        study = mse.load(result.scenario)
        curve = study._models["imported"].spec.stocks["stock"].recruitment
        assert (curve.r0, curve.steepness) == pytest.approx((100, 0.6), 1e-3)
        assert differences(result).max() < 0.01 and "stand-in" in result.caveats[0]
        assert project(study, range(2)).trajectories().spawning_biomass[0, 0, 0] == pytest.approx(following, 1e-5)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda t: t.drop(columns="M"), "no mortality"),
        (lambda t: t.rename(columns={"mat": "maturty"}), "'maturity'"),
        (lambda t: t.query("Year != 2000"), "year 2000 is missing"),
        (lambda t: t.iloc[:-1], "year 2014, age 8"),
        (lambda t: pd.concat([t, t.iloc[:1]]), "also on line 2"),
        (lambda t: t.assign(mat=50), "over 1"),
        (lambda t: t.assign(F=-t["F"]), "zero or more"),
    ],
)
def test_bad_tables_at_age_are_named(table, tmp_path, change, expected):
    change(table.drop(columns="next_spawning")).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(mse.InputError, match=expected):
        mse.import_assessment(tmp_path / "a.csv", tmp_path)


def test_a_catch_in_the_wrong_unit_is_flagged(tmp_path):
    (tmp_path / "Report.sso").write_text(synthesis.report("3.30"), encoding="utf-8")
    mse.import_assessment(tmp_path / "Report.sso", tmp_path)
    catch = pd.read_csv(tmp_path / "data" / "catch.csv")
    catch.assign(catch=catch["catch"] / 1000).to_csv(tmp_path / "data" / "catch.csv", index=False)
    assert "unit of the catch" in mse.condition(tmp_path / "operating_models" / "imported.toml").attrs["caveats"][-1]
