"""`mse run`"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mse
from mse.base.deferred import deferred
from mse.base.errors import InputError
from mse.cli.shared import Out, Replicates, Report, Seed, WorkerCount, names, print_caveats

if TYPE_CHECKING:
    from mse.analysis.results import Results

ranking_text = deferred("mse.report.study.terminal", "ranking_text")  # it needs NumPy and the engine


def command(
    scenarios: Annotated[
        list[str], typer.Argument(help="Names, paths or study folders. Several get a folder each in --out.")
    ],
    out: Out = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: WorkerCount = None,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Run only these models.")] = None,
    procedures: Annotated[str | None, typer.Option(metavar="A,B", help="Run only these procedures.")] = None,
    trajectories: Annotated[bool, typer.Option("--trajectories", help="Keep every replicate's trajectories.")] = False,
    report: Report = True,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask scheduler.")] = None,
) -> None:
    """Run studies and rank their procedures. The same command resumes an interrupted run."""
    studies = [mse.load(scenario).select(names(models), names(procedures)) for scenario in scenarios]
    labels = [study.name.casefold() for study in studies]
    failed = False
    if twice := [study.name for study in studies if labels.count(study.name.casefold()) > 1]:
        cure = "Rename one, or run them apart."
        raise InputError("the command line", "", f"two scenarios named '{twice[0]}' would share a folder", cure)
    for study in studies:
        if len(studies) > 1:
            print(f"\n== {study.name} ==", flush=True)
        results = mse.run(
            study,
            out=out if out and len(studies) == 1 else (out or Path("results")) / study.name,
            replicates=replicates,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            trajectories=trajectories,
            report=report,
        )
        _print(results)
        failed |= bool(len(results.failures()))
    raise typer.Exit(failed)


def _print(results: Results) -> None:
    print(ranking_text(results.internal))
    print_caveats(results.caveats)
    for (procedure, reason), cells in results.failures().groupby(["procedure", "reason"], sort=False):
        under = ", ".join(cells["operating_model"])
        print(f"Failed, and left out of the ranking: {procedure} under {under}: {reason}", file=sys.stderr)
    print(f"\nResults are in {results.path.parent}")
