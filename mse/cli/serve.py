"""`mse serve`"""

from __future__ import annotations

from typing import Annotated

import typer

import mse
from mse.cli.shared import Scenario


def command(
    scenario: Scenario,
    port: Annotated[int | None, typer.Option(metavar="N", help="The port to listen on. Default: any free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Ask "what if?" in a meeting: move a procedure's numbers on a page, and see the results at once."""
    mse.serve(scenario, port=port, browser=browser)
