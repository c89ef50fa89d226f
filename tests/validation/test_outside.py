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
