"""Running a study."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from mse.analysis.closure import try_closure
from mse.analysis.results import Results
from mse.base.deferred import deferred
from mse.batch.forks import Forks
from mse.batch.progress import Progress
from mse.batch.runner import run_into
from mse.batch.workers import Workers
from mse.report.tables import write_summaries
from mse.store.folder import claimed
from mse.study.study import Study, scenario_of

connected = deferred("mse.batch.cluster", "connected")  # it needs Dask
write_study_report = deferred("mse.report.study.page", "write_study_report")  # it needs Jinja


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
    chosen = scenario_of(scenario).select(models, procedures).with_settings(replicates=replicates, seed=seed)
    folder = Path(tempfile.mkdtemp(prefix="mse-") if out is None else out)
    with claimed(folder), Progress(progress) as shown:
        with connected(scheduler, shown.tell) if scheduler else nullcontext(Forks(workers, shown)) as pool:
            results = Results(run_into(folder, chosen, pool, shown, trajectories))
            if report and out is not None:
                try_closure(results.internal, chosen, pool)
        if out is None:
            weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
            return results
        write_summaries(results, folder)
        if report:
            write_study_report(results, folder, Workers(workers))
    return results
