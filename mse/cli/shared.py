"""Options and printing that several commands share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

Scenario = Annotated[str, typer.Argument(help="A study's folder, a scenario's file, or a built-in scenario's name.")]
ResultsPath = Annotated[Path, typer.Argument(help="A results.h5, or its folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The output folder. Default: results/NAME.")]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="How many futures to simulate.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of the random numbers.")]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="How many processes to use. Default: every core.")
]
Report = Annotated[bool, typer.Option(help="Write report.html and the figures.")]


def names(listed: str | None) -> list[str] | None:
    return None if listed is None else [name.strip() for name in listed.split(",") if name.strip()]


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    cells = [list(header), *([_text(cell) for cell in row] for row in rows)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(header))]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _text(cell: Any) -> str:
    return format(cell, ".0f" if 1000 <= abs(cell) < 1e9 else ".4g") if isinstance(cell, float) else str(cell)


def print_caveats(caveats: Iterable[str]) -> None:
    for caveat in caveats:
        print(f"\nCaution: {caveat}")


def print_next(scenario: Path) -> None:
    shown = f'"{scenario}"' if " " in str(scenario) else scenario
    print(f"The study is ready. Run it with: mse run {shown}")
