"""Files are parsed once and remembered, which must never show."""

import pytest

import mse
from mse.settings.documents import read_document


def test_an_edit_to_a_parent_is_seen_at_once(toy):
    child = toy.write("child.toml", 'extends = "parent"\nlag = 2')
    for interval in (3, 4):  # the file keeps its size, and perhaps its time
        toy.write("parent.toml", f"interval = {interval}")
        assert read_document(child, "procedures").data == {"interval": interval, "lag": 2}


def test_reading_a_variant_leaves_its_parent_whole(toy):
    parent = toy.write("parent.toml", 'description = "The base"\nrule = { function = "a", x = 1 }').resolve()
    child = toy.write("child.toml", 'extends = "parent"\nrule.x = 2')
    assert read_document(child, "procedures").data == {"rule": {"function": "a", "x": 2}}
    assert read_document(parent, "procedures").data == {"description": "The base", "rule": {"function": "a", "x": 1}}


def test_a_fitted_curve_keeps_nothing_of_a_stated_one_but_adds_to_a_fitted_one(toy):
    toy.write("stated.toml", "stocks.cod.recruitment = { r0 = 100, steepness = 0.9, sd = 0.4 }")
    fitted = toy.write("fitted.toml", 'extends = "stated"\nstocks.cod.recruitment = { steepness = 0.7, fit = {} }')
    recent = toy.write("recent.toml", 'extends = "fitted"\nstocks.cod.recruitment.fit.years = [2000, 2020]')
    for file, fit in ((fitted, {}), (recent, {"years": [2000, 2020]})):
        stock = read_document(file, "operating_models").data["stocks"]["cod"]
        assert stock["recruitment"] == {"steepness": 0.7, "fit": fit}


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ({}, "MSY is off. No index."),
        ({"caveat": "M is a guess."}, "MSY is off. No index. M is a guess."),
        ({"caveat": "No index."}, "MSY is off. No index."),
        ({"caveat": "Beware. MSY is off. No index."}, "Beware. MSY is off. No index."),
        ({"caveat": ""}, ""),
    ],
)
def test_a_variant_keeps_its_parents_caveat_unless_it_withdraws_it(toy, own, expected):
    toy.write("parent.toml", {"caveat": "MSY is off. No index."})
    child = toy.write("child.toml", {"extends": "parent", **own})
    assert read_document(child, "operating_models").data["caveat"] == expected


def test_a_scenarios_settings_add_to_a_models_caveat(toy):
    path = toy.scenario(model={"caveat": "Made up."}, scenario={"models": {"settings": {"caveat": "No discards."}}})
    assert mse.load(path).internal.first_model.spec.caveat == "Made up. No discards."


def test_another_file_replaces_a_reference_to_data_but_not_a_whole_stock(toy):
    toy.write(
        "parent.toml", 'stocks.a = { kind = "rebuild", file = "x" }\nstocks.b.catch = { file = "x", column = "c" }'
    )
    child = toy.write("child.toml", 'extends = "parent"\nstocks.a.file = "y"\nstocks.b.catch.file = "y"')
    stocks = read_document(child, "operating_models").data["stocks"]
    file = str(toy.folder / "y")
    assert stocks == {"a": {"kind": "rebuild", "file": file}, "b": {"catch": {"file": file}}}
