"""The look that all figures share."""

from __future__ import annotations

import functools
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
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
GREY = "#666666"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", GREY)
LINES = ("-", "--", "-.", ":")

MOST_NAMED = 40  # procedures that a figure can name legibly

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
    rows, width = max(-(-count // columns), 1), max(size[0] * columns, 6)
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


def kobe(axes: Axes, years: Array, biomass: Array, rate: Array, zones: Sequence[float], *least: Any) -> None:
    """A path of relative biomass and harvest rate over the critical, cautious and healthy zones."""
    right, top = (
        1.1 * max(1.2, np.nanmax(path), at) for path, at in zip((biomass, rate), least or (0, 0), strict=True)
    )
    for start, stop, colour, name in zip(
        (0, *zones), (*zones, right), (RED, YELLOW, SKY), ("Critical", "Cautious", "Healthy"), strict=True
    ):
        axes.axvspan(start, stop, color=colour, alpha=0.2, linewidth=0)
        axes.text((start + stop) / 2, top * 0.98, name, ha="center", va="top", rotation=90, fontsize=7, color=GREY)
    axes.axhline(1, color=GREY, linewidth=0.7)
    axes.axvline(1, color=GREY, linewidth=0.7)
    axes.plot(biomass, rate, ".-", color="black", linewidth=0.8, markersize=3)
    for i, marker in ((0, "s"), (-1, "o")):
        axes.plot(biomass[i], rate[i], marker, color=BLUE, markeredgecolor="white", clip_on=False, zorder=4)
        axes.annotate(str(years[i]), (biomass[i], rate[i]), (4, 4), textcoords="offset points", fontsize=8, color=BLUE)
    axes.set(xlim=(0, right), ylim=(0, top))


def label_points(axes: Axes, x: Array, y: Array, names: Sequence[str]) -> None:
    """Name each point, in the nearest place that is clear of the points and of the other names."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    figure, box = axes.get_figure(root=True), axes.get_position()
    assert figure is not None
    width, height = box.width * figure.get_figwidth() * 72, box.height * figure.get_figheight() * 72
    points = np.column_stack([(x - left) / (right - left) * width, (y - bottom) / (top - bottom) * height])
    boxes = [(px, py, 4.0, 4.0) for px, py in points]  # centres and half sizes, in points
    angles = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 20, 160, 340, 200])
    for (px, py), at, name in zip(points, zip(x, y, strict=True), names, strict=True):
        half = 2.4 * len(name) + 1
        reach = np.repeat([5, 13, 23, 35, 50, 70], len(angles))
        dx, dy = np.tile(np.cos(angles), 6) * (reach + half), np.tile(np.sin(angles), 6) * (reach + 5)
        cx, cy, w, h = np.array(boxes).T[..., None]
        clashes = ((np.abs(px + dx - cx) < half + w) & (np.abs(py + dy - cy) < 4.5 + h)).sum(axis=0)
        outside = (px + dx < half) | (px + dx > width - half) | (py + dy < 5) | (py + dy > height - 5)
        best = int(np.argmin(clashes + 3 * outside))
        boxes.append((px + dx[best], py + dy[best], half, 4.5))
        line = {"arrowstyle": "-", "color": "#AAAAAA", "linewidth": 0.5, "shrinkA": 0} if reach[best] > 5 else None
        offset = (dx[best], dy[best])
        label = axes.annotate(
            name, at, offset, textcoords="offset points", ha="center", va="center", fontsize=7, arrowprops=line
        )
        label.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8})
