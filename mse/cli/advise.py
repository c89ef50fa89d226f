"""`mse advise`"""

from __future__ import annotations

import dataclasses
import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

import mse
from mse.cli.shared import Scenario, print_caveats, print_table


def command(
    scenario: Scenario,
    procedure: Annotated[str, typer.Option(metavar="P", help="The adopted procedure.")],
    year: Annotated[int, typer.Option(metavar="Y", help="The year that the limit is for.")],
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The real data: a year, and each stock's index.")
    ] = None,
    assessment: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A real assessment, or STOCK=FILE for each of several.")
    ] = None,
    lengths: Annotated[Path | None, typer.Option(metavar="FILE", help="Length frequencies of the catch.")] = None,
    smallest_length: Annotated[
        float | None, typer.Option(metavar="L", help="The first length class that counts.")
    ] = None,
    ages: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="Ages of the catch or of a survey. May be repeated.")
    ] = None,
    results: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The study's results, which checks with a band need.")
    ] = None,
    last_limit: Annotated[float | None, typer.Option(help="Last year's limit, if the data do not give it.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write advice.html here.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if the data are in a workbook.")] = None,
    confirm: Annotated[
        list[int] | None, typer.Option(metavar="Y", help="A year whose surprising value is right. May be repeated.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Apply a procedure to this year's real data, and check for exceptional circumstances."""
    advice = mse.advise(
        scenario,
        procedure,
        data,
        year,
        results=results,
        last_limit=last_limit,
        out=out,
        sheet=sheet,
        confirm=confirm or (),
        assessment=_files_by_stock(assessment or []),
        lengths=lengths,
        smallest_length=smallest_length,
        ages=_one_file_each(ages or []),
    )
    if as_json:
        print(json.dumps(dataclasses.asdict(advice), indent=2))
        return
    _print_limit(advice)
    _print_options(advice)
    _print_checks(advice)
    _print_revisions(advice)
    print_caveats(advice.notes)


def _files_by_stock(arguments: list[str]) -> dict[str, list[str]]:
    """Each is a path, or STOCK=PATH."""
    files: dict[str, list[str]] = {}
    for argument in arguments:
        is_named = "=" in argument and not os.path.exists(argument)  # noqa: PTH110 (pathlib raises for a long name)
        stock, path = argument.split("=", 1) if is_named else ("", argument)
        files.setdefault(stock, []).append(path)
    return files


def _one_file_each(arguments: list[str]) -> dict[str, str]:
    """Each is NAME=PATH."""
    files = _files_by_stock(arguments)
    for name, paths in files.items():
        if name and len(paths) > 1:
            raise mse.InputError("the options", "ages", f"'{name}' is given twice", "Put its years in one file.")
    return {name: paths[0] for name, paths in files.items()}


def _print_limit(advice: mse.Advice) -> None:
    print(f"Catch limit for {advice.year} under {advice.procedure}: {advice.catch_limit:.6g} {advice.units}")
    for stock, limit in (advice.catch_limit_by_stock or {}).items():
        print(f"  {stock}: {limit:.6g}")
    if advice.allowed_catch != advice.catch_limit:
        print(f"In season, {advice.allowed_catch:.6g} {advice.units} may be caught.")
    print(f"{advice.last_limit_name}: {advice.last_limit:.6g}\n")
    ratios = [(stock, "no data" if ratio is None else ratio) for stock, ratio in advice.index_ratio.items()]
    print_table(("stock", "index ratio"), ratios)
    print()
    print_table(("after", "limit"), [(step["step"], step["limit"]) for step in advice.steps])


def _print_options(advice: mse.Advice) -> None:
    if not advice.catch_options:
        return
    print(f"\nCatch options for {advice.year}, in {advice.units}:")
    biomasses = (f"SSB {advice.year}", f"SSB {advice.year + 1}")
    rows = [
        [
            *(option[key] for key in ("stock", "basis", "f", "catch", "landings", "biomass", "next_biomass")),
            *("" if option[key] is None else f"{option[key]:+.0%}" for key in ("biomass_change", "limit_change")),
        ]
        for option in advice.catch_options
    ]
    print_table(("stock", "basis", "F", "catch", "landings", *biomasses, "SSB change", "catch change"), rows)


def _print_checks(advice: mse.Advice) -> None:
    triggered = ", ".join(advice.exceptional_circumstances)
    print(f"\nExceptional circumstances: {triggered or 'none among the checks assessed'}")
    rows = [(check["name"], check["status"], *map(_value, check["stocks"].values())) for check in advice.checks]
    if rows:
        print_table(("check", "status", *advice.index_ratio), rows)
    if advice.checklist:
        print("\nFor people to judge:", *(f"[ ] {question}" for question in advice.checklist), sep="\n")


def _print_revisions(advice: mse.Advice) -> None:
    if advice.revisions:
        print("\nRevisions of the history that the procedure was tested on:")
        rows = [["none" if cell is None else cell for cell in revision.values()] for revision in advice.revisions]
        print_table(list(advice.revisions[0]), rows)


def _value(own: dict[str, Any]) -> str:
    if own["value"] is None:
        return "no data"
    bounds = [f"{word} {own[key]:.3g}" for word, key in (("from", "lower"), ("up to", "upper")) if own[key] is not None]
    return f"{own['value']:.3g}" + (f" (clear {' '.join(bounds)})" if bounds else "")
