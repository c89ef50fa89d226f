"""`mse rebuild`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.shared import Out, Replicates, Report, Seed, print_caveats, print_table


def command(
    file: Annotated[str, typer.Argument(help="A rebuild.dat, or an age-structured model's name or path.")],
    out: Out = None,
    recruitment: Annotated[
        str | None,
        typer.Option(metavar="recruits|ratios|curve", help="What future recruits are drawn from. Default: the file's."),
    ] = None,
    tmax: Annotated[
        str | None, typer.Option(metavar="YEAR|estimate", help="The deadline. Default: the file's.")
    ] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    base_only: Annotated[bool, typer.Option("--base-only", help="Leave out the file of parameter vectors.")] = False,
    stock: Annotated[str | None, typer.Option(help="The stock, if the model has several.")] = None,
    first_catch: Annotated[
        list[float] | None, typer.Option(help="Fix the first years' catches; repeat for each.")
    ] = None,
    fixed_f: Annotated[list[float] | None, typer.Option(help="Add a strategy of constant F; may be repeated.")] = None,
    fixed_spr: Annotated[
        list[float] | None, typer.Option(help="Add a strategy of constant SPR; may be repeated.")
    ] = None,
    fixed_catch: Annotated[
        list[float] | None, typer.Option(help="Add a strategy of constant catch; may be repeated.")
    ] = None,
    report: Report = True,
) -> None:
    """Find how soon a stock could rebuild, and the catches that get it there by the deadline."""
    folder = out or Path("results") / f"{Path(file).stem}-rebuilding"
    result = mse.rebuild(
        file,
        out=folder,
        recruitment=recruitment,
        tmax=tmax,
        replicates=replicates,
        seed=seed,
        base_only=base_only,
        stock=stock,
        first_catches=first_catch,
        fixed_f=fixed_f or (),
        fixed_spr=fixed_spr or (),
        fixed_catch=fixed_catch or (),
        report=report,
    )
    print(", ".join(f"{name} {value:.6g}" for name, value in result.reference.itertuples(index=False)), end="\n\n")
    median_years = result.strategies["t_target"].map("{:.1f}".format).replace("nan", "-")
    table = result.strategies.assign(t_target=median_years)
    print_table(list(table.columns), table.itertuples(index=False))
    print_caveats(result.caveats)
    print(f"\nResults are in {folder}")
