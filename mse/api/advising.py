"""A year's advice."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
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

Paths = str | Path | Sequence[str | Path]

write_advice_page = deferred("mse.report.advice.page", "write_advice_page")  # it needs matplotlib


def advise(
    scenario: Study | str | Path,
    procedure: str,
    data: str | Path | pd.DataFrame | None,
    year: int,
    *,
    results: Results | str | Path | None = None,
    last_limit: float | None = None,
    out: str | Path | None = None,
    sheet: str | None = None,
    confirm: int | Collection[int] = (),
    assessment: Paths | Mapping[str, Paths] | None = None,
    lengths: str | Path | pd.DataFrame | None = None,
    smallest_length: float | None = None,
    ages: Mapping[str, str | Path] | None = None,
) -> Advice:
    """Apply a procedure to the real data in a table: a file, or a pandas DataFrame.

    `results` supplies the simulated bands, and `out` gets a page. `sheet` chooses one in a workbook. `confirm` lists the
    years whose values were refused as likely slips, and are right.

    `assessment` is a real one, in any format that can be imported, or one for each stock by name. It takes the place of
    the procedure's own, and `data` may then be None. `lengths` has length frequencies of the catch, whose mean and spread
    are taken from the class `smallest_length` up. `ages` has files by year and age, named "catch", "catch_weight",
    "fecundity" or as a survey is, with "STOCK." before the name if there are several stocks.
    """
    request = Request(
        procedure=procedure,
        table=_table(data, "data", sheet),
        year=year,
        results=None if results is None else results_of(results).internal.file,
        last_limit=last_limit,
        confirmed=[confirm] if isinstance(confirm, int) else confirm,
        assessments=_by_stock(assessment),
        lengths=_table(lengths, "lengths"),
        smallest_length=smallest_length,
        ages={name: Path(path) for name, path in (ages or {}).items()},
    )
    adviser = Adviser(scenario_of(scenario), request)
    advice = adviser.advice()
    if out is not None:
        with claimed(Path(out)):
            write_advice_page(adviser, advice, Path(out))
    return advice


def _table(given: str | Path | pd.DataFrame | None, name: str, sheet: str | None = None) -> Table | None:
    if isinstance(given, str | os.PathLike):
        return read_table(Path(given), sheet=sheet)
    return None if given is None else table_of_frame(given, f"the table `{name}`")


def _by_stock(given: Paths | Mapping[str, Paths] | None) -> dict[str, list[Path]]:
    named = given if isinstance(given, Mapping) else {"": given}
    return {
        stock: [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
        for stock, paths in named.items()
        if paths
    }
