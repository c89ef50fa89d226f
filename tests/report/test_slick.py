import numpy as np
import pytest
import rdata

import mse
from mse.base import limits

pytestmark = pytest.mark.filterwarnings("ignore:Missing constructor")
CHANGES = {"stock": {"mortality": [0.18, 0.22]}, "procedure": {"rule": {"slope": [50, 100, 150]}}}


def exported(cli, results):
    status, printed, _ = cli("export", results.path, "--slick", "--out", results.path.parent / "out")
    assert status == 0
    return rdata.read_rds(results.path.parent / "out" / "results.slick"), printed


def test_slick_holds_the_numbers_of_the_results_on_its_own_axes(toy, cli):
    results = toy.run({"out": toy.folder / "results"}, scenario={"title": "Églefin"}, **CHANGES)
    slick, printed = exported(cli, results)
    model, procedure = slick.OMs.Design["Model"].iloc[1], slick.MPs.Code[2]

    healthy = list(slick.Boxplot.Code).index("healthy/hake")
    each = results.replicates(model, procedure).query("metric == 'healthy' and stock == 'hake'")["value"]
    np.testing.assert_array_equal(slick.Boxplot.Value[:, 1, 2, healthy], each)
    assert slick.Quilt.Value[1, 2, healthy] == pytest.approx(each.mean())
    assert 0 <= slick.Spider.Value.min() < slick.Spider.Value.max() <= 1

    catch = slick.Timeseries.Value[3, 1, 2, list(slick.Timeseries.Code).index("catch/cod")]
    future = results.trajectories(model, procedure).query("variable == 'catch' and stock == 'cod' and replicate == 3")
    np.testing.assert_array_equal(catch, [*range(80, 130, 5), *future["value"]])
    assert list(slick.Timeseries.Time) == list(range(2001, 2023))
    assert slick.Timeseries.TimeNow == 2010
    assert slick.Kobe.Value.shape == (5, 2, 3, 2, 12)
    assert slick.Title == "Églefin"
    assert "first 5 of 7 replicates" in printed
    assert "first 5 of 7 replicates" in slick.Introduction[0]


def test_a_large_study_is_cut_to_its_first_replicates_and_says_so(toy, cli, monkeypatch):
    monkeypatch.setattr(limits, "SLICK_VALUES", 12)
    slick, printed = exported(cli, toy.run({"out": toy.folder / "results"}))
    count = len(slick.Boxplot.Value)
    assert count < 7
    assert f"The box plots hold the first {count} of 7" in printed


def test_slick_has_every_slot_of_the_sample(toy, outside):
    folder = mse.export(toy.run({"out": toy.folder / "results"}), slick=True).parent
    ours, sample = (rdata.read_rds(path) for path in (folder / "results.slick", outside / "slick_format/example.slick"))
    assert vars(ours).keys() == vars(sample).keys()
    for part in ("MPs", "OMs", "Boxplot", "Kobe", "Quilt", "Spider", "Timeseries", "Tradeoff"):
        assert vars(getattr(ours, part)).keys() == vars(getattr(sample, part)).keys()
