"""What an import makes of uncertainty and of curves, and what it says when it cannot repeat its source."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from toy import model_of, project

import mse
from mse.authoring.importing import Options, import_assessment
from mse.authoring.scaffold import write_new
from mse.conditioning.operating_model import conditioners
from mse.study.entries import load_model

FAULTS = Path(__file__).parent / "imports"
AGES = np.arange(1, 7)
WEIGHT = 0.5 * AGES
MATURITY = 1.0 * (AGES > 1)
MORTALITY = 0.3
UNFISHED = np.exp(-MORTALITY * (AGES - 1)) / np.where(AGES == 6, 1 - np.exp(-MORTALITY), 1)
B0 = 100 * UNFISHED @ (WEIGHT * MATURITY)


def beverton_holt(spawning, steepness=0.6):
    return 400 * steepness * spawning / ((1 - steepness) * B0 + (5 * steepness - 1) * spawning)


def history(curve=beverton_holt, sd=0.0, survival_sd=0.0, scale=1.0):
    generator = np.random.default_rng(1)
    numbers, rows = 100 * UNFISHED, []
    for year in range(1990, 2020):
        fishing = np.full(6, 0.02 * (year - 1989))
        columns = {"n": scale * numbers, "m": MORTALITY, "f": fishing, "weight": WEIGHT, "maturity": MATURITY}
        rows.append(pd.DataFrame({"year": year, "age": AGES, **columns}))
        recruits = curve(numbers @ (WEIGHT * MATURITY)) * generator.lognormal(-(sd**2) / 2, sd)
        alive = numbers * np.exp(-MORTALITY - fishing) * generator.lognormal(0, survival_sd, 6)
        numbers = np.array([recruits, *alive[:-2], alive[-2:].sum()])
    return pd.concat(rows)


def imported(folder, *sources, steepness=None, curve=None, draws=None):
    """Without the page, which takes longer than the rest."""
    paths = []
    for i, source in enumerate(sources):
        paths.append(folder / f"{i}.csv" if isinstance(source, pd.DataFrame) else source)
        if isinstance(source, pd.DataFrame):
            source.to_csv(paths[-1], index=False)
    return import_assessment(paths, folder / "study", Options("stock", None, steepness, curve, draws))


def model_file(result):
    return tomllib.loads((result.scenario.parents[1] / "operating_models" / "imported.toml").read_text("utf-8"))


def ours(result):
    return result.comparison.set_index("quantity")["ours"]


def taf_folder(folder, table, **summary):
    folder.mkdir()
    for column, name in {
        "n": "natage",
        "f": "fatage",
        "m": "natmort",
        "weight": "wstock",
        "maturity": "maturity",
    }.items():
        table.pivot(index="year", columns="age", values=column).to_csv(folder / f"{name}.csv")
    ssb = (table["n"] * table["weight"] * table["maturity"]).groupby(table["year"]).sum()
    pd.DataFrame({name: ssb * factor for name, factor in summary.items()}).to_csv(folder / "summary.csv")
    return folder


def test_several_files_are_draws_with_their_own_curves(tmp_path):
    result = imported(tmp_path, history(), history(scale=2))
    stock = model_of(mse.load(result.scenario)).model.stocks["stock"]
    assert stock.dynamics.recruitment.r0 == pytest.approx([100, 200], rel=1e-3)
    first = project(mse.load(result.scenario), range(2)).trajectories().spawning_biomass[0, 0]
    assert first[1] == pytest.approx(2 * first[0], rel=1e-4)


def test_standard_errors_give_draws_that_are_called_approximate(tmp_path):
    folder = taf_folder(tmp_path / "taf", history(), SSB=1, SSB_lo=np.exp(-0.392), SSB_hi=np.exp(0.392))
    result = imported(tmp_path, folder, draws=2000)
    _, entry = load_model(tmp_path / "study" / "operating_models" / "imported.toml")
    spawning = conditioners(entry.spec, entry.document)["stock"].stock().spawning
    assert np.log(spawning[:, -1]).std() == pytest.approx(0.2, rel=0.1)
    assert any("approximate" in caveat for caveat in result.caveats)


def test_a_gap_to_the_sources_own_biomass_is_stored_with_its_cause(tmp_path):
    result = imported(tmp_path, taf_folder(tmp_path / "taf", history(), SSB=1.25))
    caveat = model_file(result)["caveat"]
    assert "20% below the source's" in caveat
    assert "Likely cause: no table says when spawning is" in caveat
    assert (
        caveat in mse.condition(result.scenario.parents[1] / "operating_models" / "imported.toml").attrs["caveats"][0]
    )


def test_a_gap_to_the_sources_own_reference_points_is_stored(tmp_path):
    (folder := tmp_path / "tables").mkdir()
    history().to_csv(folder / "at_age.csv", index=False)
    (folder / "recruitment.csv").write_text("replicate,r0,steepness,sd\n1,100,0.6,0.3\n", encoding="utf-8")
    (folder / "reference_points.csv").write_text(f"replicate,ssb0\n1,{B0 / 1.1}\n", encoding="utf-8")
    assert "unfished spawning biomass is 10% above" in model_file(imported(tmp_path, folder))["caveat"]


def test_msy_with_discards_is_compared_as_all_that_is_killed(tmp_path):
    (tmp_path / "kept").mkdir()
    kept = ours(imported(tmp_path / "kept", history()))
    (folder := tmp_path / "tables").mkdir()
    table = history()
    table.assign(landed_weight=table["weight"] * (table["age"] > 4)).to_csv(folder / "at_age.csv", index=False)
    (folder / "recruitment.csv").write_text("replicate,r0,steepness,sd\n1,100,0.6,0\n", encoding="utf-8")
    (folder / "reference_points.csv").write_text(f"replicate,msy\n1,{kept['msy']}\n", encoding="utf-8")
    result = imported(tmp_path, folder)
    assert ours(result)["msy"] == pytest.approx(kept["msy"], rel=1e-3)
    assert "the most that can be landed" in result.caveats[0]


@pytest.mark.parametrize(("survival_sd", "expected"), [(0, None), (0.1, "history")])
def test_noise_in_survival_is_kept_only_if_the_source_has_it(tmp_path, survival_sd, expected):
    result = imported(tmp_path, history(survival_sd=survival_sd))
    assert model_file(result)["stocks"]["stock"].get("survival_sd") == expected
    assert not any("replayed" in caveat for caveat in result.caveats)


def test_a_curve_that_never_bends_gives_no_absurd_unfished_biomass(tmp_path):
    table = history(lambda spawning: 0.3 * spawning, sd=0.02)
    with pytest.raises(mse.InputError, match="do not determine"):
        imported(tmp_path, table, curve="beverton_holt")
    assert not (tmp_path / "study").exists()
    result = imported(tmp_path, table)
    assert "do not determine" in model_file(result)["caveat"]
    assert ours(result)["ssb0"] < 2 * table["n"].max() * B0 / 100


def test_the_bootstrap_chooses_a_curve_for_each_draw(tmp_path):
    result = imported(tmp_path, history(sd=0.4), curve="bootstrap", draws=60)
    curves = model_of(mse.load(result.scenario)).model.stocks["stock"].dynamics.recruitment.curve
    assert len(curves) == 60
    assert len(set(curves)) > 1


def test_the_numbers_after_the_last_f_start_the_future(tmp_path):
    table = history()
    table.loc[table["year"] == 2019, "f"] = np.nan
    table.loc[table["year"] == 2019, "n"] *= 3
    expected = table.query("year == 2019")["n"] @ (WEIGHT * MATURITY)
    study = mse.load(imported(tmp_path, table).scenario)
    assert project(study, range(2)).trajectories().spawning_biomass[0, 0, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"curve": "riker"}, "'ricker'"),
        ({"curve": "none", "steepness": 0.7}, "takes no steepness"),
        ({"draws": 50}, "no standard errors"),
        ({"steepness": 2}, "impossible"),
    ],
)
def test_options_that_can_have_no_effect_are_refused(tmp_path, options, expected):
    with pytest.raises(mse.InputError, match=expected):
        imported(tmp_path, history(), **options)


def test_a_failed_import_names_the_source_and_leaves_nothing(tmp_path):
    with pytest.raises(mse.InputError, match=r"0\.csv.*under 5 years"):
        imported(tmp_path, history().query("year < 1994"))
    assert not (tmp_path / "study").exists()


def test_a_study_that_cannot_be_finished_is_taken_back(tmp_path):
    (tmp_path / "data").write_text("mine", encoding="utf-8")
    with pytest.raises(mse.InputError, match="cannot be written"):
        write_new(tmp_path, {"models/a.toml": b"", "data/a.csv": b""})
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


def test_the_fitted_curve_is_that_of_mean_recruitment(tmp_path):
    result = imported(tmp_path, FAULTS / "recruitment_bias.csv")
    fit = mse.condition(result.scenario.parents[1] / "operating_models" / "imported.toml").set_index("quantity")
    assert fit["estimate"]["msy"] == pytest.approx(87.6, rel=0.01)
    assert fit["estimate"]["u_msy"] == pytest.approx(0.217, rel=0.01)


def test_a_table_of_numbers_may_run_a_year_past_f(tmp_path):
    study = mse.load(imported(tmp_path, FAULTS / "survivors_year", steepness=0.8).scenario)
    assert project(study, range(2)).trajectories().spawning_biomass[0, 0, 0] == pytest.approx(1158.5, abs=0.05)


def test_real_cod_gets_a_curve_within_reach_of_its_data(outside, tmp_path):
    result = imported(tmp_path, outside / "assessments" / "taf_cod")
    assert ours(result)["ssb0"] < 1e7
    assert "do not determine" in result.caveats[0]


def test_real_asap_has_its_own_f40_and_is_warned_of_its_recent_recruits(outside, tmp_path):
    result = imported(tmp_path, outside / "assessments" / "asap_yellowtail")
    assert ours(result)["proxy_f"] == pytest.approx(0.349, rel=0.01)
    assert "last 10 cohorts" in result.caveats[0]


def test_a_real_openmse_model_has_its_own_reference_points(outside, tmp_path):
    result = imported(tmp_path, outside / "published" / "openmse_sole")
    assert result.comparison.set_index("quantity")["percent_difference"][["ssb0", "msy"]].abs().max() < 3
