"""Tables as files that spreadsheets open safely."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mse.analysis.results import Results
from mse.inputs.saved import write_text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts with one of `= + - @` as a formula, so it gets a leading apostrophe."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        risky = [text for text in table[name].unique() if str(text).lstrip().startswith(("=", "+", "-", "@"))]
        safe[name] = table[name].replace({text: f"'{text}" for text in risky})
    write_text(path, safe.to_csv(index=False, float_format="%.7g", lineterminator="\n"))


def write_caveats(caveats: Sequence[str], folder: Path) -> None:
    (folder / "caveats.txt").unlink(missing_ok=True)
    if caveats:
        write_text(folder / "caveats.txt", "\n".join(caveats) + "\n")


def write_summaries(results: Results, folder: Path) -> None:
    write_csv(results.metrics(), folder / "metrics.csv")
    write_csv(results.ranking().assign(caveat=" ".join(results.caveats)), folder / "ranking.csv")
    write_caveats(results.caveats, folder)
