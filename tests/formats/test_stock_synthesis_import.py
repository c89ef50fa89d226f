"""From a report to a study that runs."""

import re

import numpy as np
import pytest
import synthesis
from toy import model_of, project

import mse
from mse.formats.stock_synthesis.reader import read_stock_synthesis
from mse.formats.stock_synthesis.report import Report
from mse.population.recruitment import CURVES

ONE_AREA = [
    "albacore",
    "anglerfish",
    "big_skate",
    "chilean_hake",
    "cod",
    "discards",
    "dogfish",
    "empirical_weights",
    "environment_block",
    "herring",
    "northern_hake",
    "pacific_hake",
    "simple_3.24",
    "simple_3.30.13",
    "vendace",
    "vermilion_snapper",
]


def gaps(result):
    """In percent, by quantity."""
    return result.comparison.set_index("quantity")["percent_difference"].abs().dropna()


def written(folder, **settings):
    (folder / "Report.sso").write_text(synthesis.Assessment(**settings).report(), encoding="utf-16")
    return folder / "Report.sso"


def test_a_real_report_is_repeated_and_projected(outside, tmp_path):
    result = mse.import_assessment(outside / "stock_synthesis" / "Report.sso", tmp_path)
    assert gaps(result).max() < 0.1
    study = mse.load(result.scenario)
    stock = model_of(study).model.stocks["stock"]
    assert [survey.catchability[0] for survey in stock.surveys.values()] == pytest.approx([1.61084, 0.00182885], 1e-3)
    assert project(study, range(2)).trajectories().spawning_biomass[0, 0, 0] == pytest.approx(9827.27, 1e-4)  # its 2023


def test_a_real_survey_is_rebuilt_from_its_lengths(outside, tmp_path):
    source = outside / "stock_synthesis" / "Report.sso"
    text = re.sub(r"(?m)^(Asel2|bodywt) [23] .*\n", "", source.read_text(encoding="utf-8"))
    (tmp_path / "Report.sso").write_text(text, encoding="utf-8")
    stated, rebuilt = (read_stock_synthesis(path).surveys["SURVEY1"] for path in (source, tmp_path / "Report.sso"))
    assert rebuilt.per_fish[-1, :, 2:] == pytest.approx(stated.per_fish[-1, :, 2:], 0.02)


@pytest.mark.parametrize("name", ONE_AREA)
def test_real_reports_of_one_area_agree(outside, tmp_path, name):
    found = gaps(mse.import_assessment(outside / "stock_synthesis_reports" / f"{name}.sso.gz", tmp_path))
    assert found[found.index.str.match("ssb (in|from)")].max() < 1
    assert found["msy" if "msy" in found else "proxy_yield"] < 3


@pytest.mark.parametrize("name", ["three_areas", "morphs_seasons_areas", "red_snapper"])
def test_real_reports_of_several_areas_keep_their_history(outside, name):
    imported = read_stock_synthesis(outside / "stock_synthesis_reports" / f"{name}.sso.gz")
    assert imported.at_age.spawning == pytest.approx(imported.spawning, 1e-3)
    assert "areas" in imported.likely_causes[0]


@pytest.mark.parametrize("name", ["chilean_hake", "dogfish", "simple_3.24"])
def test_real_curves_give_the_recruits_that_the_source_expects(outside, name):
    """Ricker-power, survival-based and Beverton-Holt."""
    path = outside / "stock_synthesis_reports" / f"{name}.sso.gz"
    stated = read_stock_synthesis(path).recruitment
    rows = re.findall(r"\n\d+ +(\S+) +(\S+) .* (?:Main|Fore|Late)", Report(path).text.partition("exp_recr")[2])
    spawning, expected = np.array(rows, dtype=float).T
    depletion = spawning / stated["unfished_biomass"]
    ours = CURVES[stated["curve"]](np, stated["steepness"], stated.get("shape"), 0).recruits(depletion)
    assert stated["r0"] * ours[depletion < 1] == pytest.approx(expected[depletion < 1], 1e-3)


