"""`mse run`"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mse
from mse.base.errors import InputError
from mse.cli.shared import Out, Replicates, Report, Seed, WorkerCount, names, print_caveats, print_table

if TYPE_CHECKING:
    from mse.analysis.ranking import Standing
    from mse.analysis.results import Results

_MOST_ROWS = 40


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
    labels, failed = [study.name.casefold() for study in studies], False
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
    standings, rows = results.internal.ranked, []
    for i, standing in enumerate(standings[:_MOST_ROWS], 1):
        missed = sorted((test for test in standing.tests if not test.passes), key=lambda test: -test.shortfall)
        worst = (str(missed[0]) if missed else "") + (f", and {len(missed) - 1} more" if len(missed) > 1 else "")
        rows.append((i, standing.procedure, "yes" if standing.passes else "no", f"{standing.score:.2f}", worst))
    print_table(("rank", "procedure", "passes", "score", "worst miss"), rows)
    if len(standings) > _MOST_ROWS:
        print(f"... and {len(standings) - _MOST_ROWS} more in ranking.csv")
    _print_doubts(standings[:_MOST_ROWS], results.internal.file.replicates)
    if all(model["role"] == "stress" for model in results.internal.file.about["models"].values()):
        print("\nNo core model was run, so this ranking is over the stress models.")
    print_caveats(results.caveats)
    for (procedure, reason), cells in results.failures().groupby(["procedure", "reason"], sort=False):
        under = ", ".join(cells["operating_model"])
        print(f"Failed, and left out of the ranking: {procedure} under {under}: {reason}", file=sys.stderr)
    print(f"\nResults are in {results.path.parent}")


def _print_doubts(standings: list[Standing], replicates: int) -> None:
    doubts = [(standing.procedure, test) for standing in standings for test in standing.doubtful]
    if doubts:
        print("\nThese verdicts are within Monte Carlo error:")
    for procedure, test in doubts:
        needed = test.replicates_to_settle(replicates)
        cure = (
            f"About {needed:,} replicates would settle it."
            if needed
            else "It is on the threshold: try more replicates."
        )
        print(f"- {procedure}: {test}, with a standard error of {test.error:.2g}. {cure}")
