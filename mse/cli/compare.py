"""`mse compare`"""

from __future__ import annotations

from typing import Annotated

import typer

import mse
from mse.cli.shared import print_caveats, print_table


def command(models: Annotated[list[str], typer.Argument(help="Production models: built-in names or paths.")]) -> None:
    """Give the Bayes factor of each model against the first."""
    table = mse.compare(*models)
    print_table(list(table.columns), table.itertuples(index=False))
    print_caveats(table.attrs["caveats"])
