"""`mse list`"""

from __future__ import annotations

import inspect
from typing import Annotated

import typer

from mse.base.errors import InputError, suggest
from mse.cli.shared import print_table


def command(
    kind: Annotated[
        str | None, typer.Argument(help="scenarios, models, procedures, rules, steps, checks or metrics.")
    ] = None,
) -> None:
    """Show what is built in."""
    from mse.management.checks import CHECKS
    from mse.management.rules import RULES
    from mse.management.steps import STEPS
    from mse.settings.documents import parse_toml
    from mse.settings.library import built_in
    from mse.simulation.metrics import METRICS

    files = {
        "scenarios": built_in("scenarios"),
        "models": built_in("operating_models"),
        "procedures": built_in("procedures"),
    }
    functions = {"rules": RULES, "steps": STEPS, "checks": CHECKS, "metrics": METRICS}
    kinds = [*files, *functions]
    if kind is not None and kind not in kinds:
        raise InputError("the command line", "", f"there is no kind '{kind}'", suggest(kind, kinds))
    for name in [kind] if kind else kinds:
        if name in files:
            rows = [(label, parse_toml(path).get("description", "")) for label, path in files[name].items()]
        else:
            rows = [(label, inspect.getdoc(function) or "") for label, function in functions[name].items()]
        print_table((name.upper(), ""), [(label, text.split("\n\n")[0].replace("\n", " ")) for label, text in rows])
        print()
