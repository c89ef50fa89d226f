"""Whole jobs, from inputs to files. The command line calls these too."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from mse.batch.cluster import connected
from mse.batch.progress import Progress
from mse.batch.runner import run_into
from mse.batch.workers import Workers
from mse.store.folder import claimed
from mse.study.entries import load_model
from mse.study.study import Study, scenario_of

if TYPE_CHECKING:
    import pandas as pd

    from mse.analysis.advice import Advice
    from mse.analysis.rebuilding.analysis import Rebuilding
    from mse.analysis.results import Results
    from mse.analysis.tuning import Tuning
    from mse.authoring.importing import Import
    from mse.base.errors import InputError, InputWarning


def init(folder: str | Path, *, case: str | None = None) -> Path:
    """Write a small study to edit, or a copy of a built-in scenario or model. Returns its scenario."""
    from mse.authoring.scaffold import start

    return start(Path(folder), case)


def import_assessment(
    source: str | Path | Sequence[str | Path],
    out: str | Path,
    *,
    stock: str = "stock",
    unit: str | None = None,
    steepness: float | None = None,
    curve: str | None = None,
    draws: int | None = None,
) -> Import:
    """Write a study from another program's assessment, with a page on how closely it agrees.

    `source` is from Stock Synthesis, FLR, ICES TAF, ASAP or openMSE, or is plain tables at age. A list of assessments
    becomes the draws of one model. `unit` labels biomass: by default the source's, or "t". `curve` is one to fit in
    place of the source's: "beverton_holt", "ricker", "hockey_stick", "none", or "bootstrap" to choose among the first
    three in each draw. `draws` is how many to make from the source's standard errors; 1 keeps its point estimates.

    Returns its `scenario`, the tables `history` and `comparison`, its `caveats`, and the list of what was `simplified`.
    """
    from mse.authoring.importing import Options, import_assessment
    from mse.report.importing.page import write_import_report

    sources = [Path(source)] if isinstance(source, str | os.PathLike) else [Path(path) for path in source]
    result = import_assessment(sources, Path(out), Options(stock, unit, steepness, curve, draws))
    write_import_report(result, Path(out))
    return result


def check(study: str | Path) -> list[InputError | InputWarning]:
    """Every problem in a scenario, a model's file or a study's folder, found without running or fitting anything."""
    from mse.authoring.checking import problems

    return problems(study)


def run(
    scenario: Study | str | Path,
    *,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    models: Sequence[str] | None = None,
    procedures: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    trajectories: bool = False,
    report: bool = True,
    progress: bool = True,
) -> Results:
    """Run a study.

    With `out`, the results, tables and report are written there, and an interrupted run resumes. Without it, the
    results last as long as the returned object. `workers` defaults to every core. `scheduler` is the address of a Dask
    scheduler, whose workers then run the simulations.
    """
    study = scenario_of(scenario).select(models, procedures).with_settings(replicates=replicates, seed=seed)
    folder = Path(tempfile.mkdtemp(prefix="mse-") if out is None else out)
    with claimed(folder), Progress(progress) as shown:
        with connected(scheduler, shown.tell) if scheduler else nullcontext(Workers(workers)) as pool:
            path = run_into(folder, study, pool, shown, trajectories)
        from mse.analysis.results import Results
        from mse.report.tables import write_summaries

        results = Results(path)
        if out is None:
            weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
            return results
        write_summaries(results, folder)
        if report:
            from mse.report.study.page import write_study_report

            write_study_report(results, folder, Workers(workers))
    return results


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
    from mse.analysis.estimates import assess, caveats, estimates

    name, entry = load_model(model, {} if method is None else {"conditioning": {"method": method}})
    assessments = assess(entry, retrospective, default=5 if out is not None and report else 0)
    table, notes = estimates(assessments), caveats(entry, assessments)
    if out is not None:
        from mse.report.tables import write_tables

        with claimed(Path(out)):
            write_tables({"estimates.csv": table}, notes, Path(out))
            if report:
                from mse.report.fit.page import write_fit_report

                write_fit_report(name, entry, assessments, Path(out))
    table.attrs = {"diagnostics": {stock: each.checks() for stock, each in assessments.items()}, "caveats": notes}
    return table


def compare(reference: str | Path, *others: str | Path) -> pd.DataFrame:
    """Bayes factors of production models against the first, with their Monte Carlo errors."""
    from mse.analysis.bayes_factors import bayes_factors

    return bayes_factors([load_model(model) for model in (reference, *others)])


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
    from mse.analysis.rebuilding.analysis import Analysis
    from mse.analysis.rebuilding.inputs import read_subject
    from mse.analysis.rebuilding.options import extra_strategies, with_options

    extra = extra_strategies(fixed_f, fixed_spr, fixed_catch)
    subject = with_options(read_subject(source, recruitment, base_only, stock), tmax, replicates, first_catches)
    result = Analysis(subject, 1 if seed is None else seed).tables(extra)
    if out is not None:
        from mse.report.tables import write_tables

        with claimed(Path(out)):
            tables = {
                "reference.csv": result.reference,
                "strategies.csv": result.strategies,
                "yearly.csv": result.yearly,
            }
            write_tables(tables, result.caveats, Path(out))
            if report:
                from mse.report.rebuilding.page import write_rebuilding_report

                write_rebuilding_report(subject, result, Path(out))
    return result


def tune(
    scenario: Study | str | Path,
    procedure: str,
    parameters: Mapping[str, tuple[float, float]],
    *,
    target: str | None = None,
    optimise: str | None = None,
    statistic: str = "mean",
    models: Sequence[str] | None = None,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Tuning:
    """Search the ranges of `parameters`, such as `{"rule.slope": (1, 4)}`, on common random numbers.

    Either just meet a `target` such as "below_umsy/cod>=0.95" in every model, or get the best of the metric `optimise`
    while meeting the scenario's objectives. The models default to the core ones. `out` is a procedure file to write.
    """
    from mse.analysis.tuning import tune

    study = scenario_of(scenario)
    study = study.select(models or list(study.core)).with_settings(replicates=replicates, seed=seed)
    with Progress(progress) as shown:
        return tune(
            study, procedure, parameters, target, optimise, statistic, Path(out) if out else None, workers, shown
        )


def advise(
    scenario: Study | str | Path,
    procedure: str,
    data: str | Path,
    year: int,
    *,
    results: Results | str | Path | None = None,
    last_limit: float | None = None,
    out: str | Path | None = None,
) -> Advice:
    """Apply a procedure to the real data in a table. `results` supplies the simulated bands; `out` gets a page."""
    from mse.analysis.advice import Adviser

    file = None if results is None else _results(results).internal.file
    adviser = Adviser(scenario_of(scenario), procedure, Path(data), year, file, last_limit)
    advice = adviser.advice()
    if out is not None:
        from mse.report.advice.page import write_advice_page

        with claimed(Path(out)):
            write_advice_page(adviser, advice, Path(out))
    return advice


def write_report(results: Results | str | Path, *, out: str | Path | None = None, workers: int | None = None) -> Path:
    """Write `report.html` and `figures/`, beside the results unless `out` is given. Returns the page."""
    from mse.report.study.page import write_study_report

    opened = _results(results)
    with claimed(folder := Path(out or opened.path.parent)):
        return write_study_report(opened, folder, Workers(workers))


def export(results: Results | str | Path, *, out: str | Path | None = None, replicates: bool = False) -> Path:
    """Write tidy CSV files and a workbook, in `export` beside the results unless `out` is given. Returns the workbook."""
    from mse.report.export import write_export

    opened = _results(results)
    with claimed(folder := Path(out or opened.path.parent / "export")):
        return write_export(opened, folder, replicates)


def _results(results: Results | str | Path) -> Results:
    from mse.analysis.results import Results

    return results if isinstance(results, Results) else Results(results)
