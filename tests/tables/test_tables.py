import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.base import limits
from mse.settings.age_files import AgesFile
from mse.settings.table_files import LengthsFile, SeriesFile
from mse.tables.table import read_table

CLEAN = "year,catch,survey\n2001,1250.5,3\n2002,80,\n2003,0.25,5\n"
SAVED = {
    "semicolons": "Année;Catch;Survey\r\n2001;1\u00a0250,5;3\r\n2002;80;s.o.\r\n2003;0,25;5\r\n",
    "tabs": CLEAN.replace(",", "\t"),
    "title": "Landings, by year,,\n,,\n\n YEAR , Catch (t) ,survey,\n2001,1250.5,3,\n,,\n2002,80,NA,\n2003,.25,5,\nSource: DFO\n",
    "long": "year,series,value\n2003,catch,0.25\n2001,Catch,1250.5\n2001,survey,3\n2002,catch,80\n2003,survey,5\n",
    "across": "series,2001,2002,2003\ncatch,1250.5,80,0.25\nsurvey,3,#N/A,5\n",
    "from R": '"","year","catch","survey"\n"1",2001,"1,250.5",3\n"2",2002,80,NA\n"3",2003,2.5e-01,5\n',
    "units": CLEAN.replace("survey\n", "survey\n,(t),kg a tow\n"),
    "totals": CLEAN + "Total,1330.75,8\nMean (2001-2003),443.58,4\nSource: DFO\n",
    "subtotals": "series,year,value\ncatch,2001,1250.5\ncatch,2002,80\ncatch,2003,0.25\ncatch,Total,1330.75\n"
    "survey,2001,3\nsurvey,2003,5\n",
    "totals across": "Year,2001.0,2002.0,2003.0,Total\ncatch,1250.5,80,0.25,1330.75\nsurvey,3,,5,8\n",
    "quoted between spaces": '"year" "catch (t)" "survey"\n2001 1250.5 3\n2002 80 NA\n2003 0.25 5\n',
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


def saved(folder, text):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return str(folder / "a.csv")


def test_full_width_digits(tmp_path):
    wide = str.maketrans("0123456789.", "０１２３４５６７８９．")
    assert_reads_clean(saved(tmp_path, CLEAN.translate(wide)))


@pytest.mark.parametrize(
    "text",
    [
        "year,1E+00,2E+00\n2001,5,6\n2002,7,8\n",
        "year;1,00E+00;2,00E+00\n2001;5;6\n2002;7;8\n",
        "year,age,n\n2.001e+03,1.000e+00,5\n2001,2E+00,6\n2002,1,7\n2002,2+,8\n",
        "year,1,2,Total\n2001,5,6,11\n2002,7,8,15\nTotal,12,14,26\n",
        "age,2001,2002,Mean\n1,5,7,6\n2,6,8,7\nTotal,11,15,13\n",
    ],
)
def test_ages_as_people_save_them(tmp_path, text):
    ages, series = AgesFile(file=saved(tmp_path, text)).read()
    assert (ages.tolist(), series.years.tolist(), series.values.tolist()) == ([1, 2], [2001, 2002], [[5, 6], [7, 8]])


def test_a_total_is_not_a_length_class_but_may_hold_a_long_tables_counts(tmp_path):
    for text in ("year,10,20,Total\n2001,5,6,11\n", "year,length,total\n2001,10,5\n2001,20,6\n"):
        classes, series = LengthsFile(file=saved(tmp_path, text)).read()
        assert (classes.tolist(), series.values.tolist()) == ([10, 20], [[5, 6]])


@pytest.mark.parametrize("age", ["-1", ".5", "1.5E+00"])
def test_a_number_that_is_no_age_is_not_read_as_one(tmp_path, age):
    with pytest.raises(mse.InputError, match=r"line 2, column 'age'.* is not an age"):
        AgesFile(file=saved(tmp_path, f"year,age,n\n2001,{age},5\n2001,2,6\n")).read()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("series,2001,2002\ncatch,12,5,13,5\n", "line 2: '13' is under no column name"),
        ("year,catch\n2001*,12*\n2002,13\n", r"line 2, column 'year': '2001\*' is not a whole year"),
    ],
)
def test_no_value_is_dropped_in_silence(tmp_path, text, expected):
    with pytest.raises(mse.InputError, match=expected):
        SeriesFile(file=saved(tmp_path, text)).read("catch")


def test_a_blank_between_spaces_gets_a_warning(tmp_path):
    with pytest.warns(mse.InputWarning, match="line 3: the row has 2 values for 3 columns"):
        SeriesFile(file=saved(tmp_path, "year catch survey\n2001 12 5\n2002    6\n"), column="catch").read("catch")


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


def test_a_sheet_that_is_named_for_a_text_file_is_remarked_on(tmp_path):
    (tmp_path / "data.csv").write_text("year,catch\n2001,5\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="no sheet 'Catch'"):
        read_table(tmp_path / "data.csv", sheet="Catch")
