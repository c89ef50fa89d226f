"""`mse list`"""

from __future__ import annotations

from typing import Annotated

import typer

from mse.base.deferred import deferred
from mse.cli.shared import print_table

catalogue = deferred("mse.authoring.catalogue", "catalogue")  # so that `mse --help` need not load the engine
explained = deferred("mse.authoring.catalogue", "explained")
_KINDS = "scenarios, models, procedures, assessments, rules, steps, checks or metrics"


def command(
    kind: Annotated[str | None, typer.Argument(help=f"One kind: {_KINDS}. Or one function, such as rfb.")] = None,
) -> None:
    """Show what is built in, or one function's formula, defaults and example."""
    if entries := explained(kind):
        print("\n\n".join(entries))
        return
    for name, rows in catalogue(kind).items():
        print_table((name.upper(), ""), rows)
        print()
