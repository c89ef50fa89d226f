"""The sentences of the report and of the terminal."""

from dataclasses import replace

import pytest

import mse
from mse.analysis import ranking as ranking_module
from mse.analysis.findings import Findings
from mse.report.charts.data import plain
from mse.report.study import answer
from mse.report.study.breakdown import Breakdown
from mse.report.study.terminal import ranking_text
from mse.report.words import number


def test_the_answer_agrees_with_the_ranking(results):
    study, ranking = Breakdown(results.internal), results.ranking()
    assert answer.headline(study).startswith(f"{ranking['passes'].sum()} of the 5 procedures meet")

    table = results.metrics().query("operating_model != 'dire'")
    misses = table.query("(metric == 'healthy' and mean < 0.9) or (metric == 'below_umsy' and median < 0.599999)")
    for stock, standings in study.by_stock.items():
        failing = {standing.procedure for standing in standings if not standing.passes}
        assert failing == set(misses[misses["stock"] == stock]["procedure"])

    rows = [line.split() for line in ranking_text(results.internal).splitlines() if line[:1].isdigit()][1:]
    assert [(row[1], row[2] == "yes", "x" not in row) for row in rows] == [
        (each.procedure, each.passes, each.passes) for each in ranking.itertuples()
    ]


@pytest.mark.parametrize(
    ("shortfalls", "scores", "ending"),
    [
        ((0.1, 0.2, 0.2), (0, 1, 1), "The closest is a."),
        ((1, 1, 1), (1, 0.5, 0), "All miss by the same amount, and a has the best score."),
        ((0.5, 0.5, 1), (0.5, 0, 1), "The closest 2 miss by the same amount, and among them a has the best score."),
        ((0, 0, 1), (0, 0, 0), "meet every objective, and a shares the best score with 1 other."),
    ],
)
def test_the_headline_owns_up_to_a_tie(results, shortfalls, scores, ending):
    findings = Findings(results.internal.file)
    (like, *_) = findings.ranked[0].tests
    findings.ranked = [
        ranking_module.Standing(name, score, [replace(like, shortfall=shortfall)])
        for name, shortfall, score in zip(findings.file.procedures, shortfalls, scores, strict=False)
    ]
    study = Breakdown(findings)
    study.words.procedure = lambda name: "a" if name == findings.file.procedures[0] else "another"
    assert answer.headline(study).endswith(ending)


@pytest.mark.parametrize(
    ("value", "shown"), [(0.94996, "94.996%"), (0.95004, "95.004%"), (0.95, "95%"), (0.433, "43.3%")]
)
def test_a_value_never_looks_equal_to_a_threshold_that_it_is_not(results, value, shown):
    test = ranking_module.Test("healthy", "healthy", "mean", 0.95, value, value, 0, "om", "cod", (0.95 - value) / 0.95)
    assert Breakdown(results.internal).words.tested_value(test) == shown


def test_numbers_keep_their_size():
    assert [number(each) for each in (0.00012345, 999.7, 2031.0, 1234567.0)] == [
        "0.000123",
        "1000",
        "2031",
        "1,234,567",
    ]
    assert plain([0, 1.23456e-7, -987654.0, float("inf")]) == [0, 1.235e-7, -987700, None]


@pytest.mark.parametrize(
    ("point", "verdict"), [("lrp", "Closing the fishery would pass"), (1e9, "Even with no fishing")]
)
def test_when_none_passes_no_fishing_is_tried(toy, point, verdict):
    changes = {
        "procedure": {"rule": {"function": "constant_catch", "catch": 5000}},
        "scenario": {"metrics": {"healthy": {"point": point}}, "checks": {"low": {"function": "ratio", "below": 0.6}}},
    }
    ran = toy.run({"out": toy.folder / "out", "report": True}, **changes)
    assert ran.ranking()["procedure"].tolist() == ["mp"]
    assert verdict in (toy.folder / "out" / "report.html").read_text(encoding="utf-8")

    other = toy.run({"out": toy.folder / "out", "seed": 5}, **changes)
    assert "do not say" in answer.without_fishing(Breakdown(other.internal))[0]


def test_a_label_of_nothing_is_refused(toy):
    with pytest.raises(mse.InputError, match=r"labels\.stocks\.hak.*not among the stocks"):
        mse.load(toy.scenario(scenario={"labels": {"stocks": {"hak": "Hake"}}}))
