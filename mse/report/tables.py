"""Tables as files that spreadsheets open safely."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from mse.analysis.results import Results
from mse.base.saved import write_text
from mse.store.folder import set_aside


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    """A spreadsheet would run text that starts with one of `= + - @` as a formula, so it gets a leading apostrophe."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        risky = [text for text in table[name].unique() if str(text).lstrip().startswith(("=", "+", "-", "@"))]
        safe[name] = table[name].replace({text: f"'{text}" for text in risky})
    return safe.to_csv(index=False, header=header, float_format="%.7g", lineterminator="\n")


def write_tables(tables: Mapping[str, pd.DataFrame], caveats: Sequence[str], folder: Path) -> None:
    """As CSV files, with any caveats beside them. Different old tables are set aside, unless a results file can remake them."""
    texts = {name: csv_text(table) for name, table in tables.items()}
    changed = any(
        (folder / name).is_file() and (folder / name).read_bytes() != text.encode() for name, text in texts.items()
    )
    if changed and "metrics.csv" not in tables:
        print(f"The folder held results of other inputs. They are now in {set_aside(folder)}.", file=sys.stderr)
    for name, text in texts.items():
        write_text(folder / name, text)
    (folder / "caveats.txt").unlink(missing_ok=True)
    if caveats:
        write_text(folder / "caveats.txt", "\n".join(caveats) + "\n")


def write_summaries(results: Results, folder: Path) -> None:
    ranking = results.ranking().assign(caveat=" ".join(results.caveats))
    tables = {"metrics.csv": results.metrics(), "ranking.csv": ranking}
    if any(objective.is_pooled for objective in results.internal.criteria.objectives.values()):
        tables["pooled.csv"] = results.pooled()
    write_tables(tables, results.caveats, folder)
