import xarray

import mse


def test_results_are_read_while_xarray_has_them_open(toy):
    path = toy.run({"out": toy.folder / "out"}).path
    with xarray.open_dataset(path, engine="h5netcdf") as data:
        assert mse.Results(path).metrics()["procedure"].unique().tolist() == data["procedure"].values.tolist() == ["mp"]


def test_a_caveat_that_variants_inherit_is_said_once(toy):
    toy.write("poor.toml", {"extends": "om", "caveat": "Growth is a guess."})
    models = {"core": ["om", "poor"]}
    results = toy.run(model={"caveat": "The data are made up."}, scenario={"models": models})
    assert results.caveats[:2] == ["The data are made up.", "Growth is a guess."]
