import xarray

import mse


def test_results_are_read_while_xarray_has_them_open(toy):
    path = toy.run({"out": toy.folder / "out"}).path
    with xarray.open_dataset(path, engine="h5netcdf") as data:
        assert mse.Results(path).metrics()["procedure"].unique().tolist() == data["procedure"].values.tolist() == ["mp"]
