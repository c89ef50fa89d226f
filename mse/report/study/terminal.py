"""A study's answer as the terminal shows it: the report's sentences, and its quilt in plain characters."""

from __future__ import annotations

import itertools
import string
import textwrap
from collections.abc import Iterator

from mse.analysis.findings import Findings
from mse.report.charts.data import Data
from mse.report.study import answer
from mse.report.study.breakdown import Breakdown

_MOST_ROWS = 30
_MOST_DOUBTS = 4
_WIDTH = 100
_PLAIN_QUOTES = str.maketrans("“”", '""')  # some consoles have no others


def ranking_text(findings: Findings) -> str:
    study = Breakdown(findings)
    paragraphs = [_wrapped(" ".join([answer.headline(study), *answer.price_of_passing(study)]))]
    if study.standings:
        paragraphs += [_table(study), _key(study)]
        if study.failing:
            paragraphs.append(_wrapped(" ".join(answer.what_decided(study) + answer.without_fishing(study))))
        paragraphs.append(_doubts(study))
    if all(model["role"] == "stress" for model in study.file.about["models"].values()):
        paragraphs.append("No core model was run, so this ranking is over the stress models.")
    return "\n\n".join(filter(None, paragraphs)).translate(_PLAIN_QUOTES)


def _shown_columns(study: Breakdown) -> dict[str, Data]:
    """By letter: the first gain, and each objective."""
    objectives = [column for column in study.comparison["columns"] if "objective" in column]
    return dict(zip(_letters(), [*study.gains[:1], *objectives], strict=False))


def _table(study: Breakdown) -> str:
    columns = _shown_columns(study)
    rows = [["rank", "procedure", "passes", "score", *(f"{letter}  " for letter in columns)]]
    for place, standing in enumerate(study.standings[:_MOST_ROWS]):
        values = [_cell(column, place) for column in columns.values()]
        verdict = "yes" if standing.passes else "no"
        rows.append([str(place + 1), standing.procedure, verdict, f"{standing.score:.2f}", *values])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    aligners = [str.ljust, str.ljust, str.ljust, *itertools.repeat(str.rjust, 1 + len(columns))]
    lines = [
        "  ".join(align(cell, width) for align, cell, width in zip(aligners, row, widths, strict=True)).rstrip()
        for row in rows
    ]
    if len(study.standings) > _MOST_ROWS:
        lines.append(f"... and {len(study.standings) - _MOST_ROWS:,} more in ranking.csv")
    return "\n".join(lines)


def _cell(column: Data, place: int) -> str:
    is_missed = "passes" in column and not column["passes"][place]
    return column["shown"][place] + (" x" if is_missed else "  ")


def _key(study: Breakdown) -> str:
    lines = []
    for letter, column in _shown_columns(study).items():
        meaning = (
            f": needs {column['needs']}, judged {column['basis']}" if "needs" in column else f": {column['basis']}"
        )
        lines.append(_wrapped(f"{letter}  {column['label']}{meaning}.", indent=3))
    if study.failing:
        lines.append("x  The objective is missed.")
    return "\n".join(lines)


def _doubts(study: Breakdown) -> str:
    doubts = [(standing.procedure, test) for standing in study.standings for test in standing.doubtful]
    if not doubts:
        return ""
    lines = ["These verdicts are within Monte Carlo error, so other futures could change them:"]
    for procedure, test in doubts[:_MOST_DOUBTS]:
        needed = test.replicates_to_settle(study.file.replicates)
        cure = (
            f"About {needed:,} replicates would settle it."
            if needed
            else "It is on the threshold: try more replicates."
        )
        error = study.words.value(test.metric, test.error)
        lines.append(_wrapped(f"- {procedure}. {study.words.finding(test)} Its standard error is {error}.", indent=2))
        lines.append(f"  {cure}")
    if len(doubts) > _MOST_DOUBTS:
        lines.append(f"... and {len(doubts) - _MOST_DOUBTS:,} more under close_calls in ranking.csv")
    return "\n".join(lines)


def _letters() -> Iterator[str]:
    """A to Z, then AA and so on."""
    for length in itertools.count(1):
        yield from map("".join, itertools.product(string.ascii_uppercase, repeat=length))


def _wrapped(words: str, indent: int = 0) -> str:
    return textwrap.fill(words, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False, break_long_words=False)
