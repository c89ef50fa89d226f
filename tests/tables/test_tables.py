import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.base import limits
from mse.settings.table_files import SeriesFile

CLEAN = "year,catch,survey\n2001,1250.5,3\n2002,80,\n2003,0.25,5\n"
SAVED = {
    "semicolons": "Année;Catch;Survey\r\n2001;1\u00a0250,5;3\r\n2002;80;s.o.\r\n2003;0,25;5\r\n",
    "tabs": CLEAN.replace(",", "\t"),
    "title": "Landings, by year,,\n,,\n\n YEAR , Catch (t) ,survey,\n2001,1250.5,3,\n,,\n2002,80,NA,\n2003,.25,5,\nSource: DFO\n",
    "long": "year,series,value\n2003,catch,0.25\n2001,Catch,1250.5\n2001,survey,3\n2002,catch,80\n2003,survey,5\n",
    "across": "series,2001,2002,2003\ncatch,1250.5,80,0.25\nsurvey,3,#N/A,5\n",
    "from R": '"","year","catch","survey"\n"1",2001,"1,250.5",3\n"2",2002,80,NA\n"3",2003,2.5e-01,5\n',
    "units": CLEAN.replace("survey\n", "survey\n,(t),kg a tow\n"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": "year  catch survey\n2001  1250.5  3\n2002  80  NA\n2003  0.25  5\n",
}


def assert_reads_clean(path, **options):
    catch, survey = (SeriesFile(file=str(path), column=name, **options).read(name) for name in ("catch", "survey"))
    assert (catch.years.tolist(), catch.values.tolist()) == ([2001, 2002, 2003], [1250.5, 80, 0.25])
    assert (survey.years.tolist(), survey.values.tolist()) == ([2001, 2003], [3, 5])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("form", SAVED)
def test_text_as_people_save_it(tmp_path, form, encoding):
    (tmp_path / "a.csv").write_bytes(SAVED[form].encode(encoding))
    assert_reads_clean(tmp_path / "a.csv")


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Landings"],
        [],
        ["Year", "Catch", "Survey"],
        [2001, 1250.5, 3],
        [2002.0, "80", None],
        [2003, 0.25, 5],
    ]:
        book.active.append(row)
    book.create_sheet("Read me")["A3"] = "Ask us for more."
    book.save(tmp_path / "a.xlsx")
    assert_reads_clean(tmp_path / "a.xlsx")
    book.copy_worksheet(book.active)["B4"] = "=1+1"
    book.save(tmp_path / "a.xlsx")
    assert_reads_clean(tmp_path / "a.xlsx", sheet="Sheet")
    for options, expected in (({}, "Set `sheet`"), ({"sheet": "Sheet Copy"}, "B4: the formula has no saved value")):
        with pytest.raises(mse.InputError, match=expected):
            assert_reads_clean(tmp_path / "a.xlsx", **options)


def test_another_alphabet_is_not_misread_in_silence(tmp_path):
    (tmp_path / "a.csv").write_bytes(f"Треска\n{CLEAN}".encode("cp1251"))
    with pytest.warns(mse.InputWarning, match="line 1: this is not UTF-8"):
        assert_reads_clean(tmp_path / "a.csv")


def test_an_ambiguous_mark_is_asked_about(tmp_path):
    (tmp_path / "a.csv").write_text("year;catch\n2001;1,250\n2002;2,100\n", encoding="utf-8")
    with pytest.raises(mse.InputError, match=r"line 2.*decimals or thousands"):
        SeriesFile(file=str(tmp_path / "a.csv")).read("catch")
    read = [SeriesFile(file=str(tmp_path / "a.csv"), decimal=mark).read("catch").values[0] for mark in ",."]
    assert read == [1.25, 1250]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(1, 10**9), min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (";", ".")]),
    st.sampled_from(["", " ", "\u202f"]),
)
def test_any_numbers_come_back(tmp_path_factory, hundredths, marks, grouping):
    cells = [f"{value / 100:_.2f}".replace(".", marks[1]).replace("_", grouping) for value in hundredths]
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_text(
        "\n".join(marks[0].join(map(str, row)) for row in [("year", "x"), *enumerate(cells, 2000)]), "utf-8"
    )
    np.testing.assert_array_equal(SeriesFile(file=str(path)).read("x").values, np.array(hundredths) / 100)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 10**6)
    with pytest.raises(mse.InputError, match="over the limit of 50 MB"):
        SeriesFile(file=str(tmp_path / "a.csv")).read("catch")
