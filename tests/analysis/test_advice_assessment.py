"""Advice from a made-up assessment of four ages, against a forecast written out plainly."""

import json

import numpy as np
import pandas as pd
import pytest

import mse
from mse.formats.registry import read_assessment

M = 0.2
SELECTIVITY = np.array([0.2, 0.6, 1, 1])
WEIGHT = np.array([0.5, 1, 2, 3])
MATURITY = np.array([0, 0.5, 1, 1])
RECRUITS = 1000 * np.exp(0.3 * np.sin(np.arange(15)))
LAST_F = 0.4
RULE = {"function": "f_target", "target": 0.3, "trigger": 5000, "b_lim": 2500}


def older(numbers, f, recruits):
    alive = numbers * np.exp(-M - f * SELECTIVITY)
    return np.array([recruits, alive[0], alive[1], alive[2] + alive[3]])


def catch(numbers, f):
    z = M + f * SELECTIVITY
    return np.sum(numbers * WEIGHT * f * SELECTIVITY / z * (1 - np.exp(-z)))


def history():
    """The numbers of 2006 to 2020."""
    years = [np.array([RECRUITS[0], 700, 450, 550])]
    for recruits in RECRUITS[1:]:
        years.append(older(years[-1], LAST_F, recruits))
    return years


@pytest.fixture
def study(tmp_path):
    columns = {"age": [1, 2, 3, 4], "m": M, "f": LAST_F * SELECTIVITY, "weight": WEIGHT, "maturity": MATURITY}
    table = pd.concat(pd.DataFrame({"year": 2006 + i, "n": n, **columns}) for i, n in enumerate(history()))
    table.to_csv(tmp_path / "assessment.csv", index=False)
    table.assign(n=table["n"] * 1000).to_csv(tmp_path / "in_kg.csv", index=False)
    mse.import_assessment(tmp_path / "assessment.csv", tmp_path / "study", stock="cod", steepness=0.8)
    (tmp_path / "study/procedures").mkdir(exist_ok=True)
    rule = "".join(f"{key} = {json.dumps(value)}\n" for key, value in RULE.items())
    (tmp_path / "study/procedures/own.toml").write_text(f'assessment.function = "shortcut"\n[rule]\n{rule}')
    return tmp_path / "study"


def test_the_advice_and_its_options_equal_a_plain_forecast(study, tmp_path, cli):
    recruits = np.exp(np.log(RECRUITS[-9:]).mean())  # the ten years to 2021 lack their last
    numbers = older(older(history()[-1], LAST_F, recruits), LAST_F, recruits)
    biomass = numbers @ (WEIGHT * MATURITY)
    f = 0.3 * biomass / 5000
    assert f < 0.3

    command = ["advise", study, "--procedure", study / "procedures/own.toml", "--year", 2022, "--last-limit", 800]
    command += ["--assessment", tmp_path / "assessment.csv"]
    advice = json.loads(cli(*command, "--json", "--out", tmp_path / "out")[1])
    assert advice["catch_limit"] == pytest.approx(catch(numbers, f))
    options = {option["basis"]: option for option in advice["catch_options"]}
    for basis, own in {"The advice": f, "No fishing": 0, "Status quo F": LAST_F, "The target F": 0.3}.items():
        expected = [own, catch(numbers, own), biomass, older(numbers, own, recruits) @ (WEIGHT * MATURITY)]
        assert [options[basis][key] for key in ("f", "catch", "biomass", "next_biomass")] == pytest.approx(expected)
    assert catch(numbers, options["15% more"]["f"]) == pytest.approx(920)
    assert options["Leaves B_lim"]["next_biomass"] == pytest.approx(2500)
    assert options["Leaves the trigger (out of reach)"]["catch"] == 0
    assert "Status quo F" in (tmp_path / "out/advice.html").read_text(encoding="utf-8")
    assert "Catch options for 2022" in cli(*command)[1]


def test_the_procedures_own_assessment_says_what_f_means_and_which_recruits_count(study, tmp_path):
    own = study / "procedures/own.toml"
    stage = 'assessment = { function = "catch_at_age", f_ages = [1, 2], recruit_years = { cod = 3 } }'
    own.write_text(own.read_text().replace('assessment.function = "shortcut"', stage))
    advice = mse.advise(study, str(own), None, 2021, assessment=tmp_path / "assessment.csv")
    (option,) = (each for each in advice.catch_options if each["basis"] == "The target F")
    numbers = older(history()[-1], LAST_F, np.sqrt(RECRUITS[-2:].prod()))
    assert option["catch"] == pytest.approx(catch(numbers, 0.3 / SELECTIVITY[:2].mean()))


def test_what_an_assessment_cannot_serve_is_refused(study, tmp_path):
    own = str(study / "procedures/own.toml")
    good = tmp_path / "assessment.csv"
    for procedure, year, assessment, message in [
        (own, 2021, None, "--assessment"),
        (own, 2023, good, "limits of 2021-2022"),
        (own, 2021, tmp_path / "in_kg.csv", "another stock or unit"),
        (own, 2021, {"Cod": good}, "Did you mean 'cod'"),
        ("no-fishing", 2021, good, "no assessment stage"),
    ]:
        with pytest.raises(mse.InputError, match=message):
            mse.advise(study, procedure, None, year, assessment=assessment)


def test_an_option_repeats_stock_synthesis_own_forecast_of_hake(outside, tmp_path):
    report = outside / "stock_synthesis_reports/pacific_hake.sso.gz"
    theirs = read_assessment([report]).forecast
    mse.import_assessment(report, tmp_path)
    advice = mse.advise(
        tmp_path, "ices/msy", None, int(theirs.years[0]), assessment=report, last_limit=theirs.killed[0]
    )
    (ours,) = (option for option in advice.catch_options if option["basis"] == "Last year's limit")
    assert [ours["biomass"], ours["next_biomass"]] == pytest.approx(theirs.spawning[:2], rel=1e-4)