@pytest.mark.parametrize("settings", [{}, {"version": "3.30.11", "spawning_time": 0.25}, {"sex_change": 0.2}], ids=str)
def test_the_history_and_the_forecast_are_repeated(tmp_path, settings):
    result = mse.import_assessment(written(tmp_path, **settings), tmp_path, stock="cod")
    found = gaps(result)
    assert found[found.index.str.contains("worst year")].max() < 0.2
    if not settings:
        assert found[["ssb0", "msy", "ssb_msy"]].max() < 0.2
    survey = model_of(mse.load(result.scenario)).model.stocks["cod"].surveys["TRAWL"]
    assert (survey.catchability[0], survey.sd[0], survey.every) == pytest.approx((0.6, 0.25, 2), 1e-3)


@pytest.mark.parametrize(
    ("number", "parameters", "curve"),
    [
        (2, ["Ricker_beta 1.5"], "ricker"),
        (3, ["BH_steep 1"], "beverton_holt"),
        (4, ["SCAA_null 0.5"], "none"),
        (5, ["hockey_infl 0.3", "hockey_min_R 0.1"], "hockey_stick"),
        (8, ["steepness 0.6", "Shepherd_c 2"], "shepherd"),
    ],
)
def test_the_source_s_curve_reaches_the_model(tmp_path, number, parameters, curve):
    text = synthesis.Assessment(seasons=2, spawning_time=0.75, settling_age=1).report()
    text = text.replace("Function: 3", f"Function: {number}")
    text = text.replace("2 SR_BH_steep 0.7", " _\n".join(f"2 SR_{each}" for each in parameters))
    (tmp_path / "Report.sso").write_text(text, encoding="utf-8")
    found = gaps(mse.import_assessment(tmp_path / "Report.sso", tmp_path))
    assert found[found.index.str.contains("worst year")].max() < 0.2
    assert f'curve = "{curve}"' in (tmp_path / "operating_models" / "imported.toml").read_text(encoding="utf-8")


def test_areas_and_seasons_are_pooled_named_and_run(tmp_path, cli):
    source = written(tmp_path, areas=2, seasons=2)
    status, printed, _ = cli("import", source, "--out", tmp_path)
    assert status == 0 and "2 areas" in printed and "2 seasons" in printed
    assert "2 areas" in (tmp_path / "import.html").read_text(encoding="utf-8")
    options = ["--replicates", 5, "--workers", 1, "--no-report", "--out", tmp_path / "out"]
    assert cli("run", tmp_path / "scenarios" / "imported.toml", *options)[0] == 0


def test_a_broken_report_leaves_nothing(tmp_path, cli):
    (tmp_path / "Report.sso").write_text(synthesis.Assessment().report()[:20_000], encoding="utf-8")
    status, _, errors = cli("import", tmp_path / "Report.sso", "--out", tmp_path / "new")
    assert status == 2 and "this table is missing" in errors
    assert not (tmp_path / "new").exists()


def assert_fleets_add_up_to_the_pooled_fishery(source, folder):
    pooled, apart = (
        mse.load(mse.import_assessment(source, folder / str(fleets), fleets=fleets).scenario)
        for fleets in (False, True)
    )
    expected, found = (model_of(study).model.stocks["stock"].dynamics.schedules[0] for study in (pooled, apart))
    np.testing.assert_allclose(found.vulnerability, expected.vulnerability, rtol=1e-5, atol=1e-9)
    for weight in ("catch_weight", "landed_weight"):
        ours, theirs = (getattr(each, weight) * each.vulnerability for each in (found, expected))
        np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-9)
    return project(apart, range(2)).trajectories().fleets


def test_the_fleets_of_a_made_up_report_add_up(tmp_path):
    fleets = assert_fleets_add_up_to_the_pooled_fishery(written(tmp_path, seasons=2), tmp_path)
    assert len(fleets.names) == 2


@pytest.mark.parametrize("name", ["discards", "anglerfish"])
def test_the_fleets_of_real_reports_add_up(outside, tmp_path, name):
    assert_fleets_add_up_to_the_pooled_fishery(outside / "stock_synthesis_reports" / f"{name}.sso.gz", tmp_path)


def test_an_msy_that_the_fleets_move_is_a_caveat(outside, tmp_path):
    source = outside / "stock_synthesis_reports" / "red_snapper.sso.gz"
    assert "MSY is +16% from the source's" in mse.import_assessment(source, tmp_path, fleets=True).caveats[0]
