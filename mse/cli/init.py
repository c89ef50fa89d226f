"""`mse init`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.shared import print_next


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")],
    case: Annotated[
        str | None,
        typer.Option("--from", metavar="CASE", help="Copy a built-in scenario or model; or `mixed`, for fleets."),
    ] = None,
) -> None:
    """Write a small study to edit, which runs as it stands."""
    print_next(mse.init(folder, case=case))
