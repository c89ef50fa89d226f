"""`mse import`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mse.cli.shared import print_caveats, print_next, print_table


def command(
    file: Annotated[Path, typer.Argument(help="A Stock Synthesis Report.sso, or tables at age.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The new study's folder.")],
    stock: Annotated[str, typer.Option(help="The stock's name.")] = "stock",
    unit: Annotated[str, typer.Option(help="The unit of numbers times weight, for labels.")] = "t",
    steepness: Annotated[float | None, typer.Option(help="Default: the source's, or a fit to its recruits.")] = None,
) -> None:
    """Make an operating model and a study from another program's assessment."""
    import mse

    result = mse.import_assessment(file, out, stock=stock, unit=unit, steepness=steepness)
    print_table(list(result.comparison.columns), result.comparison.astype(object).fillna("-").itertuples(index=False))
    print("\nSimplified:", *(f"- {note}" for note in result.simplified), sep="\n")
    print_caveats(result.caveats)
    print(f"\nThe replay is plotted in {out / 'import.html'}")
    print_next(result.scenario)
