"""`mse report`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.shared import ResultsPath, WorkerCount


def command(
    results: ResultsPath,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. Default: beside the results.")
    ] = None,
    workers: WorkerCount = None,
    all_figures: Annotated[
        bool, typer.Option("--all-figures", help="Save every figure as PNG and PDF, not only the two main ones.")
    ] = False,
) -> None:
    """Make the report and its figures again from a results file."""
    print(f"The report is {mse.write_report(results, out=out, workers=workers, all_figures=all_figures)}")
