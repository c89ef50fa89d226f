"""The page that shows how an imported model stands to its source."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from mse.authoring.importing import Import
from mse.report.page import save_figure, write_page
from mse.report.style import BLUE, panels, styled, whole_years


@styled
def replay(result: Import) -> Figure:
    """The source's history, and our replay of it from the first year's numbers, the recruits and the catches."""
    figure, axes = panels(2, 2, (5, 3.2), result.caveats)
    history, titles = result.history, {"ssb": f"Spawning biomass ({result.unit})", "f": "F at the most fished age"}
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        panel.plot(history["year"], history[f"source_{name}"], "o", color="black", markersize=4, label=result.program)
        panel.plot(history["year"], history[f"replay_{name}"], color=BLUE, label="Our replay")
        panel.set(title=title, ylim=(0, 1.08 * panel.get_ylim()[1]))
    whole_years(*axes)
    axes[0].legend()
    return figure


def write_import_report(result: Import, folder: Path) -> Path:
    shown = (save_figure(replay(result), folder, "replay"), replay.__doc__)
    title = f"Imported from {result.program}"
    return write_page(
        "importing/page.html", folder / "import.html", title=title, caveats=result.caveats, result=result, shown=shown
    )
