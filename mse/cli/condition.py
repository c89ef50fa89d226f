"""`mse condition`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.shared import Out, Report, print_caveats, print_table


def command(
    model: Annotated[str, typer.Argument(help="A model's file, or a built-in model's name.")],
    out: Out = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="laplace|mode|normal|nuts", help="How histories are drawn from the fit. Default: the model's."
        ),
    ] = None,
    retrospective: Annotated[
        int | None, typer.Option(metavar="N", help="Years to leave off in turn. Default: 5 with a report, else 0.")
    ] = None,
    report: Report = True,
) -> None:
    """Fit an operating model to its data, and report the fit."""
    folder = out or Path("results") / Path(model).name.removesuffix(".toml")
    table = mse.condition(model, out=folder, method=method, retrospective=retrospective, report=report)
    is_detail = table["quantity"].str.contains(".", regex=False)  # one value of a vector
    shown = table.loc[~is_detail, ["stock", "quantity", "estimate", "sd", "q05", "q95"]]
    print_table(list(shown.columns), shown.itertuples(index=False))
    for stock, checks in table.attrs["diagnostics"].items():
        listed = (f"{name} {value:.6g}" for name, value in checks.items() if not name.startswith("objective"))
        print(f"\n{stock}: {', '.join(listed)}")
    print_caveats(table.attrs["caveats"])
    print(f"\nResults are in {folder}")
