"""Importing another program's assessment."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from mse.authoring.importing import Import, Options
from mse.authoring.importing import import_assessment as write_study
from mse.report.importing.page import write_import_report


def import_assessment(
    source: str | Path | Sequence[str | Path],
    out: str | Path,
    *,
    stock: str = "stock",
    unit: str | None = None,
    steepness: float | None = None,
    curve: str | None = None,
    draws: int | None = None,
    fleets: bool = False,
) -> Import:
    """Write a study from another program's assessment, with a page on how closely it agrees.

    `source` is from Stock Synthesis, FLR, ICES TAF, ASAP or openMSE, or is plain tables at age. A list of assessments
    becomes the draws of one model. `unit` labels biomass: by default the source's, or "t". `curve` is one to fit in
    place of the source's: "beverton_holt", "ricker", "hockey_stick", "none", or "bootstrap" to choose among the first
    three in each draw. `draws` is how many to make from the source's standard errors; 1 keeps its point estimates.
    With `fleets`, the future has the fleets of a Stock Synthesis report, rather than one that pools them.

    Returns its `scenario`, the tables `history` and `comparison`, its `caveats`, and the list of what was `simplified`.
    """
    sources = [Path(source)] if isinstance(source, str | os.PathLike) else [Path(path) for path in source]
    result = write_study(sources, Path(out), Options(stock, unit, steepness, curve, draws, fleets))
    write_import_report(result, Path(out))
    return result
