import numpy as np
import pandas as pd
import pytest
from toy import project

import mse


def differences(result):
    return result.comparison.set_index("quantity")["percent_difference"].abs()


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
        assert (tmp_path / str(i) / "procedures").is_dir()
        study = mse.load(result.scenario)
        curve = study.internal.models["imported"].spec.stocks["stock"].recruitment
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
