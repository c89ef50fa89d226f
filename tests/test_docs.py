"""The manual's examples run, and its links and generated page are current."""

import re
import runpy
import shlex
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


def follow(page, cli, monkeypatch):
    """A block is saved if the text before it says where. Otherwise `sh` and `python` blocks are run."""
    pieces = re.split(r"(?ms)^```(\w+)\n(.*?)^```$", (DOCS / page).read_text(encoding="utf-8"))
    for before, language, block in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=False):
        if name := re.search(r"as `(\S+)`:\s*$", before):
            Path(name[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, {"__name__": "notebook"})
        elif language == "sh":
            for program, *arguments in map(shlex.split, block.splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                else:
                    status, _, errors = cli(*arguments)
                    assert (program, status) == ("mse", 0) and "Warning" not in errors, errors


def test_the_tutorial_and_the_examples_that_build_on_it(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for page in ("tutorial.md", "procedures.md", "results.md"):
        follow(page, cli, monkeypatch)
    for page in ("study/report.html", "fit/report.html", "haddock/report.html", "advice/advice.html"):
        assert "made up" in Path("results", page).read_text(encoding="utf-8")
    assert len(pd.read_excel("results/haddock/export/results.xlsx", "ranking")) == 6
    assert "smoothed share=0.1" in set(pd.read_csv("results/mine/ranking.csv")["procedure"])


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


def test_the_example_of_fleets(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("fleets.md", cli, monkeypatch)
    assert "trawl_choked" in set(pd.read_csv("results/study/metrics.csv")["metric"])
