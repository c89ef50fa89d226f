"""`mse reference`"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.base.errors import InputError
from mse.cli.shared import Out, Report, WorkerCount, print_caveats, print_table

_BY_STOCK = "[STOCK=]NUMBER"


def command(
    model: Annotated[str, typer.Argument(help="A model's file, or a built-in model's name.")],
    out: Out = None,
    b_lim: Annotated[
        list[str] | None,
        typer.Option(metavar=_BY_STOCK, help="The biomass of F_p05 and F_lim. Default: the model's limit point."),
    ] = None,
    b_trigger: Annotated[
        list[str] | None,
        typer.Option(metavar=_BY_STOCK, help="The spawning biomass under which F falls in proportion."),
    ] = None,
    f_cv: Annotated[float, typer.Option(help="The sd of the innovations of the error in log F.")] = 0,
    f_phi: Annotated[float, typer.Option(help="The autocorrelation of that error.")] = 0,
    f_min: Annotated[float, typer.Option(help="The lowest F of the grid.")] = 0,
    f_max: Annotated[
        list[str] | None, typer.Option(metavar=_BY_STOCK, help="The highest F. Default: 3 × equilibrium F_MSY.")
    ] = None,
    f_count: Annotated[int, typer.Option(metavar="N", help="How many values of F.")] = 40,
    years: Annotated[int, typer.Option(metavar="N", help="How many years to simulate.")] = 200,
    pooled_years: Annotated[
        int | None, typer.Option(metavar="N", help="How many last years count. Default: a quarter.")
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="How many futures to simulate.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random numbers.")] = 1,
    workers: WorkerCount = None,
    report: Report = True,
) -> None:
    """Find F_MSY, its range, F_p05 and F_lim by simulation, as ICES's EqSim does."""
    folder = out or Path("results") / f"{Path(model).stem}-reference"
    result = mse.reference(
        model,
        out=folder,
        b_lim=_for_stocks("--b-lim", b_lim),
        b_trigger=_for_stocks("--b-trigger", b_trigger),
        f_cv=f_cv,
        f_phi=f_phi,
        f_min=f_min,
        f_max=_for_stocks("--f-max", f_max),
        f_count=f_count,
        years=years,
        pooled_years=pooled_years,
        replicates=replicates,
        seed=seed,
        workers=workers,
        report=report,
    )
    rows = result.points.itertuples(index=False)
    print_table(list(result.points.columns), [(*names, "-" if math.isnan(value) else value) for *names, value in rows])
    print_caveats(result.caveats)
    print(f"\nResults are in {folder}")


def _for_stocks(option: str, given: list[str] | None) -> float | dict[str, float] | None:
    """From one number, or from STOCK=NUMBER for each of some stocks."""
    if not given:
        return None
    cure = f"Give one number, or repeat {option} STOCK=NUMBER for each stock."
    values = {}
    for text in given:
        stock, _, number = text.rpartition("=")
        try:
            values[stock] = float(number)
        except ValueError:
            raise InputError("the options", option, f"'{number}' is not a number", cure) from None
    if len(values) < len(given) or ("" in values and len(values) > 1):
        raise InputError("the options", option, "a stock has two values", cure)
    return values.get("", values)
