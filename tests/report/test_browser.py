"""The study's report in Chromium, against the tables of `Results`."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from awkward import AWKWARD
from browser import cells, chromium, settle, visit
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import mse


@pytest.fixture(scope="module")
def browser():
    with chromium() as page:
        yield page


@pytest.fixture(scope="module")
def report(results):
    return mse.write_report(results)


@pytest.fixture
def page(browser, report):
    visit(browser, report)
    yield browser
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_elements(By.CSS_SELECTOR, selector)


def verdicts(ranking):
    return [[row.procedure, "passes" if row.passes else "fails"] for row in ranking.itertuples()]


def test_names_stay_text_and_nothing_is_fetched(page):
    text = page.find_element(By.TAG_NAME, "body").text
    assert all(name in text for name in (*AWKWARD, "<i>Toy", "Made <b>up", "<u>Only", "<img src=x>", "<b>morue"))
    assert not find(page, "b, i, u, img")
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert all(
        find(page, f"#{name} svg") for name in ("trade-offs", "futures", "kobe", "spread", "short-list", "rules")
    )


def test_the_quilt_and_the_grid_show_what_was_judged(page, results):
    quilt = cells(page, "#quilt")
    assert [row[:2] for row in quilt] == verdicts(results.ranking())
    core = results.metrics().query("operating_model != 'dire'")
    worst_median = core.query("metric == 'below_umsy'").groupby("procedure")["median"].min()
    assert {row[0]: float(row[3]) for row in quilt} == pytest.approx(worst_median.to_dict())
    for column, model in enumerate(("om", "poor", "dire"), 2):
        shown = {row[0]: row[column] for row in cells(page, "#models")}
        assert shown == dict(verdicts(results.ranking(models={model: 1})))


def test_differences_and_projections_are_those_of_the_results(page, results):
    for select, name in zip(find(page, "#differences select"), ("mp", "$x_$"), strict=True):
        Select(select).select_by_visible_text(name)
    expected = results.differences("mp", "$x_$")[["difference", "mc_error"]] * [1, 2]
    shown = np.array([row[4:] for row in cells(page, "#differences")], dtype=float)
    np.testing.assert_allclose(shown, expected, rtol=0.006, atol=1e-4)

    data = page.execute_script("return JSON.parse(document.getElementById('data').textContent)")
    place = results.ranking()["procedure"].tolist().index("mp")
    median = results.quantiles("dire", "mp").query("variable == 'total_catch'")["median"]
    np.testing.assert_allclose(data["byYear"][2]["fans"][-1]["futures"][place]["quantiles"][2], median, rtol=0.005)


def test_other_priorities_rank_as_the_results_do(page, results):
    def assert_ranked(**choices):
        rows, ranking = cells(page, "#priorities"), results.ranking(**choices)
        assert [row[:2] for row in rows] == verdicts(ranking)
        np.testing.assert_allclose([float(row[2]) for row in rows], ranking["score"], atol=1e-5)

    assert_ranked()
    for summary in find(page, "#priorities summary")[1:]:
        summary.send_keys(Keys.ENTER)
    weights = {"mean_catch": 0.5, "healthy": 0, "<u>": 0, "below_umsy": 3}
    in_order = [weights[name] for name in results.internal.file.about["metrics"]]
    for box, value in zip(find(page, "#priorities input"), [20, 60, *in_order, 0, 4, 1], strict=True):
        box.clear()
        box.send_keys(str(value))
    assert_ranked(weights=weights, models={"poor": 4, "dire": 1}, thresholds={"healthy": 0.2})
    assert [row[:2] for row in cells(page, "#quilt")] == verdicts(results.ranking())


def test_tables_and_charts_are_saved_by_keyboard(page, results, tmp_path):
    page.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    for button in (*find(page, "#quilt .save"), *find(page, "#trade-offs .save")):
        button.send_keys(Keys.ENTER)
    WebDriverWait(page, 20, 0.1).until(lambda _: len([*tmp_path.glob("*.csv"), *tmp_path.glob("*.png")]) == 3)
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in tmp_path.glob("*.png"))
    (table,) = tmp_path.glob("*.csv")
    assert table.read_bytes().startswith(b"\xef\xbb\xbf")
    assert {"'=1+1", "</script>&é", "Caution: Made <b>up $a_$."} <= set(pd.read_csv(table)["Procedure"])


def test_it_fits_a_phone_and_the_answer_prints_on_one_page(page, report):
    page.execute_script("for (const rest of document.querySelectorAll('#answer ~ *, footer')) rest.remove()")
    printed = base64.b64decode(page.execute_cdp_cmd("Page.printToPDF", {})["data"])
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) == 1

    visit(page, report, width=400)
    page.execute_script("for (const folded of document.querySelectorAll('details')) folded.open = true")
    settle(page)
    assert page.execute_script("return document.documentElement.scrollWidth") <= 400
    assert all(280 <= int(chart.get_attribute("width")) <= 400 for chart in find(page, ".chart > svg"))


def test_a_grid_gets_a_heat_map_with_its_unsafe_cells_marked(browser, toy):
    grid = {"rule": {"function": "constant_catch", "catch": [100, 500, 900]}, "steps": {"cap": {"maximum": [200, 900]}}}
    ran = toy.run({"out": toy.folder / "out", "report": True}, procedure=grid)
    visit(browser, toy.folder / "out" / "report.html")
    unsafe = {title.get_attribute("textContent").split(":")[0] for title in find(browser, "#grid-1 .unsafe title")}
    assert unsafe == set(ran.ranking().query("not passes")["procedure"]) != set()
    assert len(find(browser, "#grid-1 .safe")) == 6 - len(unsafe) > 0


def test_fleets_show_their_totals_and_what_stops_them(browser, cli, tmp_path):
    assert cli("init", tmp_path / "mixed", "--from", "mixed")[0] == 0
    options = {"models": ["base"], "procedures": ["quotas"], "replicates": 10, "workers": 1, "progress": False}
    ran = mse.run(tmp_path / "mixed", out=tmp_path / "out", **options)
    visit(browser, tmp_path / "out" / "report.html")
    landings = ran.fleets().query("stock == 'all'").groupby("fleet")["landings"].mean()
    assert {row[0]: float(row[2]) for row in cells(browser, "#fleets")} == pytest.approx(landings.to_dict(), rel=1e-3)
    assert "The quota of cod" in browser.find_element(By.ID, "fleets").text
    assert browser.get_log("browser") == []


def test_the_smallest_study_has_a_report(browser, toy):
    scenario = {"years": 1, "replicates": 1, "objectives": False}
    toy.run({"out": toy.folder / "out", "report": True}, scenario=scenario)
    visit(browser, toy.folder / "out" / "report.html")
    text = browser.find_element(By.TAG_NAME, "body").text
    assert "no objectives" in text and "Only one future" in text and "NaN" not in text
    assert browser.get_log("browser") == []
