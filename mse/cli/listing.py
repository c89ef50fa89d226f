"""`mse list`"""

from __future__ import annotations

from typing import Annotated

import typer

from mse.base.deferred import deferred
from mse.cli.shared import print_table

catalogue = deferred("mse.authoring.catalogue", "catalogue")  # so that `mse --help` need not load the engine


def command(
    kind: Annotated[
        str | None, typer.Argument(help="scenarios, models, procedures, assessments, rules, steps, checks or metrics.")
    ] = None,
) -> None:
    """Show what is built in."""
    for name, rows in catalogue(kind).items():
        print_table((name.upper(), ""), rows)
        print()
