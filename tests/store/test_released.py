"""What users stored with a released version still opens. Add a folder for each new format, and never change an old one."""

import shutil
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


def test_format_2_keeps_its_fleets_and_assessments():
    results = mse.Results(FOLDERS[1])
    assert set(results.fleets()["fleet"]) == {"trawl", "net"}
    chances = results.chokes("model sd=0.3", "assessed").groupby(["fleet", "year"])["chance"].sum()
    np.testing.assert_allclose(chances, 1, rtol=1e-6)
    assert set(results.assessment_errors()["procedure"]) == {"assessed"}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_stored_study_gives_its_results_again(folder, tmp_path):
    """Format 1 put the first projected cohort on the curve, which now takes a key."""
    shutil.copytree(folder, tmp_path / "study")
    scenario = tmp_path / "study" / "as-released.toml"
    as_released = "models.settings.future.carry_over = false" if folder.name == "1" else ""
    scenario.write_text(f'extends = "scenario"\n{as_released}', encoding="utf-8")
    again = mse.run(scenario, workers=1, progress=False)
    np.testing.assert_allclose(again.replicates()["value"], mse.Results(folder).replicates()["value"], rtol=1e-5)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_stored_study_runs_as_it_stands(folder):
    again = mse.run(folder / "scenario.toml", workers=1, progress=False)
    assert again.failures().empty
    np.testing.assert_allclose(again.metrics()["mean"], mse.Results(folder).metrics()["mean"], rtol=0.1, atol=0.05)


def test_a_script_for_the_first_release_still_works(tmp_path):
    """It uses only what that release made public."""
    scenario = mse.init(tmp_path / "study")
    study = mse.load(scenario).select(models=["base"], procedures=["follow-trend"])
    study = study.with_procedure("steady", rule={"function": "constant_catch", "catch": 100})
    results = mse.run(study, out=tmp_path / "out", replicates=20, workers=1, report=False, progress=False)

    assert set(results.ranking()["procedure"]) == {"follow-trend", "steady"}
    assert {"operating_model", "procedure", "metric", "mean", "median", "mc_error"} <= set(results.metrics())
    assert {"difference", "mc_error", "share_higher"} <= set(results.differences("steady", "follow-trend"))
    tables = (results.replicates, results.quantiles, results.history, results.trajectories, results.stages)
    assert all(len(table()) for table in (*tables, results.first_ranks))
    assert results.failures().empty and results.caveats
    assert mse.export(tmp_path / "out").is_file()

    tuning = mse.tune(
        study, "steady", {"rule.catch": (0, 400)}, target="catch>=137", replicates=20, workers=1, progress=False
    )
    assert tuning.reached and tuning.values["rule.catch"] == pytest.approx(137, rel=0.02)
    advice = mse.advise(scenario, "follow-trend", tmp_path / "study" / "data" / "fishery.csv", 2026, last_limit=590)
    assert advice.last_limit == 590 and 0.8 * 590 < advice.catch_limit < 1.2 * 590
    estimates = mse.condition(tmp_path / "study" / "operating_models" / "base.toml").set_index("quantity")
    assert 0.3 < estimates["median"]["depletion"] < 0.5
