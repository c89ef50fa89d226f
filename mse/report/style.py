"""The look that all figures share."""

from __future__ import annotations

import functools
import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.base.arrays import Array

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
GREY = "#666666"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", GREY)
LINES = ("-", "--", "-.", ":")

MOST_NAMED = 40  # procedures that a figure can name legibly
_ZONES = {"Critical": RED, "Cautious": YELLOW, "Healthy": SKY}

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # users' names stay text
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-5, 9),  # plain numbers, without a power of ten in the corner
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}
P = ParamSpec("P")


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    @functools.wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with matplotlib.rc_context(SETTINGS):
            return draw(*args, **kwargs)

    return in_style


def panels(
    count: int, columns: int, size: tuple[float, float], caveats: Sequence[str], title: str = "", **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of panels of this size in inches, with the caveats at its foot."""
    columns = max(min(columns, count), 1)
    rows = max(math.ceil(count / columns), 1)
    width = max(size[0] * columns, 6)
    shown = [*caveats[:2], f"{len(caveats) - 2} more warnings are in the report."] if len(caveats) > 3 else caveats
    foot = textwrap.fill(" ".join(shown), int(width * 19))
    room = 0.12 * len(foot.splitlines()) + 0.04
    figure = Figure((width, size[1] * rows + room + 0.5), layout="constrained")
    share = room / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))  # type: ignore[union-attr, call-arg]
    figure.text(0.005, 0.004, foot, fontsize=6.5, color=GREY, va="bottom")
    if title:
        figure.suptitle(textwrap.fill(title, int(width * 11)), fontsize=10.5)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def fan(axes: Axes, years: Array, quantiles: Array, colour: str = BLUE, label: str | None = None) -> None:
    """The median with its 50% and 90% bands, from [year, quantile]."""
    known = ~np.isnan(quantiles[:, 2])
    years, quantiles = years[known], quantiles[known]
    for low, high in ((0, 4), (1, 3)):
        axes.fill_between(years, quantiles[:, low], quantiles[:, high], color=colour, alpha=0.2, linewidth=0)
    axes.plot(years, quantiles[:, 2], color=colour, linewidth=1.4, label=label)
    whole_years(axes)


def whole_years(*axes: Axes) -> None:
    for panel in axes:
        panel.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def kobe(
    axes: Axes, years: Array, biomass: Array, rate: Array, zones: Sequence[float], in_view: tuple[float, float]
) -> None:
    """A path of relative biomass and harvest rate over the critical, cautious and healthy zones.

    `zones` are the two biomasses between them. The axes reach at least to the biomass and the rate `in_view`.
    """
    right = 1.1 * max(1.2, np.nanmax(biomass), in_view[0])
    top = 1.1 * max(1.2, np.nanmax(rate), in_view[1])
    edges = itertools.pairwise((0, *zones, right))
    for (start, stop), (name, colour) in zip(edges, _ZONES.items(), strict=True):
        axes.axvspan(start, stop, color=colour, alpha=0.2, linewidth=0)
        axes.text((start + stop) / 2, top * 0.98, name, ha="center", va="top", rotation=90, fontsize=7, color=GREY)
    axes.axhline(1, color=GREY, linewidth=0.7)
    axes.axvline(1, color=GREY, linewidth=0.7)
    axes.plot(biomass, rate, ".-", color="black", linewidth=0.8, markersize=3)
    for i, marker in ((0, "s"), (-1, "o")):
        axes.plot(biomass[i], rate[i], marker, color=BLUE, markeredgecolor="white", clip_on=False, zorder=4)
        axes.annotate(str(years[i]), (biomass[i], rate[i]), (4, 4), textcoords="offset points", fontsize=8, color=BLUE)
    axes.set(xlim=(0, right), ylim=(0, top))
