import numpy as np
import pytest
from pydantic import ValidationError

from mse.base.errors import InputError, Place
from mse.conditioning.age_data import read_age_data
from mse.settings.ages_schema import AgesSpec

YEARS = np.arange(2000, 2003)
AGES = np.arange(1, 4)
WIDE = "year,1,2,3,4+\n2002,1,1,1,1\n2000,10,20,6,4\n"
LONG = "Year;Age;n\n" + "".join(
    f"{year};{age};{n}\n"
    for year, row in ((2000, (10, 20, 6, 4)), (2002, (1, 1, 1, 1)))
    for age, n in enumerate(row, 1)
)
LOWESTOFT = "Catch numbers\n1 2\n2000 2002\n1 4\n1\n10 20 6 4\n-1 -1 -1 -1\n1 1 1 1\n"


def read(folder, text=None, **keys):
    if text is not None:
        (folder / "ages.csv").write_text(text)
        keys["data"] = {"file": str(folder / "ages.csv")}
    return read_age_data(AgesSpec.model_validate(keys), YEARS, AGES, Place("model.toml", "catch_ages"))


@pytest.mark.parametrize("text", [WIDE, LONG, LOWESTOFT])
def test_every_layout_gives_the_same_compositions(tmp_path, text):
    data = read(tmp_path, text, sample_size=50)
    np.testing.assert_allclose(data.values, [[0.25, 0.5, 0.25], [np.nan] * 3, [0.25, 0.25, 0.5]])
    np.testing.assert_array_equal(data.sample_sizes, [50, np.nan, 50])


def test_numbers_at_chosen_ages_leave_out_older_fish_and_zeros(tmp_path):
    data = read(tmp_path, WIDE.replace("2002,1", "2002,0"), sd=[0.4, 0.2], ages=[1, 2], plus_group=False)
    np.testing.assert_array_equal(data.values, [[10, 20], [np.nan] * 2, [np.nan, 1]])
    np.testing.assert_array_equal(data.reading, [[1, 0], [0, 1], [0, 0]])
    assert "count as missing" in data.warnings[0]


def test_normal_ageing_error_is_rounded_to_whole_ages(tmp_path):
    reading = read(tmp_path, sample_size=50, ageing_error={"sd": [0, 0.5, 0.5]}).reading
    np.testing.assert_allclose(reading[:2], [[1, 0, 0], [0.158655, 0.682689, 0.158655]], atol=1e-6)


def test_an_ageing_table_must_have_true_ages_in_its_rows(tmp_path):
    table = tmp_path / "error.csv"
    table.write_text("age,1,2,3,4\n1,0.9,0.1,0,0\n2,0.2,0.7,0.1,0\n3,0,0.2,0.7,0.1\n")
    keys = {"sample_size": 50, "ageing_error": {"table": {"file": str(table)}}}
    np.testing.assert_allclose(read(tmp_path, **keys).reading[2], [0, 0.2, 0.8])
    table.write_text("age,1,2,3\n1,0.9,0.2,0\n2,0.1,0.7,0.2\n3,0,0.1,0.8\n")
    with pytest.raises(InputError, match=r"line 2.*sum to 1\.1"):
        read(tmp_path, **keys)


def test_every_sampled_year_needs_its_sample_size(tmp_path):
    (tmp_path / "sizes.csv").write_text("year,n\n2000,30\n")
    with pytest.raises(InputError, match="year 2002: there are ages but no sample size"):
        read(tmp_path, WIDE, sample_size={"file": str(tmp_path / "sizes.csv")})


@pytest.mark.parametrize("keys", [{}, {"sd": 0.2, "sample_size": 9}, {"sd": 0.2, "reweight": "francis"}])
def test_ages_are_compositions_or_numbers(keys):
    with pytest.raises(ValidationError, match="compositions"):
        AgesSpec.model_validate(keys)
