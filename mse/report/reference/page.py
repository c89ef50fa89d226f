"""The report of reference points by simulation."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.analysis.reference_points.analysis import EXACT, WITH_ERROR, WITH_TRIGGER, ReferencePoints, curves_of_points
from mse.analysis.reference_points.options import Options
from mse.analysis.reference_points.points import PRECAUTIONARY_RISK
from mse.report.page import write_page
from mse.report.pictures import save_figure
from mse.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, panels, styled

_MEANINGS = {
    "f_msy": "The F with the highest median catch",
    "f_msy_lower": "The lowest F whose median catch is 95% of that",
    "f_msy_upper": "The highest such F",
    "f_p05": "The F at which the risk of being under B_lim is 5%",
    "f_lim": "The F, without error or trigger, at which that risk is 50%",
    "msy": "The highest median catch",
    "b_msy": "Median spawning biomass at F_MSY",
    "b_lim": "The limit point; the median, if each draw has its own",
    "b_trigger": "Under it, F falls in proportion to spawning biomass",
}
_MARKS = {"f_msy": ("F_MSY", GREEN, "-"), "f_p05": ("F_p05", ORANGE, "--"), "f_lim": ("F_lim", RED, "-.")}
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2, "fontsize": 8}  # a legend
_RUNS = {
    EXACT: ("Exact F", GREY, ":"),
    WITH_ERROR: ("With error", BLUE, "-"),
    WITH_TRIGGER: ("With the trigger", PURPLE, "--"),
}


@styled
def curves(result: ReferencePoints, stock: str, unit: str) -> Figure:
    """Long-term catch, spawning biomass and risk against F, with the points marked."""
    figure, (catch, biomass, risk) = panels(3, 3, (3.7, 3.3), result.caveats, stock)
    value = result.points[result.points["stock"] == stock].set_index("quantity")["value"]
    _, of_msy, _ = curves_of_points(result.curves, stock)
    _band(catch, of_msy, "catch", f"Catch ({unit})")
    _band(biomass, of_msy, "ssb", f"Spawning biomass ({unit})")
    biomass.axhline(value["b_lim"], color=GREY, linewidth=0.8, label="B_lim")
    biomass.legend(**_ABOVE)

    for run, rows in result.curves[result.curves["stock"] == stock].groupby("run", sort=False):
        label, colour, line = _RUNS[run]
        risk.plot(rows["f"], rows["risk"], line, color=colour, label=label)
    risk.axhline(PRECAUTIONARY_RISK, color=GREY, linewidth=0.5)
    risk.set(ylabel="Chance of being under B_lim", ylim=(0, 1.02))
    risk.legend(**_ABOVE)

    if not math.isnan(value["f_msy_lower"] + value["f_msy_upper"]):
        catch.axvspan(value["f_msy_lower"], value["f_msy_upper"], color=GREEN, alpha=0.12, linewidth=0, label="Range")
    for axes in (catch, biomass, risk):
        for name, (label, colour, line) in _MARKS.items():
            if not math.isnan(value[name]):
                axes.axvline(value[name], color=colour, linestyle=line, linewidth=1, label=label)
        axes.set(xlabel="Target F", xlim=(of_msy["f"].min(), of_msy["f"].max()))
    if catch.get_legend_handles_labels()[0]:
        catch.legend(**_ABOVE)
    return figure


def _band(axes: Axes, curve: pd.DataFrame, series: str, label: str) -> None:
    axes.fill_between(curve["f"], curve[f"{series}_q05"], curve[f"{series}_q95"], color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(curve["f"], curve[f"{series}_median"], color=BLUE)
    axes.set(ylabel=label, ylim=(0, None))


def write_reference_report(name: str, result: ReferencePoints, options: Options, unit: str, folder: Path) -> Path:
    """Write `report.html` and its figures, and return the page's path."""
    stocks = [
        {
            "name": stock,
            "value": dict(zip(rows["quantity"], rows["value"], strict=True)),
            "points": rows.drop(columns="stock").assign(meaning=rows["quantity"].map(_MEANINGS)),
            "picture": save_figure(curves(result, stock, unit), folder, f"curves-{stock}"),
        }
        for stock, rows in result.points.groupby("stock", sort=False)
    ]
    return write_page(
        "reference/page.html",
        folder / "report.html",
        title=f"Reference points: {name}",
        caveats=result.caveats,
        options=options,
        unit=unit,
        stocks=stocks,
    )
