"""The source's reference points."""

from __future__ import annotations

import math
import re

from mse.formats.stock_synthesis.layout import Layout
from mse.formats.stock_synthesis.report import Report

_TRUE_MSY = "calculate_FMSY|maximize_dead_catch"


def read_benchmarks(report: Report, virgin_spawning: float) -> dict[str, float]:
    """The report calls its target MSY even where the forecast file sets it to a proxy, or to the best profit."""
    unfished = report.quantity("SSB_unfished") or virgin_spawning
    killed = report.quantity("Dead_Catch_MSY", "TotYield_MSY")
    spawning = report.quantity("SSB_MSY")
    basis = _msy_basis(report)
    found: dict[str, float | None]
    if re.search(_TRUE_MSY, basis):
        found = {"msy": killed, "msy_landed": report.quantity("Ret_Catch_MSY", "RetYield_MSY"), "ssb_msy": spawning}
    elif spawning and "Fbtgt" in basis:
        found = {"proxy_yield": killed, "proxy_ssb": spawning, "proxy_depletion": spawning / unfished}
    else:
        found = {"proxy_yield": killed, "proxy_ssb": spawning, "proxy_spr": report.quantity("SPR_MSY")}
    return {"ssb0": unfished} | {name: value for name, value in found.items() if value and killed}


def _msy_basis(report: Report) -> str:
    """As stated, or else as shown by which target has the same spawning biomass."""
    if stated := report.line(r"MSY_basis:(.*)"):
        return stated[1]
    spawning = report.quantity("SSB_MSY") or math.nan
    for basis, labels in (("Fspr", ("SSB_SPR", "SSB_SPRtgt")), ("Fbtgt", ("SSB_Btgt",)), ("F0.1", ("SSB_F01",))):
        if math.isclose(spawning, report.quantity(*labels) or math.nan, rel_tol=1e-5):
            return basis
    return "calculate_FMSY"


def states_benchmark(layout: Layout) -> bool:
    """Whether the run computed reference points, and reported what it used for them."""
    has_rows = (layout.selex_rows("Fecund")["yr"] == layout.benchmark_year).any()
    return bool(has_rows and layout.report.quantity("SSB_MSY"))
