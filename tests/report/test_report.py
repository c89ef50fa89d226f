import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from browser import chromium
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from toy import Toy

import mse
from mse.report.study.figures.trade_offs import pareto_front

AWKWARD = ["<b>", "$x_$", "=1+1", "</script>&"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Its report is made from a copy of the results file, away from every input."""
    toy, folder = Toy(tmp_path_factory.mktemp("study")), tmp_path_factory.mktemp("report")
    toy.write(
        "poor.toml",
        {"extends": "base-om", "description": "<i>$y_$", "every_stock": {"recruitment": {"steepness": 0.45}}},
    )
    toy.write("dire.toml", {"extends": "base-om", "every_stock": {"changes": {"m": {"mortality_factor": 2.5}}}})
    metrics = {"<u>": {"function": "average_variation", "better": "lower", "weight": 1, "description": "$z_$ <u>"}}
    metrics["below_umsy"] = {}
    scenario = {
        "title": "<i>Toy",
        "replicates": 60,
        "models": {"core": ["om", "poor"], "stress": ["dire"]},
        "metrics": metrics,
    }
    scenario |= {"objectives": {"healthy": {"at_least": 0.9}, "below_umsy": {"at_least": 0.6, "statistic": "median"}}}
    scenario |= {"checks": {"low": {"function": "ratio", "below": 0.6}}}
    study = mse.load(toy.scenario(scenario=scenario, model={"caveat": "Made <b>up $a_$."}))
    for name, catch in zip(AWKWARD, (150, 300, 520, 800), strict=True):
        study = study.with_procedure(name, rule={"function": "constant_catch", "catch": catch})
    ran = mse.run(study, workers=1, progress=False)
    shutil.copy(ran.path, folder)
    shutil.rmtree(toy.folder)
    mse.write_report(folder)
    return mse.Results(folder)


def test_the_page_in_a_browser(results):
    def live():
        rows = page.execute_script("return [...live.rows].map(row => [...row.cells].map(cell => cell.textContent))")
        return [(name, "yes" in passes, float(score)) for _, name, passes, score in rows]

    def expected(source=results, **choices):
        return [
            (r.procedure, r.passes, pytest.approx(r.score, abs=0.0051)) for r in source.ranking(**choices).itertuples()
        ]

    def control(group, name):
        return next(
            box for box in page.find_elements(By.CSS_SELECTOR, f"#{group} input") if box.get_attribute("name") == name
        )

    def set_to(box, value):
        page.execute_script(
            "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))", box, value
        )

    with chromium() as page:
        page.get((results.path.parent / "report.html").as_uri())
        text = page.find_element(By.TAG_NAME, "body").text
        assert all(name in text for name in (*AWKWARD, "<i>Toy", "Made <b>up", "<i>$y_$", "$z_$ <u>"))
        assert not page.find_elements(By.CSS_SELECTOR, "b, i, u")
        assert results.ranking()["procedure"][0] in page.find_element(By.CLASS_NAME, "answer").text
        labels = [label.text for label in page.find_elements(By.CSS_SELECTOR, "#spread .xtick text")]
        assert sorted(labels) == sorted([*AWKWARD, "mp"])
        assert live() == (first := expected())

        weights = {"mean_catch": 0.5, "<u>": 0, "below_umsy": 3}
        for name, weight in weights.items():
            set_to(control("weights", name), weight)
        assert live() == expected(weights=weights) != first
        control("models", "dire").click()
        control("models", "om").click()
        set_to(page.find_elements(By.CSS_SELECTOR, "#models input[type=number]")[1], 4)
        control("thresholds", "healthy").clear()
        control("thresholds", "healthy").send_keys("0.2")
        assert live() == expected(weights=weights, models={"poor": 4, "dire": 1}, thresholds={"healthy": 0.2})
        control("procedures", "=1+1").click()
        assert len(live()) == 4 and "=1+1" not in [name for name, _, _ in live()]

        page.find_element(By.ID, "reset").click()
        Select(page.find_element(By.ID, "y")).select_by_index(2)
        assert live() == first
        means = (
            results.metrics()
            .query("operating_model != 'dire'")
            .groupby(["metric", "stock", "procedure"])["mean"]
            .mean()
        )
        x, y = means["mean_catch", "all"].to_numpy(), means["healthy", "hake"].to_numpy()
        front, *marks = page.execute_script("return scatter.data.map(trace => trace.x.map((x, i) => [x, trace.y[i]]))")
        np.testing.assert_allclose(sorted(marks[0] + marks[1]), sorted(zip(x, y, strict=True)))
        np.testing.assert_allclose(np.array(front)[:, 0], x[pareto_front(x, y)])

        Select(page.find_element(By.ID, "first")).select_by_visible_text("mp")
        Select(page.find_element(By.ID, "second")).select_by_visible_text("$x_$")
        shown = page.execute_script(
            "return [...paired.rows].map(row => [3, 4].map(i => Number(row.cells[i].textContent)))"
        )
        np.testing.assert_allclose(
            shown, results.differences("mp", "$x_$")[["difference", "mc_error"]], rtol=0.006, atol=1e-7
        )
        Select(page.find_element(By.ID, "fan-model")).select_by_index(2)
        Select(page.find_element(By.ID, "fan-procedure")).select_by_visible_text("mp")
        median = results.quantiles("dire", "mp").query("variable == 'spawning_biomass' and stock == 'cod'")["median"]
        np.testing.assert_allclose(page.execute_script("return fan.data[9].y"), median, rtol=1e-3)
        for name in ("om", "poor"):
            control("models", name).click()
        assert page.find_element(By.ID, "empty").is_displayed()
        assert page.get_log("browser") == []
        assert page.execute_script("return performance.getEntriesByType('resource').length") == 0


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
    assert len(list((results.path.parent / "figures").glob("*.pdf"))) == 8


def test_paired_differences_and_first_ranks_equal_plain_resampling(results):
    from mse.analysis.ranking import Criteria, rank
    from mse.analysis.summary import summarise

    values = results.replicates().query("metric == 'mean_catch' and operating_model != 'dire'")
    by_replicate = values.groupby(["procedure", "replicate"])["value"].mean()
    paired = by_replicate["mp"] - by_replicate["=1+1"]
    np.testing.assert_allclose(
        results.differences("mp", "=1+1").iloc[0, 2:4].astype(float), [paired.mean(), paired.sem()], 1e-4
    )

    file, winners = mse.Results(results.path).internal.file, []
    metrics, leader = file.read("metrics"), results.ranking()["procedure"][0]
    own = results.metrics().query("operating_model != 'dire'").set_index("procedure").loc[leader]
    worst = own.groupby("metric")[["mean", "median"]].min()  # thresholds that the leader only just meets
    close = mse.Results(results.path)
    close.internal.criteria = Criteria.of(
        file, thresholds={"healthy": worst["mean"]["healthy"], "below_umsy": worst["median"]["below_umsy"]}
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
