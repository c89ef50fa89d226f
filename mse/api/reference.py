"""Reference points by simulation."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path

from mse.analysis.reference_points.analysis import ReferencePoints, reference_points
from mse.analysis.reference_points.options import ForStocks, Options
from mse.base.deferred import deferred
from mse.batch.workers import Workers
from mse.report.tables import write_tables
from mse.store.folder import claimed
from mse.study.entries import load_model

write_reference_report = deferred("mse.report.reference.page", "write_reference_report")  # it needs matplotlib


def reference(
    model: str | Path,
    *,
    out: str | Path | None = None,
    b_lim: ForStocks = None,
    b_trigger: ForStocks = None,
    f_cv: float = 0,
    f_phi: float = 0,
    f_min: float = 0,
    f_max: ForStocks = None,
    f_count: int = 40,
    years: int = 200,
    pooled_years: int | None = None,
    replicates: int = 1000,
    seed: int = 1,
    workers: int | None = None,
    report: bool = True,
) -> ReferencePoints:
    """F_MSY with its range, F_p05 and F_lim of each stock, by simulation, as ICES's EqSim gives them.

    Returns the tables `points` and `curves`, and the `caveats`. With `out`, they and a report are written there.
    `b_lim` defaults to the model's limit point. Under `b_trigger`, F falls in proportion to spawning biomass. The error in
    log F is an AR(1) series whose innovations have the sd `f_cv`, and whose autocorrelation is `f_phi`. The grid has
    `f_count` values from `f_min` to `f_max`, by default three times the F_MSY of equilibrium. The last `pooled_years`
    count, by default a quarter of the `years`. `b_lim`, `b_trigger` and `f_max` may be given by stock, as a dict.
    `workers` defaults to every core.
    """
    options = Options(
        b_lim=b_lim,
        b_trigger=b_trigger,
        f_cv=f_cv,
        f_phi=f_phi,
        f_min=f_min,
        f_max=f_max,
        f_count=f_count,
        years=years,
        pooled_years=pooled_years,
        replicates=replicates,
        seed=seed,
    )
    name, entry = load_model(model)
    with nullcontext() if out is None else claimed(Path(out)):
        result = reference_points(entry, options, Workers(workers))
        if out is not None:
            tables = {"reference_points.csv": result.points, "curves.csv": result.curves}
            write_tables(tables, result.caveats, Path(out))
            if report:
                write_reference_report(name, result, options, entry.spec.units.biomass, Path(out))
    return result
