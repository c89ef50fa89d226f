import numpy as np
import openpyxl
import pandas as pd
import pytest
from awkward import AWKWARD

import mse
from mse.analysis.ranking import Criteria, rank
from mse.analysis.summary import summarise


def test_figures_show_the_numbers_and_keep_names_as_text(results):
    table = results.metrics().set_index(["metric", "stock", "operating_model", "procedure"]).sort_index()
    order = results.ranking()["procedure"].tolist()
    axes = mse.figures.robustness(results, "below_umsy/hake").axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == order
    assert not any(label.get_parse_math() for label in axes.get_xticklabels())
    np.testing.assert_allclose(
        axes.collections[0].get_offsets()[:, 1], table.loc["below_umsy", "hake", "dire"]["median"][order]
    )
    chances = results.triggers(procedure="mp").query("check == 'low' and year == 2020")["chance_so_far"].to_numpy()
    np.testing.assert_allclose(
        mse.figures.alarms(results, "mp").axes[0].images[0].get_array()[0], [chances[:2].mean(), chances[2]], 1e-6
    )
    line = mse.figures.rule_shapes(results, ["mp"]).axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), 200 * line.get_xdata(), rtol=1e-6)
    line = mse.figures.convergence(results, "mean_catch", ["mp"]).axes[0].lines[0]
    assert line.get_ydata()[-1] == pytest.approx(table["mean"]["mean_catch", "all", "om", "mp"])


def test_figures_are_saved_and_drawn_only_once(results, cli, tmp_path):
    def saved():
        return {path.name: path.stat().st_mtime_ns for path in (tmp_path / "figures").glob("[!.]*")}

    mse.write_report(results, out=tmp_path)
    first = saved()
    assert set(first) == {f"{name}.{kind}" for name in ("trade-off", "projections-leader") for kind in ("png", "pdf")}
    mse.write_report(results, out=tmp_path)
    assert saved() == first

    (tmp_path / "figures" / "trade-off.pdf").unlink()
    assert cli("report", results.path, "--out", tmp_path, "--all-figures", "--workers", 1)[0] == 0
    assert len(saved()) == 2 * 10
    assert saved()["projections-leader.png"] == first["projections-leader.png"]


def test_paired_differences_and_first_ranks_equal_plain_resampling(results):
    values = results.replicates().query("metric == 'mean_catch' and operating_model != 'dire'")
    by_replicate = values.groupby(["procedure", "replicate"])["value"].mean()
    paired = by_replicate["mp"] - by_replicate["=1+1"]
    np.testing.assert_allclose(
        results.differences("mp", "=1+1").iloc[0, 2:4].astype(float), [paired.mean(), paired.sem()], 1e-4
    )

    file, winners = mse.Results(results.path).internal.file, []
    metrics = file.read("metrics")
    own = results.metrics().query("operating_model != 'dire'").set_index("procedure").loc["=1+1"]
    worst = own.groupby("metric")[["mean", "median"]].min()  # thresholds that a high catch only just meets
    close = mse.Results(results.path)
    close.internal.criteria = Criteria.of(
        file,
        weights={"mean_catch": 1},
        thresholds={"healthy": worst["mean"]["healthy"], "below_umsy": worst["median"]["below_umsy"]},
    )
    for times in np.random.default_rng(0).multinomial(60, np.full(60, 1 / 60), 50):
        file.read = lambda name, m, *_, times=times: np.repeat(metrics[m], times, axis=-1)
        winners.append(rank(file, summarise(file), close.internal.criteria)[0].procedure)
    shares = close.first_ranks(50).set_index("procedure")["share_first"]
    assert shares[shares > 0].to_dict() == pytest.approx(pd.Series(winners).value_counts(normalize=True).to_dict())
    assert len(set(winners)) > 1


def test_exported_names_stay_text(results, cli):
    assert cli("export", results.path, "--replicates")[0] == 0
    folder = results.path.parent / "export"
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert {cell.value for cell in book["ranking"]["B"]} >= set(AWKWARD)
    assert "Made <b>up $a_$." in [cell.value for cell in book["read_me"]["A"]]
    np.testing.assert_allclose([cell.value for cell in book["metrics"]["E"][1:]], results.metrics()["mean"])
    assert "'=1+1" in set(pd.read_csv(folder / "quantiles.csv")["procedure"])
    assert len(pd.read_csv(folder / "replicates.csv")) == len(results.replicates())


def test_a_file_that_is_not_results_is_refused(toy, cli, results):
    (toy.folder / "cut.h5").write_bytes(results.path.read_bytes()[:20_000])
    for path in (toy.folder / "data.csv", toy.folder / "cut.h5", toy.folder):
        status, _, errors = cli("report", path)
        assert status == 2 and "mse run" in errors
