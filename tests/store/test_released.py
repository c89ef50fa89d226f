"""What users stored with a released version still opens. Add a folder for each new format, and never change an old one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.store.axes import FORMAT_VERSION

FOLDERS = [Path(__file__).parent / "released" / str(version) for version in range(1, FORMAT_VERSION + 1)]


@pytest.mark.parametrize("folder", FOLDERS)
def test_stored_results_open_whole(folder, tmp_path):
    results = mse.Results(folder)
    pd.testing.assert_frame_equal(results.metrics(), pd.read_csv(folder / "metrics.csv"), check_dtype=False, rtol=1e-5)
    assert results.ranking()["procedure"].tolist() == pd.read_csv(folder / "ranking.csv")["procedure"].tolist()
    assert len(results.trajectories()) and results.inputs["scenario"]["years"] == 4
    assert "made up" in mse.write_report(results, out=tmp_path).read_text(encoding="utf-8")
    assert all(len(pd.read_excel(mse.export(results, out=tmp_path), None)[name]) for name in ("history", "triggers"))


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_stored_study_gives_its_results_again(folder):
    again = mse.run(folder / "scenario.toml", workers=1, progress=False)
    np.testing.assert_allclose(again.replicates()["value"], mse.Results(folder).replicates()["value"], rtol=1e-5)
