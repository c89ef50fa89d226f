import pandas as pd
import pytest

import mse
from validation.outside import run_case


def test_we_repeat_openmse_replicate_by_replicate(outside, tmp_path):
    rows = run_case("openmse_sole", outside / "published/openmse_sole", tmp_path)
    assert len(rows) == 16 * (4 + 2)
    assert [row for row in rows if not row.agrees] == []
    assert list(pd.read_csv(tmp_path / "compared.csv")) == ["quantity", "published", "ours", "tolerance"]


def test_a_folder_without_the_cases_files_is_refused(tmp_path):
    with pytest.raises(mse.InputError, match="there is no at_age"):
        run_case("openmse_sole", tmp_path, tmp_path / "out")


def test_we_repeat_mixme(outside, tmp_path):
    rows = run_case("mixme", outside / "published/mixme", tmp_path)
    assert len(rows) == 8
    assert [row for row in rows if not row.agrees] == []


@pytest.mark.slow
def test_a_fit_to_ages_finds_the_known_truth(outside, tmp_path):
    rows = run_case("scaa_known_truth", outside / "published/scaa_known_truth", tmp_path)
    assert len(rows) == 32
    assert [row for row in rows if not row.agrees] == []


@pytest.mark.slow
def test_our_cod_is_mostly_within_the_intervals_of_sam(outside, tmp_path):
    rows = run_case("sam_ns_cod", outside / "published/sam_ns_cod", tmp_path)
    assert sum(row.agrees for row in rows) > 2 / 3 * len(rows)
