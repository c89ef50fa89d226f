"""The page that shows how an imported model stands to its source."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from mse.authoring.importing import Import
from mse.report.page import write_page
from mse.report.pictures import save_figure
from mse.report.style import BLUE, panels, styled, whole_years


@styled
def replay(result: Import) -> Figure:
    """The source's history, and our replay of its recruits and catches, which restarts from its numbers each decade."""
    figure, axes = panels(2, 2, (5, 3.2), result.caveats)
    history = result.history
    f_title = "F at the most fished age" if result.f_ages is None else "Mean F at ages {} to {}".format(*result.f_ages)
    titles = {"ssb": f"Spawning biomass ({result.unit})", "f": f_title}
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        panel.plot(history["year"], history[f"source_{name}"], "o", color="black", markersize=4, label=result.program)
        panel.plot(history["year"], history[f"replay_{name}"], color=BLUE, label="Our replay")
        panel.set(title=title, ylim=(0, 1.08 * panel.get_ylim()[1]))
    whole_years(*axes)
    axes[0].legend()
    return figure


@styled
def recruitment(result: Import) -> Figure:
    """The source's recruits, against their parents and by year of birth, with the mean that our curve gives."""
    figure, (by_parents, by_year) = panels(2, 2, (5, 3.2), result.caveats)
    for panel, column in ((by_parents, "ssb"), (by_year, "year")):
        cohorts = result.recruitment.sort_values(column)
        panel.plot(cohorts[column], cohorts["recruits"], "o", color="black", markersize=4, label=result.program)
        panel.plot(cohorts[column], cohorts["curve"], color=BLUE, label="Our curve")
        panel.set_ylim(bottom=0)
    by_parents.set(title="Recruits", xlabel=f"Spawning biomass ({result.unit})", xlim=(0, None))
    by_year.set(title="Recruits", xlabel="Year of birth")
    by_parents.locator_params(axis="x", nbins=5)
    whole_years(by_year)
    by_year.legend()
    return figure


def write_import_report(result: Import, folder: Path) -> Path:
    shown = {
        draw.__name__: (save_figure(draw(result), folder, draw.__name__), draw.__doc__)
        for draw in (replay, recruitment)
    }
    title = f"Imported from {result.program}"
    return write_page(
        "importing/page.html", folder / "import.html", title=title, caveats=result.caveats, result=result, shown=shown
    )
