"""Rebuilding analysis."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from mse.analysis.rebuilding.analysis import Analysis, Rebuilding
from mse.analysis.rebuilding.inputs import read_subject
from mse.analysis.rebuilding.options import extra_strategies, with_options
from mse.base.deferred import deferred
from mse.report.tables import write_tables
from mse.store.folder import claimed

write_rebuilding_report = deferred("mse.report.rebuilding.page", "write_rebuilding_report")  # it needs matplotlib


def rebuild(
    source: str | Path,
    *,
    out: str | Path | None = None,
    recruitment: str | None = None,
    tmax: int | str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    base_only: bool = False,
    stock: str | None = None,
    first_catches: Sequence[float] | None = None,
    fixed_f: Sequence[float] = (),
    fixed_spr: Sequence[float] = (),
    fixed_catch: Sequence[float] = (),
    report: bool = True,
) -> Rebuilding:
    """A rebuilding analysis of a `rebuild.dat` or an age-structured model.

    Returns the tables `reference`, `strategies` and `yearly`. With `out`, they and a report are written there.
    """
    extra = extra_strategies(fixed_f, fixed_spr, fixed_catch)
    subject = with_options(read_subject(source, recruitment, base_only, stock), tmax, replicates, first_catches)
    result = Analysis(subject, 1 if seed is None else seed).tables(extra)
    if out is not None:
        with claimed(Path(out)):
            tables = {
                "reference.csv": result.reference,
                "strategies.csv": result.strategies,
                "yearly.csv": result.yearly,
            }
            write_tables(tables, result.caveats, Path(out))
            if report:
                write_rebuilding_report(subject, result, Path(out))
    return result
