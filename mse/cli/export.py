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
    slick: Annotated[bool, typer.Option("--slick", help="Also write results.slick, for the Slick app.")] = False,
) -> None:
    """Write results as tidy CSV files and an Excel workbook."""
    folder = mse.export(results, out=out, replicates=replicates, slick=slick).parent
    print(f"The tables are in {folder}")
    if slick:
        print(f"The file for Slick is {folder / 'results.slick'}. What it approximates:")
        for note in (folder / "slick_notes.txt").read_text(encoding="utf-8").splitlines():
            print(f"- {note}")
