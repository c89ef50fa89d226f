import pandas as pd
import pytest
import tomli_w

import mse
from tests.support.aged import ASSESSED, aged_model
from tests.support.at_age import caught, history

TRUTH = history(one=1)
TRUTH = TRUTH.assign(catch=caught(TRUTH), trawl=0.01 * TRUTH["numbers"], fecundity=TRUTH["weight"] * TRUTH["maturity"])
LAST_OF_MODEL, YEAR = 2021, 2025
NEW = TRUTH[TRUTH["year"].between(LAST_OF_MODEL + 1, YEAR - 1)]
CATCHES = (NEW["catch"] * NEW["weight"]).groupby(NEW["year"]).sum().rename("catch").reset_index()


def write_study(folder, **keys):
    """The model's history ends four years before the advice."""
    past = TRUTH[TRUTH["year"] <= LAST_OF_MODEL]
    ages = {name: {"sd": 0.02, "data": {"file": "past.csv", "column": name}} for name in ("catch", "trawl")}
    table = past.drop(columns=["catch", "trawl", "fecundity"])
    aged_model(folder, ages["catch"], ages["trawl"], {"timing": 0}, table, files={"past": past})
    assessment = {"function": "catch_at_age", "survival_sd": 0.01, "selectivity_sd": 0.2}
    documents = {
        "assessed": ASSESSED | {"assessment": assessment} | keys,
        "study": {"years": 5, "models": {"core": ["om"]}, "procedures": ["assessed"]},
    }
    documents["study"]["metrics"] = {"catch": {"function": "median", "of": "catch"}}
    for name, document in documents.items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(document))
    return folder / "study.toml"


def tables(folder, **factors):
    files = {}
    for name, column in {
        "catch": "catch",
        "trawl": "trawl",
        "catch_weight": "weight",
        "fecundity": "fecundity",
    }.items():
        files[name] = folder / f"new_{name}.csv"
        (NEW.pivot(index="year", columns="age", values=column) * factors.get(name, 1)).to_csv(files[name])
    return files


def test_the_advice_rests_on_the_new_ages(tmp_path):
    advice = mse.advise(write_study(tmp_path), "assessed", CATCHES, YEAR, ages=tables(tmp_path), out=tmp_path / "page")
    now = TRUTH[TRUTH["year"] == YEAR]
    recent_weights = NEW.groupby("age")["fecundity"].mean().to_numpy()
    assert advice.findings["biomass"]["cod"] == pytest.approx(now["numbers"] @ recent_weights, rel=0.02)
    status_quo = next(row for row in advice.catch_options if row["basis"] == "Status quo F")
    assert status_quo["f"] == pytest.approx(NEW["fishing_mortality"].iloc[-4:-1].mean(), rel=0.03)
    assert not advice.exceptional_circumstances


def test_missing_ages_and_weights_are_told(tmp_path):
    notes = mse.advise(
        write_study(tmp_path), "assessed", CATCHES, YEAR, ages={"catch": tables(tmp_path)["catch"]}
    ).notes
    assert "There are no trawl ages of cod for 2022-2024." in notes
    assert any(note.startswith("No catch_weight or fecundity at age") for note in notes)


@pytest.mark.parametrize(
    ("factors", "message"),
    [({"trawl": 1000}, "trawl table has .* for 2022.*--confirm 2022"), ({"catch": 3}, "catch at age of 2022 weighs")],
)
def test_tables_in_another_unit_are_refused(tmp_path, factors, message):
    with pytest.raises(mse.InputError, match=message):
        mse.advise(write_study(tmp_path), "assessed", CATCHES, YEAR, ages=tables(tmp_path, **factors))


def test_ages_that_nothing_reads_are_refused(tmp_path):
    files = tables(tmp_path)
    with pytest.raises(mse.InputError, match="Did you mean 'trawl'"):
        mse.advise(write_study(tmp_path), "assessed", CATCHES, YEAR, ages={"trawls": files["trawl"]})
    with pytest.raises(mse.InputError, match="does not read ages"):
        mse.advise(
            write_study(tmp_path, assessment={"function": "production"}),
            "assessed",
            pd.DataFrame({"year": [2022], "trawl": [1]}),
            YEAR,
            ages=files,
        )


def test_the_command_takes_a_file_for_each_name(tmp_path, cli):
    CATCHES.to_csv(tmp_path / "data.csv", index=False)
    options = [f"--ages={name}={path}" for name, path in tables(tmp_path).items()]
    options += ["--procedure", "assessed", "--year", str(YEAR), "--data", str(tmp_path / "data.csv")]
    status, printed, _ = cli("advise", str(write_study(tmp_path)), *options)
    assert status == 0 and "Status quo F" in printed and "There are no" not in printed
