"""Fitting and comparing operating models."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from mse.analysis.bayes_factors import bayes_factors
from mse.analysis.estimates import assess, caveats, estimates
from mse.base.deferred import deferred
from mse.report.tables import write_tables
from mse.store.folder import claimed
from mse.study.entries import load_model

write_fit_report = deferred("mse.report.fit.page", "write_fit_report")  # it needs matplotlib

_REPORTED_PEELS = 5


def condition(
    model: str | Path,
    *,
    out: str | Path | None = None,
    method: str | None = None,
    retrospective: int | None = None,
    report: bool = True,
) -> pd.DataFrame:
    """Fit an operating model, and return its estimates. The table's `attrs` hold `diagnostics` and `caveats`.

    With `out`, the estimates and a report are written there. `retrospective` is 5 years with a report, and else none.
    """
    name, entry = load_model(model, {} if method is None else {"conditioning": {"method": method}})
    assessments = assess(entry, retrospective, default=_REPORTED_PEELS if out is not None and report else 0)
    table = estimates(assessments)
    notes = caveats(entry, assessments)
    if out is not None:
        with claimed(Path(out)):
            write_tables({"estimates.csv": table}, notes, Path(out))
            if report:
                write_fit_report(name, entry, assessments, Path(out))
    table.attrs = {"diagnostics": {stock: each.checks() for stock, each in assessments.items()}, "caveats": notes}
    return table


def compare(reference: str | Path, *others: str | Path) -> pd.DataFrame:
    """Bayes factors of production models against the first, with their Monte Carlo errors."""
    return bayes_factors([load_model(model) for model in (reference, *others)])
