"""Columns, sheets and files of notes for people do not change what is read."""

import numpy as np
import pandas as pd
import pytest

from mse import InputError
from mse.formats.registry import read_assessment
from mse.settings.age_files import AgesFile

NUMBERS = [[90, 60], [80, 50]]
LONG = pd.DataFrame({"year": [2001, 2001, 2002, 2002], "age": [1, 2, 1, 2], "numbers": np.ravel(NUMBERS)})
AT_AGE = LONG.assign(m=0.2, f=0.3, weight=1.5, maturity=1)
READ_ME = pd.DataFrame({"About": ["From the working group", "Made up"]})
NOTES = ["checked", "", "12 boats", ""]


def numbers_in(path):
    return read_assessment([path]).at_age.values["numbers"][0, :, 0].tolist()


def by_age(quantity):
    return AT_AGE.pivot(index="year", columns="age", values=quantity).assign(Notes=NOTES[:2])


def test_a_long_table_in_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "stock.xlsx") as book:
        READ_ME.to_excel(book, sheet_name="Read me", index=False)
        AT_AGE.assign(Remarks=NOTES).to_excel(book, sheet_name="stock", index=False)
    assert numbers_in(tmp_path / "stock.xlsx") == NUMBERS


def test_a_sheet_or_a_file_for_each_quantity(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "README.md").write_text("Made up")
    with pd.ExcelWriter(tmp_path / "stock.xlsx") as book:
        READ_ME.to_excel(book, sheet_name="Notes", index=False)
        for quantity in AT_AGE.columns[2:]:
            by_age(quantity).to_excel(book, sheet_name=quantity)
            by_age(quantity).to_csv(tmp_path / "tables" / f"{quantity}.csv")
    assert numbers_in(tmp_path / "stock.xlsx") == numbers_in(tmp_path / "tables") == NUMBERS


def test_age_data(tmp_path):
    LONG.assign(comment=NOTES).to_csv(tmp_path / "long.csv", index=False)
    by_age("numbers").to_csv(tmp_path / "wide.csv")
    for name in ("long.csv", "wide.csv"):
        assert AgesFile(file=str(tmp_path / name)).read()[1].values.tolist() == NUMBERS


def test_any_other_unknown_column_is_still_refused(tmp_path):
    AT_AGE.assign(catch_wieght=2).to_csv(tmp_path / "stock.csv", index=False)
    with pytest.raises(InputError, match="catch_weight"):
        numbers_in(tmp_path / "stock.csv")
