"""The starter study, whose own data give 618.4 t under its own rule."""

import json

import pandas as pd
import pytest

import mse

OWN_RULE = "own-rule multiple=1.0"
CLEAN_LIMIT = pytest.approx(618.4, abs=0.05)


@pytest.fixture
def study(tmp_path):
    mse.init(tmp_path / "study")
    return tmp_path / "study"


@pytest.fixture
def clean(study):
    table = pd.read_csv(study / "data/fishery.csv", comment="#")
    return table.set_axis(["year", "catch_cod", "cod"], axis="columns")


def with_2026(table, **values):
    return pd.concat([table, pd.DataFrame([{"year": 2026, **values}])], ignore_index=True)


def test_a_frame_a_sheet_and_a_notes_column_read_alike(study, clean, tmp_path):
    assert mse.advise(study, OWN_RULE, clean, 2026).catch_limit == CLEAN_LIMIT
    assert mse.advise(study, OWN_RULE, clean.set_index("year").rename_axis(None), 2026).catch_limit == CLEAN_LIMIT
    for name in ("Notes", "what happened"):
        advice = mse.advise(study, OWN_RULE, clean.assign(**{name: [""] * 24 + ["new vessel"]}), 2026)
        assert advice.catch_limit == CLEAN_LIMIT
        assert f"'{name}' is taken for remarks" in advice.notes[0]
    with pd.ExcelWriter(tmp_path / "data.xlsx") as book:
        (clean * 2).to_excel(book, sheet_name="old", index=False)
        clean.to_excel(book, sheet_name="new", index=False)
    assert mse.advise(study, OWN_RULE, tmp_path / "data.xlsx", 2026, sheet="new").catch_limit == CLEAN_LIMIT
    with pytest.raises(mse.InputError, match="haddock"):
        mse.advise(study, OWN_RULE, clean[["year", "cod"]].assign(stock="haddock"), 2026)


@pytest.mark.parametrize("header", ["catch_cod (kt)", "catch_cod_kt", "catch_limit ['000 t]"])
def test_another_unit_is_refused_with_both_names(study, clean, header):
    with pytest.raises(mse.InputError, match=r"is in (kt|'000 t), but the model's is in t"):
        mse.advise(study, OWN_RULE, clean.rename(columns={"catch_cod": header}), 2026)


def test_the_models_unit_may_be_spelt_out_and_a_long_table_may_have_a_column_of_units(study, clean):
    assert mse.advise(study, OWN_RULE, clean.rename(columns={"catch_cod": "catch (tonnes)"}), 2026).revisions == []
    with pytest.raises(mse.InputError, match="is in kg"):
        mse.advise(study, OWN_RULE, clean.melt("year").assign(unit="kg"), 2026)


def test_earlier_years_come_from_the_model(study, clean):
    advice = mse.advise(study, OWN_RULE, clean.tail(3), 2026)
    assert advice.catch_limit == CLEAN_LIMIT
    assert "For 2005-2019, 2021-2022, the trawl index of cod is taken from the model." in advice.notes


def test_revisions_are_shown(study, clean, cli, tmp_path):
    clean.loc[clean["year"] == 2010, "cod"] = 7000
    clean.loc[clean["year"] == 2012, "cod"] = None
    clean.to_csv(tmp_path / "now.csv", index=False)
    command = ("advise", study, "--procedure", OWN_RULE, "--data", tmp_path / "now.csv", "--year", 2026)
    revisions = json.loads(cli(*command, "--json")[1])["revisions"]
    assert [(each["year"], each["tested"], each["given"]) for each in revisions] == [
        (2010, 7358, 7000),
        (2012, 4183, None),
    ]
    printed = cli(*command)[1]
    assert "7358" in printed
    assert "Last year's catch: 590" in printed
    assert "Last year's limit: 600" in cli(*command, "--last-limit", 600)[1]


def test_a_leap_is_refused_until_its_year_is_confirmed(study, clean):
    table = with_2026(clean, catch_cod=590, cod=3_073_000)
    with pytest.raises(mse.InputError, match=r"for 2026 is 3,073,000, which is 1,000 times.*--confirm 2026"):
        mse.advise(study, "follow-trend", table, 2027, confirm=2025)
    advice = mse.advise(study, "follow-trend", table, 2027, confirm=[2026])
    assert advice.catch_limit == pytest.approx(1.15 * advice.last_limit)
    assert advice.notes[0].startswith("It was confirmed")
    with pytest.raises(mse.InputError, match=r"limit for 2025 is 0\.6"):
        mse.advise(study, "follow-trend", clean, 2026, last_limit=0.6)


def test_a_new_scale_is_refused_where_it_would_change_the_limit(study, clean):
    doubled = clean.assign(cod=2 * clean["cod"])
    assert mse.advise(study, OWN_RULE, doubled, 2026).catch_limit == CLEAN_LIMIT
    by_level = mse.load(study).with_procedure("level", rule={"function": "hockey_stick", "harvest_rate": 0.1})
    for scenario, procedure, table, reason in [
        (study, OWN_RULE, doubled.tail(3), "old scale"),
        (by_level, "level", doubled, "depends on its scale"),
        (study, OWN_RULE, clean.assign(catch_cod=clean["catch_cod"] / 1000), "another unit"),
    ]:
        with pytest.raises(mse.InputError, match=reason):
            mse.advise(scenario, procedure, table, 2026)


@pytest.mark.parametrize(
    ("file", "old", "new", "reason"),
    [
        ("procedures/rules.py", "years=3", "years=2", r"rules\.py has been edited"),
        ("scenarios/study.toml", "below = 0.4", "below = 0.5", "checks have changed"),
    ],
)
def test_results_from_before_an_edit_are_refused(study, clean, file, old, new, reason):
    results = mse.run(study, replicates=3, models=["base"], workers=1, report=False, progress=False)
    assert mse.advise(study, OWN_RULE, clean, 2026, results=results).catch_limit == CLEAN_LIMIT
    (study / file).write_text((study / file).read_text().replace(old, new))
    with pytest.raises(mse.InputError, match=reason):
        mse.advise(study, OWN_RULE, clean, 2026, results=results)


def test_length_frequencies_give_the_mean_and_spread_from_a_smallest_class(study, clean):
    checks = {name: {"function": name, "below": 1} for name in ("mean_length", "length_spread")}
    scenario = mse.load(study).with_procedure("sized", extends="follow-trend", checks=checks)
    long = pd.DataFrame({"year": 2025, "gear": list("aaab"), "length": [20, 40, 60, 60], "count": [9, 2, 1, 1]})
    wide = pd.DataFrame({"year": [2025], 20: 9, 40: 2, 60: 2})
    for lengths in (long, wide):
        advice = mse.advise(scenario, "sized", clean, 2026, lengths=lengths, smallest_length=40)
        assert [check["stocks"]["cod"]["value"] for check in advice.checks[-2:]] == pytest.approx([50, 10])
    with pytest.raises(mse.InputError, match="in mm, but the model's are in cm"):
        mse.advise(scenario, "sized", clean, 2026, lengths=long.rename(columns={"length": "length (mm)"}))


def test_landings_stand_for_the_catch_and_past_advice_for_the_limits(study, clean):
    table = clean.rename(columns={"catch_cod": "landings"}).assign(discards=clean["catch_cod"] / 3, advice=600)
    advice = mse.advise(study, OWN_RULE, table, 2026)
    assert (advice.catch_limit, advice.last_limit, advice.revisions) == (CLEAN_LIMIT, 600, [])
    assert "In 2023-2025, discards were 25.0% of the catch of cod." in advice.notes
