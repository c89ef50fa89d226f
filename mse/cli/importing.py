"""`mse import`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.shared import print_caveats, print_next, print_table


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="A file or folder from Stock Synthesis, FLR, ICES TAF, ASAP or openMSE, or tables at age. "
            "Several assessments become the draws of one model."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The new study's folder.")],
    stock: Annotated[str, typer.Option(help="The stock's name.")] = "stock",
    unit: Annotated[
        str | None, typer.Option(help="The unit of numbers times weight, for labels. Default: the source's, or t.")
    ] = None,
    steepness: Annotated[float | None, typer.Option(help="Default: the source's, or a fit to its recruits.")] = None,
    curve: Annotated[
        str | None,
        typer.Option(help="Fit this curve: beverton_holt, ricker, hockey_stick, none, or bootstrap to choose by draw."),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Draws from the source's standard errors. 1 keeps its estimates.")
    ] = None,
    fleets: Annotated[bool, typer.Option("--fleets", help="Keep a Stock Synthesis report's fleets apart.")] = False,
) -> None:
    """Make an operating model and a study from another program's assessment."""
    result = mse.import_assessment(
        files, out, stock=stock, unit=unit, steepness=steepness, curve=curve, draws=draws, fleets=fleets
    )
    print_table(list(result.comparison.columns), result.comparison.astype(object).fillna("-").itertuples(index=False))
    print("\nSimplified:", *(f"- {note}" for note in result.simplified), sep="\n")
    print_caveats(result.caveats)
    print(f"\nThe replay is plotted in {out / 'import.html'}")
    print_next(result.scenario)
