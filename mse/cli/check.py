"""`mse check`"""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import mse


def command(
    study: Annotated[str, typer.Argument(help="A scenario, a model's file or a study's folder.")] = ".",
) -> None:
    """Report every problem in a study at once, and try its procedures. Fits nothing. Exits with 2 for an error."""
    found = mse.check(study)
    errors = sum(isinstance(problem, mse.InputError) for problem in found)
    for problem in found:
        print(f"{'Error' if isinstance(problem, mse.InputError) else 'Warning'}: {problem}", file=sys.stderr)
    print(f"{errors} error(s) and {len(found) - errors} warning(s)." if found else "No problem was found.")
    raise typer.Exit(2 if errors else 0)
