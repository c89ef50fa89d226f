import numpy as np
import pytest
import tomli_w

import mse
from tests.support.aged import ASSESSED, aged_model
from tests.support.at_age import Imported

ERROR = {"bias": 1.2, "sd": 0.2, "autocorrelation": 0.6}
SHORTCUT = ASSESSED | {"assessment": {"function": "shortcut"}}
FAILING = """
import mse
import numpy as np

def failing(seen):
    replicates = seen.catch.shape[-1]
    return mse.Estimate(year=seen.year, biomass=np.full(replicates, 1000.0), failed=seen.year % 4 == 0)
"""


def run(folder, procedures, replicates, years=20):
    aged_model(folder, assessment_error=ERROR)
    (folder / "own.py").write_text(FAILING)
    study = {"years": years, "models": {"core": ["om"]}, "procedures": list(procedures)}
    study["metrics"] = {"catch": {"function": "median", "of": "catch"}}
    for name, document in (procedures | {"study": study}).items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(document))
    options = {"replicates": replicates, "workers": 1, "report": False, "progress": False}
    return mse.run(folder / "study.toml", out=folder / "results", **options)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    procedures = {
        "yearly": SHORTCUT,
        "biennial": SHORTCUT | {"interval": 2, "lag": 0},
        "failing": ASSESSED | {"assessment": {"function": "own.py:failing"}},
        "unassessed": {"rule": {"function": "constant_catch", "catch": 100}},
    }
    return run(tmp_path_factory.mktemp("assessed"), procedures, replicates=1200)


@pytest.mark.parametrize("procedure", ["yearly", "biennial"])
def test_the_error_measured_is_the_one_that_the_shortcut_was_given(results, procedure):
    measured = results.assessment_errors().set_index("procedure").loc[procedure]
    assert measured[[*ERROR, "failed"]].to_dict() == pytest.approx(ERROR | {"failed": 0}, abs=0.02)


def test_the_error_within_replicates_leaves_out_what_lasts(results):
    lags = np.abs(np.subtract.outer(*[np.arange(19)] * 2))
    variance = 0.2**2 * (1 - np.mean(0.6**lags)) * 19 / 18
    measured = results.assessment_errors().set_index("procedure").loc["yearly"]
    assert measured["sd_within"] == pytest.approx(np.sqrt(variance), rel=0.02)
    assert measured["autocorrelation_within"] == pytest.approx(1 - 0.2**2 * 0.4 / variance, abs=0.02)


def test_the_quantiles_are_those_of_that_error(results):
    table = results.assessments(procedure="yearly").groupby("quantity")[["q05", "median"]].mean()
    np.testing.assert_allclose(table.loc["spawning_biomass"], 1.2 * np.exp([-1.645 * 0.2, 0]), rtol=0.02)
    np.testing.assert_allclose(table.loc["f"], 1)


def test_failed_fits_are_counted_and_have_no_estimate(results):
    assert results.assessment_errors().set_index("procedure")["failed"].to_dict() == {
        "yearly": 0,
        "biennial": 0,
        "failing": 0.25,
    }
    kept = results.trajectories(procedure="failing").query("variable == 'estimated_biomass'")
    assert set(kept["year"]) == {year for year in range(2026, 2046) if year % 4}


def test_a_study_without_an_assessment_has_empty_tables(tmp_path):
    results = run(tmp_path, {"plain": {"rule": {"function": "constant_catch", "catch": 100}}}, replicates=2, years=2)
    assert results.assessments().empty and results.assessment_errors().empty


def test_a_model_without_ages_is_refused_before_the_run(tmp_path):
    run(tmp_path, {"assessed": SHORTCUT}, replicates=2, years=2)
    Imported(tmp_path)
    (tmp_path / "assessed.toml").write_text(tomli_w.dumps(ASSESSED))
    with pytest.raises(mse.InputError, match="'cod' of model om has none"):
        mse.run(tmp_path / "study.toml", progress=False)
