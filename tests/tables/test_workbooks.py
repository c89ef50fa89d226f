from pathlib import Path

import openpyxl
import pytest

from mse.base.errors import InputError
from mse.tables.table import read_table

FOLDER = Path(__file__).parent / "workbooks"


def test_a_formula_that_was_never_calculated_is_refused_by_its_cell():
    with pytest.raises(InputError, match="cell D5: the formula has no saved value"):
        read_table(FOLDER / "uncalculated_formulas.xlsx")


def test_a_merged_label_holds_for_each_of_its_rows():
    table = read_table(FOLDER / "merged_labels.xlsx")
    for survey in set(table.labels("survey")):
        assert table.where({"survey": survey}).keys().tolist() == [2001, 2002, 2003, 2004]


def test_merged_titles_headers_and_years_are_read_but_a_merged_value_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Surveys"], ["year", "survey", "index"], [None, None, "t"], [2001, "fall", 5], [None, "spring", 6]):
        book.active.append(row)
    for cells in ("A1:C1", "A2:A3", "B2:B3", "A4:A5"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "merged.xlsx")
    table = read_table(tmp_path / "merged.xlsx")
    assert (table.columns, table.labels("year")) == (("year", "survey", "index (t)"), ["2001", "2001"])
    book.active.merge_cells("C4:C5")
    book.save(tmp_path / "merged.xlsx")
    with pytest.raises(InputError, match="cells C4:C5"):
        read_table(tmp_path / "merged.xlsx")
