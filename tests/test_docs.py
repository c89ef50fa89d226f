"""The manual's examples run, and its links and generated page are current."""

import re
import runpy
from pathlib import Path

import pandas as pd
import pytest

from docs.following import Output, agrees, blocks, follow

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_prints_what_it_shows(page):
    outputs = follow(page)
    assert outputs
    wrong = [f"{page} shows:\n{out.shown}\nbut this is printed:\n{out.printed}" for out in outputs if not agrees(out)]
    assert not wrong, "\n".join(wrong)


def says_made_up(page):
    return re.search("made.up", Path("results", page).read_text(encoding="utf-8"))


def test_the_first_tutorial_and_the_examples_that_build_on_it():
    assert_prints_what_it_shows("tutorial.md")
    follow("procedures.md")
    follow("results.md")
    for page in ("study/report.html", "fit/report.html", "haddock/report.html", "advice/advice.html"):
        assert says_made_up(page)
    assert len(pd.read_excel("results/haddock/export/results.xlsx", "ranking")) == 5
    assert "smoothed share=0.1" in set(pd.read_csv("results/mine/ranking.csv")["procedure"])


def test_the_tutorial_from_an_assessment():
    assert_prints_what_it_shows("tutorial-assessment.md")
    assert says_made_up("plan/report.html")


def test_the_tutorial_of_fleets():
    assert_prints_what_it_shows("tutorial-fleets.md")
    assert says_made_up("chokes/report.html")
    quoted = next(block.text for block in blocks("tutorial-fleets.md") if block.language == "toml")
    assert quoted in Path("operating_models/base.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("limit for 2026: 3.12 kt\n  passes yes", True),
        ("limit for 2026: 3.15 kt ...", True),
        ("... passes yes", True),
        ("limit for 2026: 3.3 kt ...", False),
        ("limit for 2027: 3.12 kt ...", False),
        ("... passes no", False),
        ("limit for 2026: 3.12 kt", False),
    ],
)
def test_shown_output_may_differ_only_in_spacing_and_rounding(shown, is_right):
    assert agrees(Output(shown, "limit for 2026: 3.12 kt passes yes\n")) == is_right


def test_the_reference_is_current():
    assert runpy.run_path(str(DOCS / "reference.py"))["page"]() == (DOCS / "reference.md").read_text(encoding="utf-8")


def test_every_link_leads_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor


def test_the_example_of_fleets():
    follow("fleets.md")
    assert "trawl_choked" in set(pd.read_csv("results/study/metrics.csv")["metric"])
