"""`mse export`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.shared import ResultsPath


def command(
    results: ResultsPath,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. Default: export, beside the results.")
    ] = None,
    replicates: Annotated[bool, typer.Option("--replicates", help="Also write every replicate's metrics.")] = False,
) -> None:
    """Write results as tidy CSV files and an Excel workbook."""
    print(f"The tables are in {mse.export(results, out=out, replicates=replicates).parent}")
