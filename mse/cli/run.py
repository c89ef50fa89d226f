"""`mse run`"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mse.cli.shared import Out, Replicates, Report, Seed, WorkerCount, names, print_caveats, print_table

if TYPE_CHECKING:
    from mse.analysis.results import Results

_MOST_ROWS = 40


def command(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a path.")],
    out: Out = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: WorkerCount = None,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Run only these models.")] = None,
    procedures: Annotated[str | None, typer.Option(metavar="A,B", help="Run only these procedures.")] = None,
    trajectories: Annotated[bool, typer.Option("--trajectories", help="Keep every replicate's trajectories.")] = False,
    report: Report = True,
) -> None:
    """Run a study and rank its procedures. The same command resumes an interrupted run."""
    import mse

    study = mse.load(scenario)
    results = mse.run(
        study, out=out or Path("results") / study.name, replicates=replicates, seed=seed, workers=workers,
        models=names(models), procedures=names(procedures), trajectories=trajectories, report=report,
    )  # fmt: skip
    _print(results)
    if len(results.failures()):
        raise typer.Exit(1)


def _print(results: Results) -> None:
    standings, rows = results._ranked, []
    for i, standing in enumerate(standings[:_MOST_ROWS], 1):
        missed = sorted((test for test in standing.tests if not test.passes), key=lambda test: -test.shortfall)
        worst = (str(missed[0]) if missed else "") + (f", and {len(missed) - 1} more" if len(missed) > 1 else "")
        rows.append((i, standing.procedure, "yes" if standing.passes else "no", f"{standing.score:.2f}", worst))
    print_table(("rank", "procedure", "passes", "score", "worst miss"), rows)
    if len(standings) > _MOST_ROWS:
        print(f"... and {len(standings) - _MOST_ROWS} more in ranking.csv")
    if all(model["role"] == "stress" for model in results._file.about["models"].values()):
        print("\nNo core model was run, so this ranking is over the stress models.")
    print_caveats(results.caveats)
    for (procedure, reason), cells in results.failures().groupby(["procedure", "reason"], sort=False):
        under = ", ".join(cells["operating_model"])
        print(f"Failed, and left out of the ranking: {procedure} under {under}: {reason}", file=sys.stderr)
    print(f"\nResults are in {results.path.parent}")
