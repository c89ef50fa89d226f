"""A small part of each published evaluation, with the tolerances of the whole."""

import numpy as np
import pandas as pd
import pytest

from mse.conditioning.driven_by_f.fishing import crash_rate
from mse.conditioning.operating_model import condition
from mse.study.entries import load_model
from validation import peers
from validation.cases import eqsim, ns_cod_mse, wklife_mse


def missed(rows):
    return [row for row in rows if not row.agrees]


def conditioned(path):
    entry = load_model(path)[1]
    return condition(entry.spec, entry.document)


def test_saithe_has_eqsims_points(outside, tmp_path):
    rows = list(eqsim.saithe(outside / "published/eqsim", tmp_path, years=100, f_max=0.6, f_count=21))
    assert len(rows) == 8 and missed(rows) == []


def test_horse_mackerel_has_eqsims_points(outside, tmp_path):
    data = outside / "published/eqsim"
    (scenario,) = [each for each in eqsim.mackerel_scenarios(data) if each[1:3] == ("WG18", "5.3")]
    rows = list(eqsim.horse_mackerel(data, tmp_path, scenario, f_min=0.07, f_max=0.11, f_count=5))
    assert len(rows) == 3 and missed(rows) == []


def test_cod_has_the_published_catch_and_biomass_from_the_published_residuals(outside, tmp_path):
    data = outside / "published/ns_cod_mse"
    cells = ns_cod_mse.published_cells(data).query("Btrigger == 170000 and Ftrgt in (0.1, 0.38, 0.5)")
    rows = [row for row in ns_cod_mse.compare_cells(data, tmp_path, cells) if "median" in row.quantity]
    assert len(rows) == 6 and missed(rows) == []
    resampled = conditioned(tmp_path / "operating_models/cod.toml").model.deviations.resampled.multipliers
    published = pd.read_csv(data / "recruitment_residuals.csv")["log_residual"]
    assert np.log(resampled).ravel() == pytest.approx(published, abs=1e-4)


def test_pollack_has_wklifes_risks_and_equilibria(outside, tmp_path):
    data = outside / "published/wklife_mse"
    rows = wklife_mse.compare_stocks(data, tmp_path, ["pol"])
    assert len(rows) == 24 and missed(rows) == []
    dynamics = conditioned(tmp_path / "operating_models/pol-one-way.toml").stocks["pol"].dynamics
    msy = dynamics.msy()
    ours = [msy.rate[0], msy.catch[0], msy.biomass[0], crash_rate(dynamics)[0]]
    published = pd.read_csv(data / "stocks.csv").set_index("stock").loc["pol", ["Fmsy", "MSY", "Bmsy", "Fcrash"]]
    assert ours == pytest.approx(published.tolist(), rel=1e-3)


def test_a_section_is_written_from_a_saved_table_and_counts_a_blank_as_a_miss(tmp_path):
    rows = {"quantity": ["B_lim, rfb, random, a", "B_lim, rfb, random, b"], "published": 0.2, "ours": [0.21, np.nan]}
    pd.DataFrame(rows | {"tolerance": 0.05}).to_csv(tmp_path / "compared.csv", index=False)
    text = peers.section("wklife_mse", tmp_path)
    assert "| 1 of 2 |" in text and "| B_lim, rfb, random, b | 0.2 / nan | no |" in text


@pytest.mark.slow
def test_cod_with_the_assessment_in_the_loop_has_the_published_catch_and_biomass(outside, tmp_path):
    rows = ns_cod_mse.compare_assessments(outside / "published/ns_cod_mse", tmp_path, [(0.31, 150_000)], replicates=200)
    held = [row for row in rows if row.quantity.startswith(("median catch", "median SSB", "failed fits"))]
    assert len(held) == 5 and all(row.agrees for row in held)
