"""`mse tune`"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.base.errors import Place
from mse.cli.shared import Replicates, Scenario, Seed, WorkerCount, names


def command(
    scenario: Scenario,
    procedure: Annotated[str, typer.Option(metavar="P", help="The procedure to start from.")],
    parameter: Annotated[
        list[str],
        typer.Option(metavar="KEY=LOW:HIGH", help="A key and its range, such as rule.gain=0:2. May be repeated."),
    ],
    target: Annotated[str | None, typer.Option(help='A target to just meet, such as "below_umsy/cod>=0.95".')] = None,
    optimise: Annotated[
        str | None,
        typer.Option(metavar="METRIC", help="In place of a target: the metric to do best on, within the objectives."),
    ] = None,
    statistic: Annotated[
        str, typer.Option(metavar="mean|median", help="The statistic over replicates that is tuned.")
    ] = "mean",
    pooled: Annotated[
        bool, typer.Option("--pooled", help="Meet the target over the models pooled, not in each.")
    ] = False,
    models: Annotated[
        str | None, typer.Option(metavar="A,B", help="The models to tune in. Default: the core models.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The procedure to write. Default: P-tuned.toml.")
    ] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: WorkerCount = None,
) -> None:
    """Find parameter values that meet a target, or do best under the objectives. Exits with 1 if none does."""
    path = out if out and out.suffix == ".toml" else (out or Path()) / _file_name(procedure)
    tuning = mse.tune(
        scenario,
        procedure,
        _ranges(parameter),
        target=target,
        optimise=optimise,
        statistic=statistic,
        pooled=pooled,
        models=names(models),
        out=path,
        replicates=replicates,
        seed=seed,
        workers=workers,
    )
    print(tuning.message)
    raise typer.Exit(not tuning.reached)


def _file_name(procedure: str) -> str:
    """The member of a grid `share rate=0.2` gives `share-rate-0.2-tuned.toml`."""
    name = Path(procedure).name.removesuffix(".toml")
    return re.sub(r"[^\w.-]+", "-", name) + "-tuned.toml"


def _ranges(arguments: list[str]) -> dict[str, tuple[float, float]]:
    """Each is KEY=LOW:HIGH."""
    place = Place("the options", "--parameter")
    ranges = {}
    for text in arguments:
        key, _, ends = map(str.strip, text.partition("="))
        if key in ranges:
            raise place.error(f"'{key}' is given twice", "Give it one range.")
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            raise place.error(f"'{text}' has no range", "Write it like rule.slope=1:4.") from None
        ranges[key] = (low, high)
    return ranges
