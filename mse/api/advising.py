"""A year's advice."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from mse.analysis.advice import Advice, Adviser, Request
from mse.analysis.results import Results, results_of
from mse.base.deferred import deferred
from mse.store.folder import claimed
from mse.study.study import Study, scenario_of
from mse.tables.table import Table, read_table, table_of_frame

if TYPE_CHECKING:
    import pandas as pd

write_advice_page = deferred("mse.report.advice.page", "write_advice_page")  # it needs matplotlib


def advise(
    scenario: Study | str | Path,
    procedure: str,
    data: str | Path | pd.DataFrame,
    year: int,
    *,
    results: Results | str | Path | None = None,
    last_limit: float | None = None,
    out: str | Path | None = None,
    sheet: str | None = None,
    confirm: int | Collection[int] = (),
) -> Advice:
    """Apply a procedure to the real data in a table: a file, or a pandas DataFrame.

    `results` supplies the simulated bands, and `out` gets a page. `sheet` chooses one in a workbook. `confirm` lists the
    years whose values were refused as likely slips, and are right.
    """
    request = Request(
        procedure=procedure,
        table=_table(data, sheet),
        year=year,
        results=None if results is None else results_of(results).internal.file,
        last_limit=last_limit,
        confirmed=[confirm] if isinstance(confirm, int) else confirm,
    )
    adviser = Adviser(scenario_of(scenario), request)
    advice = adviser.advice()
    if out is not None:
        with claimed(Path(out)):
            write_advice_page(adviser, advice, Path(out))
    return advice


def _table(data: str | Path | pd.DataFrame, sheet: str | None) -> Table:
    if isinstance(data, str | os.PathLike):
        return read_table(Path(data), sheet=sheet)
    return table_of_frame(data, "the table `data`")
